//! Sets of one thread's local states, each stored once.

use std::ops::{Index, Range};

use crate::search::states::{
    machine::Machine,
    model::{CellId, NodeId},
    store::{Numbers, PairMap, RowAt, Rows, Table, id},
};

id!(SetId);
id! {
    /// A set together with a cell that some member may write.
    SlotId
}

pub(super) struct Set {
    /// The members, as gaps between their sorted ids.
    row: RowAt,
    /// A Bloom filter of the cells that members are about to use.
    awaited: u64,
    writable: Range<u32>,
    len: u32,
    /// A Bloom filter of the members.
    signature: u64,
}

impl Set {
    /// Whether this set could include `other`, which is not the same set.
    #[inline(always)]
    pub(super) fn may_include(&self, other: &Self) -> bool {
        self.len > other.len && other.signature & !self.signature == 0
    }

    #[inline(always)]
    pub(super) fn may_await(&self, cell: CellId) -> bool {
        self.awaited >> (cell.0 % u64::BITS) & 1 == 1
    }

    #[inline(always)]
    pub(super) fn writable(&self) -> impl Iterator<Item = SlotId> + use<> {
        self.writable.clone().map(SlotId)
    }
}

/// The members of a set, in order.
pub(super) struct Members<'a> {
    gaps: Numbers<'a>,
    left: u32,
    total: u32,
}

impl Iterator for Members<'_> {
    type Item = NodeId;

    #[inline(always)]
    fn next(&mut self) -> Option<NodeId> {
        if self.left == 0 {
            return None;
        }
        self.left -= 1;
        self.total += self.gaps.take();
        Some(NodeId(self.total - 1))
    }
}

#[derive(Default)]
pub(super) struct Sets {
    rows: Rows,
    sets: Table<SetId, Set>,
    pub(super) slots: Table<SlotId, CellId>,
    /// From two sets to whether the first includes the second.
    inclusions: PairMap,
    gaps: Vec<u32>,
}

impl Sets {
    /// `members` may come in any order, and more than once.
    pub(super) fn intern(&mut self, machine: &Machine<'_>, members: &mut Vec<NodeId>) -> SetId {
        members.sort();
        members.dedup();
        self.gaps.clear();
        // Every gap is positive, since a row's trailing zeros do not count.
        let mut previous = 0;
        self.gaps.extend(
            members.iter().map(|node| node.0 + 1 - std::mem::replace(&mut previous, node.0 + 1)),
        );
        let insertion = self.rows.insert(&self.gaps);
        if !insertion.is_new {
            return SetId(self.rows.label(insertion.at));
        }
        let (first, mut awaited) = (self.slots.len(), 0);
        for &node in members.iter() {
            let Some(cell) = machine.pending_cell(node) else { continue };
            awaited |= 1 << (cell.0 % u64::BITS);
            if machine.may_write(node) && !self.slots.items[first..].contains(&cell) {
                self.slots.push(cell);
            }
        }
        let signature =
            members.iter().fold(0, |signature, node| signature | 1 << (node.0 % u64::BITS));
        self.sets.push(Set {
            row: insertion.at,
            awaited,
            len: members.len() as u32,
            signature,
            writable: first as u32..self.slots.len() as u32,
        })
    }

    pub(super) fn members(&self, set: SetId) -> Members<'_> {
        let Set { row, len, .. } = self.sets[set];
        Members { gaps: self.rows.numbers(row), left: len, total: 0 }
    }

    pub(super) fn includes(&mut self, larger: SetId, smaller: SetId) -> bool {
        if let Some(known) = self.inclusions.get(larger.0, smaller.0) {
            return known == 1;
        }
        let mut candidates = self.members(larger);
        let includes =
            self.members(smaller).all(|node| candidates.find(|&other| other >= node) == Some(node));
        self.inclusions.insert(larger.0, smaller.0, includes.into());
        includes
    }

    pub(super) fn len(&self) -> usize {
        self.sets.len()
    }

    pub(super) fn bytes(&self) -> usize {
        self.rows.bytes() + self.sets.bytes() + self.slots.bytes() + self.inclusions.bytes()
    }
}

impl Index<SetId> for Sets {
    type Output = Set;

    #[inline(always)]
    fn index(&self, set: SetId) -> &Set {
        &self.sets[set]
    }
}
