//! The shuttle engine: sampled schedules at any size, or on request every schedule, depth first.

use std::sync::Arc;

use super::{Search, Share, facts::Facts, runs::Runs, usage::Usage};
use crate::{
    effort,
    execution::{Job, Space},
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
        if !self.job.options.shuttle_dfs {
            return self.runs.probe(space, sampled);
        }
        let mut facts = self.runs.depth_first(space, executions(effort::DEPTH_FIRST_EXECUTIONS));
        self.runs.keep_calling(space, sampled.div_ceil(8), &mut facts);
        facts
    }

    fn usage(&self) -> Usage {
        self.runs.usage.clone()
    }
}
