//! The vocabulary of a report.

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

        impl std::fmt::Display for $type {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.pad(self.name())
            }
        }
    };
}

pub(crate) use named_enum;

named_enum! {
    /// A way to run a protocol.
    Engine {
        /// Proofs: all schedules, stops, coins and choices, and all that weak orderings allow.
        Explorer = "explorer",
        /// Whole runs under loom's partial-order reduction, for up to 4 threads.
        Loom = "loom",
        /// Shuttle's random and PCT schedules, and crashing ones, at sizes beyond exhaustion.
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
    /// What a check, or a series of checks, comes to.
    Outcome {
        /// Nothing that the claim requires is violated, after a search that counts.
        Passed = "passed",
        /// Something that the claim requires has a counterexample.
        Violated = "violated",
        /// Neither: it could not run, reached a limit, or lacks a proof that its rules ask for.
        Unfinished = "unfinished",
    }
}

named_enum! {
    /// The way in which a property is violated.
    Cause {
        /// The replies are not those that the task or the specification allows.
        WrongReply = "wrong-reply",
        /// The code panicked.
        Panic = "panic",
        /// The code panicked with "not attempted", as the skeleton of an exercise does.
        NotAttempted = "not-attempted",
        /// A run comes back to the same state, and so can go on for ever.
        Cycle = "cycle",
        /// A call is over the bound that was set, or went on for as far as it was followed.
        Budget = "budget",
        /// A thread waits for a lock.
        Lock = "lock",
        /// An adversary who sees past coins can keep a call from ending.
        Chance = "chance",
        /// The code ran past the stall limit with no step and no return.
        Stall = "stall",
        /// A call depends on something that the checker cannot see.
        HiddenState = "hidden-state",
        /// An object is not allowed, or is used against its rules.
        Rule = "rule",
        /// Nothing orders two accesses that conflict.
        Race = "race",
        /// Memory is used or freed after a free, or with nothing to order it before one.
        FreedMemory = "freed-memory",
        /// The code overflowed its stack, aborted or used an invalid address.
        Crash = "crash",
        /// A block is never freed, under [`deny_leaks`](crate::Check::deny_leaks).
        Leak = "leak",
    }
}

named_enum! {
    /// Something that a protocol or an object must satisfy.
    Property {
        /// The outputs fit one another: for consensus, they are equal.
        Consistency = "consistency",
        /// The outputs fit the inputs: for consensus, each is the input of a thread that had begun.
        Validity = "validity",
        /// Every call returns after finitely many of its own steps, whatever the other threads do.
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
        /// No two threads use a [`sync::UnsafeCell`](crate::sync::UnsafeCell), one of them to write,
        /// unless the code's own synchronisation orders them.
        RaceFreedom = "race-freedom",
        /// No atomic or cell is used after it is freed, and no block is freed twice.
        MemorySafety = "memory-safety",
    }
}

named_enum! {
    /// A progress guarantee, strongest first.
    Progress {
        /// Every call returns after finitely many of its own steps.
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

/// Each guarantee with one that it implies. What refutes the second refutes the first.
const IMPLICATIONS: [(Property, Property); 6] = [
    (Property::WaitFreedom, Property::LockFreedom),
    (Property::WaitFreedom, Property::Termination),
    (Property::WaitFreedom, Property::ObstructionFreedom),
    (Property::WaitFreedom, Property::DeadlockFreedom),
    (Property::LockFreedom, Property::ObstructionFreedom),
    (Property::LockFreedom, Property::DeadlockFreedom),
];

impl Property {
    /// What every proof rests on.
    pub(crate) const GROUNDS: [Self; 3] = [Self::Isolation, Self::RaceFreedom, Self::MemorySafety];

    /// What a wait for a lock refutes, beside the stronger guarantees: the holder may stop for good.
    pub(crate) const REFUTED_BY_A_LOCK: [Self; 2] = [Self::ObstructionFreedom, Self::Termination];

    /// This property, and each one that implies it.
    pub(crate) fn and_stronger(self) -> impl Iterator<Item = Self> {
        let stronger = IMPLICATIONS.into_iter().filter(move |&(_, weaker)| weaker == self);
        stronger.map(|(stronger, _)| stronger).chain([self])
    }

    pub(crate) fn is_progress(self) -> bool {
        Progress::ALL.iter().any(|progress| progress.property() == self)
    }

    /// Whether a violation fails a check that claims `claim`.
    pub fn is_required_by(self, claim: Progress) -> bool {
        !self.is_progress() || self == claim.property()
    }
}
