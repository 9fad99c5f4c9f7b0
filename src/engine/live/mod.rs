//! Executions of a real instance under a controlled schedule.
//!
//! Loom and shuttle decide who moves; everything else is here, so that an execution found by one
//! replays under the other.

mod behaviours;
mod coroutines;
mod execution;
mod memory;
mod progress;
mod record;
mod strategies;
mod tally;
mod thread;

pub(crate) use coroutines::{Trial, perform, prepare_process};
pub(crate) use execution::Execution;
pub(crate) use record::{Breach, Event, EventKind, Record, StepEvent};
pub(crate) use strategies::{
    Dfs, Rounds, Script, Starvation, Strategy, Tail, lockstep, random_strategy,
};
pub(crate) use tally::{Allowance, Tally};
pub(crate) use thread::{Gate, Point, run_thread};

use std::sync::Arc;

use super::{
    Job,
    schedule::{Plan, Schedule},
};
use crate::spec::Property;

/// Runs `schedule` on a fresh instance, until it ends or violates `until`.
pub(crate) fn replay(
    job: &Arc<Job>,
    plan: &Plan,
    schedule: &Schedule,
    until: Property,
    tail: Tail,
) -> Record {
    let strategy = Box::new(Script::new(schedule.clone(), until, tail, job.budget()));
    let trial = Trial { plan: plan.clone(), step_limit: usize::MAX, strategy };
    perform(job, vec![trial], usize::MAX).pop().expect("a script always starts")
}
