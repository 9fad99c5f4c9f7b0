//! Who moves when.

use super::{Scenario, cases::Origin};
use crate::objects::runtime::Reuse;

/// The longest cycle that is recognised at the end of a run: a round of 64 threads, three steps each.
const LONGEST_PERIOD: usize = 200;

/// A thread's move, and which outcome it has where there are several.
///
/// In a task, a turn is a step, or the whole of a call that takes none. In an object, the start
/// of a call and its return are turns too, since their order matters to linearizability.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Turn {
    pub(crate) thread: usize,
    pub(crate) choice: usize,
    /// How many stores are later than the one that the step reads or follows.
    pub(crate) age: usize,
}

impl Turn {
    pub(crate) fn of(thread: usize) -> Self {
        Self { thread, choice: 0, age: 0 }
    }
}

/// `prefix`, then `cycle` over and over.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Schedule {
    pub(crate) prefix: Vec<Turn>,
    pub(crate) cycle: Vec<Turn>,
}

impl Schedule {
    pub(crate) fn finite(prefix: Vec<Turn>) -> Self {
        Self { prefix, cycle: Vec::new() }
    }

    /// Guesses that the repetition at the end of `turns` goes on for ever.
    pub(crate) fn extrapolated(turns: &[Turn]) -> Option<Self> {
        let Repetition { start, period } = Repetition::at_end_of(turns)?;
        Some(Self { prefix: turns[..start].to_vec(), cycle: turns[start..start + period].to_vec() })
    }

    pub(crate) fn turns(&self) -> impl Iterator<Item = &Turn> {
        self.prefix.iter().chain(&self.cycle)
    }

    pub(crate) fn threads(&self) -> Vec<usize> {
        let mut threads: Vec<usize> = self.turns().map(|turn| turn.thread).collect();
        threads.sort_unstable();
        threads.dedup();
        threads
    }
}

/// A sequence repeats with `period` from `start` to its end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Repetition {
    pub(crate) start: usize,
    pub(crate) period: usize,
}

impl Repetition {
    /// The shortest description among those that cover three rounds and half the sequence. A run
    /// that is stopped may be ragged at its very end, so the last eighth need not fit.
    pub(crate) fn at_end_of<T: PartialEq>(items: &[T]) -> Option<Self> {
        let end = items.len() - items.len() / 8;
        (1..=LONGEST_PERIOD.min(end / 3))
            .filter_map(|period| {
                let repeats = |&at: &usize| items[at] == items[at - period];
                let covered = period + (period..end).rev().take_while(repeats).count();
                (covered >= 3 * period && 2 * covered >= end)
                    .then_some(Self { start: end - covered, period })
            })
            .min_by_key(|repetition| repetition.start + repetition.period)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Default)]
pub(crate) enum Semantics {
    #[default]
    Sequential,
    /// A step may read or follow an older store, as the orderings allow. An object's call happens
    /// after those that returned before it began.
    Weak,
    /// The same, with nothing but the code's own synchronisation between calls.
    Unordered,
}

/// Everything about an execution but its schedule.
#[derive(Clone, Debug, Default)]
pub(crate) struct Plan {
    pub(crate) scenario: Scenario,
    /// Whether each thread repeats its calls for ever. Only progress is judged then.
    pub(crate) endless: bool,
    pub(crate) memory: Semantics,
    pub(crate) reuse: Reuse,
}

impl Plan {
    pub(crate) fn of(scenario: Scenario) -> Self {
        Self { scenario, ..Self::default() }
    }
}

/// An execution that is expected to violate a property.
#[derive(Clone, Debug)]
pub(crate) struct Witness {
    pub(crate) plan: Plan,
    pub(crate) schedule: Schedule,
    /// Whether the cycle is known to return to the very same state.
    pub(crate) proven_cycle: bool,
    pub(crate) origin: Option<Origin>,
}

impl Witness {
    pub(crate) fn new(plan: Plan, schedule: Schedule) -> Self {
        Self { plan, schedule, proven_cycle: false, origin: None }
    }
}
