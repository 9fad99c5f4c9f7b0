//! One line of a thread's log.

use crate::checker::execution::{executor::Request, graph::Id};

/// What a thread asked for at one event.
#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub(super) request: Request,
    pub(super) id: Id,
    /// The value that was there.
    pub(super) found: u128,
    pub(super) follows_hint: bool,
}

impl Entry {
    #[inline]
    pub(super) fn asks(&self, other: &Request) -> bool {
        let own = &self.request;
        own.target == other.target && own.site == other.site && own.operation.is(&other.operation)
    }
}
