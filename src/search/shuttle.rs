//! The shuttle engine: sampled schedules at any size, or a depth-first search on request.

use std::sync::Arc;

use super::{
    Searcher, Share,
    evidence::{Evidence, Refusal},
    runs::Tally,
    usage::Usage,
};
use crate::execution::{Job, Space};

const SAMPLED_EXECUTIONS: usize = 1_000;
pub(crate) const DEPTH_FIRST_EXECUTIONS: usize = 20_000;

pub(crate) struct Shuttle {
    job: Arc<Job>,
    tally: Tally,
    starved: bool,
}

impl Shuttle {
    pub(crate) fn new(job: &Arc<Job>) -> Self {
        Self { job: Arc::clone(job), tally: Tally::new(job), starved: false }
    }
}

impl Searcher for Shuttle {
    fn search(&mut self, space: &Space, share: Share) -> Result<Evidence, Refusal> {
        let options = &self.job.options;
        let mut evidence = Evidence::default();
        if options.shuttle_dfs {
            evidence = self
                .tally
                .depth_first(space, share.of(options.executions.unwrap_or(DEPTH_FIRST_EXECUTIONS)));
        } else {
            self.tally.sample(
                space,
                share.of(options.executions.unwrap_or(SAMPLED_EXECUTIONS)),
                &mut evidence,
            );
        }
        // Starvation that fails nothing need only be shown once.
        let wait_freedom = crate::spec::Property::WaitFreedom;
        if self.job.endless && (!self.starved || self.job.requires(wait_freedom)) {
            self.tally.hunt_starvation(space, &mut evidence);
            self.starved |= evidence.has(wait_freedom);
        }
        if self.job.endless {
            let executions = options.executions.unwrap_or(SAMPLED_EXECUTIONS).div_ceil(8);
            self.tally.sample_later_calls(space, share.of(executions), &mut evidence);
        }
        Ok(evidence)
    }

    fn usage(&mut self) -> Usage {
        self.tally.usage.clone()
    }
}
