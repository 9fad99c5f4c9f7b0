//! What a check found, and how it reads.

mod display;
mod finding;
mod scope;
mod trace;

pub(crate) use display::count;
pub use finding::Finding;
pub use scope::{Assumption, Scope};
pub use trace::{RowKind, Trace, TraceRow};

use crate::spec::{Engine, Kind, Outcome, Progress, Property, Stop, Verdict, verdict::Verdicts};

/// The result of [`Check::run`](crate::Check::run). Print it to read it.
#[must_use = "a report does not fail a test by itself; call `assert_passed`"]
#[derive(Clone)]
pub struct Report {
    pub(crate) verdicts: Verdicts,
    pub(crate) scopes: Vec<Scope>,
    pub(crate) findings: Vec<Finding>,
    pub(crate) problems: Vec<String>,
    pub(crate) notes: Vec<String>,
    pub(crate) runs: Vec<EngineRun>,
    pub(crate) objects: Vec<ObjectUse>,
    pub(crate) max_steps: Option<usize>,
    pub(crate) termination: Option<Termination>,
}

/// How far one engine got at one size.
#[non_exhaustive]
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct EngineRun {
    /// The engine.
    pub engine: Engine,
    /// The number of threads.
    pub threads: usize,
    /// States for the explorer; executions for the others.
    pub explored: u64,
    /// Whether it covered every run of the stated inputs.
    pub complete: bool,
    /// Whether the engine cannot serve this check. `summary` says why.
    pub skipped: bool,
    /// The extent of the search, in words.
    pub summary: String,
    /// Why it is not complete.
    pub stop: Option<Stop>,
}

/// The objects of one kind in one instance.
#[non_exhaustive]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ObjectUse {
    /// Their kind.
    pub kind: Kind,
    /// The most that any instance made.
    pub count: usize,
    /// The largest parameter that sets their power.
    pub(crate) capacity: Option<usize>,
}

/// What an adversary who sees past coins can do to a randomized protocol.
#[non_exhaustive]
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Termination {
    /// The least probability that every call returns, to 8 decimals.
    pub probability: f64,
    /// If that is 1: the greatest expected number of one thread's own steps.
    pub expected_steps: Option<f64>,
}

/// A sign of life from a long search; see [`Check::on_progress`](crate::Check::on_progress).
#[non_exhaustive]
#[derive(Clone, Copy, Debug)]
pub struct Tick {
    /// The engine at work.
    pub engine: Engine,
    /// The number of threads.
    pub threads: usize,
    /// States or executions so far, in the current search.
    pub explored: u64,
    /// An estimate of the share of it that is done, from 0 to 1. Only a long search of graphs has one.
    pub share_done: Option<f64>,
}

impl Termination {
    pub(crate) fn worst(first: Option<Self>, second: Option<Self>) -> Option<Self> {
        let (Some(a), Some(b)) = (first, second) else { return first.or(second) };
        let probability = a.probability.min(b.probability);
        let expected_steps = a.expected_steps.into_iter().chain(b.expected_steps).reduce(f64::max);
        Some(Self { probability, expected_steps: expected_steps.filter(|_| probability == 1.0) })
    }
}

impl Report {
    /// A report of these verdicts, with nothing else to say yet.
    pub(crate) fn of(verdicts: Verdicts) -> Self {
        Self {
            verdicts,
            scopes: Vec::new(),
            findings: Vec::new(),
            problems: Vec::new(),
            notes: Vec::new(),
            runs: Vec::new(),
            objects: Vec::new(),
            max_steps: None,
            termination: None,
        }
    }

    /// Whether the [`outcome`](Self::outcome) is a pass. A pass is a proof only where
    /// [`verdict`](Self::verdict) says so.
    pub fn passed(&self) -> bool {
        self.outcome() == Outcome::Passed
    }

    /// `Violated` if safety or the claimed progress guarantee is. Otherwise `Unfinished` if the
    /// check has [`problems`](Self::problems), and else `Passed`.
    pub fn outcome(&self) -> Outcome {
        self.verdicts.outcome()
    }

    /// What is known of `property`, over all sizes and engines.
    pub fn verdict(&self, property: Property) -> Verdict {
        self.verdicts.of(property)
    }

    /// What the proofs cover, for each size at which something is proved.
    pub fn scopes(&self) -> &[Scope] {
        &self.scopes
    }

    /// The most steps that any one call takes. Exact if wait-freedom is proved, the most seen if it
    /// is unrefuted, and otherwise `None`.
    pub fn max_steps(&self) -> Option<usize> {
        self.max_steps.filter(|_| self.holds(Property::WaitFreedom))
    }

    /// The strongest progress guarantee that is proved or unrefuted.
    pub fn progress(&self) -> Option<Progress> {
        let is_known =
            |progress: &Progress| *progress != Progress::Randomized || self.termination.is_some();
        Progress::ALL
            .iter()
            .copied()
            .filter(is_known)
            .find(|progress| self.holds(progress.property()))
    }

    /// One finding for each violated property, guarantees that were not claimed included.
    pub fn findings(&self) -> &[Finding] {
        &self.findings
    }

    /// The finding for `property`, if it is violated.
    pub fn finding(&self, property: Property) -> Option<&Finding> {
        self.findings.iter().find(|finding| finding.property == property)
    }

    /// Why the check could not run or finish, each with its fix. With any, it has not passed.
    pub fn problems(&self) -> &[String] {
        &self.problems
    }

    /// Remarks on the scope of the result.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// How far each engine got at each size.
    pub fn runs(&self) -> &[EngineRun] {
        &self.runs
    }

    /// The objects that were used.
    pub fn objects(&self) -> &[ObjectUse] {
        &self.objects
    }

    /// The probability of ending, if the protocol flips coins and the explorer could compute it.
    pub fn termination(&self) -> Option<&Termination> {
        self.termination.as_ref()
    }

    /// # Panics
    /// With the whole report, unless the check has [`passed`](Self::passed).
    #[track_caller]
    pub fn assert_passed(&self) {
        assert!(self.passed(), "\n{self}");
    }

    /// # Panics
    /// With the whole report, unless `property` is violated.
    #[track_caller]
    pub fn assert_violates(&self, property: Property) {
        let verdict = self.verdict(property);
        assert!(
            verdict == Verdict::Violated,
            "{property} should be violated, but is {verdict}\n{self}"
        );
    }

    fn holds(&self, property: Property) -> bool {
        matches!(self.verdict(property), Verdict::Proved | Verdict::Unrefuted)
    }

    /// The findings that fail the check.
    pub(crate) fn failures(&self) -> impl Iterator<Item = &Finding> {
        self.findings
            .iter()
            .filter(|finding| finding.property.is_required_by(self.verdicts.claim()))
    }
}
