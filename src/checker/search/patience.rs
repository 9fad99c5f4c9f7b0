//! Tells a long call from an endless one, where the user has set no bound on steps.
//!
//! A run that passes the default budget is continued under larger ones. If the call still goes on,
//! the overrun stands. If it returns, the search starts again with a budget that it fits.

use std::sync::Arc;

use super::{
    facts::{Candidate, Facts},
    spaces::{self, Searched},
};
use crate::{
    checker::execution::{
        Job, Record, Tail, replay,
        schedule::{Schedule, Turn, Witness},
    },
    spec::{Cause, Engine, Property, effort, ordered::Set},
};

enum Outlook {
    /// There is no overrun, or nothing that a larger budget could change.
    Settled,
    /// The call had not returned after this many steps.
    GoesOn(usize),
    /// The job with a budget that is worth another search.
    Raised(Arc<Job>),
}

/// Runs `engine` on `job`, and returns the job under whose budget the facts hold.
pub(crate) fn search(
    job: &Arc<Job>,
    engine: Engine,
    refuted: &Set<Property>,
) -> (Arc<Job>, Searched) {
    let (usual, mut job) = (job.budget(), Arc::clone(job));
    let mut searched = spaces::search(&job, engine, refuted);
    while !refuted.contains(&job.options.claim.property()) {
        match outlook(&job, &searched.facts) {
            Outlook::Settled => break,
            Outlook::GoesOn(steps) => {
                let note =
                    format!("followed further, the call was still going after {steps} steps");
                searched.facts.notes.insert(note);
                break;
            }
            Outlook::Raised(raised) => job = raised,
        }
        let earlier = std::mem::replace(&mut searched, spaces::search(&job, engine, refuted));
        for (property, candidate) in earlier.facts.candidates {
            if !property.is_progress() {
                searched.facts.candidates.get_or_insert_with(property, || candidate);
            }
        }
    }
    if job.budget() > usual {
        let note = format!("some calls take more than {usual} steps, so the budget was raised");
        searched.facts.notes.insert(note);
    }
    (job, searched)
}

/// Forgets the overrun of a replayed run, if the call is only long.
pub(crate) fn excuse_long_call(job: &Arc<Job>, facts: &mut Facts) {
    if let Outlook::Raised(_) = outlook(job, facts) {
        facts.candidates.retain(|property, _| !property.is_progress());
    }
}

fn outlook(job: &Arc<Job>, facts: &Facts) -> Outlook {
    let property = job.options.claim.property();
    let Some(next) = job.with_larger_budgets().next() else { return Outlook::Settled };
    match facts.candidates.get(&property) {
        Some(Candidate::Witnessed(witness)) if !witness.proven_cycle => {
            follow(job, witness, property, next)
        }
        // Real threads leave no schedule to continue.
        Some(Candidate::Observed(seen)) if seen.cause == Cause::Budget => Outlook::Raised(next),
        _ => Outlook::Settled,
    }
}

fn follow(job: &Arc<Job>, witness: &Witness, property: Property, mut raised: Arc<Job>) -> Outlook {
    let record = replay(job, witness, property, Tail::Stop);
    let Some(thread) = record.breach(property).and_then(|breach| breach.overrun) else {
        return Outlook::Settled;
    };
    if job.options.budget_factor > 1 && is_far_enough(&record) || is_deep(job, &record) {
        return Outlook::GoesOn(job.budget());
    }
    'schedules: for schedule in continuations(&witness.schedule, thread) {
        let (witness, mut steps) = (Witness { schedule, ..witness.clone() }, job.budget());
        for further in job.with_larger_budgets() {
            let record = replay(&further, &witness, property, Tail::Stop);
            if record.breach(property).is_none() {
                raised = std::cmp::max_by_key(raised, further, |job| job.budget());
                continue 'schedules;
            }
            steps = further.budget();
            if is_far_enough(&record) || is_deep(job, &record) {
                break;
            }
        }
        return Outlook::GoesOn(steps);
    }
    Outlook::Raised(raised)
}

fn is_far_enough(record: &Record) -> bool {
    let most = if record.plan.endless { effort::FOLLOWED_RIVALRY } else { effort::FOLLOWED_TURNS };
    record.turns.len() > most
}

/// Whether the next budget, up to four times this one, could overflow the stack.
fn is_deep(job: &Job, record: &Record) -> bool {
    record.stack_growth > job.coroutine_stack() / 5
}

/// The ways in which the adversary might keep `thread` going, cheapest first.
fn continuations(schedule: &Schedule, thread: usize) -> Vec<Schedule> {
    if !schedule.cycle.is_empty() {
        return vec![schedule.clone()];
    }
    let then = |threads: Vec<usize>| {
        let cycle = threads.into_iter().map(Turn::of).collect();
        Some(Schedule { cycle, ..schedule.clone() })
    };
    let same_rhythm = Schedule::extrapolated(&schedule.prefix);
    [then(vec![thread]), same_rhythm, then(schedule.threads())].into_iter().flatten().collect()
}
