//! Puts the verdicts, the searches and their gaps into words, size by size.

use super::{engine::Confirmed, valence::why_it_fails};
use crate::{
    checker::{
        execution::{Job, goal::MAX_EXPLANATIONS, text::space_text},
        report::{Assumption, EngineRun, ObjectUse, Report, Scope, Termination, count},
        search::{facts::Facts, usage::Usage},
    },
    objects::runtime::IS_INSTRUMENTED,
    spec::{
        Engine, Features, MemoryModel, Power, Progress, Property, Stop, Verdict, effort,
        verdict::{Gap, Verdicts},
    },
};

pub(super) struct ReportBuilder {
    report: Report,
    sizes: Vec<Verdicts>,
    usage: Usage,
}

fn add_once(texts: &mut Vec<String>, text: String) {
    if !texts.contains(&text) {
        texts.push(text);
    }
}

impl ReportBuilder {
    pub(super) fn new(claim: Progress) -> Self {
        let report = Report::of(Verdicts::unfinished(claim));
        Self { report, sizes: Vec::new(), usage: Usage::default() }
    }

    /// The report of a check that could not start.
    pub(super) fn refuse(self, mistake: String) -> Report {
        Report { problems: vec![mistake], ..self.report }
    }

    pub(super) fn note(&mut self, note: String) {
        add_once(&mut self.report.notes, note);
    }

    pub(super) fn add_size(
        &mut self,
        job: &Job,
        searches: Vec<Confirmed>,
        verdicts: Verdicts,
        gaps: &[Gap],
    ) {
        gaps.iter()
            .for_each(|&it| add_once(&mut self.report.problems, gap_text(job, it, &searches)));
        self.report.scopes.extend(scope(job, &searches, &verdicts));
        searches.into_iter().for_each(|search| self.add_search(job, search));
        self.report.objects = self.usage.objects();
        let may_be_wait_free =
            ![Verdict::Violated, Verdict::NotChecked].contains(&verdicts.of(Property::WaitFreedom));
        if is_long_lived(job) && !job.endless && may_be_wait_free {
            let note = "progress is judged for these calls only, and any lock-free object is wait-free \
                        for finitely many; `.rivals_keep_calling(true)` tells the two apart";
            self.note(note.into());
        }
        self.sizes.push(verdicts);
        if self.report.finding(Property::Isolation).is_none() {
            self.explain(job);
        }
    }

    fn add_search(&mut self, job: &Job, search: Confirmed) {
        let (run, report) = (engine_run(job, &search), &mut self.report);
        let facts = search.searched.facts;
        if search.findings.iter().all(|finding| finding.property != Property::Isolation) {
            report.max_steps =
                report.max_steps.max((facts.explored > 0).then_some(facts.max_steps));
            report.termination = Termination::worst(report.termination, facts.termination);
        }
        for finding in search.findings {
            if report.finding(finding.property).is_none() {
                report.findings.push(finding);
            }
        }
        report.runs.push(run);
        self.usage.join(&search.searched.usage);
        facts.notes.into_iter().for_each(|note| self.note(note));
    }

    /// Adds what the chapter's theory says of a protocol that fails consensus.
    fn explain(&mut self, job: &Job) {
        use Property::{Consistency, NoPanic, Validity, WaitFreedom};
        let report = &mut self.report;
        // Code that stalled would stall again.
        let can_run = report.problems.is_empty() && report.failures().all(|it| it.replay.is_some());
        let inconsistency = report.findings.iter_mut().find(|it| it.property == Consistency);
        if let Some(finding) = inconsistency.filter(|_| can_run) {
            finding.notes.extend(why_it_fails(job, finding));
        }
        if report
            .failures()
            .any(|it| matches!(it.property, Consistency | Validity | WaitFreedom | NoPanic))
        {
            impossibility(job, &report.objects).into_iter().for_each(|note| self.note(note));
        }
    }

    /// `planned` counts the sizes that were not reached too.
    pub(super) fn finish(mut self, planned: usize) -> Report {
        let claim = self.report.verdicts.claim();
        self.sizes.resize(planned, Verdicts::unfinished(claim));
        let verdicts = Verdicts::across(claim, &Vec::from_iter(&self.sizes), &[]);
        Report { verdicts, ..self.report }
    }
}

/// Cargo keeps tests in `<profile>/deps`, but not doctests.
fn profile() -> String {
    let program = std::env::current_exe().unwrap_or_default();
    let deps = program.parent().filter(|folder| folder.ends_with("deps"));
    match deps.and_then(|folder| folder.parent()?.file_name()?.to_str()) {
        Some("debug") => "dev".into(),
        profile => profile.unwrap_or("this test").into(),
    }
}

fn is_long_lived(job: &Job) -> bool {
    job.goal.is_object() && !job.goal.is_program()
}

fn scope(job: &Job, searches: &[Confirmed], verdicts: &Verdicts) -> Option<Scope> {
    let proved = Property::ALL.iter().copied().filter(|&it| verdicts.of(it) == Verdict::Proved);
    let features = searches.iter().fold(Features::NONE, |all, it| all | it.searched.facts.features);
    let is_rc11 = searches.iter().flat_map(|it| &it.searched.coverage).any(|it| it.heeds_orderings);
    let (is_weak, waits) =
        (features.has_any(Features::WEAK_ORDERINGS), features.has_any(Features::WAITS));
    let may_free = match features.has_any(Features::HEAP) {
        true => features.has_any(Features::OTHER_FREES) && features.has_any(Features::SYNC),
        false => {
            features.has_any(Features::POINTERS | Features::OTHER_STATE | Features::WIDE_VALUES)
        }
    };
    let assumptions = [
        (Assumption::Isolation, true),
        (Assumption::Symmetry, features.has_any(Features::SYMMETRY)),
        (Assumption::NoFurtherCalls, is_long_lived(job) && !job.endless),
        (Assumption::FewSpuriousFailures, features.has_any(Features::WEAK_EXCHANGES)),
        (Assumption::NoLoadBuffering, is_weak),
        (Assumption::SpinHints, waits && !features.has_any(Features::HEAP)),
        (Assumption::SimpleReuse, features.has_any(Features::FREES)),
        (Assumption::NoReuse, may_free && !features.has_any(Features::FREES)),
        (Assumption::RealTime, is_weak && is_long_lived(job) && !job.options.has_strict_order),
        (
            Assumption::PlainMemory,
            !IS_INSTRUMENTED && (is_weak || features.has_any(Features::MEMORY)),
        ),
        (Assumption::UnwatchedCode, IS_INSTRUMENTED),
        (Assumption::NoSpuriousFailures, features.has_any(Features::HOOKED_EXCHANGES)),
        (Assumption::NoSpuriousWakeups, features.has_any(Features::PARKS)),
        (Assumption::StoresArrive, is_weak && waits),
        (Assumption::NoPlainState, features.has_any(Features::HANDED_OVER)),
        (Assumption::DropAsSearched, features.has_any(Features::HANDED_OVER)),
        (Assumption::AnyAddresses, features.has_any(Features::POINTERS | Features::FREES)),
        (Assumption::NoThreadLocals, features.has_any(Features::SHARED_LOCALS)),
    ];
    let properties: Vec<Property> = proved.collect();
    (!properties.is_empty()).then(|| Scope {
        threads: job.threads(),
        calls: job.cases.fixed.iter().map(|space| space_text(space, &job.goal)).collect(),
        memory_model: if is_rc11 { MemoryModel::Rc11 } else { MemoryModel::SequentialConsistency },
        assumptions: assumptions
            .into_iter()
            .filter_map(|(it, holds)| holds.then_some(it))
            .collect(),
        properties,
        watched_profile: IS_INSTRUMENTED.then(profile),
    })
}

fn engine_run(job: &Job, search: &Confirmed) -> EngineRun {
    let Facts { explored, stop, ref reason, .. } = search.searched.facts;
    let complete = stop.is_none()
        && search.refuted().all(|property| property != Property::Isolation)
        && search.searched.coverage.first().is_some_and(|it| it.decides(Property::NoPanic, false));
    let extent = match stop {
        None if complete => "complete",
        None | Some(Stop::Sampled) => "sampled",
        Some(Stop::MemoryLimit) => "cut short by the memory limit",
        Some(Stop::OverlapLimit) => "cut short by too many overlapping calls",
        Some(Stop::StateLimit) => "cut short by the state limit",
        Some(Stop::TimeLimit) => "cut short by the time limit",
        Some(Stop::Effort) => "ended early after a violation",
        Some(Stop::Executions) => "bounded",
        Some(Stop::WeakMemory) => "all that its model of weak memory has",
        Some(Stop::UnhintedWait) => "all but what a wait with no hint may add",
        Some(Stop::Stall | Stop::Crash) => "interrupted",
        Some(Stop::Cancelled) => "cancelled",
        Some(Stop::Error) => "could not run",
        Some(Stop::Depth | Stop::Unsuited | Stop::Part) => reason,
    };
    let features = search.searched.facts.features;
    let by_graphs =
        features.has_any(Features::BY_GRAPHS) && !features.has_any(Features::HANDED_OVER);
    let unit = if search.engine == Engine::Explorer && !by_graphs { "state" } else { "execution" };
    let drawn = if job.goal.is_object() { "drawn scenario" } else { "drawn input vector" };
    let summary = match (stop, search.searched.samples) {
        (Some(Stop::Unsuited | Stop::Sampled), _) if !reason.is_empty() => reason.clone(),
        (_, 0) => format!("{}, {extent}", count(explored, unit)),
        (_, samples) => format!("{}, {extent}, {}", count(explored, unit), count(samples, drawn)),
    };
    let (engine, threads, skipped) = (search.engine, job.threads(), stop == Some(Stop::Unsuited));
    EngineRun { engine, threads, explored: explored as u64, complete, skipped, summary, stop }
}

fn gap_text(job: &Job, gap: Gap, searches: &[Confirmed]) -> String {
    let (threads, at) = (job.threads(), if let Gap::Stopped(at) = gap { at } else { 0 });
    let Facts { explored, stop, reason, .. } = &searches[at].searched.facts;
    let raise = "raise the limits on time, states, samples or executions";
    match (gap, stop) {
        (Gap::Stopped(_), Some(Stop::MemoryLimit)) => format!(
            "the search for {threads} threads does not fit in the explorer's memory limit of {} MiB, \
             and stopped after {explored} states. Use fewer threads or `.values(2)`, write long \
             loops with `repeat`, raise `.memory_limit(bytes)`, or accept a partial search with \
             `.max_states(n)` or `.engine(Engine::Shuttle)`",
            job.options.memory_limit >> 20
        ),
        (Gap::Stopped(_), Some(Stop::OverlapLimit)) => format!(
            "with {threads} threads, a history can be linearized in more than {MAX_EXPLANATIONS} \
             ways, which is the most that are kept. Use fewer threads, fewer calls, or calls with \
             equal arguments"
        ),
        (Gap::Stopped(_), Some(Stop::Depth)) => format!(
            "nothing is proved: calls have more local states than the explorer can follow, and it \
             covered only {reason}. Bound the state of each loop, or raise `.step_budget(n)`"
        ),
        (Gap::Stopped(_), _) => reason.clone(),
        (Gap::NothingExplored, Some(Stop::Unsuited)) => {
            format!("nothing was explored for {threads} threads: {reason}")
        }
        (Gap::NothingExplored, _) => format!("nothing was explored for {threads} threads: {raise}"),
        (Gap::TooLittleExplored, _) => format!(
            "too little was explored for {threads} threads: short of a proof, a pass needs {} \
             states or {} executions; {raise}",
            effort::LEAST_STATES,
            effort::LEAST_EXECUTIONS
        ),
        (Gap::NoProbability, _) => "the probability of ending can only be computed on a complete \
            graph of states; install `sync::Heap` or write the loop with `repeat`, keep its state and the objects' states \
            finite, and lock no data"
            .into(),
    }
}

/// Says so if the objects in use cannot solve consensus for this many threads at all.
fn impossibility(job: &Job, objects: &[ObjectUse]) -> Option<String> {
    let applies =
        job.goal.is_consensus() && job.options.claim <= Progress::LockFree && job.setup.values > 1;
    let power = |used: &ObjectUse| match used.kind.power_with(used.capacity) {
        Power::Finite { number, source } => Some((number, source)),
        Power::Infinite | Power::Varies => None,
    };
    let (number, source) =
        objects.iter().map(power).collect::<Option<Vec<_>>>()?.into_iter().max()?;
    let kinds = objects.iter().map(|used| used.kind.to_string()).collect::<Vec<_>>().join(" and ");
    let assigns = objects.iter().any(|used| used.kind == crate::spec::Kind::Assignment);
    let wider =
        if assigns { ", such as an Assignment that writes more fields in one step" } else { "" };
    (applies && number < job.threads()).then(|| {
        format!(
            "only {kinds} objects are used, with consensus number {number} ({source}). They cannot \
             solve consensus for {} threads, so no repair can work without a stronger object{wider}",
            job.threads()
        )
    })
}
