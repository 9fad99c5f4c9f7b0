//! What a search brings back: candidate counterexamples, and what it covered.

#[cfg(test)]
mod tests;

use crate::{
    checker::{
        execution::{
            Job, Record,
            schedule::{Schedule, Witness},
        },
        report::Termination,
    },
    objects::runtime::Fault,
    spec::{
        Cause, Coverage, Features, Property, Stop,
        ordered::{Map, Set},
    },
};

/// A violation that no single schedule shows.
#[derive(Clone, Debug)]
pub(crate) struct Observation {
    pub(crate) cause: Cause,
    pub(crate) headline: String,
    pub(crate) notes: Vec<String>,
    /// An endless run to show beside it.
    pub(crate) illustration: Option<Witness>,
}

impl Observation {
    pub(crate) fn new(cause: Cause, headline: impl Into<String>) -> Self {
        Self { cause, headline: headline.into(), notes: Vec::new(), illustration: None }
    }

    /// A call did one thing in one run and another in the next, after the same responses.
    pub(crate) fn of_divergence(
        thread: usize,
        input: &impl std::fmt::Debug,
        first: &str,
        second: &str,
    ) -> Self {
        let given = format!("thread {thread}, given {input:?} and the same responses");
        Self::new(
            Cause::HiddenState,
            format!("{given}, {first} in one run and {second} in another"),
        )
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Candidate {
    /// It counts once the run has been repeated on a fresh instance.
    Witnessed(Witness),
    Observed(Observation),
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Facts {
    pub(crate) candidates: Map<Property, Candidate>,
    pub(crate) coverage: Coverage,
    pub(crate) stop: Option<Stop>,
    /// The words that go with the stop: the error, the depth, or why the engine cannot serve.
    pub(crate) reason: String,
    /// States for the explorer, executions for the others.
    pub(crate) explored: usize,
    /// Effort in the engine's own deterministic units.
    pub(crate) work: usize,
    pub(crate) max_steps: usize,
    pub(crate) flips_coins: bool,
    pub(crate) features: Features,
    pub(crate) termination: Option<Termination>,
    pub(crate) notes: Set<String>,
}

impl Facts {
    pub(crate) fn stopped(stop: Stop, reason: impl Into<String>) -> Self {
        Self { stop: Some(stop), reason: reason.into(), ..Self::default() }
    }

    pub(crate) fn has(&self, property: Property) -> bool {
        self.candidates.contains_key(&property)
    }

    pub(crate) fn fails(&self, job: &Job) -> bool {
        self.candidates.keys().any(|&property| job.requires(property))
    }

    /// What refutes `property` also refutes the guarantees that imply it.
    fn suspect(&mut self, property: Property, candidate: &Candidate) {
        for stronger in property.and_stronger() {
            self.candidates.get_or_insert_with(stronger, || candidate.clone());
        }
    }

    pub(crate) fn witness(&mut self, property: Property, witness: Witness) {
        self.suspect(property, &Candidate::Witnessed(witness));
    }

    pub(crate) fn observe(&mut self, property: Property, observation: Observation) {
        self.suspect(property, &Candidate::Observed(observation));
    }

    pub(crate) fn new_failed(&mut self, fault: &Fault) {
        self.observe(fault.property, Observation::new(fault.cause(), fault.headline("`new`")));
    }

    /// Keeps the first reason, unless a later one rules out a pass.
    pub(crate) fn stop(&mut self, stop: Stop, reason: &str) {
        if self.stop.is_none_or(|first| stop.rules_out_a_pass() && !first.rules_out_a_pass()) {
            (self.stop, self.reason) = (Some(stop), reason.to_owned());
        }
    }

    /// Takes in what one execution showed. It does not count as explored.
    pub(crate) fn learn_from(&mut self, record: &Record) {
        self.max_steps = self.max_steps.max(record.max_steps);
        self.flips_coins |= record.flips_coins;
        self.features |= record.features;
        for breach in &record.breaches {
            self.candidates.get_or_insert_with(breach.property, || {
                let schedule = Schedule::finite(record.turns[..breach.turns].to_vec());
                Candidate::Witnessed(Witness::new(record.plan.clone(), schedule))
            });
        }
    }

    /// Adds all but the coverage of another search, and its stop if that concerns the whole check.
    pub(crate) fn absorb(&mut self, other: Self) {
        for (property, candidate) in other.candidates {
            self.candidates.get_or_insert_with(property, || candidate);
        }
        if let Some(stop) = other.stop.filter(|&it| it.rules_out_a_pass() || it == Stop::Unsuited) {
            self.stop(stop, &other.reason);
        }
        self.explored += other.explored;
        self.work += other.work;
        self.max_steps = self.max_steps.max(other.max_steps);
        self.flips_coins |= other.flips_coins;
        self.features |= other.features;
        self.termination = Termination::worst(self.termination, other.termination);
        self.notes.extend(other.notes);
    }
}
