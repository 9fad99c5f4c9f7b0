//! The vocabulary of a report.

use std::fmt;

/// Declares an enum whose variants each have a stable name, with `ALL`, `name` and `Display`.
macro_rules! named_enum {
    ($(#[$doc:meta])* $type:ident { $($(#[$variant_doc:meta])* $variant:ident = $name:literal,)* }) => {
        $(#[$doc])*
        #[non_exhaustive]
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub enum $type {
            $($(#[$variant_doc])* $variant,)*
        }

        impl $type {
            /// Every variant.
            pub const ALL: &'static [Self] = &[$(Self::$variant),*];

            /// The name used in reports and files.
            pub const fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                }
            }

            /// The variant with this [`name`](Self::name).
            pub fn from_name(name: &str) -> Option<Self> {
                Self::ALL.iter().copied().find(|variant| variant.name() == name)
            }
        }

        impl fmt::Display for $type {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.pad(self.name())
            }
        }
    };
}

named_enum! {
    /// A way to run a protocol.
    Engine {
        /// Proofs: all schedules, stops, coins and choices, under sequential consistency.
        Explorer = "explorer",
        /// An independent exhaustive check for up to 4 threads, and weak memory.
        Loom = "loom",
        /// Random, PCT and crashing schedules, at sizes beyond exhaustion.
        Shuttle = "shuttle",
        /// Real threads on real atomics.
        Threads = "threads",
    }
}

named_enum! {
    /// What a check found out about one property.
    Verdict {
        /// The search was complete for the stated threads and inputs.
        Proved = "proved",
        /// No violation was seen, but the search was sampled, bounded or cut short.
        Unrefuted = "unrefuted",
        /// There is a counterexample.
        Violated = "violated",
        /// The property does not apply, or no engine could judge it.
        NotChecked = "not checked",
    }
}

named_enum! {
    /// Something that a protocol or an object must satisfy.
    Property {
        /// The outputs fit one another: for consensus, they are equal.
        Consistency = "consistency",
        /// The outputs fit the inputs: for consensus, each is the input of a thread that had begun.
        Validity = "validity",
        /// Every call returns within the step budget, whatever the other threads do.
        WaitFreedom = "wait-freedom",
        /// While threads take steps, some call returns.
        LockFreedom = "lock-freedom",
        /// A call that runs alone returns, wherever the other threads have stopped.
        ObstructionFreedom = "obstruction-freedom",
        /// Every history is one that the sequential specification allows.
        Linearizability = "linearizability",
        /// Nothing panics.
        NoPanic = "no-panic",
        /// A call depends only on its id, its input and the responses it got.
        Isolation = "isolation",
        /// Only the allowed objects are used, by their allowed threads, within their preconditions.
        Resources = "resources",
        /// Some call returns, provided that no thread stops.
        DeadlockFreedom = "deadlock-freedom",
        /// Every call returns with probability 1, against an adversary who sees past coins.
        Termination = "termination",
    }
}

named_enum! {
    /// A progress guarantee, strongest first.
    Progress {
        /// Every call returns within the step budget.
        WaitFree = "wait-free",
        /// Some call always returns.
        LockFree = "lock-free",
        /// Every call returns with probability 1.
        Randomized = "randomized",
        /// A call that runs alone returns.
        ObstructionFree = "obstruction-free",
        /// Some call returns, provided that no thread stops.
        Blocking = "blocking",
    }
}

impl Progress {
    /// The property that this guarantee asks for.
    pub const fn property(self) -> Property {
        match self {
            Self::WaitFree => Property::WaitFreedom,
            Self::LockFree => Property::LockFreedom,
            Self::Randomized => Property::Termination,
            Self::ObstructionFree => Property::ObstructionFreedom,
            Self::Blocking => Property::DeadlockFreedom,
        }
    }
}

impl Property {
    pub(crate) fn is_progress(self) -> bool {
        Progress::ALL.iter().any(|progress| progress.property() == self)
    }

    /// Whether a violation fails a check that claims `claim`.
    pub(crate) fn is_required_by(self, claim: Progress) -> bool {
        !self.is_progress() || self == claim.property()
    }
}
