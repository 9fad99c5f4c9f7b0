//! The part of a harness that is the same for all: runs the checks and words the result.

mod feedback;

use std::{
    collections::BTreeSet,
    fmt::{Display, Write},
    io,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
    thread,
};

use bivalent::{
    AnyInput, Cause, Check, Engine, OrderingUse, Outcome, Progress, Property, Report, Stop,
    Verdict,
    analysis::{feedback_page, question_page},
    catalogue::{Assessment, Candidate, Flaw, Rules, setting},
};

const NOT_ATTEMPTED: &str = "not attempted";
/// Stands among the violated properties for a wrong schedule, label or proof.
const ARGUMENT: &str = "argument";
/// And this for an ordering that is stronger than it need be.
const ORDERINGS: &str = "orderings";
const MAX_HEADLINE_BYTES: usize = 1024;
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
        self.add_whole(name, &feedback::shortened(&value, MAX_TEXT_BYTES));
    }

    /// Whatever in `report` the machine may have caused. The grader decides whether it did.
    fn add_symptoms(&mut self, report: &Report) {
        report.problems().iter().for_each(|problem| self.add("problem", problem));
        if report.finding(Property::Isolation).is_some_and(|it| it.cause == Cause::Stall) {
            self.add("blocked", "");
        }
        let was_timed = report.runs().iter().any(|run| run.stop == Some(Stop::TimeLimit));
        if was_timed && report.outcome() == Outcome::Unfinished {
            self.add("out_of_clock_time", "");
        }
    }
}

/// A flag that is set when the input is closed, which is how Ctrl-C reaches a harness.
pub fn end_of_input() -> Arc<AtomicBool> {
    static FLAG: std::sync::OnceLock<Arc<AtomicBool>> = std::sync::OnceLock::new();
    let watched = || {
        let flag = Arc::<AtomicBool>::default();
        let own = Arc::clone(&flag);
        // Without this thread, only a second Ctrl-C ends the run.
        let _ = thread::Builder::new().spawn(move || {
            let _ = io::copy(&mut io::stdin(), &mut io::sink());
            own.store(true, Relaxed);
        });
        flag
    };
    Arc::clone(FLAG.get_or_init(watched))
}

/// What an assignment asks of an answer, beside its checks.
#[derive(Clone, Copy)]
pub struct Marking {
    pub partial_credit: bool,
    pub require_proof: bool,
    pub minimal_orderings: bool,
}

/// Words an instructor's question, or says why it cannot be set.
pub fn pose(rules: Result<Rules, String>, wording: &str, heading: &str) -> String {
    let mut fields = Fields::default();
    let posed = rules.and_then(|rules| {
        let (entry, rules) = (rules.entry(), rules.reworded(wording));
        fields.add_whole("statement", &rules.statement());
        fields.add_whole("allowed", entry.allowed());
        fields.add_whole("skeleton", entry.skeleton().unwrap_or_default());
        setting::lazy_answer(&rules).iter().for_each(|lazy| fields.add("lazy", lazy));
        question_page(&rules, heading).map_err(|why| why.to_string())
    });
    match posed {
        Ok(page) => page.iter().for_each(|page| fields.add_whole("page", page)),
        Err(why) => fields.add("refusal", why),
    }
    fields.0
}

/// Checks an exercise of the catalogue, or an instructor's question.
pub fn by_rules(rules: Result<Rules, String>, answer: &Candidate, marking: Marking) -> String {
    let rules = match rules {
        Ok(rules) => rules.require_proof(marking.require_proof),
        Err(why) => {
            return refusal(
                "machine",
                format!("not graded, because the question cannot be set: {why}"),
            );
        }
    };
    match rules.run(answer) {
        Ok(assessment) => {
            let (entry, checks) = (rules.entry(), rules.checks(answer).unwrap_or_default());
            let (id, claim, review) = (entry.id(), entry.claim(), assessment.review());
            Judged { id, claim, checks, assessment, review }.word(marking)
        }
        Err(error) => unfit(error),
    }
}

/// Checks an exercise by an instructor's own checks.
pub fn by_checks(id: &str, checks: Vec<Check<AnyInput>>, claim: &str, marking: Marking) -> String {
    let Some(claim) = Progress::from_name(claim) else { return unfit("the claim is unknown") };
    if checks.is_empty() {
        return unfit("the rules have no checks");
    }
    let checks: Vec<_> = checks.into_iter().map(|check| check.claim(claim)).collect();
    let assess = if marking.require_proof { setting::prove } else { Assessment::of_checks };
    let assessment = assess(id, claim, &checks);
    // An instructor who chose the explorer hoped for a proof.
    let runs = assessment.reports().filter(|_| assessment.passed()).flat_map(Report::runs);
    let searches: Vec<_> = runs.filter(|run| run.engine == Engine::Explorer).collect();
    let partial = searches.iter().filter(|run| !run.complete);
    let mut review: Vec<_> =
        partial.map(|run| format!("{} threads: {}", run.threads, run.summary)).collect();
    if marking.require_proof && assessment.passed() && searches.is_empty() {
        review.push("a proof is required, and the rules never run the explorer".to_owned());
    }
    Judged { id, claim, checks, assessment, review }.word(marking)
}

fn unfit(why: impl Display) -> String {
    refusal("compile_error", why)
}

fn refusal(status: &str, why: impl Display) -> String {
    let mut fields = Fields::default();
    fields.add("status", status);
    fields.add("headline", why);
    fields.0
}

/// One answer's checks, and what came of them up to the first that failed.
struct Judged<'a> {
    id: &'a str,
    claim: Progress,
    checks: Vec<Check<AnyInput>>,
    assessment: Assessment,
    /// What was covered, if it passed without a proof.
    review: Vec<String>,
}

impl Judged<'_> {
    fn word(&self, marking: Marking) -> String {
        let (mut fields, assessment) = (Fields::default(), &self.assessment);
        let has_cause = |cause| assessment.findings().any(|finding| finding.cause == cause);
        // After a crash this process may be damaged. The grader decides whose fault that is.
        if let Some(crash) = assessment.findings().find(|finding| finding.cause == Cause::Crash) {
            eprintln!("\n{}", crash.headline);
            std::process::abort();
        }
        let is_proved = assessment.passed() && self.review.is_empty();
        if let Some(spare) =
            (is_proved && marking.minimal_orderings).then(|| self.spare_orderings()).flatten()
        {
            return spare;
        }
        let stalled = has_cause(Cause::Stall);
        let failure = if stalled { "timeout" } else { "failed" };
        fields.add("status", if assessment.passed() { "passed" } else { failure });
        assessment.reports().for_each(|report| fields.add_symptoms(report));
        let flaw = assessment.mistake().map(|mistake| mistake.flaw);
        if has_cause(Cause::NotAttempted) || flaw == Some(Flaw::NotAttempted) {
            fields.add("cause", "not_attempted");
            fields.add("headline", NOT_ATTEMPTED);
            return fields.0;
        }
        let headline = self.headline();
        let line = headline.lines().next().unwrap_or_default();
        fields.add("headline", &line[..line.floor_char_boundary(MAX_HEADLINE_BYTES)]);
        fields.add("detail", feedback::text(assessment));
        self.review.iter().for_each(|covered| fields.add("review", covered));
        assessment.max_steps().into_iter().for_each(|steps| fields.add("max_steps", steps));

        // After a stall the answer must not be run again.
        let has_trace = !stalled && assessment.findings().any(|finding| finding.trace.is_some());
        if let Some((at, last)) = assessment.reports().enumerate().last().filter(|_| has_trace) {
            let page = feedback::page(&feedback_page(self.id, last, self.checks.get(at)));
            if page.len() <= MAX_PAGE_BYTES {
                fields.add_whole("page", &page);
            }
        }
        let mut violations = BTreeSet::from_iter(assessment.violations());
        if marking.partial_credit && !stalled && !violations.is_empty() {
            let held = self.held_throughout(&mut violations, &mut fields);
            held.iter().for_each(|property| fields.add("held", property));
        }
        violations.iter().for_each(|property| fields.add("violations", property));
        flaw.iter().for_each(|_| fields.add("violations", ARGUMENT));
        fields.0
    }

    /// The ruling, if some ordering is stronger than it need be in every proof that reaches it.
    fn spare_orderings(&self) -> Option<String> {
        let stages = self.assessment.reports().zip(&self.checks);
        let proofs =
            stages.filter(|(report, _)| report.verdict(Property::NoPanic) == Verdict::Proved);
        let uses: Vec<OrderingUse> = proofs.flat_map(|(_, check)| check.orderings().uses).collect();
        let place =
            |it: &OrderingUse| format!("{}: the {} is {:?}", it.location, it.operation, it.written);
        // One weaker ordering must do for all of them.
        let is_spare = |own: &&OrderingUse| {
            let mut alike = uses.iter().filter(|other| place(other) == place(own));
            own.needed != own.written
                && alike.all(|other| [own.needed, Relaxed].contains(&other.needed))
        };
        let advice = |it: &OrderingUse| format!("{}, and {:?} is enough\n", place(it), it.needed);
        let lines: BTreeSet<String> = uses.iter().filter(is_spare).map(advice).collect();
        let mut fields = Fields::default();
        fields.add("status", "failed");
        fields.add(
            "headline",
            format!("an ordering is stronger than it need be: {}", lines.first()?.trim_end()),
        );
        let rest = "Every check passed. Weaken one at a time, since two may cover for each other.";
        fields.add("detail", format!("{}\n{rest}", String::from_iter(lines)));
        fields.add("violations", ORDERINGS);
        let held = Property::ALL.iter().filter(|it| it.is_required_by(self.claim));
        held.for_each(|property| fields.add("held", property));
        Some(fields.0)
    }

    fn headline(&self) -> String {
        match (self.assessment.findings().next(), self.assessment.problems().first()) {
            _ if !self.review.is_empty() => "no fault was found, but there is no proof".to_owned(),
            _ if self.assessment.passed() => "every check passed".to_owned(),
            _ if let Some(mistake) = self.assessment.mistake() => mistake.headline.clone(),
            (Some(finding), _) => {
                format!("{} violated: {}", finding.property, feedback::headline(&finding.headline))
            }
            (None, Some(problem)) => feedback::diagnosis(problem).to_owned(),
            (None, None) => "nothing was checked".to_owned(),
        }
    }

    /// Runs the checks after the one that failed, and adds what they find to `violations`.
    fn held_throughout(
        &self,
        violations: &mut BTreeSet<Property>,
        fields: &mut Fields,
    ) -> Vec<Property> {
        let breaks_a_rule =
            |found: &BTreeSet<_>| GROUND_RULES.iter().any(|rule| found.contains(rule));
        if breaks_a_rule(violations) {
            return Vec::new();
        }
        let later = self.checks.iter().skip(self.assessment.stages().len());
        let later: Vec<_> = later.map(Check::run).collect();
        later.iter().for_each(|report| fields.add_symptoms(report));
        let reports = || self.assessment.reports().chain(&later);
        let required = || Property::ALL.iter().copied().filter(|it| it.is_required_by(self.claim));
        let any = |property, verdict| reports().any(|report| report.verdict(property) == verdict);
        violations.extend(required().filter(|&property| any(property, Verdict::Violated)));
        // A constant is consistent and wait-free, and so is one's own input valid.
        let is_idle = reports().all(|report| report.max_steps() == Some(0));
        let has_problems = reports().any(|report| !report.problems().is_empty());
        if breaks_a_rule(violations) || has_problems || is_idle {
            return Vec::new();
        }
        let was_checked = |&own: &_| reports().any(|it| it.verdict(own) != Verdict::NotChecked);
        required().filter(|property| !violations.contains(property)).filter(was_checked).collect()
    }
}
