//! Turns a decoupled state back into one interleaving.
//!
//! The state's ancestors fix the sequence of memories. Each thread then finds its own way through that
//! sequence, and the ways are merged memory by memory.

use std::collections::{VecDeque, hash_map::Entry};

use rustc_hash::FxHashMap;

use super::{Decoupled, transitions::is_silent};
use crate::search::states::{
    machine::{Machine, Move},
    model::NodeId,
};

/// A memory, and the thread whose step produced it.
struct Epoch {
    memory: Vec<u32>,
    mover: usize,
}

/// A thread's local state during an epoch.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Spot {
    epoch: usize,
    node: NodeId,
}

/// A move made during an epoch; `ends_epoch` if it is the one that changes memory.
struct Placed {
    epoch: usize,
    ends_epoch: bool,
    step: Move,
}

fn trimmed(mut memory: Vec<u32>) -> Vec<u32> {
    while memory.pop_if(|state| *state == 0).is_some() {}
    memory
}

impl Decoupled {
    /// The moves that lead to the current state and on to `row`, and leave each thread at its target.
    pub(super) fn path(
        &mut self,
        machine: &mut Machine<'_>,
        mover: usize,
        row: &[u32],
        targets: &[Option<NodeId>],
    ) -> Vec<Move> {
        let threads = machine.threads();
        let epoch =
            |row: &[u32], mover: usize| Epoch { memory: trimmed(row[threads..].to_vec()), mover };
        let mut stored = Vec::new();
        let mut epochs: Vec<Epoch> = Vec::new();
        let mut ancestor = self.current;
        while let Some(place) = ancestor {
            self.states.read(place, &mut stored);
            epochs.push(epoch(&stored, self.states.mover(place)));
            ancestor = self.states.parent(place);
        }
        epochs.reverse();
        epochs.push(epoch(row, mover));
        machine.model.frozen = true;
        let mut placed: Vec<Placed> = (0..threads)
            .flat_map(|thread| way(machine, &epochs, thread, targets[thread]))
            .collect();
        machine.model.frozen = false;
        placed.sort_by_key(|placed| (placed.epoch, placed.ends_epoch));
        placed.into_iter().map(|placed| placed.step).collect()
    }
}

/// The moves of `thread` through all the epochs, to `target` or, without one, to anywhere.
fn way(
    machine: &mut Machine<'_>,
    epochs: &[Epoch],
    thread: usize,
    target: Option<NodeId>,
) -> Vec<Placed> {
    let openings = machine.openings(thread).unwrap_or_default();
    let mut open: VecDeque<Spot> =
        openings.into_iter().map(|node| Spot { epoch: 0, node }).collect();
    let mut came_from: FxHashMap<Spot, Option<(Spot, Option<Move>)>> =
        open.iter().map(|&spot| (spot, None)).collect();
    let mut moves = Vec::new();
    while let Some(spot) = open.pop_front() {
        let (memory, next) = (&epochs[spot.epoch].memory, epochs.get(spot.epoch + 1));
        if next.is_none() && target.is_none_or(|target| target == spot.node) {
            let (mut way, mut at) = (Vec::new(), spot);
            while let Some((earlier, step)) = came_from[&at] {
                way.extend(step.map(|step| Placed {
                    epoch: earlier.epoch,
                    ends_epoch: earlier.epoch != at.epoch,
                    step,
                }));
                at = earlier;
            }
            way.reverse();
            return way;
        }
        let mut reach = |to: Spot, step: Option<Move>| {
            if let Entry::Vacant(slot) = came_from.entry(to) {
                slot.insert(Some((spot, step)));
                // Waiting out another thread's step is free, so the way has the fewest moves.
                if step.is_none() { open.push_front(to) } else { open.push_back(to) }
            }
        };
        if next.is_some_and(|next| next.mover != thread) {
            reach(Spot { epoch: spot.epoch + 1, ..spot }, None);
        }
        moves.clear();
        // A limit met here only hides moves that the search has not made either.
        drop(machine.moves(spot.node, memory, &mut moves));
        for step in &moves {
            if is_silent(machine, step, memory) {
                reach(Spot { node: step.to, ..spot }, Some(*step));
            } else if let Some(next) = next.filter(|next| next.mover == thread) {
                let mut after = memory.clone();
                step.apply(&mut after, 0);
                if trimmed(after) == next.memory {
                    reach(Spot { epoch: spot.epoch + 1, node: step.to }, Some(*step));
                }
            }
        }
    }
    unreachable!("every member of a set is reachable along the way to it")
}
