//! The explorer's search of states: explicit-state model checking on a learned model.
//!
//! `model` learns each call as a graph of local states, by running it against recorded responses.
//! `steps` then takes one space through the rest: `decoupled` (or the plain `graph`) reaches every
//! state and judges safety, `progress` looks for cycles, and `determinism` compares the model with fresh
//! instances. docs/explorer.md has the main argument, and each file that of its own reduction.

mod chance;
mod cycles;
mod decoupled;
pub(crate) mod determinism;

pub(crate) mod graph;
mod lasso;
pub(crate) mod machine;
pub(crate) mod model;
mod progress;
mod reachability;
mod safety;
mod shortest;
mod stalling;
mod starvation;
mod steps;

use std::sync::Arc;

use fastrand::Rng;

use super::{
    Share,
    facts::{Facts, Observation},
    runs::Runs,
    usage::Usage,
};
use crate::{
    checker::execution::{
        Job, Space,
        schedule::{Turn, Witness},
    },
    objects::runtime::Fault,
    spec::{Features, Property, Stop},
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
    /// The code has a feature that the model declines.
    Opaque,
    /// A plain loop comes back to a state, or reaches one in very different numbers of steps.
    LongLoop,
    Construction(Fault),
}

/// Extends a run by letting `thread` go on alone for ever.
fn running_on(mut witness: Witness, thread: usize) -> Witness {
    witness.schedule.cycle = vec![Turn::of(thread)];
    witness
}

/// What the search of states keeps from one space to the next.
pub(super) struct States {
    /// What one space has learned serves the next.
    model: Option<Model>,
    declines: Features,
    rng: Rng,
    /// Set once a call is known to go on for ever, and the claim allows it.
    is_unbounded: bool,
}

impl States {
    pub(super) fn new(job: &Job, declines: Features) -> Self {
        Self { model: None, declines, rng: Rng::with_seed(job.seed), is_unbounded: false }
    }

    /// `None` if the code has a feature that is declined.
    pub(super) fn search(
        &mut self,
        job: &Arc<Job>,
        runs: &mut Runs,
        space: &Space,
        share: Share,
    ) -> Option<Facts> {
        let mut facts = Facts::default();
        let mut search = |loops| {
            self.model.take_if(|_| loops == Loops::Folded);
            let model = match &mut self.model {
                Some(model) => model,
                empty => empty.insert(Model::new(job, loops, self.declines)?),
            };
            let (rng, is_unbounded, facts) = (&mut self.rng, &mut self.is_unbounded, &mut facts);
            StateSearch { job, model, runs, rng, is_unbounded, space, share, facts }.run()
        };
        let halt = match search(Loops::Short) {
            Err(Halt::LongLoop) => search(Loops::Folded).err(),
            ending => ending.err(),
        };
        facts.features |= self.model.as_ref().map(|it| it.tables.world.noted()).unwrap_or_default();
        match halt {
            Some(Halt::Opaque) => return None,
            Some(Halt::Stop(stop)) => facts.stop(stop, ""),
            Some(Halt::Diverged(observation)) => facts.observe(Property::Isolation, *observation),
            Some(Halt::Construction(fault)) => facts.new_failed(&fault),
            Some(Halt::AtHorizon(_) | Halt::Overrun(_) | Halt::LongLoop) => {
                unreachable!("handled by whoever chose the horizon and the model")
            }
            None => {}
        }
        (!facts.features.has_any(self.declines)).then_some(facts)
    }

    pub(super) fn add_usage(&self, usage: &mut Usage) {
        self.model.iter().for_each(|model| usage.absorb(&model.tables.world.objects()));
    }
}
