//! Sets of one thread's local states, each stored once.

use std::ops::{Index, Range};

use super::footprint::{Footprint, FootprintId, Footprints};
use super::members::{Member, MemberId, Members, owner_of, without_owners};
use crate::search::states::{
    Halt,
    machine::{Machine, Move},
    model::{CellId, NodeId, StateId, state_of},
    store::{Numbers, PairMap, RowAt, Rows, Table, id},
};

id!(SetId);
id! {
    /// A set together with a cell that some member may write.
    SlotId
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
    pub(super) footprints: Footprints,
    /// Buffers that are kept between calls.
    gaps: Vec<u32>,
    moves: Vec<Move>,
}

impl Sets {
    /// `members` may come in any order, and more than once.
    pub(super) fn intern(&mut self, members: &mut Vec<MemberId>) -> SetId {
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
        let footprint = self.footprints.intern(&self.members, members);
        let Footprint { awaited, writable, .. } = &self.footprints.all[footprint];
        self.slots.items.extend_from_slice(&writable.list);
        let bloom = |filter: u64, index: u32| filter | 1 << (index % u64::BITS);
        self.sets.push(Set {
            row: insertion.at,
            awaited: awaited.list.iter().map(|cell| cell.0).fold(0, bloom),
            footprint,
            len: members.len() as u32,
            signature: members.iter().map(|member| member.0).fold(0, bloom),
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
        let Member { node, awaits: Some(cell), .. } = self.members.all[member] else {
            return Ok(());
        };
        let (thread, store) = (machine.thread_of(node), self.members.store(member));
        let shown = state_of(memory, cell);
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
            (part[0].0, self.intern(&mut part.iter().map(|&(_, rest)| rest).collect()))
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

    pub(super) fn bytes(&self) -> usize {
        let tables = self.sets.bytes() + self.slots.bytes() + self.members.bytes();
        self.rows.bytes() + tables + self.inclusions.bytes() + self.footprints.bytes()
    }
}

impl Index<SetId> for Sets {
    type Output = Set;

    #[inline(always)]
    fn index(&self, set: SetId) -> &Set {
        &self.sets[set]
    }
}
