//! A heartbeat, by which a supervisor notices user code that neither steps nor returns.

use std::sync::{
    Mutex,
    atomic::{AtomicBool, AtomicU64, Ordering::Relaxed},
};

use super::{Site, statics::StaticsTurn, world::lock};

/// Whose code is running.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Activity {
    /// The checker's own, which is bounded by counts and never timed.
    #[default]
    Checking,
    Building,
    Dropping,
    Applying,
    Calling {
        thread: usize,
    },
    /// Calls on real threads.
    Racing,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Place {
    pub(crate) activity: Activity,
    pub(crate) last_step: Option<Site>,
}

#[derive(Default)]
pub(crate) struct Watch {
    beats: AtomicU64,
    place: Mutex<Place>,
    abandoned: AtomicBool,
    statics: StaticsTurn,
}

impl Watch {
    /// Records progress, and returns the place that it replaces.
    pub(crate) fn visit(&self, place: Place) -> Place {
        self.beat();
        std::mem::replace(&mut lock(&self.place), place)
    }

    pub(crate) fn during<R>(&self, activity: Activity, work: impl FnOnce() -> R) -> R {
        let before = self.visit(Place { activity, last_step: None });
        let result = work();
        self.visit(before);
        result
    }

    pub(crate) fn beat(&self) {
        self.beats.store(self.beats.load(Relaxed).wrapping_add(1), Relaxed);
    }

    pub(crate) fn beats(&self) -> u64 {
        self.beats.load(Relaxed)
    }

    pub(crate) fn place(&self) -> Place {
        *lock(&self.place)
    }

    /// Waits until no other search is using statics.
    pub(super) fn take_statics(&self) {
        if self.statics.is_needed() {
            self.during(Activity::Checking, || self.statics.take());
        }
    }

    pub(crate) fn release_statics(&self) {
        self.statics.end();
    }

    /// Tells a worker that nobody waits for it any more.
    pub(crate) fn abandon(&self) {
        self.abandoned.store(true, Relaxed);
    }

    pub(crate) fn is_abandoned(&self) -> bool {
        self.abandoned.load(Relaxed)
    }
}
