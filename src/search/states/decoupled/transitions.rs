//! What a set becomes in a given memory, memoised on just the cells that matter.
//!
//! Which cell a closure reads next depends only on the values read so far. So the closures of one
//! set form a decision tree on memory, and walking it gives what recomputing would.

use super::sets::{SetId, Sets, SlotId};
use crate::{
    search::states::{
        Halt,
        machine::{Machine, Move},
        model::{CellId, NodeId, StateId, state_of},
        store::{FanMap, PairMap, Table, id},
    },
    spec::Stop,
};

/// A change of memory, and the local states in which it can leave the thread that makes it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Write {
    pub(super) cell: CellId,
    pub(super) state: StateId,
    pub(super) history: StateId,
    pub(super) target: SetId,
}

id!(QuestionId);

/// A node of a decision tree on memory, packed into one integer.
#[derive(Clone, Copy)]
enum Decision {
    Closed(SetId),
    Ask(QuestionId),
}

impl Decision {
    #[inline(always)]
    fn unpack(packed: u32) -> Self {
        if packed & 1 == 0 {
            Self::Closed(SetId(packed >> 1))
        } else {
            Self::Ask(QuestionId(packed >> 1))
        }
    }

    fn pack(self) -> u32 {
        match self {
            Self::Closed(set) => set.0 << 1,
            Self::Ask(question) => question.0 << 1 | 1,
        }
    }
}

/// Whether `step` is invisible to every other thread and to the linearizer.
#[inline(always)]
pub(super) fn is_silent(machine: &Machine<'_>, step: &Move, memory: &[u32]) -> bool {
    let is_boundary = machine.is_object() && (step.returns || machine.node(step.from).is_opening);
    !is_boundary && (step.cell == CellId::LOCAL || step.state == state_of(memory, step.cell))
}

#[derive(Default)]
pub(super) struct Transitions {
    pub(super) sets: Sets,
    /// Lists of writes, each ended by `None`.
    pub(super) writes: Vec<Option<Write>>,
    /// From a slot and the state of its cell, paired with the linearizer's in an object.
    first_writes: FanMap,
    pairs: PairMap,
    pair_count: u32,
    /// From a set and the cell that changed (or none) to its decision tree.
    roots: FanMap,
    questions: Table<QuestionId, CellId>,
    /// From a question and the state of its cell.
    answers: FanMap,
    /// For each node and each cell, the number of the last closure that met it.
    node_stamps: Vec<u32>,
    cell_stamps: Vec<u32>,
    stamp: u32,
    /// Buffers that are kept between closures.
    moves: Vec<Move>,
    members: Vec<NodeId>,
    open: Vec<NodeId>,
    consulted: Vec<CellId>,
    visits: usize,
    stop_at_horizon: bool,
    pub(super) met_horizon: bool,
    pub(super) give_up_at: usize,
}

/// Marks `index` with `stamp`, and returns whether it was not marked yet.
#[inline(always)]
fn mark(stamps: &mut Vec<u32>, index: u32, stamp: u32) -> bool {
    if stamps.len() <= index as usize {
        stamps.resize(2 * index as usize + 64, 0);
    }
    std::mem::replace(&mut stamps[index as usize], stamp) != stamp
}

impl Transitions {
    pub(super) fn new(stop_at_horizon: bool) -> Self {
        Self { writes: vec![None], stop_at_horizon, give_up_at: usize::MAX, ..Self::default() }
    }

    pub(super) fn bytes(&self) -> usize {
        let maps = [&self.first_writes, &self.roots, &self.answers];
        maps.iter().map(|map| map.bytes()).sum::<usize>()
            + self.pairs.bytes()
            + self.sets.bytes()
            + self.questions.bytes()
            + size_of_val(self.writes.as_slice())
            + size_of_val(self.node_stamps.as_slice())
    }

    /// Effort so far, in units of about one search state.
    #[inline(always)]
    pub(super) fn work(&self, machine: &Machine<'_>) -> usize {
        (self.visits + machine.model.tables.work) / 8
    }

    /// Adds to `set` all that silent steps reach. If `changed` is given, the set was closed
    /// before that cell changed.
    #[inline(always)]
    pub(super) fn close(
        &mut self,
        machine: &mut Machine<'_>,
        set: SetId,
        changed: Option<CellId>,
        memory: &[u32],
    ) -> Result<SetId, Halt> {
        let mut next = self.roots.get(set.0, root_key(changed));
        while let Some(packed) = next {
            match Decision::unpack(packed) {
                Decision::Closed(closed) => return Ok(closed),
                Decision::Ask(question) => {
                    next =
                        self.answers.get(question.0, state_of(memory, self.questions[question]).0)
                }
            }
        }
        self.compute_closure(machine, set, changed, memory)
    }

    #[inline(never)]
    fn compute_closure(
        &mut self,
        machine: &mut Machine<'_>,
        set: SetId,
        changed: Option<CellId>,
        memory: &[u32],
    ) -> Result<SetId, Halt> {
        self.stamp += 1;
        self.members.clear();
        self.open.clear();
        self.consulted.clear();
        for node in self.sets.members(set) {
            mark(&mut self.node_stamps, node.0, self.stamp);
            self.members.push(node);
            if changed.is_none() || machine.pending_cell(node) == changed {
                self.open.push(node);
            }
        }
        let before = self.members.len();
        self.visits += before;
        while let Some(node) = self.open.pop() {
            let Some(cell) = machine.pending_cell(node) else { continue };
            if machine.is_cut(node) {
                self.met_horizon = true;
                if self.stop_at_horizon {
                    return Err(Halt::AtHorizon(node));
                }
            }
            if cell != CellId::LOCAL && mark(&mut self.cell_stamps, cell.0, self.stamp) {
                self.consulted.push(cell);
            }
            self.visits += 1;
            if self.visits.is_multiple_of(1_024) && self.work(machine) > self.give_up_at {
                return Err(Halt::Stop(Stop::Effort));
            }
            self.moves.clear();
            machine.moves(node, memory, &mut self.moves)?;
            for step in &self.moves {
                if is_silent(machine, step, memory)
                    && mark(&mut self.node_stamps, step.to.0, self.stamp)
                {
                    self.members.push(step.to);
                    self.open.push(step.to);
                }
            }
        }
        let closed = if self.members.len() == before {
            set
        } else {
            self.sets.intern(machine, &mut self.members)
        };
        self.remember(set, changed, memory, closed);
        Ok(closed)
    }

    /// Which cell a closure consults next depends only on the states of those before it, so the
    /// orders of all closures of one set form a tree.
    fn remember(&mut self, set: SetId, changed: Option<CellId>, memory: &[u32], closed: SetId) {
        let (mut map, mut key) = (&mut self.roots, (set.0, root_key(changed)));
        for &cell in &self.consulted {
            let question = match map.get(key.0, key.1).map(Decision::unpack) {
                Some(Decision::Ask(question)) => question,
                Some(Decision::Closed(_)) => unreachable!("the look-up would have ended here"),
                None => {
                    let question = self.questions.push(cell);
                    map.insert(key.0, key.1, Decision::Ask(question).pack());
                    question
                }
            };
            (map, key) = (&mut self.answers, (question.0, state_of(memory, cell).0));
        }
        map.insert(key.0, key.1, Decision::Closed(closed).pack());
    }

    /// Where in `writes` the changes start that members of `set` can make at `slot`.
    #[inline(always)]
    pub(super) fn first_write(
        &mut self,
        machine: &mut Machine<'_>,
        set: SetId,
        slot: SlotId,
        memory: &[u32],
    ) -> Result<usize, Halt> {
        let cell = self.sets.slots[slot];
        let mut key = state_of(memory, cell).0;
        if machine.is_object() {
            key = self.pair(key, state_of(memory, CellId::LOCAL).0);
        }
        match self.first_writes.get(slot.0, key) {
            Some(first) => Ok(first as usize),
            None => {
                let first = self.compute_writes(machine, set, cell, memory)?;
                self.first_writes.insert(slot.0, key, first as u32);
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
    fn compute_writes(
        &mut self,
        machine: &mut Machine<'_>,
        set: SetId,
        cell: CellId,
        memory: &[u32],
    ) -> Result<usize, Halt> {
        let mut moves = std::mem::take(&mut self.moves);
        moves.clear();
        for node in self.sets.members(set) {
            self.visits += 1;
            if machine.pending_cell(node) == Some(cell) && machine.may_write(node) {
                machine.moves(node, memory, &mut moves)?;
            }
        }
        moves.retain(|step| !is_silent(machine, step, memory));
        moves.sort_by_key(|step| (step.state, step.history));
        let first = if moves.is_empty() { 0 } else { self.writes.len() };
        for group in moves.chunk_by(|a, b| (a.state, a.history) == (b.state, b.history)) {
            self.members.clear();
            self.members.extend(group.iter().map(|step| step.to));
            let target = self.sets.intern(machine, &mut self.members);
            self.writes.push(Some(Write {
                cell,
                state: group[0].state,
                history: group[0].history,
                target,
            }));
        }
        if first != 0 {
            self.writes.push(None);
        }
        self.moves = moves;
        Ok(first)
    }
}

#[inline(always)]
fn root_key(changed: Option<CellId>) -> u32 {
    // The local cell never changes, so its number is free to mean "none".
    match changed {
        Some(cell) => cell.0,
        None => CellId::LOCAL.0,
    }
}
