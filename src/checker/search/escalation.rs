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
        threads::stack_bytes,
    },
    spec::{Cause, Engine, Progress, Property, effort, ordered::Set},
};

/// The same while rivals keep calling, where they have by then won thousands of times.
const FOLLOWED_RIVALRY: usize = 30_000;

enum Outlook {
    /// There is no overrun, or nothing that a larger budget could change.
    Settled,
    /// The call had not returned after so many `steps`, in a run that refutes these guarantees.
    GoesOn { steps: usize, refutes: Vec<Property> },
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
        match outlook(&job, &mut searched.facts, refuted) {
            Outlook::Settled => break,
            Outlook::GoesOn { steps, .. } => {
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
    if let Outlook::Raised(_) = outlook(job, facts, &Set::default()) {
        facts.candidates.retain(|property, _| !property.is_progress());
    }
}

/// The outlook of the claim. If that is not refuted, the overruns that refute other guarantees are
/// followed, since the report shows those too.
fn outlook(job: &Arc<Job>, facts: &mut Facts, refuted: &Set<Property>) -> Outlook {
    let Some(next) = job.with_larger_budgets().next() else { return Outlook::Settled };
    let claimed = job.options.claim.property();
    // Real threads leave no schedule to continue.
    let is_unfollowed =
        |it: &Candidate| matches!(it, Candidate::Observed(seen) if seen.cause == Cause::Budget);
    let of = |facts: &Facts, property| match facts.candidates.get(&property) {
        Some(Candidate::Witnessed(witness)) if !witness.proven_cycle => {
            follow(job, witness, property, Arc::clone(&next))
        }
        Some(candidate) if is_unfollowed(candidate) => Outlook::Raised(Arc::clone(&next)),
        _ => Outlook::Settled,
    };
    if facts.has(claimed) {
        return of(facts, claimed);
    }
    facts.candidates.retain(|_, candidate| !is_unfollowed(candidate));
    // Weakest first: what refutes that one refutes those that imply it.
    let mut settled = refuted.clone();
    for property in Progress::ALL.iter().rev().map(|it| it.property()) {
        if facts.has(property) && !settled.contains(&property) {
            match of(facts, property) {
                Outlook::Raised(raised) => return Outlook::Raised(raised),
                Outlook::GoesOn { refutes, .. } => settled.extend(refutes),
                Outlook::Settled => {}
            }
            settled.extend(property.and_stronger());
        }
    }
    Outlook::Settled
}

fn follow(job: &Arc<Job>, witness: &Witness, property: Property, mut raised: Arc<Job>) -> Outlook {
    let record = replay(job, witness, property, Tail::Stop);
    let Some(thread) = record.breach(property).and_then(|breach| breach.overrun) else {
        return Outlook::Settled;
    };
    if job.options.budget_factor > 1 && is_far_enough(&record) || is_deep(job, &record) {
        return goes_on(job, &record);
    }
    'schedules: for schedule in continuations(&witness.schedule, thread) {
        let (witness, mut outlook) = (Witness { schedule, ..witness.clone() }, Outlook::Settled);
        for further in job.with_larger_budgets() {
            let record = replay(&further, &witness, property, Tail::Stop);
            if record.breach(property).is_none() {
                raised = std::cmp::max_by_key(raised, further, |job| job.budget());
                continue 'schedules;
            }
            outlook = goes_on(&further, &record);
            if is_far_enough(&record) || is_deep(job, &record) {
                break;
            }
        }
        return outlook;
    }
    Outlook::Raised(raised)
}

fn goes_on(job: &Job, record: &Record) -> Outlook {
    let refutes = record.breaches.iter().map(|breach| breach.property).collect();
    Outlook::GoesOn { steps: job.budget(), refutes }
}

fn is_far_enough(record: &Record) -> bool {
    let most = if record.plan.endless { FOLLOWED_RIVALRY } else { effort::FOLLOWED_TURNS };
    record.turns.len() > most
}

/// Whether the next budget, up to four times this one, could overflow the stack.
fn is_deep(job: &Job, record: &Record) -> bool {
    record.stack_growth > stack_bytes(job.threads()) / 5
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
