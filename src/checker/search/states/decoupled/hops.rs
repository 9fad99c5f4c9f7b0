//! The moves of a member, which may hold objects of its own.

use super::{
    draft::Row,
    members::{Member, MemberId, owner_of, without_owners},
    sets::{SetId, Sets},
};
use crate::checker::search::states::{
    Halt,
    machine::{Machine, Move},
    model::{CellId, state_of},
};

/// A move of a member. Its `state` is what memory holds afterwards.
#[derive(Clone, Copy)]
pub(super) struct Hop {
    pub(super) step: Move,
    pub(super) to: MemberId,
    /// Whether it is invisible to every other thread and to the linearizer.
    pub(super) is_silent: bool,
}

#[derive(Default)]
pub(super) struct Hops {
    pub(super) list: Vec<Hop>,
    moves: Vec<Move>,
}

impl Hops {
    /// Adds the moves of a `member` of `thread`. It has none on another thread's private object.
    #[inline]
    pub(super) fn add(
        &mut self,
        machine: &mut Machine<'_>,
        all: &mut [Sets],
        row: Row<'_>,
        thread: usize,
        member: MemberId,
    ) -> Result<(), Halt> {
        let members = &all[thread].members;
        let Member { node, awaits: Some(cell), .. } = members.all[member] else { return Ok(()) };
        let (store, shown) = (members.store(member), state_of(row.memory, cell));
        let owner = owner_of(shown);
        let before = match owner {
            None => shown,
            Some(owner) if owner == thread => members.state(store, cell),
            Some(_) => return Ok(()),
        };
        let history = state_of(row.memory, CellId::LOCAL);
        let whole = || whole_memory(all, row, thread, member);
        self.moves.clear();
        machine.moves_on(node, before, history, &whole, &mut self.moves)?;
        let members = &mut all[thread].members;
        for step in &mut self.moves {
            let is_boundary =
                machine.is_object() && (step.returns || machine.node(node).is_opening);
            let (mut is_silent, mut store) = (cell == CellId::LOCAL || step.state == before, store);
            if owner.is_some() {
                if !is_silent {
                    is_silent = members.has_room(store);
                    store = members.changed(store, cell, step.state);
                }
                step.state = shown;
            }
            let to = members.intern(machine, step.to, store);
            self.list.push(Hop { step: *step, to, is_silent: is_silent && !is_boundary });
        }
        Ok(())
    }
}

/// The memory of one pick that has `member` for `thread`.
fn whole_memory(all: &[Sets], row: Row<'_>, thread: usize, member: MemberId) -> Vec<u32> {
    let mut whole = Vec::new();
    without_owners(row.memory, &mut whole);
    for (other, (sets, &set)) in all.iter().zip(row.sets).enumerate() {
        let pick = if other == thread { member } else { sets.any_member(SetId(set)) };
        sets.members.publish(pick, &mut whole);
    }
    whole
}
