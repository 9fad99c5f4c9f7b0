//! The shuttle engine: sampled schedules at any size, or on request every schedule, depth first.

use std::sync::Arc;

use super::{Search, Share, drills::Drills, facts::Facts, runs::Runs, usage::Usage};
use crate::{
    checker::execution::{Job, Space},
    spec::{Stop, effort},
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

impl Search for Shuttle {
    fn search(&mut self, space: &Space, share: Share) -> Facts {
        let executions = |usual| share.of(self.job.options.executions.unwrap_or(usual));
        let sampled = executions(effort::SHUTTLE_EXECUTIONS);
        if self.job.options.sweeps {
            let calls: usize =
                space.pick(self.job.threads(), |_, _| 0).0.iter().map(Vec::len).sum();
            let turns = share.of(effort::SWEEP_TURNS + calls * effort::SWEEP_TURNS_PER_CALL);
            let mut facts = Facts::stopped(Stop::Sampled, "");
            facts.explored = Drills::new(&self.job, space, &mut self.runs, turns).run(&mut facts);
            return facts;
        }
        if !self.job.options.shuttle_dfs {
            let mut facts = self.runs.probe(space, sampled);
            // Long runs use the allowance up early, and a pass needs this many all the same.
            for _ in facts.explored..sampled.min(effort::LEAST_EXECUTIONS) {
                if share == Share::Whole && !facts.fails(&self.job) && !self.job.is_out_of_time() {
                    self.runs.sample(space, 1, &mut facts);
                }
            }
            let turns = sampled.saturating_mul(effort::DRILL_TURNS_PER_EXECUTION);
            Drills::new(&self.job, space, &mut self.runs, turns).run(&mut facts);
            return facts;
        }
        let mut facts = self.runs.depth_first(space, executions(effort::DEPTH_FIRST_EXECUTIONS));
        self.runs.keep_calling(space, sampled.div_ceil(8), &mut facts);
        facts
    }

    fn usage(&self) -> Usage {
        self.runs.usage.clone()
    }
}
