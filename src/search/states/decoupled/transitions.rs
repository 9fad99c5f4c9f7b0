//! What a set becomes in a given memory, memoised on just the cells that matter.
//!
//! Which cell a closure reads next depends only on the values read so far. So the closures of one
//! set form a decision tree on memory, and walking it gives what recomputing would.

use super::{
    members::{Member, MemberId, owner_of},
    sets::{Hop, SetId, Sets, SlotId},
};
use crate::{
    search::states::{
        Halt,
        machine::Machine,
        model::{CellId, Effect, OpId, Response, StateId, Tables, state_of},
        store::{FanMap, PairMap, Stamps, Table, id},
    },
    spec::Stop,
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

/// A cell that has changed, and the state for which the sets were closed.
#[derive(Clone, Copy)]
pub(super) struct Change {
    pub(super) cell: CellId,
    pub(super) before: StateId,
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

#[derive(Clone, Copy, Default)]
struct Prospect {
    outlook: Option<u32>,
    /// Whether that differs from the one before the change. If not, old members go nowhere new.
    is_fresh: bool,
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
    /// From a member and an `outlook` to its one silent successor, or to itself if it has none.
    followers: FanMap,
    /// From a set and a private cell to its place in `parts`.
    splits: PairMap,
    parts: Vec<Vec<(StateId, SetId)>>,
    /// Buffers that are kept between closures.
    met_members: Stamps,
    met_ops: Stamps,
    met_cells: Stamps,
    hops: Vec<Hop>,
    members: Vec<MemberId>,
    open: Vec<MemberId>,
    consulted: Vec<CellId>,
    /// One for each operation in `met_ops`.
    prospects: Vec<Prospect>,
    visits: usize,
    stop_at_horizon: bool,
    pub(super) met_horizon: bool,
    pub(super) give_up_at: usize,
    /// How many of its bytes the model knows of.
    pub(super) counted_bytes: usize,
}

impl Transitions {
    pub(super) fn new(stop_at_horizon: bool) -> Self {
        Self { writes: vec![None], stop_at_horizon, give_up_at: usize::MAX, ..Self::default() }
    }

    pub(super) fn bytes(&self) -> usize {
        let maps = [&self.first_writes, &self.roots, &self.answers, &self.followers];
        maps.iter().map(|map| map.bytes()).sum::<usize>()
            + self.pairs.bytes()
            + self.sets.bytes()
            + self.questions.bytes()
            + size_of_val(self.writes.as_slice())
            + self.met_members.bytes()
            + self.splits.bytes()
            + 2 * size_of_val(self.parts.as_slice())
    }

    /// Effort so far, in units of about one search state.
    #[inline(always)]
    pub(super) fn work(&self, machine: &Machine<'_>) -> usize {
        (self.visits + machine.model.tables.work) / 8
    }

    /// Adds to the set of `thread` in `row` all that silent steps reach. If `changed` is given, the
    /// set was closed until then.
    #[inline(always)]
    pub(super) fn close(
        &mut self,
        machine: &mut Machine<'_>,
        (sets, memory): (&[u32], &[u32]),
        thread: usize,
        changed: Option<Change>,
    ) -> Result<SetId, Halt> {
        let set = SetId(sets[thread]);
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
        self.compute_closure(machine, set, changed, sets, memory)
    }

    #[inline(never)]
    fn compute_closure(
        &mut self,
        machine: &mut Machine<'_>,
        set: SetId,
        changed: Option<Change>,
        sets: &[u32],
        memory: &[u32],
    ) -> Result<SetId, Halt> {
        self.met_members.clear();
        self.met_ops.clear();
        self.met_cells.clear();
        self.open.clear();
        self.consulted.clear();
        self.sets.list(set, &mut self.members);
        let (before, tables) = (self.members.len(), &mut *machine.model.tables);
        let mut at = 0;
        while at < before {
            let id = self.members[at];
            at += 1;
            self.met_members.insert(id.0);
            let Member { awaits, op, .. } = self.sets.members.all[id];
            let is_open = match changed {
                None => true,
                Some(Change { cell, .. }) if awaits != Some(cell) => false,
                Some(change) => self.consult(tables, op, Some(change.before), memory).is_fresh,
            };
            if is_open {
                self.open.push(id);
            }
        }
        self.visits += before;
        while let Some(id) = self.open.pop() {
            let member = self.sets.members.all[id];
            if member.is_cut {
                self.met_horizon = true;
                if self.stop_at_horizon {
                    return Err(Halt::AtHorizon(member.node));
                }
            }
            let Some(cell) = member.awaits else { continue };
            self.visits += 1;
            if self.visits.is_multiple_of(1_024) {
                self.mind_limits(machine)?;
            }
            let outlook = match cell {
                CellId::LOCAL => Some(0),
                _ => self.consult(&mut machine.model.tables, member.op, None, memory).outlook,
            };
            let Some(outlook) = outlook else { continue };
            if let Some(follower) = self.followers.get(id.0, outlook) {
                self.reach(MemberId(follower));
                continue;
            }
            self.hops.clear();
            self.sets.hops(machine, id, sets, memory, &mut self.hops)?;
            self.hops.retain(|hop| hop.is_silent);
            match self.hops[..] {
                [] => self.followers.insert(id.0, outlook, id.0),
                [hop] => self.followers.insert(id.0, outlook, hop.to.0),
                _ => {}
            }
            for at in 0..self.hops.len() {
                self.reach(self.hops[at].to);
            }
        }
        let closed = if self.members.len() == before {
            set
        } else {
            self.sets.extend(Some(set), &mut self.members)
        };
        self.remember(set, changed, memory, closed);
        Ok(closed)
    }

    #[inline(always)]
    fn reach(&mut self, member: MemberId) {
        if self.met_members.insert(member.0) {
            self.members.push(member);
            self.open.push(member);
        }
    }

    /// What `op` meets, which is worked out once in each closure.
    #[inline(always)]
    fn consult(
        &mut self,
        tables: &mut Tables,
        op: OpId,
        before: Option<StateId>,
        memory: &[u32],
    ) -> Prospect {
        if self.met_ops.insert(op.0) {
            let cell = tables.ops[op].cell;
            if self.met_cells.insert(cell.0) {
                self.consulted.push(cell);
            }
            let now = outlook(tables, op, state_of(memory, cell));
            let is_fresh = before.is_none_or(|before| outlook(tables, op, before) != now);
            self.prospects.resize(tables.ops.len(), Prospect::default());
            self.prospects[op.index()] = Prospect { outlook: now, is_fresh };
        }
        self.prospects[op.index()]
    }

    /// A single closure can explode, so it too must be able to give up.
    #[cold]
    fn mind_limits(&self, machine: &Machine<'_>) -> Result<(), Halt> {
        if self.work(machine) > self.give_up_at {
            return Err(Halt::Stop(Stop::Effort));
        }
        machine.model.check_limits_with(self.bytes().saturating_sub(self.counted_bytes))
    }

    /// Which cell a closure consults next depends only on the states of those before it, so the
    /// orders of all closures of one set form a tree.
    fn remember(&mut self, set: SetId, changed: Option<Change>, memory: &[u32], closed: SetId) {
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

    /// The parts of `set`, one for each state in which its members hold `cell`.
    pub(super) fn split(
        &mut self,
        machine: &Machine<'_>,
        set: SetId,
        cell: CellId,
    ) -> &[(StateId, SetId)] {
        let at = self.splits.get(set.0, cell.0).unwrap_or_else(|| {
            self.splits.insert(set.0, cell.0, self.parts.len() as u32);
            self.parts.push(self.sets.split(machine, set, cell));
            self.parts.len() as u32 - 1
        });
        // However many of the parts turn out to be known, each is an effort.
        self.visits += self.parts[at as usize].len();
        &self.parts[at as usize]
    }

    /// Where in `writes` the changes start that `mover` can make at `slot`.
    #[inline(always)]
    pub(super) fn first_write(
        &mut self,
        machine: &mut Machine<'_>,
        (sets, memory): (&[u32], &[u32]),
        mover: usize,
        slot: SlotId,
    ) -> Result<usize, Halt> {
        let cell = self.sets.slots[slot];
        let mut key = state_of(memory, cell).0;
        if machine.is_object() {
            key = self.pair(key, state_of(memory, CellId::LOCAL).0);
        }
        match self.first_writes.get(slot.0, key) {
            Some(first) => Ok(first as usize),
            None => {
                let first = self.compute_writes(machine, (sets, memory), mover, cell)?;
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
        (sets, memory): (&[u32], &[u32]),
        mover: usize,
        cell: CellId,
    ) -> Result<usize, Halt> {
        self.hops.clear();
        self.sets.list(SetId(sets[mover]), &mut self.open);
        self.visits += self.open.len();
        let all = &self.sets.members.all;
        self.open.retain(|&id| all[id].awaits == Some(cell) && all[id].may_write);
        for &member in &self.open {
            self.sets.hops(machine, member, sets, memory, &mut self.hops)?;
        }
        self.hops.retain(|hop| !hop.is_silent);
        let effect = |hop: &Hop| (hop.step.state, hop.step.history);
        self.hops.sort_by_key(effect);
        let first = if self.hops.is_empty() { 0 } else { self.writes.len() };
        for group in self.hops.chunk_by(|a, b| effect(a) == effect(b)) {
            self.members.clear();
            self.members.extend(group.iter().map(|hop| hop.to));
            let target = self.sets.intern(&mut self.members);
            let (state, history) = effect(&group[0]);
            self.writes.push(Some(Write { mover: mover as u8, cell, state, history, target }));
        }
        if first != 0 {
            self.writes.push(None);
        }
        Ok(first)
    }
}

/// A number that is equal for two states only if `op` has the same silent outcomes in both, or
/// `None` if its one outcome is a change. An object of many fields has many states, but few replies.
fn outlook(tables: &mut Tables, op: OpId, state: StateId) -> Option<u32> {
    if owner_of(state).is_some() {
        return Some(state.0);
    }
    let first = tables.first_effect(op, state);
    match tables.effects[first] {
        Effect { state: Some(_), has_next: false, .. } => None,
        Effect { response: Response::Reply(reply), has_next: false, .. } => Some(reply.0 << 1),
        _ => Some(state.0 << 1 | 1),
    }
}

#[inline(always)]
fn root_key(changed: Option<Change>) -> u32 {
    // The local cell never changes, so its number is free to mean "none".
    match changed {
        Some(change) => change.cell.0,
        None => CellId::LOCAL.0,
    }
}
