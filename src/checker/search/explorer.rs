//! The explorer: it picks one of its two searches by what the code does.
//!
//! The search of states runs a call again and again on one instance, so it needs calls that are
//! functions of their responses, and sequential consistency. Primitives promise both. For code on
//! `sync` a few whole runs look first, and anything else is left to the search of graphs.

use std::sync::Arc;

use super::{
    Search, Share,
    facts::{Candidate, Facts},
    graphs,
    runs::Runs,
    states::States,
    usage::Usage,
};
use crate::{
    checker::execution::{Job, Space, Tail, replay, schedule::Semantics},
    spec::{Features, Property, effort},
};

pub(super) struct Explorer {
    job: Arc<Job>,
    runs: Runs,
    /// `None` once the code is known to need graphs.
    states: Option<States>,
    has_scouted: bool,
}

impl Explorer {
    pub(super) fn new(job: &Arc<Job>) -> Self {
        let states = Some(States::new(job, Features::NEED_GRAPHS | Features::SYNC));
        Self { job: Arc::clone(job), runs: Runs::new(job), states, has_scouted: false }
    }

    /// Whether the facts of the search of states show that it took plain state for a constant.
    fn is_misled(&self, facts: &Facts) -> bool {
        let repeats = |(&property, candidate): (&Property, &Candidate)| match candidate {
            _ if property == Property::Isolation => false,
            Candidate::Witnessed(witness) => {
                replay(&self.job, witness, property, Tail::Stop).breach(property).is_some()
            }
            Candidate::Observed(_) => true,
        };
        self.has_scouted && !facts.candidates.iter().all(repeats)
    }

    fn scout(&mut self, space: &Space) -> Features {
        let mut facts = Facts::default();
        self.runs.sample(space, effort::SCOUTING_RUNS, &mut facts);
        facts.features
    }
}

impl Search for Explorer {
    fn search(&mut self, space: &Space, share: Share) -> Facts {
        while let Some(states) = &mut self.states {
            let seen = match states.search(&self.job, &mut self.runs, space, share) {
                Ok(facts) if !self.is_misled(&facts) => return facts,
                Ok(facts) => facts.features,
                Err(features) => features,
            };
            let may_have_states = !std::mem::replace(&mut self.has_scouted, true)
                && !seen.has_any(Features::NEED_GRAPHS)
                && !self.scout(space).has_any(Features::NEED_GRAPHS);
            self.states = may_have_states.then(|| States::new(&self.job, Features::NEED_GRAPHS));
        }
        self.runs.semantics = Semantics::Weak;
        graphs::search(&self.job, &mut self.runs, space, share)
    }

    fn usage(&self) -> Usage {
        let mut usage = self.runs.usage.clone();
        self.states.iter().for_each(|states| states.add_usage(&mut usage));
        usage
    }
}
