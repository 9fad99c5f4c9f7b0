//! The output of `check --json`, a stored format. docs/command-line.md describes its fields.

use std::collections::BTreeMap;

use bivalent::{
    EngineRun, Finding, Property, RowKind, Scope, Stop, Trace, TraceRow, Verdict,
    catalogue::{Assessment, Entry, Stage},
};
use serde::Serialize;

/// Raised when a field is removed or changes its meaning, and not when one is added.
pub(super) const FORMAT_VERSION: u32 = 1;

#[derive(Serialize)]
struct Document<'a> {
    format_version: u32,
    id: &'static str,
    outcome: &'static str,
    passed: bool,
    claim: &'static str,
    violations: Vec<&'static str>,
    verdicts: Verdicts,
    max_steps: Option<usize>,
    problems: Vec<String>,
    stages: Vec<StageJson<'a>>,
}

type Verdicts = BTreeMap<&'static str, &'static str>;

#[derive(Serialize)]
struct StageJson<'a> {
    name: String,
    threads: usize,
    values: Option<u32>,
    passed: bool,
    verdicts: Verdicts,
    scope: Option<ScopeJson<'a>>,
    progress: Option<&'static str>,
    max_steps: Option<usize>,
    termination: Option<TerminationJson>,
    objects: BTreeMap<String, usize>,
    runs: Vec<RunJson<'a>>,
    findings: Vec<FindingJson<'a>>,
    notes: &'a [String],
}

#[derive(Serialize)]
struct ScopeJson<'a> {
    threads: usize,
    calls: &'a [String],
    memory_model: &'static str,
    assumptions: Vec<&'static str>,
    properties: Vec<&'static str>,
}

#[derive(Serialize)]
struct TerminationJson {
    probability: f64,
    expected_steps: Option<f64>,
}

#[derive(Serialize)]
struct RunJson<'a> {
    engine: &'static str,
    explored: u64,
    complete: bool,
    skipped: bool,
    stop: Option<&'static str>,
    summary: &'a str,
}

#[derive(Serialize)]
struct FindingJson<'a> {
    property: &'static str,
    cause: &'static str,
    engine: &'static str,
    headline: &'a str,
    context: &'a str,
    trace: Option<TraceJson<'a>>,
    replay: Option<&'a str>,
    notes: &'a [String],
}

#[derive(Serialize)]
struct TraceJson<'a> {
    rows: Vec<RowJson<'a>>,
    cycle_start: Option<usize>,
}

#[derive(Serialize)]
struct RowJson<'a> {
    thread: usize,
    kind: &'static str,
    text: &'a str,
    location: Option<&'a str>,
}

pub(super) fn render(entry: &Entry, assessment: &Assessment) -> String {
    let document = Document {
        format_version: FORMAT_VERSION,
        id: entry.id(),
        outcome: assessment.outcome().name(),
        passed: assessment.passed(),
        claim: entry.claim().name(),
        violations: assessment.violations().into_iter().map(Property::name).collect(),
        verdicts: verdicts(|property| assessment.verdict(property)),
        max_steps: assessment.max_steps(),
        problems: assessment.problems(),
        stages: assessment.stages().iter().map(stage).collect(),
    };
    serde_json::to_string_pretty(&document).expect("every key is a string") + "\n"
}

fn verdicts(of: impl Fn(Property) -> Verdict) -> Verdicts {
    let judged = Property::ALL.iter().filter(|&&property| of(property) != Verdict::NotChecked);
    judged.map(|&property| (property.name(), of(property).name())).collect()
}

fn stage(stage: &Stage) -> StageJson<'_> {
    let report = stage.report();
    StageJson {
        name: stage.name(),
        threads: stage.threads(),
        values: stage.values(),
        passed: stage.passed(),
        verdicts: verdicts(|property| report.verdict(property)),
        scope: report.scopes().first().map(scope),
        progress: report.progress().map(|progress| progress.name()),
        max_steps: report.max_steps(),
        termination: report.termination().map(|odds| TerminationJson {
            probability: odds.probability,
            expected_steps: odds.expected_steps,
        }),
        objects: report.objects().iter().map(|used| (used.kind.to_string(), used.count)).collect(),
        runs: report.runs().iter().map(run).collect(),
        findings: report.findings().iter().map(finding).collect(),
        notes: report.notes(),
    }
}

fn scope(scope: &Scope) -> ScopeJson<'_> {
    ScopeJson {
        threads: scope.threads,
        calls: &scope.calls,
        memory_model: scope.memory_model.name(),
        assumptions: scope.assumptions.iter().map(|assumption| assumption.name()).collect(),
        properties: scope.properties.iter().map(|property| property.name()).collect(),
    }
}

fn run(run: &EngineRun) -> RunJson<'_> {
    let &EngineRun { engine, explored, complete, skipped, stop, ref summary, .. } = run;
    RunJson {
        engine: engine.name(),
        explored,
        complete,
        skipped,
        stop: stop.map(Stop::name),
        summary,
    }
}

fn finding(finding: &Finding) -> FindingJson<'_> {
    FindingJson {
        property: finding.property.name(),
        cause: finding.cause.name(),
        engine: finding.engine.name(),
        headline: &finding.headline,
        context: &finding.context,
        trace: finding.trace.as_ref().map(trace),
        replay: finding.replay.as_deref(),
        notes: &finding.notes,
    }
}

fn trace(trace: &Trace) -> TraceJson<'_> {
    TraceJson { rows: trace.rows.iter().map(row).collect(), cycle_start: trace.cycle_start }
}

fn row(row: &TraceRow) -> RowJson<'_> {
    let kind = match row.kind {
        RowKind::Call => "call",
        RowKind::Step => "step",
        RowKind::Return => "return",
        RowKind::Fault => "fault",
        RowKind::Fold => "fold",
        RowKind::Memory => "memory",
        _ => "other",
    };
    RowJson { thread: row.thread, kind, text: &row.text, location: row.location.as_deref() }
}
