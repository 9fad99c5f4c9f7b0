//! A quick look at one size of many, in place of a search: directed schedules, and small groups.

use std::sync::Arc;

use super::{
    Search, Share,
    directed::{Directed, Extent},
    explorer::Explorer,
    facts::Facts,
    participants,
    runs::Runs,
    shuttle::with_schedulers,
    usage::Usage,
};
use crate::{
    checker::execution::{Job, Space},
    spec::Stop,
};

/// The directed schedules of one scenario: a few milliseconds.
const TURNS: usize = 2_000;
/// And this for each of its calls, so that a long script is played out a dozen times.
const TURNS_PER_CALL: usize = 150;
/// The explorer's work on the groups of one size: enough for two rounds of a ballot protocol.
const WORK: usize = 24_000;

/// Shuttle's part.
pub(super) struct Schedules {
    pub(super) job: Arc<Job>,
    pub(super) runs: Runs,
}

impl Search for Schedules {
    fn search(&mut self, space: &Space, share: Share) -> Facts {
        let calls: usize = space.pick(self.job.threads(), |_, _| 0).0.iter().map(Vec::len).sum();
        let turns = share.of(TURNS + calls * TURNS_PER_CALL);
        with_schedulers(&mut self.runs, space, move |runs, space, schedulers| {
            let mut facts = Facts::stopped(Stop::Sampled, "");
            let directed = Directed::new(space, runs, schedulers, turns, Extent::Sweep);
            facts.explored = directed.run(&mut facts);
            facts
        })
    }

    fn usage(&self) -> Usage {
        self.runs.usage.clone()
    }
}

/// The explorer's part: it takes small groups of the threads, one by one.
pub(super) struct Groups {
    pub(super) job: Arc<Job>,
    pub(super) explorer: Explorer,
    /// Whether an earlier engine has failed the check.
    pub(super) has_failed: bool,
}

impl Search for Groups {
    fn search(&mut self, space: &Space, _: Share) -> Facts {
        let mut facts = Facts::stopped(Stop::Sampled, "");
        for group in participants::groups(&self.job, space) {
            if facts.work >= WORK || facts.fails(&self.job) || self.has_failed {
                break;
            }
            facts.absorb(
                self.explorer.search(&Space::Scenario(group), Share::Safety { work: WORK / 2 }),
            );
        }
        facts
    }

    fn usage(&self) -> Usage {
        self.explorer.usage()
    }
}
