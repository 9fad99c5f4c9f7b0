//! Runs given schedules, and searches for nothing.

use super::Check;
use crate::{
    checker::{
        counterexample::rows,
        execution::{
            Record, Scenario, Tail, replay,
            schedule::{Plan, Schedule, Turn, Witness},
        },
        report::TraceRow,
        valence::{Error, unfold::supervised},
    },
    objects::runtime::Value,
    spec::Property,
};

/// One run, as data and in words.
pub(crate) struct Played {
    pub(crate) record: Record,
    pub(crate) rows: Vec<TraceRow>,
}

impl<I> Check<I> {
    /// The same check, of these calls only.
    pub(crate) fn of_calls(&self, calls: &[Vec<Value>]) -> Self {
        self.clone().with(|config| config.scenarios = vec![Scenario(calls.to_vec())])
    }

    pub(crate) fn is_of_an_object(&self) -> bool {
        self.config.goal.is_object()
    }

    /// The calls of each scenario that it was given.
    pub(crate) fn given_calls(&self) -> impl Iterator<Item = &[Vec<Value>]> {
        self.config.scenarios.iter().map(|scenario| &scenario.0[..])
    }

    /// Runs its one scenario on a fresh instance for each list of threads. The turn of a thread
    /// that has finished is skipped. If it is `endless`, each thread repeats its calls.
    pub(crate) fn play(&self, endless: bool, lists: Vec<Vec<usize>>) -> Result<Vec<Played>, Error> {
        let job = self.config.jobs().map_err(Error)?.swap_remove(0);
        let plan = Plan { endless, ..Plan::of(self.config.scenarios[0].clone()) };
        supervised(&job, move |job| {
            let play = |threads: Vec<usize>| {
                let schedule = Schedule::finite(threads.into_iter().map(Turn::of).collect());
                // One run cannot violate isolation, so this one goes on to its last turn.
                let until = Property::Isolation;
                let record = replay(job, &Witness::new(plan.clone(), schedule), until, Tail::Stop);
                Played { rows: rows(&record, record.events.len(), None, &job.goal), record }
            };
            lists.into_iter().map(play).collect()
        })
    }
}
