//! What came of running an entry's rules.

use std::fmt;

use super::{
    Entry, Mistake,
    questions::Judgement,
    size::{Method, Size, list},
};
use crate::{
    AnyInput, Check, Engine, Finding, Outcome, Progress, Property, Report, Stop, Verdict,
    spec::verdict::{Unproved, Verdicts},
};

/// One check of an [`Assessment`].
#[derive(Clone, Debug)]
pub struct Stage {
    size: Size,
    label: String,
    report: Report,
    /// The report's verdicts, under what the rules ask of this size.
    verdicts: Verdicts,
}

fn is_out_of_memory(report: &Report) -> bool {
    report.runs().iter().any(|run| run.stop == Some(Stop::MemoryLimit))
}

/// Runs `check`, and samples it if its search does not fit in memory. Such a search gives up every
/// input and scenario that it has not reached, so a pass must not rest on it.
fn run_or_sample(check: &Check<AnyInput>) -> Report {
    let searched = check.run();
    if searched.outcome() != Outcome::Unfinished || !is_out_of_memory(&searched) {
        return searched;
    }
    let mut sampled = check.clone().engine(Engine::Shuttle).run();
    sampled.runs.splice(..0, searched.runs);
    sampled
}

impl Stage {
    /// `unproved` applies where the size is to be proved, and wherever memory runs out.
    pub(super) fn run(
        check: &Check<AnyInput>,
        label: String,
        unproved: Unproved,
        size: impl FnOnce(&Report) -> Size,
    ) -> Self {
        let report = match unproved {
            Unproved::Passes => run_or_sample(check),
            Unproved::Fails => check.run(),
        };
        let size = size(&report);
        let verdicts = match size.method {
            Method::Prove => report.verdicts.where_unproved(unproved),
            Method::Search | Method::Sample | Method::Sweep => report.verdicts.clone(),
        };
        Self { size, label, report, verdicts }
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

    /// Whether nothing is violated, after a search that the rules accept.
    pub fn passed(&self) -> bool {
        self.verdicts.outcome() == Outcome::Passed
    }

    fn missing_proof(&self) -> Option<String> {
        (self.report.passed() && !self.passed()).then(|| {
            format!(
                "the rules ask for a proof at {}, and the search could not prove {}. Raise any \
                 limit that cut the search short, make every object in `new`, and write a loop \
                 that may go on for ever with `repeat` and finitely many states",
                self.name(),
                names(&self.verdicts.unproved())
            )
        })
    }

    fn review(&self) -> Option<String> {
        let fell_short = self.size.method == Method::Prove || is_out_of_memory(&self.report);
        (fell_short && !self.verdicts.is_proof()).then(|| {
            let unproved = names(&self.verdicts.unproved());
            format!("{}: neither proved nor refuted: {unproved} ({})", self.name(), self.covered())
        })
    }

    fn covered(&self) -> String {
        let runs = self.report.runs().iter().map(|run| format!("{}: {}", run.engine, run.summary));
        runs.collect::<Vec<_>>().join("; ")
    }

    fn summary(&self) -> String {
        let violated: Vec<_> = self.verdicts.required(Verdict::Violated).collect();
        if !violated.is_empty() {
            return format!("violated: {}", names(&violated));
        }
        if !self.report.passed() && !self.passed() {
            return "unfinished".to_owned();
        }
        let mut parts = Vec::new();
        if !self.passed() {
            parts.push("not proved".to_owned());
        } else if self.verdicts.is_proof() {
            parts.push(format!("proved {}", self.verdicts.claim()));
            parts.extend(
                self.report
                    .max_steps()
                    .map(|steps| format!("at most {}", count(steps as u64, "step"))),
            );
        } else {
            parts.push("unrefuted".to_owned());
        }
        format!("{} ({})", parts.join(", "), self.covered())
    }
}

fn count(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

fn names(properties: &[Property]) -> String {
    properties.iter().map(|property| property.name()).collect::<Vec<_>>().join(", ")
}

/// What came of running an entry's [`Rules`](super::Rules): its stages, up to the first that
/// failed. It displays as one line for each, one for the whole sweep, and then the report of the failure.
#[derive(Clone, Debug)]
#[must_use]
pub struct Assessment {
    id: String,
    stages: Vec<Stage>,
    /// Of the answer's argument, if it has one and that was reached.
    judgement: Option<Judgement>,
    verdicts: Verdicts,
}

impl Assessment {
    /// Runs `stages` in order, up to the first that does not pass.
    pub(super) fn run(id: &str, claim: Progress, stages: impl Iterator<Item = Stage>) -> Self {
        let mut done: Vec<Stage> = Vec::new();
        for stage in stages {
            let has_passed = stage.passed();
            done.push(stage);
            if !has_passed {
                break;
            }
        }
        let verdicts_of = |sampled: bool| -> Vec<&Verdicts> {
            let chosen = done.iter().filter(|it| it.size.method.is_sampled() == sampled);
            chosen.map(|stage| &stage.verdicts).collect()
        };
        let verdicts = Verdicts::across(claim, &verdicts_of(false), &verdicts_of(true));
        Self { id: id.to_owned(), stages: done, judgement: None, verdicts }
    }

    /// For an argument, which may rest on a `protocol`.
    pub(super) fn of_argument(entry: &Entry, protocol: Option<Self>, judgement: Judgement) -> Self {
        let checked = protocol.as_ref().map(|protocol| &protocol.verdicts);
        let verdicts = Verdicts::of_argument(entry.claim, checked, judgement.is_err());
        let stages = protocol.map_or_else(Vec::new, |protocol| protocol.stages);
        Self { id: entry.id.to_owned(), stages, judgement: Some(judgement), verdicts }
    }

    /// Runs the checks of an exercise of your own, each with this `claim`, up to the first that
    /// does not pass. One whose search runs out of memory is sampled, and listed for review.
    pub fn of_checks(id: &str, claim: Progress, checks: &[Check<AnyInput>]) -> Self {
        Self::of_own(id, claim, checks, Unproved::Passes)
    }

    /// If an answer that is `unproved` fails, it must be proved wherever the explorer runs.
    pub(super) fn of_own(
        id: &str,
        claim: Progress,
        checks: &[Check<AnyInput>],
        unproved: Unproved,
    ) -> Self {
        let stage = |check: &Check<AnyInput>| {
            Stage::run(&check.clone().claim(claim), String::new(), unproved, |report| {
                let threads = report.runs().iter().map(|run| run.threads).max().unwrap_or(0);
                let explores = report.runs().iter().any(|run| run.engine == Engine::Explorer);
                let is_proof = explores && unproved == Unproved::Fails;
                let method = if is_proof { Method::Prove } else { Method::Search };
                Size { method, threads, values: None }
            })
        };
        Self::run(id, claim, checks.iter().map(stage))
    }

    /// Whether every stage passed.
    pub fn passed(&self) -> bool {
        self.outcome() == Outcome::Passed
    }

    /// `Violated` if a stage has a counterexample, even if its search was then cut short.
    pub fn outcome(&self) -> Outcome {
        self.verdicts.outcome()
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
        self.verdicts.of(property)
    }

    /// The violated properties that fail the entry. A progress guarantee that is stronger than the
    /// entry's claim is not among them.
    pub fn violations(&self) -> Vec<Property> {
        self.verdicts.required(Verdict::Violated).collect()
    }

    /// The counterexamples to the [`violations`](Self::violations).
    pub fn findings(&self) -> impl Iterator<Item = &Finding> {
        self.reports().flat_map(Report::failures)
    }

    /// Where the answer goes wrong, if it is a schedule, labels or a proof.
    pub fn mistake(&self) -> Option<&Mistake> {
        self.judgement.as_ref()?.as_ref().err()
    }

    /// Why a stage could not run or finish.
    pub fn problems(&self) -> Vec<String> {
        let of =
            |stage: &Stage| [stage.report.problems(), stage.missing_proof().as_slice()].concat();
        self.stages.iter().filter(|stage| !stage.passed()).flat_map(of).collect()
    }

    /// Empty unless the answer passed without a proof that the rules ask for, or after a search
    /// that ran out of memory. Each entry names a stage, what is left open there, and what was
    /// covered.
    pub fn review(&self) -> Vec<String> {
        self.stages.iter().filter(|_| self.passed()).filter_map(Stage::review).collect()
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
}

impl fmt::Display for Assessment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let outcome = match self.outcome() {
            Outcome::Passed if self.verdicts.is_proof() || self.judgement.is_some() => "passed",
            Outcome::Passed => "passed, without a full proof (partly sampled or bounded)",
            Outcome::Violated => "failed",
            Outcome::Unfinished => "could not be checked",
        };
        writeln!(f, "{}: {outcome}", self.id)?;
        let (swept, listed): (Vec<&Stage>, Vec<&Stage>) =
            self.stages.iter().partition(|it| it.size.method == Method::Sweep && it.passed());
        let width = listed.iter().map(|stage| stage.name().len()).max().unwrap_or(0);
        for stage in listed {
            writeln!(f, "  {:<width$}  {}", stage.name(), stage.summary())?;
        }
        if !swept.is_empty() {
            let threads = list(swept.iter().map(|stage| stage.threads() as u64));
            let values = swept.iter().filter_map(|stage| stage.values()).max();
            let values = values.map(|most| format!(", with up to {most} values"));
            writeln!(
                f,
                "  a sweep found no fault at {threads} threads{}",
                values.unwrap_or_default()
            )?;
        }
        if let Some(scope) =
            self.reports().flat_map(Report::scopes).last().filter(|_| self.passed())
        {
            writeln!(f, "  the last proof is for {scope}")?;
        }
        for stage in self.stages.iter().filter(|stage| !stage.passed()) {
            // Without a proof the report alone would read as a pass.
            let text = stage.missing_proof().unwrap_or_else(|| stage.report.to_string());
            writeln!(f, "\n{}", text.trim_end())?;
        }
        match &self.judgement {
            Some(Ok(shown)) => writeln!(f, "\n{}", shown.trim_end()),
            Some(Err(mistake)) => writeln!(f, "\n{mistake}"),
            None => Ok(()),
        }
    }
}
