//! The shuttle engine: sampled schedules at any size, or on request every schedule, depth first.

use std::sync::Arc;

use super::{
    Search, Share,
    directed::{Directed, Extent},
    facts::Facts,
    runs::Runs,
    usage::Usage,
};
use crate::{
    checker::execution::{
        Job, Schedulers, Space,
        strategies::shuttle::{self, with_tasks},
    },
    spec::effort,
};

pub(super) struct Shuttle {
    job: Arc<Job>,
    runs: Runs,
}

impl Shuttle {
    pub(super) fn new(job: &Arc<Job>) -> Self {
        Self { job: Arc::clone(job), runs: Runs::new(job) }
    }
}

/// Shuttle wants closures that borrow nothing, so `runs` is moved in and back.
fn with_runs(
    runs: &mut Runs,
    space: &Space,
    work: impl FnOnce(&mut Runs, &Space, &[&::shuttle::scheduler::Task]) -> Facts + 'static,
) -> Facts {
    let (mut lent, space) = (std::mem::replace(runs, Runs::new(&runs.job)), space.clone());
    let facts;
    (facts, *runs) =
        with_tasks(runs.job.threads(), move |tasks| (work(&mut lent, &space, tasks), lent));
    facts
}

/// Runs `work` with all the random schedulers, shuttle's among them.
pub(super) fn with_schedulers(
    runs: &mut Runs,
    space: &Space,
    work: impl FnOnce(&mut Runs, &Space, &Schedulers<'_>) -> Facts + 'static,
) -> Facts {
    with_runs(runs, space, |runs, space, tasks| {
        let schedulers = Schedulers { shuttle: shuttle::Shuttle::new(tasks) };
        let mut facts = work(runs, space, &schedulers);
        if schedulers.shuttle.is_none() {
            let note = "shuttle's own schedulers were left out, since SHUTTLE_RANDOM_SEED is set; \
                        unset it, and use `.seed(n)`";
            facts.notes.insert(note.into());
        }
        facts
    })
}

impl Search for Shuttle {
    fn search(&mut self, space: &Space, share: Share) -> Facts {
        let executions = |usual| share.of(self.job.options.executions.unwrap_or(usual));
        let sampled = executions(effort::SHUTTLE_EXECUTIONS);
        if !self.job.options.shuttle_dfs {
            return with_schedulers(&mut self.runs, space, move |runs, space, schedulers| {
                let mut facts = runs.probe(schedulers, space, sampled);
                // Long runs use the allowance up early, and a pass needs this many all the same.
                for _ in facts.explored..sampled.min(effort::LEAST_EXECUTIONS) {
                    if share == Share::Whole
                        && !facts.fails(&runs.job)
                        && !runs.job.is_out_of_time()
                    {
                        runs.sample(space, 1, &mut facts);
                    }
                }
                // Directed schedules add a tenth.
                let turns = sampled.saturating_mul(effort::TURNS_PER_EXECUTION / 10);
                Directed::new(space, runs, schedulers, turns, Extent::Given).run(&mut facts);
                facts
            });
        }
        let listed = executions(effort::DEPTH_FIRST_EXECUTIONS);
        let mut facts = with_runs(&mut self.runs, space, move |runs, space, tasks| {
            runs.depth_first(tasks, space, listed)
        });
        self.runs.keep_calling(space, sampled.div_ceil(8), &mut facts);
        facts
    }

    fn usage(&self) -> Usage {
        self.runs.usage.clone()
    }
}
