//! What one thread's sets become in a given memory, memoised on just the cells that matter.
//!
//! Which cell a closure reads next depends only on the values read so far. So the closures of one
//! set form a decision tree on memory, and walking it gives what recomputing would. Nothing
//! else may steer a closure, not even the state that the changed cell had before.
//!
//! A closure runs no user code, and changes nothing that is another thread's. Where it needs what
//! has not been learned, it reports the [`Gap`], and can be resumed once that is filled.

use super::{
    members::{MemberId, owner_of},
    sets::{SetId, Sets},
    write_once::WriteOnce,
};
use crate::checker::{
    search::states::model::{CellId, Effect, NodeId, OpId, Response, StateId, Tables, state_of},
    store::{FanMap, Stamps, Table, id},
};

/// And within one closure, after this many of its members.
const VISITS_BETWEEN_LOOKS: usize = 1_024;

/// All that a closure reads, beside its own thread's tables.
#[derive(Clone, Copy)]
pub(super) struct Surroundings<'a> {
    pub(super) tables: &'a Tables,
    pub(super) write_once: &'a WriteOnce,
    pub(super) memory: &'a [u32],
}

/// A number that is equal for two states only if an operation has the same silent outcomes in both.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Outlook(u32);

/// Why a closure has paused.
pub(super) enum Gap {
    Effect(OpId, StateId),
    Followers(MemberId, Outlook),
    /// It has met the first call that wants a step past the horizon.
    Horizon(NodeId),
    /// A single closure can explode, so the limits are due for a look.
    Limits,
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

id!(ListId);

/// Where a member goes by one silent step, packed into one integer.
#[derive(Clone, Copy)]
enum Followers {
    /// To this member, which is further on in the call.
    Ahead(MemberId),
    Listed(ListId),
}

impl Followers {
    #[inline(always)]
    fn unpack(packed: u32) -> Self {
        if packed & 1 == 0 {
            Self::Ahead(MemberId(packed >> 1))
        } else {
            Self::Listed(ListId(packed >> 1))
        }
    }

    fn pack(self) -> u32 {
        match self {
            Self::Ahead(member) => member.0 << 1,
            Self::Listed(list) => list.0 << 1 | 1,
        }
    }
}

/// What an operation meets, which is worked out once in each closure.
#[derive(Clone, Copy, Default)]
struct Prospect {
    /// `None` if its one outcome is a change.
    outlook: Option<Outlook>,
    /// Whether the object will never change again.
    is_final: bool,
}

#[derive(Default)]
pub(super) struct Closures {
    /// From a set and the cell that changed (or none) to its decision tree.
    roots: FanMap,
    questions: Table<QuestionId, CellId>,
    /// From a question and the state of its cell.
    answers: FanMap,
    /// From a member and an outlook.
    followers: FanMap,
    /// Each is its length, and then its members.
    lists: Vec<u32>,
    /// The members looked at since this was last taken.
    pub(super) visits: usize,
    pub(super) met_horizon: bool,
    pending: Pending,
}

/// The closure that is under way.
#[derive(Default)]
struct Pending {
    set: SetId,
    changed: Option<CellId>,
    /// The members of `set`, and how many of them have been looked at and kept.
    old: Vec<MemberId>,
    done: usize,
    inherited: usize,
    /// New members that are yet to be looked at.
    open: Vec<MemberId>,
    kept: Vec<MemberId>,
    met_members: Stamps,
    met_ops: Stamps,
    met_cells: Stamps,
    consulted: Vec<CellId>,
    /// One for each operation in `met_ops`.
    prospects: Vec<Prospect>,
}

impl Closures {
    pub(super) fn bytes(&self) -> usize {
        let lists = size_of_val(self.lists.as_slice());
        self.tree_bytes() + self.followers.bytes() + lists + self.pending.met_members.bytes()
    }

    pub(super) fn tree_bytes(&self) -> usize {
        self.roots.bytes() + self.answers.bytes() + self.questions.bytes()
    }

    /// That costs only time, since a closure gives the same set when it is worked out again.
    pub(super) fn forget_trees(&mut self) {
        (self.roots, self.answers, self.questions) = Default::default();
    }

    /// Adds to `set` all that silent steps reach. It was closed until `changed` did, if given.
    #[inline(always)]
    pub(super) fn close(
        &mut self,
        sets: &mut Sets,
        set: SetId,
        changed: Option<CellId>,
        around: Surroundings<'_>,
    ) -> Result<SetId, Gap> {
        if changed.is_some_and(|cell| !sets[set].may_await(cell)) {
            return Ok(set);
        }
        let mut next = self.roots.get(set.0, root_key(changed));
        while let Some(packed) = next {
            match Decision::unpack(packed) {
                Decision::Closed(closed) => return Ok(closed),
                Decision::Ask(question) => {
                    let state = state_of(around.memory, self.questions[question]);
                    next = self.answers.get(question.0, state.0);
                }
            }
        }
        self.pending.begin(sets, set, changed);
        self.visits += self.pending.old.len();
        self.resume(sets, around)
    }

    #[inline(never)]
    pub(super) fn resume(
        &mut self,
        sets: &mut Sets,
        around: Surroundings<'_>,
    ) -> Result<SetId, Gap> {
        let changed = self.pending.changed;
        while let Some(&id) = self.pending.old.get(self.pending.done) {
            let is_unaffected = changed.is_some() && sets.members.all[id].awaits != changed;
            if is_unaffected || self.follow(sets, id, around)? {
                self.pending.kept.push(id);
                self.pending.inherited += 1;
            }
            self.pending.done += 1;
        }
        while let Some(id) = self.pending.open.pop() {
            match self.follow(sets, id, around) {
                Ok(true) => self.pending.kept.push(id),
                Ok(false) => {}
                Err(gap) => {
                    self.pending.open.push(id);
                    return Err(gap);
                }
            }
        }
        let Pending { set, old, inherited, kept, .. } = &mut self.pending;
        let closed = match (*inherited == old.len()).then_some(*set) {
            Some(set) if kept.len() == old.len() => set,
            base => sets.extend(base, kept),
        };
        self.remember(around.memory, closed);
        Ok(closed)
    }

    /// Takes the silent steps of a member, and returns whether it stays in the set.
    #[inline(always)]
    fn follow(&mut self, sets: &Sets, id: MemberId, around: Surroundings<'_>) -> Result<bool, Gap> {
        let member = &sets.members.all[id];
        if member.is_cut && !std::mem::replace(&mut self.met_horizon, true) {
            return Err(Gap::Horizon(member.node));
        }
        let Some(cell) = member.awaits else { return Ok(true) };
        self.visits += 1;
        if self.visits.is_multiple_of(VISITS_BETWEEN_LOOKS) {
            return Err(Gap::Limits);
        }
        let prospect = match cell {
            CellId::LOCAL => Prospect { outlook: Some(Outlook(0)), ..Prospect::default() },
            _ => self.pending.consult(member.op, around)?,
        };
        let Some(outlook) = prospect.outlook else { return Ok(true) };
        let Some(packed) = self.followers.get(id.0, outlook.0) else {
            return Err(Gap::Followers(id, outlook));
        };
        match Followers::unpack(packed) {
            Followers::Ahead(follower) => {
                self.pending.reach(follower);
                if prospect.is_final {
                    self.pending.reach(sets.members.stand_in(member));
                }
                Ok(!prospect.is_final)
            }
            Followers::Listed(list) => {
                let members = &self.lists[list.index() + 1..][..self.lists[list.index()] as usize];
                members.iter().for_each(|&member| self.pending.reach(MemberId(member)));
                Ok(true)
            }
        }
    }

    /// Fills a [`Gap::Followers`] with the member's only move, which takes it further on.
    pub(super) fn learn_ahead(&mut self, member: MemberId, outlook: Outlook, follower: MemberId) {
        self.followers.insert(member.0, outlook.0, Followers::Ahead(follower).pack());
    }

    /// Fills it with any other silent moves.
    pub(super) fn learn_list(&mut self, member: MemberId, outlook: Outlook, followers: &[u32]) {
        let list = ListId(self.lists.len() as u32);
        self.lists.push(followers.len() as u32);
        self.lists.extend_from_slice(followers);
        self.followers.insert(member.0, outlook.0, Followers::Listed(list).pack());
    }

    fn remember(&mut self, memory: &[u32], closed: SetId) {
        let Pending { set, changed, consulted, .. } = &self.pending;
        let (mut map, mut key) = (&mut self.roots, (set.0, root_key(*changed)));
        for &cell in consulted {
            let question = match map.get(key.0, key.1).map(Decision::unpack) {
                Some(Decision::Ask(question)) if self.questions[question] == cell => question,
                Some(_) => unreachable!("equal answers lead to the same next question"),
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
}

impl Pending {
    #[inline(never)]
    fn begin(&mut self, sets: &Sets, set: SetId, changed: Option<CellId>) {
        (self.set, self.changed, self.done, self.inherited) = (set, changed, 0, 0);
        self.met_members.clear();
        self.met_ops.clear();
        self.met_cells.clear();
        self.open.clear();
        self.kept.clear();
        self.consulted.clear();
        sets.list(set, &mut self.old);
        for member in &self.old {
            self.met_members.insert(member.0);
        }
    }

    #[inline(always)]
    fn reach(&mut self, member: MemberId) {
        if self.met_members.insert(member.0) {
            self.open.push(member);
        }
    }

    #[inline(always)]
    fn consult(&mut self, op: OpId, around: Surroundings<'_>) -> Result<Prospect, Gap> {
        if !self.met_ops.contains(op.0) {
            self.foresee(op, around)?;
        }
        Ok(self.prospects[op.index()])
    }

    fn foresee(
        &mut self,
        op: OpId,
        Surroundings { tables, write_once, memory }: Surroundings<'_>,
    ) -> Result<(), Gap> {
        let cell = tables.ops[op].cell;
        let state = state_of(memory, cell);
        let (outlook, is_final) = (outlook(tables, op, state)?, write_once.is_final(cell, state));
        if self.met_cells.insert(cell.0) {
            self.consulted.push(cell);
        }
        self.met_ops.insert(op.0);
        self.prospects.resize(tables.ops.len(), Prospect::default());
        self.prospects[op.index()] = Prospect { outlook, is_final };
        Ok(())
    }
}

/// An object of many fields has many states, but few replies.
#[inline]
fn outlook(tables: &Tables, op: OpId, state: StateId) -> Result<Option<Outlook>, Gap> {
    if owner_of(state).is_some() {
        return Ok(Some(Outlook(state.0)));
    }
    let Some(first) = tables.known_effect(op, state) else { return Err(Gap::Effect(op, state)) };
    Ok(match tables.effects[first] {
        Effect { state: Some(_), has_next: false, .. } => None,
        Effect { response: Response::Reply(reply), has_next: false, .. } => {
            Some(Outlook(reply.0 << 1))
        }
        _ => Some(Outlook(state.0 << 1 | 1)),
    })
}

#[inline(always)]
fn root_key(changed: Option<CellId>) -> u32 {
    // The local cell never changes, so its number is free to mean "none".
    changed.unwrap_or(CellId::LOCAL).0
}
