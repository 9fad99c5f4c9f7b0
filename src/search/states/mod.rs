//! The explorer's search of states: explicit-state model checking on a learned model.
//!
//! `model` learns each call as a graph of local states, by running it against recorded responses.
//! `steps` then takes one space through the rest: `decoupled` (or the plain `graph`) reaches every
//! state and judges safety, `progress` looks for cycles, and `audit` compares the model with fresh
//! instances. docs/explorer.md has the main argument, and each file that of its own reduction.

pub(crate) mod audit;
mod chance;
mod cycles;
mod decoupled;
mod forecast;
pub(crate) mod graph;
mod lasso;
pub(crate) mod machine;
pub(crate) mod model;
mod progress;
mod reachability;
mod safety;
mod shortest;
mod starvation;
mod steps;
pub(crate) mod store;

use std::sync::Arc;

use fastrand::Rng;

use super::{
    Search, Share,
    facts::{Facts, Observation},
    runs::Runs,
    usage::Usage,
};
use crate::{
    effort,
    execution::{
        Job, Space,
        schedule::{Turn, Witness},
        text::location_text,
    },
    runtime::{Contents, Fault, Site},
    spec::{Property, Stop},
};
use model::{Loops, Model, NodeId};
use reachability::Reachability;
use steps::StateSearch;

/// Why a step of the search could not go on.
#[derive(Debug)]
pub(crate) enum Halt {
    Stop(Stop),
    /// This call wants a step past the horizon.
    AtHorizon(NodeId),
    /// A run in which a call probably passes the step budget.
    Overrun(Box<Witness>),
    /// A call did not repeat what it had done.
    Diverged(Box<Observation>),
    /// The object made at `site` cannot be modelled.
    Opaque {
        contents: Contents,
        site: Site,
    },
    Construction(Fault),
}

/// Extends a run by letting `thread` go on alone for ever.
fn running_on(mut witness: Witness, thread: usize) -> Witness {
    witness.schedule.cycle = vec![Turn::of(thread)];
    witness
}

pub(super) struct Explorer {
    job: Arc<Job>,
    /// Shared by all spaces, so that what one learned serves the next.
    model: Option<Model>,
    runs: Runs,
    rng: Rng,
    /// Set once a mutex is found to guard data, which only whole runs can follow.
    runs_only: bool,
    /// Set once a call is known to go on for ever, and the claim allows it.
    is_unbounded: bool,
}

impl Explorer {
    pub(super) fn new(job: &Arc<Job>) -> Self {
        let (job, runs, rng) = (Arc::clone(job), Runs::new(job), Rng::with_seed(job.seed));
        Self { job, model: None, runs, rng, runs_only: false, is_unbounded: false }
    }

    fn search_states(
        &mut self,
        space: &Space,
        share: Share,
        facts: &mut Facts,
    ) -> Result<(), Halt> {
        let model = match &mut self.model {
            Some(model) => model,
            empty => empty.insert(Model::new(&self.job, Loops::Folded)?),
        };
        let Self { job, runs, rng, is_unbounded, .. } = self;
        StateSearch { job, model, runs, rng, is_unbounded, space, share, facts }.run()
    }

    fn search_runs(&mut self, space: &Space, share: Share) -> Facts {
        let executions =
            share.of(self.job.options.executions.unwrap_or(effort::DEPTH_FIRST_EXECUTIONS));
        let mut facts = self.runs.depth_first(space, executions);
        if facts.stop.is_some() {
            self.runs.sample(space, executions / 16, &mut facts);
        }
        self.runs.keep_calling(space, executions.div_ceil(128), &mut facts);
        let note = "the explorer cannot see the data inside a mutex, so it searched whole runs in place of states";
        facts.notes.insert(note.into());
        facts
    }
}

impl Search for Explorer {
    fn search(&mut self, space: &Space, share: Share) -> Facts {
        if self.runs_only {
            return self.search_runs(space, share);
        }
        let mut facts = Facts::default();
        match self.search_states(space, share, &mut facts) {
            Ok(()) => {}
            Err(Halt::Stop(stop)) => facts.stop(stop, ""),
            Err(Halt::Diverged(observation)) => facts.observe(Property::Isolation, *observation),
            Err(Halt::Construction(fault)) => facts.new_failed(&fault),
            Err(Halt::Opaque { contents: Contents::Guarded, .. }) => {
                self.runs_only = true;
                return self.search_runs(space, share);
            }
            Err(Halt::Opaque { contents, site }) => {
                let what = match contents {
                    Contents::Pointer => "an `AtomicPtr`",
                    _ => "an object that is made inside a call, unless by a `Supply`",
                };
                let at = location_text(site);
                let reason =
                    format!("the explorer cannot follow {what} ({at}); the other engines can");
                return Facts::stopped(Stop::Unsuited, reason);
            }
            Err(Halt::AtHorizon(_) | Halt::Overrun(_)) => {
                unreachable!("handled where the horizon is set")
            }
        }
        facts
    }

    fn usage(&self) -> Usage {
        let mut usage = self.runs.usage.clone();
        self.model.iter().for_each(|model| usage.absorb(&model.tables.world.objects()));
        usage
    }
}
