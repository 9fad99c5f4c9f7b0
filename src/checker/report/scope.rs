//! What a proof covers.

use std::fmt;

use super::count;
use crate::spec::{MemoryModel, Property, named_enum};

/// What the proofs at one size cover. They say nothing of other threads or calls.
#[non_exhaustive]
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Scope {
    /// The number of threads.
    pub threads: usize,
    /// The inputs or the scenarios, in words.
    pub calls: Vec<String>,
    /// The memory model.
    pub memory_model: MemoryModel,
    /// What the proofs take for granted.
    pub assumptions: Vec<Assumption>,
    /// The properties that are proved.
    pub properties: Vec<Property>,
    /// Under `bivalent test`, the profile that the code was compiled for, such as `release`. Plain
    /// memory was then watched too, and the proofs are of the code as compiled.
    pub watched_profile: Option<String>,
}

named_enum! {
    /// Something that a proof takes for granted.
    Assumption {
        /// Threads share nothing but what the checker sees.
        Isolation = "no hidden shared state",
        /// Progress is judged for the given calls, and not with threads that keep calling.
        NoFurtherCalls = "no further calls",
        /// See [`Check::spurious_failures`](crate::Check::spurious_failures).
        FewSpuriousFailures = "few spurious failures",
        /// A load never returns a store that depends on it by program order.
        NoLoadBuffering = "no load buffering",
        /// Without [`Heap`](crate::sync::Heap): a pass with a [`spin_loop`](crate::sync::spin_loop) that changes
        /// no value and no local leaves the heap alone too.
        SpinHints = "true spin hints",
        /// A freed address comes back only in the ways that specs/memory-safety.md lists.
        SimpleReuse = "simple reuse of freed addresses",
        /// No freed address is handed out again on purpose: there is no [`Heap`](crate::sync::Heap), or
        /// no atomic was seen to hold one.
        NoReuse = "no reuse of a freed address",
        /// A call happens after each call that returned before it began. See
        /// [`Check::strict_order`](crate::Check::strict_order).
        RealTime = "calls ordered by real time",
        /// Reads and writes that bypass the types of [`sync`](crate::sync) have no race, and touch nothing freed.
        PlainMemory = "no fault in plain memory",
        /// A thread that waits sees each store in the end.
        StoresArrive = "stores arrive in the end",
        /// Calls on `SeqCst` atomics keep no other state, as was so in every execution that was searched.
        NoPlainState = "no state beside the atomics",
        /// `Drop` fails in no other execution than those searched. It ran only after some.
        DropAsSearched = "no other outcome of `Drop`",
        /// What the code does is the same wherever its blocks lie.
        AnyAddresses = "no dependence on where blocks lie",
        /// On this platform the threads of a check share their thread-locals.
        NoThreadLocals = "no thread-locals",
        /// See [`Check::interchangeable`](crate::Check::interchangeable).
        Symmetry = "interchangeable threads",
        /// Under `bivalent test`: code that is not instrumented has no fault, and orders no threads.
        UnwatchedCode = "no sharing in C, assembly or precompiled std",
        /// Under `bivalent test`: std's `compare_exchange_weak` acts as the strong one.
        NoSpuriousFailures = "no spurious failure of std's exchanges",
        /// Under `bivalent test`: std's `park` returns only after an `unpark`.
        NoSpuriousWakeups = "no spurious wake-ups",
    }
}

impl fmt::Display for Scope {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (threads, calls) = (count(self.threads, "thread"), self.calls.join(" and "));
        let assumptions: Vec<&str> = self.assumptions.iter().map(|it| it.name()).collect();
        write!(f, "{threads}; {calls}; {}; ", self.memory_model)?;
        if let Some(profile) = &self.watched_profile {
            write!(f, "plain memory watched, as compiled for {profile}; ")?;
        }
        write!(f, "assumes {}", assumptions.join(", "))
    }
}
