//! The part of a harness that is the same for all: runs the checks and words the result.

use std::{
    collections::BTreeSet,
    fmt::{Display, Write},
};

use bivalent::{
    AnyInput, Check, Engine, Finding, Progress, Property, Report, Verdict,
    analysis::feedback_page,
    catalogue::{Candidate, Entry, Rules},
};

const NOT_ATTEMPTED: &str = "not attempted";
const MAX_TEXT_BYTES: usize = 64 * 1024;
const MAX_PAGE_BYTES: usize = 8 << 20;
/// An answer that breaks one of these was not really checked, so it earns no share.
const GROUND_RULES: [Property; 3] = [Property::NoPanic, Property::Isolation, Property::Resources];

/// As `Ruling::parse` reads them.
#[derive(Default)]
struct Fields(String);

impl Fields {
    fn add_whole(&mut self, name: &str, value: &str) {
        let _ = write!(self.0, "{name} {}\n{value}", value.len());
    }

    /// A student's panic message can be of any length.
    fn add(&mut self, name: &str, value: impl Display) {
        let value = value.to_string();
        self.add_whole(name, &value[..value.floor_char_boundary(MAX_TEXT_BYTES)]);
    }
}

/// The checks of one answer, up to the first that failed.
struct Outcome<'a> {
    id: &'a str,
    passed: bool,
    /// Of the first few checks.
    reports: Vec<&'a Report>,
    text: String,
    /// Those that fail the answer.
    findings: Vec<&'a Finding>,
    problems: Vec<String>,
    max_steps: Option<usize>,
}

/// Checks an exercise of the catalogue.
pub fn by_rules(entry: &Entry, rules: &Rules, answer: &Candidate, partial_credit: bool) -> String {
    let assessment = match rules.run(answer) {
        Ok(assessment) => assessment,
        Err(error) => return unfit(error),
    };
    let outcome = Outcome {
        id: entry.id(),
        passed: assessment.passed(),
        reports: assessment.reports().collect(),
        text: assessment.to_string(),
        findings: assessment.findings().collect(),
        problems: assessment.problems(),
        max_steps: assessment.max_steps(),
    };
    outcome.word(&rules.checks(answer).unwrap_or_default(), entry.claim(), partial_credit)
}

/// Checks an instructor's own exercise.
pub fn by_checks(
    id: &str,
    checks: Vec<Check<AnyInput>>,
    claim: &str,
    partial_credit: bool,
) -> String {
    let Some(claim) = Progress::from_name(claim) else { return unfit("the claim is unknown") };
    let checks: Vec<_> = checks.into_iter().map(|check| check.claim(claim)).collect();
    // An answer must not get out of a proof by doing what the explorer cannot follow.
    let evades = |report: &Report| {
        report.runs().iter().any(|run| run.engine == Engine::Explorer && run.skipped)
    };
    let mut reports: Vec<Report> = Vec::new();
    for check in &checks {
        if reports.last().is_none_or(|last| last.passed() && !evades(last)) {
            reports.push(check.run());
        }
    }
    let Some(last) = reports.last() else { return unfit("the rules have no checks") };
    let unexplored = evades(last).then(|| "the explorer cannot run this answer".to_owned());
    let outcome = Outcome {
        id,
        passed: last.passed() && unexplored.is_none(),
        reports: reports.iter().collect(),
        text: last.to_string(),
        findings: last
            .findings()
            .iter()
            .filter(|found| is_required(found.property, claim))
            .collect(),
        problems: [last.problems(), unexplored.as_slice()].concat(),
        max_steps: reports.iter().try_fold(0, |most, report| Some(report.max_steps()?.max(most))),
    };
    outcome.word(&checks, claim, partial_credit)
}

fn unfit(why: impl Display) -> String {
    let mut fields = Fields::default();
    fields.add("status", "compile_error");
    fields.add("headline", why);
    fields.0
}

fn is_required(property: Property, claim: Progress) -> bool {
    property == claim.property() || Progress::ALL.iter().all(|other| other.property() != property)
}

impl Outcome<'_> {
    fn word(&self, checks: &[Check<AnyInput>], claim: Progress, partial_credit: bool) -> String {
        let mut fields = Fields::default();
        let mut notes = self.findings.iter().flat_map(|finding| &finding.notes);
        let stalled = notes.any(|note| note.contains(".stall_limit("));
        let failure = if stalled { "timeout" } else { "failed" };
        fields.add("status", if self.passed { "passed" } else { failure });
        if self.findings.iter().any(|finding| finding.headline.contains(NOT_ATTEMPTED)) {
            fields.add("headline", NOT_ATTEMPTED);
            return fields.0;
        }
        fields.add("headline", self.headline().lines().next().unwrap_or_default());
        fields.add("detail", &self.text);
        self.max_steps.into_iter().for_each(|steps| fields.add("max_steps", steps));

        // After a stall the answer must not be run again.
        let has_trace = !stalled && self.findings.iter().any(|finding| finding.trace.is_some());
        if let Some(last) = self.reports.last().filter(|_| has_trace) {
            let page = feedback_page(self.id, last, checks.get(self.reports.len() - 1));
            if page.len() <= MAX_PAGE_BYTES {
                fields.add_whole("page", &page);
            }
        }
        let mut violations: BTreeSet<_> =
            self.findings.iter().map(|found| found.property).collect();
        if partial_credit && !stalled && !violations.is_empty() {
            let held = self.held_throughout(checks, claim, &mut violations);
            held.iter().for_each(|property| fields.add("held", property));
        }
        violations.iter().for_each(|property| fields.add("violations", property));
        fields.0
    }

    fn headline(&self) -> String {
        match (self.findings.first(), self.problems.first()) {
            _ if self.passed => "every check passed".to_owned(),
            (Some(finding), _) => format!("{} violated: {}", finding.property, finding.headline),
            (None, Some(problem)) => problem.clone(),
            (None, None) => "nothing was checked".to_owned(),
        }
    }

    /// Runs the checks after the one that failed, and adds what they find to `violations`.
    fn held_throughout(
        &self,
        checks: &[Check<AnyInput>],
        claim: Progress,
        violations: &mut BTreeSet<Property>,
    ) -> Vec<Property> {
        let breaks_a_rule =
            |found: &BTreeSet<_>| GROUND_RULES.iter().any(|rule| found.contains(rule));
        if breaks_a_rule(violations) {
            return Vec::new();
        }
        let later: Vec<_> = checks.iter().skip(self.reports.len()).map(Check::run).collect();
        let reports = || self.reports.iter().copied().chain(&later);
        let required = || Property::ALL.iter().copied().filter(|&own| is_required(own, claim));
        let any = |property, verdict| reports().any(|report| report.verdict(property) == verdict);
        violations.extend(required().filter(|&property| any(property, Verdict::Violated)));
        if breaks_a_rule(violations) || reports().any(|report| !report.problems().is_empty()) {
            return Vec::new();
        }
        let was_checked = |&own: &_| any(own, Verdict::Proved) || any(own, Verdict::Unrefuted);
        required().filter(|property| !violations.contains(property)).filter(was_checked).collect()
    }
}
