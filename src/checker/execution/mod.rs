//! Executions of a real instance under a controlled schedule.
//!
//! Loom and shuttle decide who moves; everything else is here, so that an execution found by one
//! replays under the other.

pub(crate) mod cases;
mod coroutines;
pub(crate) mod goal;
pub(crate) mod graph;
mod job;
mod memory;
mod progress;
mod record;
pub(crate) mod schedule;
mod state;
pub(crate) mod strategies;
pub(crate) mod supervise;
pub(crate) mod text;
mod thread;

pub(crate) use crate::objects::runtime::CALL_STACK_BYTES;
pub(crate) use cases::{Cases, Scenario, Space};
pub(crate) use coroutines::{Trial, perform, prepare_process};
pub(crate) use goal::Goal;
pub(crate) use job::{Instance, Job, MAX_THREADS, Options, Subject};
pub(crate) use progress::stack_position;
pub(crate) use record::{Breach, Event, EventKind, Record, StepEvent};
pub(crate) use state::Execution;
pub(crate) use strategies::{
    Dfs, Rounds, Script, Starvation, Strategy, Tail, lockstep, random_strategy,
};
pub(crate) use thread::{Gate, Point, run_thread};

use std::sync::Arc;

use crate::spec::Property;
use schedule::Witness;

/// Runs `witness` on a fresh instance, until it ends or violates `until`.
pub(crate) fn replay(job: &Arc<Job>, witness: &Witness, until: Property, tail: Tail) -> Record {
    let budget = match until {
        Property::ObstructionFreedom => job.budget_alone(witness.schedule.prefix.len()),
        _ => job.budget(),
    };
    let strategy = Box::new(Script::new(witness.schedule.clone(), until, tail, budget));
    let trial = Trial { plan: witness.plan.clone(), step_limit: usize::MAX, strategy };
    perform(job, vec![trial], usize::MAX).pop().expect("a script always starts")
}
