//! A candidate counts only once it has been repeated on a fresh instance.

use std::sync::Arc;

use super::{
    finding::{observed, witnessed},
    shrink::shrink,
};
use crate::{
    checker::{
        execution::{Job, Record, Tail, replay, schedule::Witness, text::scenario_text},
        report::Finding,
        search::facts::{Candidate, Observation},
    },
    spec::{
        Cause, Engine, Property,
        ordered::{self, Map},
    },
};

/// A finding for each candidate. One that does not repeat shows hidden state instead.
pub(crate) fn confirm(
    job: &Arc<Job>,
    engine: Engine,
    candidates: Map<Property, Candidate>,
) -> Vec<Finding> {
    let run = |witness: &Witness, property| replay(job, witness, property, Tail::Stop);
    let claim_fails = candidates.contains_key(&job.options.claim.property());
    let mut candidates = Vec::from_iter(candidates);
    // A call that does not return though it runs alone says the most, so it serves for the rest.
    ordered::sort_by_key(&mut candidates, |&(property, _)| {
        property != Property::ObstructionFreedom
    });
    let mut solo: Option<(Witness, Record)> = None;
    let (mut findings, mut unrepeated) = (Vec::new(), None);
    for (property, candidate) in candidates {
        let mut witness = match candidate {
            Candidate::Witnessed(witness) => witness,
            Candidate::Observed(observation) => {
                let shown = observation.illustration.as_ref();
                let record = shown.map(|witness| run(witness, Property::LockFreedom));
                findings.push(observed(job, engine, property, observation, record.as_ref()));
                continue;
            }
        };
        let shows = |record: &Record| record.breach(property).is_some();
        if let Some((witness, record)) =
            solo.as_ref().filter(|it| property.is_progress() && shows(&it.1))
        {
            findings.push(witnessed(job, engine, property, witness, record));
            continue;
        }
        let is_solo = property == Property::ObstructionFreedom;
        let mut record = run(&witness, property);
        if shows(&record) && (job.requires(property) || is_solo && claim_fails) {
            witness = shrink(job, property, witness);
            record = run(&witness, property);
        }
        if shows(&record) {
            findings.push(witnessed(job, engine, property, &witness, &record));
            solo = solo.or(is_solo.then_some((witness, record)));
        } else {
            unrepeated.get_or_insert(format!(
                "a run that violated {property} (with {}) went differently on a fresh instance, \
                 under the same schedule",
                scenario_text(&witness.plan.scenario, &job.goal)
            ));
        }
    }
    let is_hidden = |finding: &Finding| finding.property == Property::Isolation;
    if let Some(headline) = unrepeated.filter(|_| !findings.iter().any(is_hidden)) {
        let observation = Observation::new(Cause::HiddenState, headline);
        findings.push(observed(job, engine, Property::Isolation, observation, None));
    }
    ordered::sort_by_key(&mut findings, |finding| (!is_hidden(finding), finding.property));
    findings
}
