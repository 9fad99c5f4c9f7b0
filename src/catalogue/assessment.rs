//! What came of running an entry's rules.

use std::fmt;

use super::size::{Method, Size};
use crate::{Finding, Progress, Property, Report, Verdict};

/// One check of an [`Assessment`].
#[derive(Clone, Debug)]
pub struct Stage {
    size: Size,
    label: String,
    claim: Progress,
    report: Report,
}

impl Stage {
    pub(super) fn new(size: Size, label: String, claim: Progress, report: Report) -> Self {
        Self { size, label, claim, report }
    }

    /// How many threads it ran.
    pub fn threads(&self) -> usize {
        self.size.threads
    }

    /// The number of input values, if the stage limits it.
    pub fn values(&self) -> Option<u32> {
        self.size.values
    }

    /// Its size and parameters, such as "3 threads, k = 2".
    pub fn name(&self) -> String {
        let values = self.size.values.map(|values| count(values.into(), "value"));
        let label = Some(self.label.clone()).filter(|label| !label.is_empty());
        let parts = [Some(count(self.size.threads as u64, "thread")), values, label];
        parts.into_iter().flatten().collect::<Vec<_>>().join(", ")
    }

    /// The checker's report.
    pub fn report(&self) -> &Report {
        &self.report
    }

    /// Whether the report passed, and is a proof if the rules ask for one here.
    pub fn passed(&self) -> bool {
        self.report.passed() && self.missing_proof().is_none()
    }

    /// The properties that the claim requires and that have this verdict.
    fn with_verdict(&self, verdict: Verdict) -> impl Iterator<Item = Property> {
        let matches = move |property: &Property| {
            property.is_required_by(self.claim) && self.report.verdict(*property) == verdict
        };
        Property::ALL.iter().copied().filter(matches)
    }

    /// What a report that passed has left open.
    fn unproved(&self) -> Vec<Property> {
        // No search can prove the absence of hidden state.
        let mut open: Vec<_> = self.with_verdict(Verdict::Unrefuted).collect();
        open.retain(|property| *property != Property::Isolation);
        if self.report.verdict(self.claim.property()) == Verdict::NotChecked {
            open.push(self.claim.property());
        }
        open
    }

    fn missing_proof(&self) -> Option<String> {
        let open = self.unproved();
        (self.size.method == Method::Prove && self.report.passed() && !open.is_empty()).then(|| {
            format!(
                "the rules ask for a proof at {}, and the search could not prove {}. Make every \
                 object in `new`, write a loop that may go on for ever with `repeat` and finitely \
                 many states, and raise any limit that cut the search short",
                self.name(),
                names(&open)
            )
        })
    }

    fn summary(&self) -> String {
        let violated: Vec<_> = self.with_verdict(Verdict::Violated).collect();
        if !violated.is_empty() {
            return format!("violated: {}", names(&violated));
        }
        if !self.report.passed() {
            return "unfinished".to_owned();
        }
        let mut parts = Vec::new();
        if !self.passed() {
            parts.push("not proved".to_owned());
        } else if self.unproved().is_empty() {
            parts.push(format!("proved {}", self.claim));
            parts.extend(
                self.report
                    .max_steps()
                    .map(|steps| format!("at most {}", count(steps as u64, "step"))),
            );
        } else {
            parts.push("unrefuted".to_owned());
        }
        let runs = self.report.runs().iter().map(|run| format!("{}: {}", run.engine, run.summary));
        format!("{} ({})", parts.join(", "), runs.collect::<Vec<_>>().join("; "))
    }
}

fn count(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

fn names(properties: &[Property]) -> String {
    properties.iter().map(|property| property.name()).collect::<Vec<_>>().join(", ")
}

/// What came of running an entry's [`Rules`](super::Rules): its stages, up to the first that
/// failed. It displays as one line for each, and then the report of the failure.
#[derive(Clone, Debug)]
#[must_use]
pub struct Assessment {
    id: &'static str,
    stages: Vec<Stage>,
}

impl Assessment {
    pub(super) fn new(id: &'static str, stages: Vec<Stage>) -> Self {
        Self { id, stages }
    }

    /// Whether every stage passed.
    pub fn passed(&self) -> bool {
        self.stages.iter().all(Stage::passed)
    }

    /// The stages that ran.
    pub fn stages(&self) -> &[Stage] {
        &self.stages
    }

    /// The report of each stage that ran.
    pub fn reports(&self) -> impl Iterator<Item = &Report> {
        self.stages.iter().map(Stage::report)
    }

    /// `Violated` if any stage says so. `Proved` if every stage given to the explorer says so,
    /// which covers those sizes only.
    pub fn verdict(&self, property: Property) -> Verdict {
        let any = |verdict| self.reports().any(|report| report.verdict(property) == verdict);
        let mut explored = self.explored().peekable();
        if any(Verdict::Violated) {
            Verdict::Violated
        } else if explored.peek().is_some()
            && explored.all(|report| report.verdict(property) == Verdict::Proved)
        {
            Verdict::Proved
        } else if any(Verdict::Proved) || any(Verdict::Unrefuted) {
            Verdict::Unrefuted
        } else {
            Verdict::NotChecked
        }
    }

    /// The violated properties that fail the entry. A progress guarantee that is stronger than the
    /// entry's claim is not among them.
    pub fn violations(&self) -> Vec<Property> {
        self.stages.iter().flat_map(|stage| stage.with_verdict(Verdict::Violated)).collect()
    }

    /// The counterexamples to the [`violations`](Self::violations).
    pub fn findings(&self) -> impl Iterator<Item = &Finding> {
        self.stages.iter().flat_map(|stage| {
            stage
                .report
                .findings()
                .iter()
                .filter(|found| found.property.is_required_by(stage.claim))
        })
    }

    /// Why a stage could not run or finish.
    pub fn problems(&self) -> Vec<String> {
        let of =
            |stage: &Stage| [stage.report.problems(), stage.missing_proof().as_slice()].concat();
        self.stages.iter().flat_map(of).collect()
    }

    /// The most steps that one call takes in the stages that are proofs, or else in those that are
    /// searches, if that is bounded.
    pub fn max_steps(&self) -> Option<usize> {
        let has_proofs = self.stages.iter().any(|stage| stage.size.method == Method::Prove);
        let method = if has_proofs { Method::Prove } else { Method::Search };
        let proofs = self.stages.iter().filter(|stage| stage.size.method == method);
        proofs.map(|stage| stage.report.max_steps()).reduce(|a, b| Some(a?.max(b?)))?
    }

    /// # Panics
    /// With the whole assessment as the message, unless it passed.
    #[track_caller]
    pub fn assert_passed(&self) {
        assert!(self.passed(), "{self}");
    }

    fn explored(&self) -> impl Iterator<Item = &Report> {
        self.stages.iter().filter(|stage| stage.size.method != Method::Sample).map(Stage::report)
    }
}

impl fmt::Display for Assessment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let outcome = match (self.passed(), self.violations().is_empty()) {
            (true, _) => "passed",
            (false, false) => "failed",
            (false, true) => "could not be checked",
        };
        writeln!(f, "{}: {outcome}", self.id)?;
        let width = self.stages.iter().map(|stage| stage.name().len()).max().unwrap_or(0);
        for stage in &self.stages {
            writeln!(f, "  {:<width$}  {}", stage.name(), stage.summary())?;
        }
        for stage in self.stages.iter().filter(|stage| !stage.passed()) {
            // Without a proof the report alone would read as a pass.
            let text = stage.missing_proof().unwrap_or_else(|| stage.report.to_string());
            writeln!(f, "\n{}", text.trim_end())?;
        }
        Ok(())
    }
}
