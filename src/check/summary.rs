//! Merges the conclusions of all engines and sizes into one report.

use std::collections::BTreeMap;

use super::{analyses::why_it_fails, conclusion::Conclusion};
use crate::{
    execution::{Goal, Job},
    report::{ObjectUse, Report, Termination},
    spec::{Kind, Power, Progress, Property, Verdict},
};

pub(super) struct Summary {
    report: Report,
    /// The verdicts at each size that some engine served.
    sizes: Vec<BTreeMap<Property, Verdict>>,
}

/// Within one size, the engine that knows most decides.
fn strength(verdict: Verdict) -> u8 {
    match verdict {
        Verdict::NotChecked => 0,
        Verdict::Unrefuted => 1,
        Verdict::Proved => 2,
        Verdict::Violated => 3,
    }
}

impl Summary {
    pub(super) fn new(claim: Progress) -> Self {
        let report = Report {
            claim,
            verdicts: BTreeMap::new(),
            findings: Vec::new(),
            problems: Vec::new(),
            notes: Vec::new(),
            runs: Vec::new(),
            objects: Vec::new(),
            max_steps: None,
            termination: None,
        };
        Self { report, sizes: Vec::new() }
    }

    pub(super) fn problem(&mut self, problem: String) {
        if !self.report.problems.contains(&problem) {
            self.report.problems.push(problem);
        }
    }

    pub(super) fn note(&mut self, note: String) {
        if !self.report.notes.contains(&note) {
            self.report.notes.push(note);
        }
    }

    /// Returns whether the check may still pass.
    pub(super) fn add_size(&mut self, job: &Job, conclusions: Vec<Conclusion>) -> bool {
        let mut verdicts: BTreeMap<Property, Verdict> = BTreeMap::new();
        for conclusion in conclusions {
            for (&property, &verdict) in &conclusion.verdicts {
                let best = verdicts.entry(property).or_insert(verdict);
                *best = std::cmp::max_by_key(*best, verdict, |&verdict| strength(verdict));
            }
            self.add_conclusion(conclusion);
        }
        if verdicts.get(&Property::Isolation) == Some(&Verdict::Violated) {
            verdicts
                .values_mut()
                .filter(|verdict| **verdict == Verdict::Proved)
                .for_each(|verdict| *verdict = Verdict::Unrefuted);
        }
        if job.goal.is_object()
            && !job.endless
            && verdicts
                .get(&Property::WaitFreedom)
                .is_some_and(|&verdict| verdict != Verdict::Violated)
        {
            let note = "progress is judged for these calls only, and any lock-free object is wait-free for finitely \
                        many; `.rivals_keep_calling(true)` tells the two apart";
            self.note(note.into());
        }
        self.explain_inconsistency(job);
        let refutes_consensus =
            [Property::Consistency, Property::Validity, Property::WaitFreedom, Property::NoPanic];
        if self.report.failures().any(|finding| refutes_consensus.contains(&finding.property)) {
            impossibility(job, &self.report).into_iter().for_each(|note| self.note(note));
        }
        self.sizes.push(verdicts);
        self.report.failures().next().is_none() && self.report.problems.is_empty()
    }

    fn explain_inconsistency(&mut self, job: &Job) {
        // Code that hides state has no graph, and code that stalled would stall again.
        let is_chartable = self.report.problems.is_empty()
            && self.report.finding(Property::Isolation).is_none()
            && self.report.failures().all(|finding| finding.replay.is_some());
        let mut findings = self.report.findings.iter_mut().filter(|_| is_chartable);
        if let Some(finding) = findings.find(|finding| finding.property == Property::Consistency) {
            let note = why_it_fails(job, finding);
            finding.notes.extend(note);
        }
    }

    fn add_conclusion(&mut self, conclusion: Conclusion) {
        let report = &mut self.report;
        for finding in conclusion.findings {
            if report.finding(finding.property).is_none() {
                report.findings.push(finding);
            }
        }
        for used in conclusion.objects {
            match report.objects.iter_mut().find(|known| known.kind == used.kind) {
                Some(known) => {
                    known.count = known.count.max(used.count);
                    known.capacity = known.capacity.max(used.capacity);
                }
                None => report.objects.push(used),
            }
        }
        report.max_steps = report.max_steps.max(conclusion.max_steps);
        report.termination = Termination::worst(report.termination, conclusion.termination);
        report.runs.push(conclusion.run);
        conclusion.notes.into_iter().for_each(|note| self.note(note));
        conclusion.problems.into_iter().for_each(|problem| self.problem(problem));
    }

    /// Across sizes, a property is proved only if it is at each; `planned` counts those not reached.
    pub(super) fn finish(mut self, planned: usize) -> Report {
        self.sizes.resize(planned.max(self.sizes.len()), BTreeMap::new());
        for &property in Property::ALL {
            let verdicts: Vec<Option<Verdict>> =
                self.sizes.iter().map(|size| size.get(&property).copied()).collect();
            // A size at which no coin is flipped has nothing to say against termination.
            let is_proved = |(verdict, size): (&Option<Verdict>, &BTreeMap<_, _>)| match verdict {
                None if property == Property::Termination => {
                    size.get(&Property::WaitFreedom) == Some(&Verdict::Proved)
                }
                verdict => *verdict == Some(Verdict::Proved),
            };
            let verdict = match () {
                () if verdicts.contains(&Some(Verdict::Violated)) => Verdict::Violated,
                () if verdicts.iter().all(Option::is_none) => continue,
                () if verdicts.iter().zip(&self.sizes).all(is_proved) => Verdict::Proved,
                () => Verdict::Unrefuted,
            };
            self.report.verdicts.insert(property, verdict);
        }
        self.report
    }
}

/// Says so if the objects in use cannot solve consensus for this many threads at all.
fn impossibility(job: &Job, report: &Report) -> Option<String> {
    let is_consensus = matches!(job.goal, Goal::Task { is_consensus: true, .. });
    let is_nonblocking = matches!(job.options.claim, Progress::WaitFree | Progress::LockFree);
    if !is_consensus
        || !is_nonblocking
        || job.setup.values < 2
        || report.finding(Property::Isolation).is_some()
    {
        return None;
    }
    let power = |used: &ObjectUse| match used.kind.power_with(used.capacity) {
        Power::Finite { number, source } => Some((number, source)),
        Power::Infinite | Power::Varies => None,
    };
    let (number, source) =
        report.objects.iter().map(power).collect::<Option<Vec<_>>>()?.into_iter().max()?;
    let kinds: Vec<Kind> = report.objects.iter().map(|used| used.kind).collect();
    let kinds = kinds.iter().map(Kind::to_string).collect::<Vec<_>>().join(" and ");
    (number < job.threads()).then(|| {
        format!(
            "only {kinds} objects are used, with consensus number {number} ({source}). They cannot solve consensus for \
             {} threads, so no repair can work without a stronger object",
            job.threads()
        )
    })
}
