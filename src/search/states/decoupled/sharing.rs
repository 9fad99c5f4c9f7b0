//! When an object becomes private to one thread, and when it is shared again.
//!
//! A state stands for the same picks before and after either handover, so any choice of when to
//! claim is exact. Only sharing is forced: no member may step on what another thread holds.

use super::{
    members::{owner_of, private_to},
    sets::{SetId, Sets},
};
use crate::search::states::model::{CellId, StateId, state_of};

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
pub(super) fn need(all: &Sets, sets: &[u32], memory: &[u32], made: &[Handover]) -> Option<Need> {
    let mut claim = None;
    for (thread, &set) in sets.iter().enumerate() {
        let footprint = all.footprint(SetId(set));
        for &cell in &footprint.awaited {
            if let Some(owner) = owner_of(state_of(memory, cell))
                && owner != thread
            {
                return Some(Need::Share { owner, cell });
            }
        }
        for &cell in &footprint.claimable {
            let is_rival =
                |(other, &set): (usize, &u32)| other != thread && all.awaits(SetId(set), cell);
            // Threads in a ring could otherwise take objects from one another for ever.
            let was_shared = || made.iter().any(|handover| handover.cell == cell);
            if claim.is_none()
                && state_of(memory, cell) == StateId(0)
                && !sets.iter().enumerate().any(is_rival)
                && !was_shared()
            {
                claim = Some(Need::Claim(Handover { cell, state: private_to(thread) }));
            }
        }
    }
    claim
}
