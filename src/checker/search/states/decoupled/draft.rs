//! A state in the making.

use super::{sharing::Handover, states::Place};
use crate::checker::search::states::model::CellId;

/// Each thread's set, and the memory.
#[derive(Clone, Copy)]
pub(super) struct Row<'a> {
    pub(super) sets: &'a [u32],
    pub(super) memory: &'a [u32],
}

impl<'a> Row<'a> {
    #[inline(always)]
    pub(super) fn of(numbers: &'a [u32], threads: usize) -> Self {
        let (sets, memory) = numbers.split_at(threads);
        Self { sets, memory }
    }
}

#[derive(Clone, Default)]
pub(super) struct Draft {
    /// Each thread's set, then the memory.
    pub(super) row: Vec<u32>,
    /// The way here: a state, a place in the list of writes, and the handovers that followed.
    pub(super) parent: Option<Place>,
    pub(super) write: usize,
    pub(super) handovers: Vec<Handover>,
    /// The threads whose sets are yet to be closed, as a mask.
    pub(super) unclosed: u64,
    /// The thread whose set is new. The other sets were closed until the cell `changed`.
    pub(super) mover: usize,
    pub(super) changed: Option<CellId>,
}

impl Draft {
    /// Makes this a copy of `other`, in the memory that it already has.
    #[inline(always)]
    pub(super) fn copy(&mut self, other: &Self) {
        self.row.clone_from(&other.row);
        self.handovers.clone_from(&other.handovers);
        (self.parent, self.write) = (other.parent, other.write);
    }

    #[inline(always)]
    pub(super) fn reopen(&mut self, threads: usize, mover: usize, changed: Option<CellId>) {
        self.unclosed = if changed.is_some() { everyone(threads) } else { 1 << mover };
        (self.mover, self.changed) = (mover, changed);
    }

    #[inline(always)]
    pub(super) fn change_for(&self, thread: usize) -> Option<CellId> {
        if thread == self.mover { None } else { self.changed }
    }
}

#[inline(always)]
pub(super) fn everyone(threads: usize) -> u64 {
    u64::MAX >> (u64::BITS as usize - threads)
}
