//! The part of a harness that is the same for all: runs the checks and words the result.

use std::fmt::{Display, Write};

use bivalent::{
    AnyInput, Check, Engine, Finding, Progress, Property, Report, Verdict,
    catalogue::{Candidate, Entry, Rules},
};

const NOT_ATTEMPTED: &str = "not attempted";
const MAX_TEXT_BYTES: usize = 64 * 1024;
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
        text: assessment.to_string(),
        findings: assessment.findings().collect(),
        problems: assessment.problems(),
        max_steps: assessment.max_steps(),
    };
    let checks = if partial_credit { rules.checks(answer).unwrap_or_default() } else { Vec::new() };
    outcome.word(&checks, entry.claim())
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
        text: last.to_string(),
        findings: last
            .findings()
            .iter()
            .filter(|found| is_required(found.property, claim))
            .collect(),
        problems: [last.problems(), unexplored.as_slice()].concat(),
        max_steps: reports.iter().try_fold(0, |most, report| Some(report.max_steps()?.max(most))),
    };
    outcome.word(if partial_credit { &checks } else { &[] }, claim)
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
    /// If the answer failed, all of `for_credit` are run, to see which properties hold throughout.
    fn word(self, for_credit: &[Check<AnyInput>], claim: Progress) -> String {
        let mut fields = Fields::default();
        let notes = || self.findings.iter().flat_map(|finding| &finding.notes);
        let stalled = notes().any(|note| note.contains(".stall_limit("));
        let failure = if stalled { "timeout" } else { "failed" };
        fields.add("status", if self.passed { "passed" } else { failure });
        if self.findings.iter().any(|finding| finding.headline.contains(NOT_ATTEMPTED)) {
            fields.add("headline", NOT_ATTEMPTED);
            return fields.0;
        }
        let headline = match (self.findings.first(), self.problems.first()) {
            _ if self.passed => "every check passed".to_owned(),
            (Some(finding), _) => format!("{} violated: {}", finding.property, finding.headline),
            (None, problem) => problem.cloned().unwrap_or_else(|| "nothing was checked".to_owned()),
        };
        fields.add("headline", headline.lines().next().unwrap_or_default());
        fields.add("detail", &self.text);
        if let Some(steps) = self.max_steps {
            fields.add("max_steps", steps);
        }

        let mut violated: Vec<_> = self.findings.iter().map(|finding| finding.property).collect();
        let breaks_a_rule =
            |violated: &[Property]| violated.iter().any(|p| GROUND_RULES.contains(p));
        if !stalled && !violated.is_empty() && !breaks_a_rule(&violated) {
            let reports: Vec<_> = for_credit.iter().map(Check::run).collect();
            let any = |property, verdict| {
                is_required(property, claim)
                    && reports.iter().any(|report| report.verdict(property) == verdict)
            };
            violated.extend(Property::ALL.iter().filter(|&&p| any(p, Verdict::Violated)));
            if !breaks_a_rule(&violated)
                && reports.iter().all(|report| report.problems().is_empty())
            {
                let holds = |&&p: &&Property| {
                    !violated.contains(&p)
                        && (any(p, Verdict::Proved) || any(p, Verdict::Unrefuted))
                };
                Property::ALL
                    .iter()
                    .filter(holds)
                    .for_each(|property| fields.add("held", property));
            }
        }
        violated.sort();
        violated.dedup();
        violated.iter().for_each(|property| fields.add("violations", property));
        fields.0
    }
}
