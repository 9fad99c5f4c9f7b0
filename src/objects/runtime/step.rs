//! What a primitive hands to an engine.

use std::sync::{Arc, atomic::Ordering};

use super::{Erased, Fault, Found, ObjectInfo, Outcome, Site, Value, Watch, WordStep, outcomes};

/// One atomic operation on one object.
#[derive(Clone, Copy)]
pub(crate) struct Step<'a> {
    pub(crate) object: &'a Arc<ObjectInfo>,
    pub(crate) op: &'a dyn Erased,
    pub(crate) access: Access,
    pub(crate) site: Site,
}

impl Step<'_> {
    /// The outcomes of a step that no budget counts: one in `new` or `Drop`. It is no heartbeat, so
    /// a loop of such steps is a stall.
    pub(crate) fn unwatched_outcomes(&self, state: &Value) -> Vec<Outcome> {
        outcomes(self.object.transition, state, &self.op.to_value(), &Watch::default())
    }

    /// The reply that the object's initial state gives.
    pub(super) fn first_reply(&self) -> Value {
        match self.unwatched_outcomes(&self.object.initial()).into_iter().next() {
            Some(Outcome::Done { reply, .. }) => reply,
            _ => panic!("a destructor's step at {} fails while its thread unwinds", self.site),
        }
    }
}

/// What an engine may assume about a step without running it.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Access {
    /// Never changes the object.
    Read,
    Update,
    /// Its two outcomes are equally likely, and not the adversary's choice.
    Coin,
    Load(Ordering),
    Store(Ordering),
    Rmw(Ordering),
    Cas {
        success: Ordering,
        failure: Ordering,
    },
    /// Takes or releases a lock.
    Lock(Ordering),
    /// Uses a cell. It is a turn, but counts as no step.
    Plain {
        writes: bool,
    },
    Fence(Ordering),
}

impl Access {
    pub(crate) fn may_write(self) -> bool {
        !matches!(
            self,
            Self::Read | Self::Coin | Self::Load(_) | Self::Fence(_) | Self::Plain { .. }
        )
    }

    /// The ordering of a step that did or did not write. A primitive's is `SeqCst`.
    pub(crate) fn ordering(self, wrote: bool) -> Ordering {
        match self {
            Self::Load(order) | Self::Store(order) | Self::Rmw(order) | Self::Fence(order) => order,
            Self::Lock(success) | Self::Cas { success, .. } if wrote => success,
            Self::Cas { failure, .. } => failure,
            Self::Lock(_) | Self::Plain { .. } | Self::Coin => Ordering::Relaxed,
            Self::Read | Self::Update => Ordering::SeqCst,
        }
    }

    /// Whether the step asks for less than sequential consistency.
    pub(crate) fn is_weak(self) -> bool {
        match self {
            Self::Read
            | Self::Update
            | Self::Coin
            | Self::Fence(_)
            | Self::Lock(_)
            | Self::Plain { .. } => false,
            Self::Load(order) | Self::Store(order) | Self::Rmw(order) => order != Ordering::SeqCst,
            Self::Cas { success, failure } => {
                success != Ordering::SeqCst || failure != Ordering::SeqCst
            }
        }
    }
}

/// Where a call stands in a [`repeat`](super::repeat).
#[derive(Clone, Copy)]
pub(crate) enum LoopMark<'a> {
    Enter,
    Head { state: &'a dyn Erased, spurious_failures: u8 },
    Exit,
}

/// An engine, as a running call sees it.
pub(crate) trait Host {
    /// Performs the step and returns its response, or `None` to have it run on real atomics.
    fn step(&self, step: &Step<'_>) -> Option<&dyn Erased>;

    /// The same for a type of `sync`.
    fn word(&self, step: &WordStep<'_>) -> Option<Found>;

    /// Ends the call. Only a real thread that is unwinding already comes back from this.
    fn stop(&self, fault: Option<Fault>);

    /// Runs the checker's own `work`, once.
    fn aside(&self, work: &mut dyn FnMut()) {
        work();
    }

    /// Whether the thread's stack is read, to tell its local states apart.
    fn is_compared(&self) -> bool {
        false
    }

    fn hint(&self) {}

    fn mark(&self, _mark: LoopMark<'_>) {}

    /// The step just handed back to real atomics found a lock held.
    fn blocked(&self);
}
