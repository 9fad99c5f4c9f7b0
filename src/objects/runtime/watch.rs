//! A heartbeat, by which a supervisor notices user code that neither steps nor returns.

use std::sync::{
    OnceLock,
    atomic::{AtomicBool, AtomicPtr, AtomicU64, AtomicUsize, Ordering::Relaxed},
};

use super::{Site, statics::StaticsTurn};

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

/// A fault of user code that would have ended the process.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(not(unix), allow(dead_code, reason = "only signals are caught"))]
pub(crate) enum Crash {
    StackOverflow,
    /// A destructor panicked while its thread was unwinding.
    SecondPanic,
    /// `abort` was called, as an allocator does on a bad free.
    Abort,
    InvalidAccess {
        address: usize,
    },
    InvalidInstruction,
}

impl Activity {
    const OTHERS: [Self; 5] =
        [Self::Checking, Self::Building, Self::Dropping, Self::Applying, Self::Racing];

    #[inline]
    fn number(self) -> usize {
        match self {
            Self::Checking => 0,
            Self::Building => 1,
            Self::Dropping => 2,
            Self::Applying => 3,
            Self::Racing => 4,
            Self::Calling { thread } => Self::OTHERS.len() + thread,
        }
    }

    fn numbered(number: usize) -> Self {
        let other = Self::OTHERS.get(number).copied();
        other.unwrap_or_else(|| Self::Calling { thread: number - Self::OTHERS.len() })
    }
}

/// It is told of every step, so it takes no lock.
#[derive(Default)]
pub(crate) struct Watch {
    beats: AtomicU64,
    activity: AtomicUsize,
    last_step: AtomicPtr<()>,
    abandoned: AtomicBool,
    statics: StaticsTurn,
    pub(crate) crash: OnceLock<Crash>,
}

impl Watch {
    /// Records progress.
    #[inline]
    pub(crate) fn visit(&self, Place { activity, last_step }: Place) {
        self.beat();
        self.activity.store(activity.number(), Relaxed);
        self.last_step.store(Site::into_raw(last_step), Relaxed);
    }

    pub(crate) fn during<R>(&self, activity: Activity, work: impl FnOnce() -> R) -> R {
        let before = self.place();
        self.visit(Place { activity, last_step: None });
        let result = work();
        self.visit(before);
        result
    }

    #[inline]
    pub(crate) fn beat(&self) {
        self.beats.store(self.beats.load(Relaxed).wrapping_add(1), Relaxed);
    }

    pub(crate) fn beats(&self) -> u64 {
        self.beats.load(Relaxed)
    }

    pub(crate) fn place(&self) -> Place {
        #[allow(unsafe_code, reason = "std has no atomic reference")]
        // SAFETY: `visit` stores only sites.
        let last_step = unsafe { Site::from_raw(self.last_step.load(Relaxed)) };
        Place { activity: Activity::numbered(self.activity.load(Relaxed)), last_step }
    }

    /// Waits until no other search is using statics.
    pub(super) fn take_statics(&self) {
        if self.statics.is_needed() {
            self.during(Activity::Checking, || self.statics.take());
        }
    }

    pub(crate) fn has_statics(&self) -> bool {
        self.statics.is_held()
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
