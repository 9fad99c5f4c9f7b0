//! The explorer: proofs by searching states. docs/explorer.md explains the method.

pub(crate) mod audit;
mod chance;
mod cycles;
mod decoupled;
mod duel;
mod forecast;
pub(crate) mod graph;
mod hunt;
mod inquiry;
pub(crate) mod machine;
pub(crate) mod model;
mod progress;
mod safety;
mod shortest;
mod store;
mod sweep;

use std::sync::Arc;

use fastrand::Rng;

use super::{
    Searcher, Share,
    evidence::{Cut, Evidence, Observation, Refusal, Witness},
    runs::Tally,
    shuttle::DEPTH_FIRST_EXECUTIONS,
    usage::Usage,
};
use crate::{
    execution::{Job, Space, schedule::Turn},
    runtime::{Contents, Fault, Site},
};
use inquiry::Inquiry;
use model::{Loops, Model, NodeId};
use sweep::Sweep;

/// Why the explorer stopped.
#[derive(Debug)]
pub(crate) enum Halt {
    Cut(Cut),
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

pub(crate) struct Explorer {
    job: Arc<Job>,
    /// Shared by all spaces, so that what one learned serves the next.
    model: Option<Model>,
    tally: Tally,
    rng: Rng,
    /// Set once a mutex is found to guard data, which only whole runs can follow.
    runs_only: bool,
    /// Set once a call is known to go on for ever, or to starve, and the claim allows it.
    unbounded: bool,
    starved: bool,
}

impl Explorer {
    pub(crate) fn new(job: &Arc<Job>) -> Self {
        let (tally, rng) = (Tally::new(job), Rng::with_seed(job.seed));
        Self {
            job: Arc::clone(job),
            model: None,
            tally,
            rng,
            runs_only: false,
            unbounded: false,
            starved: false,
        }
    }

    fn search_states(
        &mut self,
        space: &Space,
        share: Share,
        evidence: &mut Evidence,
    ) -> Result<(), Halt> {
        let model = match &mut self.model {
            Some(model) => model,
            empty => empty.insert(Model::new(&self.job, Loops::Folded)?),
        };
        let Self { job, tally, rng, unbounded, starved, .. } = self;
        Inquiry { job, model, tally, rng, unbounded, starved, space, share, evidence }.run()
    }

    fn search_runs(&mut self, space: &Space, share: Share) -> Evidence {
        let executions = share.of(self.job.options.executions.unwrap_or(DEPTH_FIRST_EXECUTIONS));
        let mut evidence = self.tally.depth_first(space, executions);
        if evidence.cut.is_some() {
            self.tally.sample(space, executions / 16, &mut evidence);
        }
        if self.job.endless {
            self.tally.hunt_starvation(space, &mut evidence);
            self.tally.sample_later_calls(space, executions.div_ceil(128), &mut evidence);
        }
        let note = "the explorer cannot see the data inside a mutex, so it searched whole runs in place of states";
        evidence.notes.insert(note.into());
        evidence
    }
}

impl Searcher for Explorer {
    fn search(&mut self, space: &Space, share: Share) -> Result<Evidence, Refusal> {
        if self.runs_only {
            return Ok(self.search_runs(space, share));
        }
        let mut evidence = Evidence::default();
        let Err(halt) = self.search_states(space, share, &mut evidence) else {
            return Ok(evidence);
        };
        let unsuited = |what: &str, site: Site| {
            Refusal::Unsuited(format!(
                "the explorer cannot follow {what} ({}:{}); the other engines can",
                site.file(),
                site.line()
            ))
        };
        match halt {
            Halt::Cut(cut) => evidence.cut = Some(cut),
            Halt::Diverged(observation) => {
                evidence.observe(crate::spec::Property::Isolation, *observation)
            }
            Halt::Construction(fault) => {
                evidence.observe(fault.property, Observation::of_fault("`new`", &fault))
            }
            Halt::Opaque { contents: Contents::Guarded, .. } => {
                self.runs_only = true;
                return Ok(self.search_runs(space, share));
            }
            Halt::Opaque { contents: Contents::Pointer, site } => {
                return Err(unsuited("an `AtomicPtr`", site));
            }
            Halt::Opaque { site, .. } => {
                return Err(unsuited(
                    "an object that is made inside a call, unless by a `Supply`",
                    site,
                ));
            }
            Halt::AtHorizon(_) | Halt::Overrun(_) => {
                unreachable!("handled where the horizon is set")
            }
        }
        Ok(evidence)
    }

    fn usage(&mut self) -> Usage {
        let mut usage = self.tally.usage.clone();
        self.model.iter().for_each(|model| usage.absorb(&model.tables.world.objects()));
        usage
    }
}
