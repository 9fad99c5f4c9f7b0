//! The explorer: it picks one of its two searches by what the code does, and never by a sample.
//!
//! The search of states runs a call again and again on one instance, so it needs calls that are
//! functions of their responses, and sequential consistency. Primitives promise both. It stops at
//! the first step on anything else, and the search of graphs, which assumes least, starts afresh.
//!
//! That may leave a question open: the size is out of reach, or the question is about cycles. If no
//! execution had a weak ordering or changed plain memory, the search of states then takes over, and
//! the scope names what that assumes.

use std::sync::Arc;

use super::{
    Search, Share,
    facts::{Candidate, Facts},
    graphs::{self, Successor},
    runs::Runs,
    states::States,
    usage::Usage,
};
use crate::{
    checker::execution::{Job, Space, Tail, replay, schedule::Semantics},
    spec::{Features, Progress, Property, Stop},
};

pub(super) struct Explorer {
    job: Arc<Job>,
    runs: Runs,
    /// `None` once the code has done more than use primitives.
    on_primitives: Option<States>,
    /// `None` once the code is known to need graphs.
    on_atomics: Option<States>,
}

impl Explorer {
    pub(super) fn new(job: &Arc<Job>) -> Self {
        // Only a whole run can leak.
        let states = |declines| (!job.options.denies_leaks).then(|| States::new(job, declines));
        Self {
            job: Arc::clone(job),
            runs: Runs::new(job),
            on_primitives: states(Features::NEED_GRAPHS | Features::SYNC),
            // Only the search of graphs can be cut.
            on_atomics: job.options.part.is_none().then(|| states(Features::NEED_GRAPHS)).flatten(),
        }
    }

    /// Whether more than `facts` may be known, of what is asked.
    fn is_open(&self, facts: &Facts) -> bool {
        let is_settled =
            |&it: &Property| facts.has(it) || facts.coverage.decides(it, self.job.endless);
        let has_chances = facts.flips_coins || self.job.options.claim == Progress::Randomized;
        let questions = [Property::NoPanic, Property::WaitFreedom, Property::DeadlockFreedom];
        !facts.has(Property::Isolation)
            && matches!(
                facts.stop,
                None | Some(
                    Stop::Executions
                        | Stop::StateLimit
                        | Stop::Depth
                        | Stop::UnhintedWait
                        | Stop::Sampled
                )
            )
            && (has_chances || !questions.iter().all(is_settled))
    }

    /// Whether a counterexample does not repeat, since plain state was taken for a constant.
    fn is_misled(&self, facts: &Facts) -> bool {
        let repeats = |(&property, candidate): (&Property, &Candidate)| match candidate {
            _ if property == Property::Isolation => false,
            Candidate::Witnessed(witness) => {
                replay(&self.job, witness, property, Tail::Stop).breach(property).is_some()
            }
            Candidate::Observed(_) => true,
        };
        !facts.candidates.iter().all(repeats)
    }

    fn search_graphs(&mut self, space: &Space, share: Share, successor: Successor) -> Facts {
        self.runs.semantics = Semantics::Weak;
        graphs::search(&self.job, &mut self.runs, space, share, successor)
    }
}

impl Search for Explorer {
    fn search(&mut self, space: &Space, share: Share) -> Facts {
        if let Some(states) = &mut self.on_primitives {
            match states.search(&self.job, &mut self.runs, space, share) {
                Some(facts) => return facts,
                None => self.on_primitives = None,
            }
        }
        // A sample proves nothing, so it is not worth an assumption.
        if share == Share::Whole && self.on_atomics.is_some() {
            let first = self.search_graphs(space, share, Successor::States);
            if first.features.has_any(Features::NEED_GRAPHS) || !self.is_open(&first) {
                return first;
            }
            self.runs.semantics = Semantics::Sequential;
            let states = self.on_atomics.as_mut().expect("tested above");
            match states.search(&self.job, &mut self.runs, space, share) {
                Some(mut facts) if !self.is_misled(&facts) => {
                    facts.features |= Features::HANDED_OVER;
                    // What the graphs have refuted stays so, but only the states can decide a chance.
                    for (property, candidate) in first.candidates {
                        let stands = match facts.candidates.get(&property) {
                            Some(known) => matches!(known, Candidate::Observed(_)),
                            None => property != Property::Termination,
                        };
                        stands.then(|| facts.candidates.insert(property, candidate));
                    }
                    return facts;
                }
                _ => self.on_atomics = None,
            }
        }
        self.search_graphs(space, share, Successor::None)
    }

    fn usage(&self) -> Usage {
        let mut usage = self.runs.usage.clone();
        self.on_primitives.iter().chain(&self.on_atomics).for_each(|it| it.add_usage(&mut usage));
        usage
    }
}
