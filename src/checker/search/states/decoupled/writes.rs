//! The changes of memory that a set can make, memoised.

use super::{
    draft::Row,
    hops::{Hop, Hops},
    members::MemberId,
    sets::{SetId, Sets, SlotId},
};
use crate::checker::{
    search::states::{
        Halt,
        machine::Machine,
        model::{CellId, StateId, state_of},
    },
    store::{FanMap, PairMap},
};

/// A change of memory, and the local states in which it can leave the thread that makes it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Write {
    pub(super) mover: u8,
    pub(super) cell: CellId,
    pub(super) state: StateId,
    pub(super) history: StateId,
    pub(super) target: SetId,
}

#[derive(Default)]
pub(super) struct Writes {
    /// Lists of writes, each ended by `None`. The first is empty.
    pub(super) all: Vec<Option<Write>>,
    /// For each thread: from a slot and the state of its cell, paired with the linearizer's in an object.
    firsts: Vec<FanMap>,
    pairs: PairMap,
    pair_count: u32,
    /// The members looked at so far.
    pub(super) visits: usize,
    /// Buffers that are kept between calls.
    hops: Hops,
    members: Vec<MemberId>,
}

impl Writes {
    pub(super) fn new(threads: usize) -> Self {
        let firsts = std::iter::repeat_with(FanMap::default).take(threads).collect();
        Self { all: vec![None], firsts, ..Self::default() }
    }

    pub(super) fn bytes(&self) -> usize {
        let firsts: usize = self.firsts.iter().map(FanMap::bytes).sum();
        firsts + self.pairs.bytes() + size_of_val(self.all.as_slice())
    }

    /// Where in `all` the changes start that `mover` can make at `slot`.
    #[inline(always)]
    pub(super) fn first(
        &mut self,
        machine: &mut Machine<'_>,
        sets: &mut [Sets],
        row: Row<'_>,
        mover: usize,
        slot: SlotId,
    ) -> Result<usize, Halt> {
        let cell = sets[mover].slots[slot];
        let mut key = state_of(row.memory, cell).0;
        if machine.is_object() {
            key = self.pair(key, state_of(row.memory, CellId::LOCAL).0);
        }
        match self.firsts[mover].get(slot.0, key) {
            Some(first) => Ok(first as usize),
            None => {
                let first = self.compute(machine, sets, row, mover, cell)?;
                self.firsts[mover].insert(slot.0, key, first as u32);
                Ok(first)
            }
        }
    }

    fn pair(&mut self, first: u32, second: u32) -> u32 {
        self.pairs.get(first, second).unwrap_or_else(|| {
            self.pairs.insert(first, second, self.pair_count);
            self.pair_count += 1;
            self.pair_count - 1
        })
    }

    #[inline(never)]
    fn compute(
        &mut self,
        machine: &mut Machine<'_>,
        sets: &mut [Sets],
        row: Row<'_>,
        mover: usize,
        cell: CellId,
    ) -> Result<usize, Halt> {
        self.hops.list.clear();
        sets[mover].list(SetId(row.sets[mover]), &mut self.members);
        self.visits += self.members.len();
        let all = &sets[mover].members.all;
        self.members.retain(|&id| all[id].awaits == Some(cell) && all[id].may_write);
        for &member in &self.members {
            self.hops.add(machine, sets, row, mover, member)?;
        }
        let hops = &mut self.hops.list;
        hops.retain(|hop| !hop.is_silent);
        let effect = |hop: &Hop| (hop.step.state, hop.step.history);
        hops.sort_by_key(effect);
        let first = if hops.is_empty() { 0 } else { self.all.len() };
        for group in hops.chunk_by(|a, b| effect(a) == effect(b)) {
            self.members.clear();
            self.members.extend(group.iter().map(|hop| hop.to));
            let target = sets[mover].intern(&mut self.members);
            let (state, history) = effect(&group[0]);
            self.all.push(Some(Write { mover: mover as u8, cell, state, history, target }));
        }
        if first != 0 {
            self.all.push(None);
        }
        Ok(first)
    }
}
