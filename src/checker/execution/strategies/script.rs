use super::{Chooser, Execution, Strategy};
use crate::{
    checker::execution::schedule::{Schedule, Turn},
    spec::Property,
};

/// What happens when a finite schedule has run out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Tail {
    Stop,
    /// The schedule's threads run on one after another, for at most this many turns each.
    Finish(usize),
}

/// Follows a schedule as far as the code allows. A turn of a thread that cannot move is skipped,
/// so whatever comes of it is a real execution, even after the code has changed.
pub(crate) struct Script {
    turns: Box<dyn Iterator<Item = Turn>>,
    until: Property,
    turn: Turn,
}

impl Script {
    pub(crate) fn new(schedule: Schedule, until: Property, tail: Tail, budget: usize) -> Self {
        let (finishers, turns_each) = match tail {
            Tail::Finish(turns) if schedule.cycle.is_empty() => (schedule.threads(), turns),
            Tail::Finish(_) | Tail::Stop => (Vec::new(), 0),
        };
        // Enough rounds for a thread with one step in each to pass the budget, whatever came before.
        let cycle_turns = schedule.cycle.len().saturating_mul(budget.saturating_add(4));
        let turns = (schedule.prefix.into_iter())
            .chain(schedule.cycle.into_iter().cycle().take(cycle_turns))
            .chain(
                finishers
                    .into_iter()
                    .flat_map(move |thread| std::iter::repeat_n(Turn::of(thread), turns_each)),
            );
        Self { turns: Box::new(turns), until, turn: Turn::of(0) }
    }
}

impl Strategy for Script {
    fn pick(&mut self, execution: &Execution, ready: &[usize]) -> Option<usize> {
        if execution.has_breached(self.until) {
            return None;
        }
        let turn = self.turns.find(|turn| ready.contains(&turn.thread))?;
        self.turn = turn;
        Some(turn.thread)
    }
}

impl Chooser for Script {
    fn scripted(&self) -> Option<Turn> {
        Some(self.turn)
    }

    fn choose(&mut self, options: usize) -> usize {
        self.turn.choice.min(options - 1)
    }
}
