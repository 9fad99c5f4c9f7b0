//! Sets of one thread's local states, each stored once.

use std::ops::{Index, Range};

use super::members::{Member, MemberId, Members, owner_of, without_owners};
use crate::{
    effort,
    search::states::{
        Halt,
        machine::{Machine, Move},
        model::{CellId, NodeId, StateId, state_of},
        store::{Interner, Numbers, PairMap, RowAt, Rows, Stamps, Table, id},
    },
};

id!(FootprintId);
id!(SetId);
id! {
    /// A set together with a cell that some member may write.
    SlotId
}

/// The cells that a set has to do with, each list sorted.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct Footprint {
    /// Some member is about to use these.
    pub(super) awaited: Vec<CellId>,
    /// Some member has changed these in private.
    pub(super) held: Vec<CellId>,
    /// Some member is about to write these, and no other thread is known to.
    pub(super) claimable: Vec<CellId>,
}

/// A move of a member. Its `state` is what memory holds afterwards.
#[derive(Clone, Copy)]
pub(super) struct Hop {
    pub(super) step: Move,
    pub(super) to: MemberId,
    /// Whether it is invisible to every other thread and to the linearizer.
    pub(super) is_silent: bool,
}

pub(super) struct Set {
    /// The members, as gaps between their sorted ids.
    row: RowAt,
    /// A Bloom filter of the cells that members are about to use.
    awaited: u64,
    writable: Range<u32>,
    footprint: FootprintId,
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
pub(super) struct MemberIds<'a> {
    gaps: Numbers<'a>,
    left: u32,
    total: u32,
}

impl Iterator for MemberIds<'_> {
    type Item = MemberId;

    #[inline(always)]
    fn next(&mut self) -> Option<MemberId> {
        if self.left == 0 {
            return None;
        }
        self.left -= 1;
        self.total += self.gaps.take();
        Some(MemberId(self.total - 1))
    }
}

#[derive(Default)]
pub(super) struct Sets {
    rows: Rows,
    sets: Table<SetId, Set>,
    pub(super) slots: Table<SlotId, CellId>,
    /// From two sets to whether the first includes the second.
    inclusions: PairMap,
    pub(super) members: Members,
    footprints: Interner<FootprintId, Footprint>,
    /// Buffers that are kept between calls.
    gaps: Vec<u32>,
    footprint: Footprint,
    moves: Vec<Move>,
    awaited: Stamps,
    writable: Stamps,
    stores: Stamps,
}

impl Sets {
    /// `members` may come in any order, and more than once.
    pub(super) fn intern(&mut self, machine: &Machine<'_>, members: &mut Vec<MemberId>) -> SetId {
        members.sort();
        members.dedup();
        self.gaps.clear();
        // Every gap is positive, since a row's trailing zeros do not count.
        let mut previous = 0;
        self.gaps
            .extend(members.iter().map(|it| it.0 + 1 - std::mem::replace(&mut previous, it.0 + 1)));
        let insertion = self.rows.insert(&self.gaps);
        if !insertion.is_new {
            return SetId(self.rows.label(insertion.at));
        }
        let first = self.slots.len() as u32;
        let footprint = self.survey(machine, members);
        let bloom = |filter: u64, index: u32| filter | 1 << (index % u64::BITS);
        self.sets.push(Set {
            row: insertion.at,
            awaited: self.footprint.awaited.iter().map(|cell| cell.0).fold(0, bloom),
            footprint,
            len: members.len() as u32,
            signature: members.iter().map(|member| member.0).fold(0, bloom),
            writable: first..self.slots.len() as u32,
        })
    }

    /// Finds the footprint of a new set, and adds its slots.
    fn survey(&mut self, machine: &Machine<'_>, members: &[MemberId]) -> FootprintId {
        let Footprint { awaited, held, claimable } = &mut self.footprint;
        [&mut *awaited, held, claimable].into_iter().for_each(Vec::clear);
        [&mut self.awaited, &mut self.writable, &mut self.stores]
            .into_iter()
            .for_each(Stamps::clear);
        for &member in members {
            let Member { node, store, awaits, may_write, .. } = self.members.all[member];
            if self.stores.insert(store.0) {
                held.extend(self.members.cells(store));
            }
            let Some(cell) = awaits else { continue };
            if self.awaited.insert(cell.0) {
                awaited.push(cell);
            }
            if may_write && self.writable.insert(cell.0) {
                self.slots.push(cell);
                if machine.may_change_alone(node) && self.members.has_room(store) {
                    claimable.push(cell);
                }
            }
        }
        [awaited, &mut *held, claimable].into_iter().for_each(|cells| cells.sort_unstable());
        held.dedup();
        let known = self.footprints.find(&self.footprint);
        known.unwrap_or_else(|| self.footprints.intern(self.footprint.clone()))
    }

    #[inline(always)]
    pub(super) fn footprint(&self, set: SetId) -> &Footprint {
        &self.footprints[self.sets[set].footprint]
    }

    #[inline(always)]
    pub(super) fn awaits(&self, set: SetId, cell: CellId) -> bool {
        self.sets[set].may_await(cell) && self.footprint(set).awaited.binary_search(&cell).is_ok()
    }

    #[inline(always)]
    pub(super) fn members(&self, set: SetId) -> MemberIds<'_> {
        let Set { row, len, .. } = self.sets[set];
        MemberIds { gaps: self.rows.numbers(row), left: len, total: 0 }
    }

    pub(super) fn nodes(&self, set: SetId) -> impl Iterator<Item = NodeId> {
        self.members(set).map(|member| self.members.all[member].node)
    }

    /// Appends the moves of `member` in the `memory` of a state that has these `sets`. It has none
    /// on another thread's private object.
    #[inline]
    pub(super) fn hops(
        &mut self,
        machine: &mut Machine<'_>,
        member: MemberId,
        sets: &[u32],
        memory: &[u32],
        hops: &mut Vec<Hop>,
    ) -> Result<(), Halt> {
        let Member { node, store, thread, awaits: Some(cell), .. } = self.members.all[member]
        else {
            return Ok(());
        };
        let (thread, shown) = (usize::from(thread), state_of(memory, cell));
        let owner = owner_of(shown);
        let before = match owner {
            None => shown,
            Some(owner) if owner == thread => self.members.state(store, cell),
            Some(_) => return Ok(()),
        };
        let mut moves = std::mem::take(&mut self.moves);
        let whole = || self.whole_memory(thread, member, sets, memory);
        machine.moves_on(node, before, state_of(memory, CellId::LOCAL), &whole, &mut moves)?;
        for mut step in moves.drain(..) {
            let is_boundary =
                machine.is_object() && (step.returns || machine.node(node).is_opening);
            let (mut is_silent, mut store) = (cell == CellId::LOCAL || step.state == before, store);
            if owner.is_some() {
                if !is_silent {
                    is_silent = self.members.has_room(store);
                    store = self.members.changed(store, cell, step.state);
                }
                step.state = shown;
            }
            let to = self.members.intern(machine, step.to, store);
            hops.push(Hop { step, to, is_silent: is_silent && !is_boundary });
        }
        self.moves = moves;
        Ok(())
    }

    /// The memory of one pick that has `member` for `thread`.
    fn whole_memory(
        &self,
        thread: usize,
        member: MemberId,
        sets: &[u32],
        memory: &[u32],
    ) -> Vec<u32> {
        let mut whole = Vec::new();
        without_owners(memory, &mut whole);
        let others = sets.iter().enumerate().filter(|&(other, _)| other != thread);
        for member in others.filter_map(|(_, &set)| self.members(SetId(set)).next()).chain([member])
        {
            self.members.publish(member, &mut whole);
        }
        whole
    }

    /// Partitions `set` by the state in which its members hold `cell`, which they give up.
    pub(super) fn split(
        &mut self,
        machine: &Machine<'_>,
        set: SetId,
        cell: CellId,
    ) -> Vec<(StateId, SetId)> {
        let members: Vec<MemberId> = self.members(set).collect();
        let mut parted: Vec<_> =
            members.into_iter().map(|member| self.members.give_up(machine, member, cell)).collect();
        parted.sort_unstable();
        let part = |part: &[(StateId, MemberId)]| {
            (part[0].0, self.intern(machine, &mut part.iter().map(|&(_, rest)| rest).collect()))
        };
        parted.chunk_by(|a, b| a.0 == b.0).map(part).collect()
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
        let tables = self.sets.bytes() + self.slots.bytes() + self.members.bytes();
        self.rows.bytes()
            + tables
            + self.inclusions.bytes()
            + self.footprints.len() * effort::BYTES_PER_VALUE
    }
}

impl Index<SetId> for Sets {
    type Output = Set;

    #[inline(always)]
    fn index(&self, set: SetId) -> &Set {
        &self.sets[set]
    }
}
