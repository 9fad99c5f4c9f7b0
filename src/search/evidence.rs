//! What a search brings back.

use std::collections::{BTreeMap, BTreeSet};

use crate::{
    execution::{
        Job, Record,
        cases::Origin,
        schedule::{Plan, Schedule},
    },
    report::Termination,
    runtime::Fault,
    spec::Property,
};

/// An execution that is expected to violate a property.
#[derive(Clone, Debug)]
pub(crate) struct Witness {
    pub(crate) plan: Plan,
    pub(crate) schedule: Schedule,
    /// Whether the cycle is known to return to the very same state.
    pub(crate) proven_cycle: bool,
    pub(crate) origin: Option<Origin>,
}

impl Witness {
    pub(crate) fn new(plan: Plan, schedule: Schedule) -> Self {
        Self { plan, schedule, proven_cycle: false, origin: None }
    }
}

/// A violation that no single schedule shows.
#[derive(Clone, Debug)]
pub(crate) struct Observation {
    pub(crate) headline: String,
    pub(crate) notes: Vec<String>,
    /// An endless run to show beside it.
    pub(crate) illustration: Option<Witness>,
}

impl Observation {
    pub(crate) fn new(headline: impl Into<String>) -> Self {
        Self { headline: headline.into(), notes: Vec::new(), illustration: None }
    }

    /// `subject` is who met the fault: a thread, `new` or `Drop`.
    pub(crate) fn of_fault(subject: &str, fault: &Fault) -> Self {
        let at =
            fault.location.as_ref().map(|location| format!(" at {location}")).unwrap_or_default();
        let verb = if fault.property == Property::NoPanic { "panicked" } else { "failed" };
        Self::new(format!("{subject} {verb}{at}: {}", fault.message))
    }

    /// A call did one thing in one run and another in the next, after the same responses.
    pub(crate) fn of_divergence(
        thread: usize,
        input: &impl std::fmt::Debug,
        first: &str,
        second: &str,
    ) -> Self {
        Self::new(format!(
            "thread {thread}, given {input:?} and the same responses, {first} in one run and {second} in another"
        ))
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Violation {
    Witnessed(Witness),
    Observed(Observation),
}

/// Why a search ended before it was complete.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Cut {
    Memory,
    States,
    Time,
    /// The check had already failed, or the space was only a sample.
    Effort,
    Executions,
    /// Every run was covered, but only those that the model of weak memory has.
    MemoryModel,
    /// Calls can go on for ever; all runs with calls of up to this many steps were covered.
    Depth(usize),
}

/// Why an engine has no evidence to give.
#[derive(Clone, Debug)]
pub(crate) enum Refusal {
    /// Not for this engine; the others can take over.
    Unsuited(String),
    /// The check cannot be trusted to have run.
    Failed(String),
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Evidence {
    pub(crate) violations: BTreeMap<Property, Violation>,
    pub(crate) proved: BTreeSet<Property>,
    /// States for the explorer, executions for the others.
    pub(crate) explored: usize,
    /// Effort in the engine's own deterministic units.
    pub(crate) work: usize,
    pub(crate) max_steps: usize,
    pub(crate) flips_coins: bool,
    pub(crate) termination: Option<Termination>,
    pub(crate) cut: Option<Cut>,

    pub(crate) notes: BTreeSet<String>,
}

impl Evidence {
    pub(crate) fn has(&self, property: Property) -> bool {
        self.violations.contains_key(&property)
    }

    pub(crate) fn fails(&self, job: &Job) -> bool {
        self.violations.keys().any(|&property| job.requires(property))
    }

    /// Whether more searching would only repeat itself or mislead.
    pub(crate) fn is_final(&self, job: &Job) -> bool {
        self.has(Property::Isolation) || self.has(job.options.claim.property())
    }

    pub(crate) fn witness(&mut self, property: Property, witness: Witness) {
        self.violations.entry(property).or_insert(Violation::Witnessed(witness));
    }

    pub(crate) fn observe(&mut self, property: Property, observation: Observation) {
        self.violations.entry(property).or_insert(Violation::Observed(observation));
    }

    pub(crate) fn prove(&mut self, properties: impl Fn(Property) -> bool) {
        self.proved.extend(Property::ALL.iter().copied().filter(|&property| properties(property)));
    }

    /// Takes in what one execution showed. It does not count as explored.
    pub(crate) fn learn_from(&mut self, record: &Record) {
        self.max_steps = self.max_steps.max(record.max_steps);
        self.flips_coins |= record.flips_coins;
        for breach in &record.breaches {
            if !self.has(breach.property) {
                let schedule = Schedule::finite(record.turns[..breach.turns].to_vec());
                self.witness(breach.property, Witness::new(record.plan.clone(), schedule));
            }
        }
    }

    /// Adds the findings of a search that proves nothing by itself.
    pub(crate) fn absorb(&mut self, other: Self) {
        for (property, violation) in other.violations {
            self.violations.entry(property).or_insert(violation);
        }
        self.explored += other.explored;
        self.work += other.work;
        self.max_steps = self.max_steps.max(other.max_steps);
        self.flips_coins |= other.flips_coins;
        self.termination = Termination::worst(self.termination, other.termination);
        self.notes.extend(other.notes);
    }

    /// Keeps the first cut, unless a later one is the memory limit, which rules out a pass.
    pub(crate) fn note_cut(&mut self, cut: Option<Cut>) {
        if self.cut.is_none() || cut == Some(Cut::Memory) {
            self.cut = cut;
        }
    }

    /// Adds a search that a proof depends on as well.
    pub(crate) fn conjoin(&mut self, other: Self) {
        self.proved.retain(|property| other.proved.contains(property));
        self.note_cut(other.cut);
        self.absorb(other);
    }
}
