//! Checks the learned model against whole runs of fresh instances.
//!
//! Learning runs one call at a time. State that the checker cannot see shows here, where calls
//! really overlap, as a call that departs from what was learned.

use fastrand::Rng;

use super::model::{Action, Model, NodeId, Tables};
use crate::{
    checker::{
        execution::{
            EventKind, Record, Schedulers, Space, Trial, lockstep, perform,
            schedule::Plan,
            text::{behaviour_text, step_text},
        },
        search::facts::{Facts, Observation},
    },
    objects::runtime::Value,
    spec::{Cause, Property},
};

/// Runs `runs` executions of `space`. If the model is `complete`, a response that it has never
/// seen is a divergence too.
pub(crate) fn check_determinism(
    model: &Model,
    space: &Space,
    runs: usize,
    complete: bool,
    rng: &mut Rng,
    facts: &mut Facts,
) {
    let (job, threads) = (&model.job, model.job.threads());
    let step_limit =
        if complete && !model.tables.may_cycle { model.tables.longest + 1 } else { 64 };
    let turns = threads * model.tables.longest.min(step_limit);
    let schedulers = Schedulers::default();
    let trial = |index: usize| {
        let mixed = |thread: usize, options: usize| (thread + index) % options;
        let scenario = if index < 3 {
            space.pick(threads, mixed)
        } else {
            space.pick(threads, |_, options| rng.usize(..options))
        };
        let strategy = match index {
            0 => lockstep(threads, 0, 1, rng.fork()),
            1 => lockstep(threads, threads - 1, usize::MAX, rng.fork()),
            _ => schedulers.nth(index, rng.fork(), threads, turns),
        };
        Trial { plan: Plan::of(scenario), step_limit, strategy }
    };
    for record in perform(job, (0..runs).map(trial).collect(), usize::MAX) {
        // Calls that were stopped early would understate or, in a cycle, inflate the count.
        let max_steps = facts.max_steps;
        facts.learn_from(&record);
        facts.max_steps = max_steps;
        if let Some(observation) = divergence(&model.tables, &record, complete) {
            facts.observe(Property::Isolation, observation);
        }
    }
}

fn divergence(tables: &Tables, record: &Record, complete: bool) -> Option<Observation> {
    if let Some(observation) = different_start(tables, record) {
        return Some(observation);
    }
    let threads = record.plan.scenario.0.len();
    let (mut nodes, mut slots): (Vec<Option<NodeId>>, _) = (vec![None; threads], vec![0; threads]);
    for event in &record.events {
        let thread = event.thread;
        if let EventKind::Call(input) = &event.kind {
            nodes[thread] = tables.known_opening(thread, slots[thread], input);
            slots[thread] += 1;
            continue;
        }
        let Some(node) = nodes[thread].take() else { continue };
        let input = &tables.values[tables.calls[tables.nodes[node].call].input];
        if !foretells(tables, tables.nodes[node].action, &event.kind) {
            return Some(Observation::of_divergence(
                thread,
                input,
                &tables.describe(node),
                &behaviour_text(&event.kind),
            ));
        }
        let EventKind::Step(step) = &event.kind else { continue };
        let Some(reply) = &step.reply else {
            nodes[thread] = step.blocked.then_some(node);
            continue;
        };
        nodes[thread] = tables.known_successor(node, reply);
        if nodes[thread].is_none() && complete {
            return Some(Observation::new(
                Cause::HiddenState,
                format!(
                    "thread {thread} {} and got {reply:?}, which it cannot get if calls and objects depend only on \
                 what the checker sees",
                    step_text(&step.object, &step.op, Some(step.site))
                ),
            ));
        }
    }
    None
}

fn foretells(tables: &Tables, action: Action, event: &EventKind) -> bool {
    match (action, event) {
        (Action::Step(op), EventKind::Step(step)) => {
            let op = &tables.ops[op];
            tables.cells[op.cell].object.key == step.object.key
                && tables.values[op.value] == step.op
        }
        (Action::Skip(ending), _) => foretells(tables, tables.nodes[ending].action, event),
        (Action::Return(expected), EventKind::Return(output)) => tables.values[expected] == *output,
        (Action::Fault(_), EventKind::Fault(_)) => true,
        _ => false,
    }
}

/// Compares the objects that `new` made, which come first and in the same order.
fn different_start(tables: &Tables, record: &Record) -> Option<Observation> {
    let learned = tables.world.objects();
    let initial_states =
        |objects: &[std::sync::Arc<crate::objects::runtime::ObjectInfo>]| -> Vec<Value> {
            objects
                .iter()
                .filter(|object| object.key.lineage == 0)
                .map(|object| object.initial())
                .collect()
        };
    let (first, second) = (initial_states(&learned), initial_states(&record.objects));
    let at = (0..first.len().max(second.len())).find(|&at| first.get(at) != second.get(at))?;
    let text = |state: Option<&Value>| state.map_or("nothing".into(), |state| format!("{state:?}"));
    Some(Observation::new(
        Cause::HiddenState,
        format!(
            "`new` made {} in one run and {} in another, for the same setup",
            text(first.get(at)),
            text(second.get(at))
        ),
    ))
}
