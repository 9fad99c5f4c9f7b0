//! The members of sets: a local state, with the states of the objects that are private to it.

use crate::{
    checker::{
        search::states::{
            machine::Machine,
            model::{Action, CellId, NodeId, OpId, StateId, write},
            safety::{Properties, Visible, fault_of, visible},
        },
        store::{Interner, PairMap, Table, id},
    },
    spec::effort,
};

/// A thread changes its private objects silently this often: enough to announce a few things.
const PRIVATE_CHANGES: usize = 4;

id!(MemberId);
id!(TraitsId);
id! {
    /// The private objects that a member has changed, sorted. The first has none.
    StoreId
}

/// What memory holds in place of a private object's state: this, plus the owner.
const PRIVATE: u32 = 1 << 31;

#[inline(always)]
pub(super) fn private_to(thread: usize) -> StateId {
    StateId(PRIVATE | thread as u32)
}

#[inline(always)]
pub(super) fn owner_of(state: StateId) -> Option<usize> {
    if state.0 & PRIVATE == 0 { None } else { Some((state.0 & !PRIVATE) as usize) }
}

/// Makes `plain` the memory with every private object in its initial state.
#[inline(always)]
pub(super) fn without_owners(memory: &[u32], plain: &mut Vec<u32>) {
    plain.clear();
    plain.extend(memory.iter().map(|&state| if state & PRIVATE == 0 { state } else { 0 }));
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Held {
    cell: CellId,
    state: StateId,
    changes: usize,
}

/// What a member adds to the footprint of a set.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Traits {
    pub(super) store: StoreId,
    pub(super) awaits: Option<CellId>,
    pub(super) may_write: bool,
    pub(super) may_claim: bool,
    pub(super) visible: Visible,
    pub(super) faults: Properties,
}

#[derive(Clone, Copy)]
pub(super) struct Member {
    pub(super) node: NodeId,
    pub(super) traits: TraitsId,
    /// The cell of its next move, if it has one within the horizon.
    pub(super) awaits: Option<CellId>,
    /// The operation, unless that cell is the local one.
    pub(super) op: OpId,
    pub(super) may_write: bool,
    pub(super) is_cut: bool,
}

/// No call is ever in its node.
const STAND_IN: Member = Member {
    node: NodeId::IDLE,
    traits: TraitsId(0),
    awaits: None,
    op: OpId(0),
    may_write: false,
    is_cut: false,
};

pub(super) struct Members {
    pub(super) all: Table<MemberId, Member>,
    pub(super) traits: Interner<TraitsId, Traits>,
    /// For any traits, a member that shows the same, holds the same, and never moves.
    stand_ins: Table<TraitsId, MemberId>,
    /// From a node and a store.
    ids: PairMap,
    stores: Interner<StoreId, Vec<Held>>,
}

impl Default for Members {
    fn default() -> Self {
        let mut stores = Interner::default();
        stores.intern(Vec::new());
        Self {
            all: Table::default(),
            traits: Interner::default(),
            stand_ins: Table::default(),
            ids: PairMap::default(),
            stores,
        }
    }
}

impl Members {
    pub(super) fn bytes(&self) -> usize {
        self.all.bytes()
            + self.ids.bytes()
            + (self.stores.len() + self.traits.len()) * effort::BYTES_PER_VALUE
    }

    #[inline(always)]
    pub(super) fn intern(
        &mut self,
        machine: &Machine<'_>,
        node: NodeId,
        store: StoreId,
    ) -> MemberId {
        match self.ids.get(node.0, store.0) {
            Some(member) => MemberId(member),
            None => self.add(machine, node, store),
        }
    }

    #[inline(never)]
    fn add(&mut self, machine: &Machine<'_>, node: NodeId, store: StoreId) -> MemberId {
        let (is_cut, may_write) = (machine.is_cut(node), machine.may_write(node));
        let awaits = machine.pending_cell(node).filter(|_| !is_cut);
        // An object's calls have fixed inputs and branch at both ends, so splits only add states.
        let may_claim = may_write
            && awaits != Some(CellId::LOCAL)
            && !machine.is_object()
            && self.has_room(store);
        let visible = if machine.is_object() { Visible::default() } else { visible(machine, node) };
        let faults = fault_of(machine, node);
        let traits =
            self.traits_id(Traits { store, awaits, may_write, may_claim, visible, faults });
        let op = if let Action::Step(op) = machine.node(node).action { op } else { OpId(0) };
        let member = self.all.push(Member { node, traits, awaits, op, may_write, is_cut });
        self.ids.insert(node.0, store.0, member.0);
        member
    }

    fn traits_id(&mut self, traits: Traits) -> TraitsId {
        let still = Traits { awaits: None, may_write: false, may_claim: false, ..traits };
        let still = self.traits.intern(still);
        if still.index() == self.stand_ins.len() {
            self.stand_ins.push(self.all.push(Member { traits: still, ..STAND_IN }));
        }
        let id = self.traits.intern(traits);
        self.stand_ins.items.resize(self.traits.len(), self.stand_ins[still]);
        id
    }

    #[inline(always)]
    pub(super) fn stand_in(&self, member: &Member) -> MemberId {
        self.stand_ins[member.traits]
    }

    pub(super) fn store(&self, member: MemberId) -> StoreId {
        self.traits[self.all[member].traits].store
    }

    pub(super) fn cells(&self, store: StoreId) -> impl Iterator<Item = CellId> {
        self.stores[store].iter().map(|held| held.cell)
    }

    /// The state of a private object.
    pub(super) fn state(&self, store: StoreId, cell: CellId) -> StateId {
        self.stores[store].iter().find(|held| held.cell == cell).map_or(StateId(0), |it| it.state)
    }

    /// Whether one more change can be silent. Without a bound, a closure might never end.
    pub(super) fn has_room(&self, store: StoreId) -> bool {
        self.stores[store].iter().map(|held| held.changes).sum::<usize>() < PRIVATE_CHANGES
    }

    pub(super) fn changed(&mut self, store: StoreId, cell: CellId, state: StateId) -> StoreId {
        let (mut held, counted) = (self.stores[store].clone(), usize::from(self.has_room(store)));
        match held.binary_search_by_key(&cell, |held| held.cell) {
            Ok(at) => held[at] = Held { cell, state, changes: held[at].changes + counted },
            Err(at) => held.insert(at, Held { cell, state, changes: counted }),
        }
        self.stores.intern(held)
    }

    /// The state in which `member` holds `cell`, and the member that is left without it.
    pub(super) fn give_up(
        &mut self,
        machine: &Machine<'_>,
        member: MemberId,
        cell: CellId,
    ) -> (StateId, MemberId) {
        let (Member { node, traits, .. }, store) = (self.all[member], self.store(member));
        if !self.cells(store).any(|held| held == cell) {
            return (StateId(0), member);
        }
        let rest = self.stores[store].iter().copied().filter(|held| held.cell != cell).collect();
        let rest = self.stores.intern(rest);
        let left = if node == STAND_IN.node {
            let traits = self.traits_id(Traits { store: rest, ..self.traits[traits] });
            self.stand_ins[traits]
        } else {
            self.intern(machine, node, rest)
        };
        (self.state(store, cell), left)
    }

    /// Writes the private objects of `member` into `memory`.
    pub(super) fn publish(&self, member: MemberId, memory: &mut Vec<u32>) {
        for held in &self.stores[self.store(member)] {
            write(memory, 0, held.cell, held.state);
        }
    }
}
