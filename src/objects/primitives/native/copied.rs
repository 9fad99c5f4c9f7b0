use std::sync::Arc;

use arc_swap::ArcSwap;

use crate::{objects::runtime::Native, spec::Sequential};

/// Any specification, lock-free: copy the state, apply the operation, swap the pointer.
pub(crate) struct Copied<S>(ArcSwap<S>);

impl<S: Sequential> Native<S> for Copied<S> {
    fn new(initial: S) -> Self {
        Self(ArcSwap::from_pointee(initial))
    }

    fn apply(&self, op: S::Op) -> S::Ret {
        let mut current = self.0.load();
        loop {
            let mut next = S::clone(&current);
            let reply = next.apply(op.clone());
            // An operation that changes nothing takes effect at the load.
            if next == **current {
                return reply;
            }
            let found = self.0.compare_and_swap(&*current, Arc::new(next));
            if Arc::ptr_eq(&found, &current) {
                return reply;
            }
            current = found;
        }
    }
}
