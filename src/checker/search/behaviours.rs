//! Checks isolation across executions: the same responses must lead a call to the same next move.

use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use super::facts::Observation;
use crate::{
    checker::execution::{EventKind, Record, text::behaviour_text},
    objects::runtime::Value,
    spec::Features,
};

/// Past this many, moves are compared but not kept, which holds the table to tens of megabytes.
const REMEMBERED_MOVES: usize = 500_000;

#[derive(Clone, PartialEq, Eq, Hash)]
enum History {
    Start { thread: usize, input: Value },
    After { earlier: usize, reply: Value },
}

/// The calls seen so far, as a trie on their responses.
#[derive(Default)]
pub(super) struct Behaviours {
    moves: FxHashMap<History, (usize, EventKind)>,
}

fn same_move(first: &EventKind, second: &EventKind) -> bool {
    match (first, second) {
        (EventKind::Step(a), EventKind::Step(b)) => a.object.key == b.object.key && a.op == b.op,
        (EventKind::Return(a), EventKind::Return(b)) => a == b,
        (EventKind::Fault(_), EventKind::Fault(_)) => true,
        _ => false,
    }
}

impl Behaviours {
    pub(super) fn contradiction_in(&mut self, record: &Record) -> Option<Observation> {
        if record.features.has_any(Features::NO_STATES) {
            return None;
        }
        let threads = record.plan.scenario.0.len();
        let (mut inputs, mut histories) = (vec![None; threads], vec![None; threads]);
        for event in &record.events {
            let thread = event.thread;
            if let EventKind::Call(input) = &event.kind {
                inputs[thread] = Some(input);
                histories[thread] = Some(History::Start { thread, input: input.clone() });
                continue;
            }
            let (Some(history), Some(input)) = (histories[thread].take(), inputs[thread]) else {
                continue;
            };
            let count = self.moves.len();
            let earlier = match self.moves.entry(history) {
                Entry::Occupied(known) if same_move(&known.get().1, &event.kind) => known.get().0,
                Entry::Occupied(known) => {
                    let (first, second) =
                        (behaviour_text(&known.get().1), behaviour_text(&event.kind));
                    return Some(Observation::of_divergence(thread, input, &first, &second));
                }
                Entry::Vacant(_) if count == REMEMBERED_MOVES => continue,
                Entry::Vacant(slot) => slot.insert((count, event.kind.clone())).0,
            };
            if let EventKind::Step(step) = &event.kind {
                histories[thread] =
                    step.reply.clone().map(|reply| History::After { earlier, reply });
            }
        }
        None
    }
}
