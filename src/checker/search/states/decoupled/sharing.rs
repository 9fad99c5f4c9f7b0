//! When an object becomes private to one thread, and when it is shared again.
//!
//! A state stands for the same picks before and after either handover, so any choice of when to
//! claim is exact. Only sharing is forced: no member may step on what another thread holds.

use super::{
    draft::Row,
    footprint::{Footprint, SHARED_BIT, bit},
    members::{owner_of, private_to},
    sets::{SetId, Sets},
};
use crate::checker::search::states::model::{CellId, StateId, state_of};

/// What memory holds for `cell` from now on: its owner, or its state.
#[derive(Clone, Copy)]
pub(super) struct Handover {
    pub(super) cell: CellId,
    pub(super) state: StateId,
}

pub(super) enum Need {
    Share { owner: usize, cell: CellId },
    Claim(Handover),
}

/// The next handover that a row of closed sets calls for, after those `made` since the last write.
#[inline]
pub(super) fn need(all: &[Sets], Row { sets, memory }: Row<'_>, made: &[Handover]) -> Option<Need> {
    // Most rows need none, which a bit for each cell can tell.
    let (mut owned, mut taken, mut cell) = (0, 0, 0);
    while cell < memory.len() {
        let bit = bit(CellId(cell as u32));
        owned |= if owner_of(StateId(memory[cell])).is_some() { bit } else { 0 };
        taken |= if memory[cell] != 0 { bit } else { 0 };
        cell += 1;
    }
    let (mut wanted, mut foreign, mut claims) = (0, 0, 0);
    for (all, &set) in all.iter().zip(sets) {
        let Footprint { awaited, claimable, held, .. } = all.footprint(SetId(set));
        foreign |= awaited.bits & (!held.bits | SHARED_BIT);
        taken |= wanted & awaited.bits;
        wanted |= awaited.bits;
        claims |= claimable.bits;
    }
    let may_claim = claims & (!taken | SHARED_BIT) != 0;
    match if foreign & owned != 0 { share(all, sets, memory) } else { None } {
        None if may_claim => claim(all, sets, memory, made).map(Need::Claim),
        need => need,
    }
}

/// An object that one thread holds, and another is about to use.
fn share(all: &[Sets], sets: &[u32], memory: &[u32]) -> Option<Need> {
    sets.iter().enumerate().find_map(|(thread, &set)| {
        all[thread].footprint(SetId(set)).awaited.list.iter().find_map(|&cell| {
            let owner = owner_of(state_of(memory, cell)).filter(|&owner| owner != thread)?;
            Some(Need::Share { owner, cell })
        })
    })
}

/// An object in its initial state that one thread is about to change, and no other to use.
fn claim(all: &[Sets], sets: &[u32], memory: &[u32], made: &[Handover]) -> Option<Handover> {
    // Threads claim in turn, so that none runs ahead into what all are about to want.
    let first = made.last().and_then(|last| owner_of(last.state)).map_or(0, |owner| owner + 1);
    (first..sets.len()).chain(0..first).find_map(|thread| {
        let is_free = |&&cell: &&CellId| {
            let is_rival = |(other, &set): (usize, &u32)| {
                other != thread && all[other].awaits(SetId(set), cell)
            };
            state_of(memory, cell) == StateId(0)
                && !sets.iter().enumerate().any(is_rival)
                // Threads in a ring could otherwise take objects from one another for ever.
                && made.iter().all(|handover| handover.cell != cell)
        };
        let &cell =
            all[thread].footprint(SetId(sets[thread])).claimable.list.iter().find(is_free)?;
        Some(Handover { cell, state: private_to(thread) })
    })
}
