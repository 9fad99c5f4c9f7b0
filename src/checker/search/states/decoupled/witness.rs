//! Turns a decoupled state back into one interleaving.
//!
//! The state's ancestors fix the sequence of memories. Each thread then finds its own way through that
//! sequence, and the ways are merged memory by memory.

use std::collections::{VecDeque, hash_map::Entry};

use rustc_hash::FxHashMap;

use super::{
    Decoupled,
    draft::{Draft, Row},
    hops::Hops,
    members::{MemberId, StoreId, owner_of},
    sets::Sets,
    writes::Write,
};
use crate::{
    checker::search::states::{
        machine::{Machine, Move},
        model::{CellId, NodeId, state_of, write},
        safety::{Visible, fault_of, visible},
    },
    spec::Property,
};

/// Where a thread is to end up.
#[derive(Clone, Copy)]
pub(super) enum Target {
    Anywhere,
    At(NodeId),
    Showing(Visible),
    Breaking(Property),
}

impl Target {
    fn is_met(self, machine: &Machine<'_>, node: NodeId) -> bool {
        match self {
            Self::Anywhere => true,
            Self::At(target) => node == target,
            Self::Showing(part) => visible(machine, node) == part,
            Self::Breaking(property) => fault_of(machine, node).contains(property),
        }
    }
}

/// A memory, and the thread whose step produced it. Without one, objects have only changed hands.
struct Epoch {
    memory: Vec<u32>,
    mover: Option<usize>,
}

/// Where a thread is during an epoch.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Spot {
    epoch: usize,
    member: MemberId,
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
    /// The memories on the way to `last`.
    fn epochs(&mut self, threads: usize, last: &Draft) -> Vec<Epoch> {
        let ancestors = std::iter::successors(last.parent, |&place| self.states.parent(place));
        let ancestors: Vec<_> = ancestors.collect();
        let drafts = ancestors.iter().rev().map(|&it| self.states.draft(&self.threads.sets, it));
        let (mut epochs, mut memory) = (Vec::new(), vec![0]);
        let mut begin = |memory: &[u32], mover| {
            let epoch = Epoch { memory: trimmed(memory.to_vec()), mover };
            if mover.is_some() || epochs.last().is_none_or(|it: &Epoch| it.memory != epoch.memory) {
                epochs.push(epoch);
            }
        };
        begin(&memory, None);
        for draft in drafts.chain([last.clone()]) {
            if let Some(Write { mover, cell, state, history, .. }) = self.writes.all[draft.write] {
                write(&mut memory, 0, cell, state);
                memory[0] = history.0;
                begin(&memory, Some(mover.into()));
            }
            for handover in &draft.handovers {
                write(&mut memory, 0, handover.cell, handover.state);
                begin(&memory, None);
            }
            // A stored state has let go of the objects that their owner never changed.
            draft.row[threads..].clone_into(&mut memory);
            begin(&memory, None);
        }
        epochs
    }

    /// The moves that lead to `last`, and leave each thread at its target.
    pub(super) fn path(
        &mut self,
        machine: &mut Machine<'_>,
        last: &Draft,
        targets: &[Target],
    ) -> Vec<Move> {
        let threads = machine.threads();
        let epochs = self.epochs(threads, last);
        machine.model.frozen = true;
        let mut placed: Vec<Placed> = (0..threads)
            .flat_map(|thread| {
                way(machine, &mut self.threads.sets, &epochs, thread, targets[thread])
            })
            .collect();
        machine.model.frozen = false;
        placed.sort_by_key(|placed| (placed.epoch, placed.ends_epoch));
        placed.into_iter().map(|placed| placed.step).collect()
    }
}

/// The cells that are private to `thread` in `memory`, and no longer in `next`.
fn shared_cells<'a>(
    thread: usize,
    memory: &'a [u32],
    next: &'a [u32],
) -> impl Iterator<Item = CellId> {
    let is_own = move |memory, cell| owner_of(state_of(memory, cell)) == Some(thread);
    let cells = (0..memory.len() as u32).map(CellId);
    cells.filter(move |&cell| is_own(memory, cell) && !is_own(next, cell))
}

/// The moves of `thread` through all the epochs, to `target`.
fn way(
    machine: &mut Machine<'_>,
    all: &mut [Sets],
    epochs: &[Epoch],
    thread: usize,
    target: Target,
) -> Vec<Placed> {
    let openings = machine.openings(thread).unwrap_or_default();
    let start =
        |node| Spot { epoch: 0, member: all[thread].members.intern(machine, node, StoreId(0)) };
    let mut open: VecDeque<Spot> = openings.into_iter().map(start).collect();
    let mut came_from: FxHashMap<Spot, Option<(Spot, Option<Move>)>> =
        open.iter().map(|&spot| (spot, None)).collect();
    let mut hops = Hops::default();
    while let Some(spot) = open.pop_front() {
        let (memory, next) = (&epochs[spot.epoch].memory, epochs.get(spot.epoch + 1));
        if next.is_none() && target.is_met(machine, all[thread].members.all[spot.member].node) {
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
        if let Some(next) = next.filter(|next| next.mover != Some(thread)) {
            let share = |member, cell| {
                let (state, rest) = all[thread].members.give_up(machine, member, cell);
                (state == state_of(&next.memory, cell)).then_some(rest)
            };
            if let Some(member) =
                shared_cells(thread, memory, &next.memory).try_fold(spot.member, share)
            {
                reach(Spot { epoch: spot.epoch + 1, member }, None);
            }
        }
        hops.list.clear();
        // A limit met here only hides moves that the search has not made either.
        drop(hops.add(machine, all, Row { sets: &[], memory }, thread, spot.member));
        for hop in &hops.list {
            if hop.is_silent {
                reach(Spot { member: hop.to, ..spot }, Some(hop.step));
            } else if let Some(next) = next.filter(|next| next.mover == Some(thread)) {
                let mut after = memory.clone();
                hop.step.apply(&mut after, 0);
                if trimmed(after) == next.memory {
                    reach(Spot { epoch: spot.epoch + 1, member: hop.to }, Some(hop.step));
                }
            }
        }
    }
    unreachable!("every member of a set is reachable along the way to it")
}
