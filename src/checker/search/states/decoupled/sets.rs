//! Sets of one thread's local states, each stored once.
//!
//! A set mostly comes from a smaller one, so only the members that it adds are written down.

use std::ops::{Index, Range};

use super::{
    footprint::{Footprint, FootprintId, Footprints},
    members::{MemberId, Members},
};
use crate::checker::{
    search::states::{
        machine::Machine,
        model::{CellId, StateId},
    },
    store::{PairMap, RowAt, Rows, Stamps, Table, id, mix},
};

id!(SetId);
id! {
    /// A set together with a cell that some member may write.
    SlotId
}

pub(super) struct Set {
    /// The set that this one extends, or itself.
    base: SetId,
    /// The other members, as gaps between their sorted ids.
    added: RowAt,
    /// A Bloom filter of the cells that members are about to use.
    awaited: u64,
    writable: Range<u32>,
    pub(super) footprint: FootprintId,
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

#[derive(Default)]
pub(super) struct Sets {
    rows: Rows,
    sets: Table<SetId, Set>,
    /// From the two halves of a hash of the members. A clash takes the next free number.
    ids: PairMap,
    pub(super) slots: Table<SlotId, CellId>,
    /// From two sets to whether the first includes the second.
    inclusions: PairMap,
    /// From a set and a private cell to its place in `parts`.
    splits: PairMap,
    parts: Vec<Vec<(StateId, SetId)>>,
    pub(super) members: Members,
    pub(super) footprints: Footprints,
    /// Buffers that are kept between calls.
    gaps: Vec<u32>,
    listed: Vec<MemberId>,
    met: Stamps,
}

impl Sets {
    /// `members` may come in any order, and more than once.
    pub(super) fn intern(&mut self, members: &mut Vec<MemberId>) -> SetId {
        members.sort_unstable();
        members.dedup();
        self.extend(None, members)
    }

    /// The set of these distinct `members`, of which those of `base` come first.
    pub(super) fn extend(&mut self, base: Option<SetId>, members: &mut [MemberId]) -> SetId {
        let (mut hash, mut signature) = (0_u64, 0);
        for member in members.iter() {
            hash = hash.wrapping_add(mix(mix(u64::from(member.0) + 1)));
            signature |= 1 << (member.0 % u64::BITS);
        }
        while let Some(known) = self.ids.get((hash >> 32) as u32, hash as u32).map(SetId) {
            if self.sets[known].len as usize == members.len() && self.is_among(known, members) {
                return known;
            }
            hash = hash.wrapping_add(1);
        }
        let set = SetId(self.sets.len() as u32);
        self.ids.insert((hash >> 32) as u32, hash as u32, set.0);
        let added = &mut members[base.map_or(0, |base| self.sets[base].len as usize)..];
        added.sort_unstable();
        self.gaps.clear();
        // Every gap is positive, since a row's trailing zeros do not count.
        let mut previous = 0;
        self.gaps
            .extend(added.iter().map(|it| it.0 + 1 - std::mem::replace(&mut previous, it.0 + 1)));
        let first = self.slots.len() as u32;
        let footprint = self.footprints.intern(&self.members, members);
        let Footprint { awaited, writable, .. } = &self.footprints.all[footprint];
        self.slots.items.extend_from_slice(&writable.list);
        self.sets.push(Set {
            base: base.unwrap_or(set),
            added: self.rows.insert(&self.gaps).at,
            awaited: awaited.list.iter().fold(0, |all, cell| all | 1 << (cell.0 % u64::BITS)),
            footprint,
            len: members.len() as u32,
            signature,
            writable: first..self.slots.len() as u32,
        })
    }

    #[inline(always)]
    pub(super) fn footprint(&self, set: SetId) -> &Footprint {
        &self.footprints.all[self.sets[set].footprint]
    }

    #[inline(always)]
    pub(super) fn awaits(&self, set: SetId, cell: CellId) -> bool {
        self.sets[set].may_await(cell)
            && self.footprint(set).awaited.list.binary_search(&cell).is_ok()
    }

    /// Makes `members` those of `set`.
    pub(super) fn list(&self, mut set: SetId, members: &mut Vec<MemberId>) {
        members.clear();
        loop {
            let Set { base, added, len, .. } = self.sets[set];
            let inherited = if base == set { 0 } else { self.sets[base].len };
            let (mut gaps, mut total) = (self.rows.numbers(added), 0);
            members.extend((inherited..len).map(|_| {
                total += gaps.take();
                MemberId(total - 1)
            }));
            if base == set {
                return;
            }
            set = base;
        }
    }

    pub(super) fn any_member(&self, set: SetId) -> MemberId {
        MemberId(self.rows.numbers(self.sets[set].added).take() - 1)
    }

    /// Partitions `set` by the state in which its members hold `cell`, which they give up.
    #[inline]
    pub(super) fn split(
        &mut self,
        machine: &Machine<'_>,
        set: SetId,
        cell: CellId,
    ) -> &[(StateId, SetId)] {
        let at = self.splits.get(set.0, cell.0).unwrap_or_else(|| {
            self.splits.insert(set.0, cell.0, self.parts.len() as u32);
            let parts = self.partition(machine, set, cell);
            self.parts.push(parts);
            self.parts.len() as u32 - 1
        });
        &self.parts[at as usize]
    }

    fn partition(
        &mut self,
        machine: &Machine<'_>,
        set: SetId,
        cell: CellId,
    ) -> Vec<(StateId, SetId)> {
        let mut members = Vec::new();
        self.list(set, &mut members);
        let mut parted: Vec<_> =
            members.into_iter().map(|member| self.members.give_up(machine, member, cell)).collect();
        parted.sort_unstable();
        let part = |part: &[(StateId, MemberId)]| {
            (part[0].0, self.intern(&mut part.iter().map(|&(_, rest)| rest).collect()))
        };
        parted.chunk_by(|a, b| a.0 == b.0).map(part).collect()
    }

    fn is_among(&mut self, set: SetId, members: &[MemberId]) -> bool {
        let mut listed = std::mem::take(&mut self.listed);
        self.list(set, &mut listed);
        self.met.clear();
        members.iter().for_each(|member| _ = self.met.insert(member.0));
        let is_among = listed.iter().all(|member| !self.met.insert(member.0));
        self.listed = listed;
        is_among
    }

    pub(super) fn includes(&mut self, larger: SetId, smaller: SetId) -> bool {
        if let Some(known) = self.inclusions.get(larger.0, smaller.0) {
            return known == 1;
        }
        let mut members = Vec::with_capacity(self.sets[larger].len as usize);
        self.list(larger, &mut members);
        let includes = self.is_among(smaller, &members);
        self.inclusions.insert(larger.0, smaller.0, includes.into());
        includes
    }

    pub(super) fn bytes(&self) -> usize {
        let tables =
            self.sets.bytes() + self.ids.bytes() + self.slots.bytes() + self.members.bytes();
        let splits = self.splits.bytes() + 2 * size_of_val(self.parts.as_slice());
        self.rows.bytes() + tables + splits + self.inclusions.bytes() + self.footprints.bytes()
    }
}

impl Index<SetId> for Sets {
    type Output = Set;

    #[inline(always)]
    fn index(&self, set: SetId) -> &Set {
        &self.sets[set]
    }
}
