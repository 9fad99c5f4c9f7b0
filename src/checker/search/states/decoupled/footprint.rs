//! All that the search asks about a set, but for its moves. Many sets share one answer.

use crate::{
    checker::{
        search::states::{
            model::CellId,
            safety::{Properties, Visible},
        },
        store::{Rows, Stamps, Table, id},
    },
    spec::effort,
};

use super::members::{Member, MemberId, Members, TraitsId};

id!(FootprintId);

/// The bit of every cell past the 63rd. It proves nothing, so it always calls for a closer look.
pub(super) const SHARED_BIT: u64 = 1 << 63;

#[inline(always)]
pub(super) fn bit(cell: CellId) -> u64 {
    1 << if cell.0 < 63 { cell.0 } else { 63 }
}

#[derive(Default)]
pub(super) struct Cells {
    /// Sorted.
    pub(super) list: Vec<CellId>,
    pub(super) bits: u64,
}

impl Cells {
    fn insert(&mut self, cell: CellId) {
        if let Err(at) = self.list.binary_search(&cell) {
            self.list.insert(at, cell);
            self.bits |= bit(cell);
        }
    }
}

#[derive(Default)]
pub(super) struct Footprint {
    /// Some member is about to use these,
    pub(super) awaited: Cells,
    /// may change these,
    pub(super) writable: Cells,
    /// could do so silently if they were private,
    pub(super) claimable: Cells,
    /// or has done that.
    pub(super) held: Cells,
    pub(super) shown: Vec<Visible>,
    pub(super) faults: Properties,
}

#[derive(Default)]
pub(super) struct Footprints {
    pub(super) all: Table<FootprintId, Footprint>,
    /// The sorted traits that each comes from.
    keys: Rows,
    key: Vec<u32>,
    met: Stamps,
}

impl Footprints {
    pub(super) fn bytes(&self) -> usize {
        self.all.bytes() + self.keys.bytes() + self.all.len() * effort::BYTES_PER_VALUE
    }

    pub(super) fn intern(&mut self, members: &Members, set: &[MemberId]) -> FootprintId {
        self.met.clear();
        self.key.clear();
        for &member in set {
            let Member { traits, .. } = members.all[member];
            if self.met.insert(traits.0) {
                // A row's trailing zeros do not count.
                self.key.push(traits.0 + 1);
            }
        }
        self.key.sort_unstable();
        let insertion = self.keys.insert(&self.key);
        if !insertion.is_new {
            return FootprintId(self.keys.label(insertion.at));
        }
        let mut footprint = Footprint::default();
        for traits in self.key.iter().map(|&id| &members.traits[TraitsId(id - 1)]) {
            members.cells(traits.store).for_each(|cell| footprint.held.insert(cell));
            footprint.faults = footprint.faults.with(traits.faults);
            if !footprint.shown.contains(&traits.visible) {
                footprint.shown.push(traits.visible);
            }
            let Some(cell) = traits.awaits else { continue };
            footprint.awaited.insert(cell);
            if traits.may_write {
                footprint.writable.insert(cell);
            }
            if traits.may_claim {
                footprint.claimable.insert(cell);
            }
        }
        self.all.push(footprint)
    }
}
