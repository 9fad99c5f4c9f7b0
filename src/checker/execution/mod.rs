//! Runs of a real instance: the executor, and the driver that follows a schedule.

pub(crate) mod cases;
pub(crate) mod crash;
pub(crate) mod executor;
pub(crate) mod goal;
pub(crate) mod graph;
mod job;
pub(crate) mod locations;
mod log;
pub(crate) mod operation;
mod part;
mod progress;
mod record;
pub(crate) mod schedule;
mod scheduled;
pub(crate) mod strategies;
pub(crate) mod supervise;
pub(crate) mod text;
pub(crate) mod threads;

pub(crate) use cases::{Cases, Scenario, Space};
pub(crate) use goal::Goal;
pub(crate) use job::{Flag, Instance, Job, MAX_THREADS, Options, Subject, bytes_of};
pub(crate) use part::Part;
pub(crate) use record::{Breach, Event, EventKind, Record, StepEvent};
pub(crate) use scheduled::{Chooser, Execution, Point};
pub(crate) use strategies::{
    Rounds, Schedulers, Script, Strategy, Tail, lockstep, random_walk, shuttle::prepare_process,
};
pub(crate) use threads::CALL_STACK_BYTES;

use std::sync::Arc;

use crate::spec::{Cause, Features, Property};
use schedule::{Plan, Witness};

/// One execution to run.
pub(crate) struct Trial<'a> {
    pub(crate) plan: Plan,
    /// A call is stopped when it has taken this many steps.
    pub(crate) step_limit: usize,
    pub(crate) strategy: Box<dyn Strategy + 'a>,
}

/// Runs the trials in order, until a strategy declines to start or `turns_left` are used up.
pub(crate) fn perform(job: &Arc<Job>, trials: Vec<Trial<'_>>, turns_left: usize) -> Vec<Record> {
    perform_on(Execution::new(job), job, trials, turns_left)
}

fn perform_on(
    mut execution: Execution,
    job: &Job,
    trials: Vec<Trial<'_>>,
    mut turns_left: usize,
) -> Vec<Record> {
    let (mut records, mut ready) = (Vec::new(), Vec::new());
    for Trial { plan, step_limit, mut strategy } in trials {
        if turns_left == 0 || !strategy.start() {
            break;
        }
        execution.begin(plan, step_limit);
        while !execution.is_over() {
            ready.clear();
            ready.extend((0..job.threads()).filter(|&thread| execution.is_ready(thread)));
            let picked = strategy.pick(&execution, &ready);
            let Some(thread) = picked.filter(|&thread| execution.is_ready(thread)) else { break };
            execution.take_turn(thread, &mut *strategy);
        }
        let record = execution.finish();
        turns_left = turns_left.saturating_sub(record.turns.len());
        records.push(record);
    }
    records
}

/// Runs `witness` on a fresh instance, until it ends or violates `until`.
pub(crate) fn replay(job: &Arc<Job>, witness: &Witness, until: Property, tail: Tail) -> Record {
    let budget = match until {
        Property::ObstructionFreedom => job.budget_alone(witness.schedule.prefix.len()),
        _ => job.budget(),
    };
    let strategy = Box::new(Script::new(witness.schedule.clone(), until, tail, budget));
    let trial = Trial { plan: witness.plan.clone(), step_limit: usize::MAX, strategy };
    let mut record = perform_on(Execution::new(job).traced(), job, vec![trial], usize::MAX)
        .pop()
        .expect("a script always starts");
    // Only in a run that is repeated: the first may have set up a lazy static.
    if let Some(leak) = record.leak.clone().filter(|_| job.options.denies_leaks) {
        record.features |= Features::FREES;
        record.note(Property::MemorySafety, Cause::Leak, None, || leak.clone());
    }
    record
}
