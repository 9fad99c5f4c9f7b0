//! Lists the orderings that the code uses, and replaces one of them while it runs.

use std::sync::{Mutex, atomic::Ordering};

use super::{Access, Site, WordOp, world::lock};
use crate::spec::ordered::Set;

/// What an ordering is given for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Role {
    Load,
    Store,
    Update,
    Success,
    Failure,
    Fence,
}

/// From the weakest up, with the two halves of `AcqRel` side by side.
pub(crate) const ORDERINGS: [Ordering; 5] =
    [Ordering::Relaxed, Ordering::Acquire, Ordering::Release, Ordering::AcqRel, Ordering::SeqCst];

/// One ordering, as it is written at one place.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Written {
    pub(crate) site: Site,
    pub(crate) role: Role,
    /// Its place in [`ORDERINGS`].
    pub(crate) strength: usize,
}

#[derive(Default)]
pub(crate) struct Weakening {
    seen: Mutex<Set<Written>>,
    change: Option<(Written, Ordering)>,
}

impl Weakening {
    pub(crate) fn of(written: Written, instead: Ordering) -> Self {
        Self { change: Some((written, instead)), ..Self::default() }
    }

    pub(crate) fn seen(&self) -> Set<Written> {
        lock(&self.seen).clone()
    }

    pub(super) fn ordering(&self, site: Site, role: Role, order: Ordering) -> Ordering {
        // An ordering inside std's `Arc` or its locks is not the user's to change.
        if site.origin().is_some_and(|origin| origin.part.is_some()) {
            return order;
        }
        let strength = ORDERINGS.iter().position(|&known| known == order).unwrap_or(0);
        let written = Written { site, role, strength };
        match self.change {
            Some((changed, instead)) if changed == written => return instead,
            Some(_) => {}
            None => _ = lock(&self.seen).insert(written),
        }
        order
    }

    pub(super) fn apply(&self, site: Site, op: &mut WordOp) {
        let role = match op.access() {
            _ if matches!(op.format, super::Format::Lock { .. }) => return,
            Access::Load(_) => Role::Load,
            Access::Store(_) => Role::Store,
            Access::Rmw(_) => Role::Update,
            Access::Cas { .. } => {
                op.failure = self.ordering(site, Role::Failure, op.failure);
                Role::Success
            }
            _ => return,
        };
        op.order = self.ordering(site, role, op.order);
    }
}
