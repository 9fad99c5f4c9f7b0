//! What a search exhausted, or why it stopped.

use super::{Property, property::named_enum};
use crate::spec::ordered::Set;

named_enum! {
    /// Why a search is not complete.
    Stop {
        /// It reached [`memory_limit`](crate::Check::memory_limit). The check does not pass.
        MemoryLimit = "memory-limit",
        /// So many calls overlap that their orders cannot be listed. The check does not pass.
        OverlapLimit = "overlap-limit",
        /// It could not run; see [`problems`](crate::Report::problems). The check does not pass.
        Error = "error",
        /// It reached [`max_states`](crate::Check::max_states).
        StateLimit = "state-limit",
        /// It reached [`time_limit`](crate::Check::time_limit).
        TimeLimit = "time-limit",
        /// It used up its [`executions`](crate::Check::executions).
        Executions = "executions",
        /// Calls can go on for ever, and it covered them up to a number of steps.
        Depth = "depth",
        /// The check had failed already, or the calls were only a sample.
        Effort = "effort",
        /// It tried some inputs or some schedules, at random.
        Sampled = "sampled",
        /// The code has weak orderings, and the engine shows only some of what they allow.
        WeakMemory = "weak-memory",
        /// A thread waits in a loop, with neither [`Heap`](crate::sync::Heap) nor a hint. A note names it.
        UnhintedWait = "unhinted-wait",
        /// The code neither took a step nor returned.
        Stall = "stall",
        /// The engine cannot serve this check.
        Unsuited = "unsuited",
        /// The flag of [`cancel_on`](crate::Check::cancel_on) was set. The check does not pass.
        Cancelled = "cancelled",
        /// The code overflowed its stack, aborted or used an invalid address.
        Crash = "crash",
        /// It is one [`part`](crate::Check::part) of a search.
        Part = "part",
    }
}

named_enum! {
    /// Which values a load may return, in the runs that a proof covers.
    MemoryModel {
        /// The latest store, as with the primitives and `SeqCst`.
        SequentialConsistency = "sequential consistency",
        /// Any that Rust's memory model allows for the written orderings, short of load buffering.
        Rc11 = "RC11",
    }
}

impl Stop {
    pub(crate) fn rules_out_a_pass(self) -> bool {
        matches!(self, Self::MemoryLimit | Self::OverlapLimit | Self::Error | Self::Cancelled)
    }
}

/// Something that a search can answer for every run of a space.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Question {
    /// Whether any reachable state is wrong.
    Safety,
    /// Whether a fair run can go on, or wait, for ever.
    Deadlock,
    /// How many steps a call can take, alone and among others.
    Steps,
    /// Whether any two accesses to plain memory race.
    Races,
    /// Whether freed memory is used.
    Frees,
    /// Whether coins end every call.
    Chance,
}

impl Question {
    pub(crate) const PROGRESS: [Self; 3] = [Self::Deadlock, Self::Steps, Self::Chance];

    /// `None` for isolation: hidden state is looked for by sampling, so no search rules it out.
    fn about(property: Property) -> Option<Self> {
        Some(match property {
            Property::Isolation => return None,
            Property::DeadlockFreedom => Self::Deadlock,
            Property::Termination => Self::Chance,
            Property::RaceFreedom => Self::Races,
            Property::MemorySafety => Self::Frees,
            _ if property.is_progress() => Self::Steps,
            _ => Self::Safety,
        })
    }
}

/// The questions that a search answered for one space.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Coverage {
    /// With each call made once.
    given: Set<Question>,
    /// With each thread repeating its calls for ever.
    endless: Set<Question>,
    /// Whether the runs were those of RC11, and not only the sequentially consistent ones.
    pub(crate) heeds_orderings: bool,
}

impl Coverage {
    pub(crate) fn add(&mut self, endless: bool, questions: impl IntoIterator<Item = Question>) {
        if endless { &mut self.endless } else { &mut self.given }.extend(questions);
    }

    /// Leaves `property` open, and whatever else the same question decides.
    pub(crate) fn withdraw(&mut self, property: Property) {
        let stays = |it: &Question| Some(*it) != Question::about(property);
        self.given = self.given.iter().copied().filter(stays).collect();
    }

    /// Whether a violation of `property` would have been found. Endless calls concern only progress.
    pub(crate) fn decides(&self, property: Property, endless: bool) -> bool {
        Question::about(property).is_some_and(|question| {
            self.given.contains(&question)
                && (!endless || !property.is_progress() || self.endless.contains(&question))
        })
    }
}
