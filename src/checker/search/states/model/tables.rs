//! What is known of the calls and the objects, on small integers.

use std::sync::Arc;

use super::{
    Loops,
    loops::{PositionId, Positions},
};
use crate::{
    checker::{
        execution::{
            text::{ending_text, location_text, step_text},
            threads::LocalStates,
        },
        search::HEAP_LINES,
        store::{BlockMap, Interner, PairMap, Table, id},
    },
    objects::runtime::{Access, Monitor, ObjectInfo, Outcome, Site, Step, Value, World, outcomes},
    spec::{Features, effort, ordered::Set},
};

id! {
    /// An input, operation, reply, state or fault.
    ValueId
}
id! {
    /// An object, by its index in the world.
    CellId
}
id! {
    /// The state of an object: the id of its value, or 0 for the one that it began with.
    StateId
}
id!(OpId);
id!(CallId);
id! {
    /// A local state.
    NodeId
}

impl CellId {
    /// The cell of steps that touch no object. Its state is free to hold the linearizer.
    pub(crate) const LOCAL: Self = Self(0);
}

impl NodeId {
    /// A thread with no call left.
    pub(crate) const DONE: Self = Self(0);
    /// A thread whose input is still to be picked.
    pub(crate) const IDLE: Self = Self(1);
}

/// Memory is a state for each cell, with the cells past its end in their initial state.
#[inline(always)]
pub(crate) fn state_of(memory: &[u32], cell: CellId) -> StateId {
    StateId(if (cell.0 as usize) < memory.len() { memory[cell.0 as usize] } else { 0 })
}

/// Sets `cell` in the memory that starts at `offset` of `row`.
#[inline(always)]
pub(crate) fn write(row: &mut Vec<u32>, offset: usize, cell: CellId, state: StateId) {
    let at = offset + cell.0 as usize;
    if row.len() <= at {
        row.resize(at + 1, 0);
    }
    row[at] = state.0;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Call {
    pub(crate) thread: usize,
    /// Which of the thread's calls.
    pub(crate) slot: usize,
    pub(crate) input: ValueId,
}

pub(crate) struct Op {
    pub(crate) cell: CellId,
    pub(crate) value: ValueId,
    pub(crate) access: Access,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Default)]
pub(crate) enum Action {
    Step(OpId),
    /// The opening of a call that ends without a step.
    Skip(NodeId),
    Return(ValueId),
    Fault(ValueId),
    /// `DONE` or `IDLE`.
    #[default]
    Nothing,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Node {
    pub(crate) action: Action,
    pub(crate) call: CallId,
    /// The steps taken on the first way found here.
    pub(crate) depth: u32,
    /// Whether the call has yet to begin.
    pub(crate) is_opening: bool,
    /// That way's last step, if `depth` is not 0.
    pub(super) parent: NodeId,
    pub(super) reply: ValueId,
    /// The innermost `repeat` that the step is in.
    pub(super) innermost_loop: Option<PositionId>,
    /// What it shares with every local state that is the same, if that is known.
    pub(super) position: Option<PositionId>,
    /// Where the step is in the source.
    pub(crate) site: Option<Site>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Response {
    Reply(ValueId),
    Blocked,
    Fault(ValueId),
}

/// One outcome of an operation in a state.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Effect {
    /// The new state, if it differs.
    pub(crate) state: Option<StateId>,
    pub(crate) response: Response,
    /// Whether another outcome follows this one in the table.
    pub(crate) has_next: bool,
}

pub(crate) struct Cell {
    pub(crate) object: Arc<ObjectInfo>,
    pub(crate) initial: ValueId,
    /// The operations seen so far that cannot change it.
    reads: Vec<OpId>,
}

#[derive(Default)]
pub(crate) struct Tables {
    pub(crate) world: Arc<World>,
    pub(crate) values: Interner<ValueId, Value>,
    pub(crate) cells: Table<CellId, Cell>,
    pub(crate) ops: Table<OpId, Op>,
    pub(crate) calls: Interner<CallId, Call>,
    pub(crate) nodes: Table<NodeId, Node>,
    /// From a node and a reply.
    pub(crate) edges: PairMap,
    /// From a call and 0.
    pub(crate) openings: PairMap,
    pub(crate) effects: Vec<Effect>,
    /// The cells that some effect takes from a state other than their first.
    pub(crate) rewritten: Set<CellId>,
    /// The most steps on any learned way through a call.
    pub(crate) longest: usize,
    /// Whether depths may be off, and cycles exist: ways of different lengths met, or a step blocked.
    pub(crate) may_cycle: bool,
    pub(super) may_block: bool,
    pub(crate) flips_coins: bool,
    /// Whether some call ends in a fault.
    pub(crate) has_failures: bool,
    /// Whether local states are read, so that plain loops can come back to one.
    pub(crate) reads_states: bool,
    /// Learning stops at code that has any of these.
    pub(crate) declines: Features,
    /// Runs do not learn past this depth on their own.
    pub(crate) horizon: usize,
    /// Steps of user code run so far.
    pub(crate) work: usize,
    pub(crate) loops: Loops,
    pub(super) positions: Positions,
    /// A guess at the contents of the values that operations have produced.
    content_bytes: usize,
    op_ids: PairMap,
    /// From a state and an operation.
    first_effects: BlockMap,
    /// From a reply to the effect that gives it and changes nothing, which all reads share.
    plain_effects: PairMap,
    endings: PairMap,
}

/// Stands for a blocked step in `edges`. No reply has this id.
const BLOCKED: ValueId = ValueId(0);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Reserved;

impl Tables {
    pub(super) fn new(world: &Arc<World>, loops: Loops) -> Self {
        let reads_states =
            loops != Loops::Declared && LocalStates::CAN_CAPTURE && Monitor::sees_heap();
        let mut tables = Self { world: Arc::clone(world), loops, reads_states, ..Self::default() };
        tables.values.intern(Value::new(Reserved));
        for _ in [NodeId::DONE, NodeId::IDLE] {
            tables.nodes.push(Node::bare(Action::Nothing, CallId(0)));
        }
        tables
    }

    pub(crate) fn bytes(&self) -> usize {
        let maps = [&self.edges, &self.plain_effects, &self.op_ids, &self.endings];
        maps.iter().map(|map| map.bytes()).sum::<usize>()
            + self.first_effects.bytes()
            + self.nodes.bytes()
            + self.content_bytes
            + self.positions.states.bytes()
            + size_of_val(self.effects.as_slice())
            + (self.values.len() + self.positions.len()) * effort::BYTES_PER_VALUE
    }

    /// Takes in the objects registered since the last look, up to `index`.
    fn meet_objects(&mut self, index: usize) {
        while self.cells.len() <= index {
            let object = self.world.object(self.cells.len());
            // The monitor knows whether a call made it.
            self.world.note(self.world.features());
            let initial = self.values.intern(object.initial());
            self.cells.push(Cell { object, initial, reads: Vec::new() });
        }
    }

    pub(super) fn op_of(&mut self, step: &Step<'_>) -> OpId {
        self.meet_objects(step.object.index);
        let (cell, value) =
            (CellId(step.object.index as u32), self.values.intern(step.op.to_value()));
        OpId(self.op_ids.get(cell.0, value.0).unwrap_or_else(|| {
            self.flips_coins |= matches!(step.access, Access::Coin);
            let op = self.ops.push(Op { cell, value, access: step.access });
            self.op_ids.insert(cell.0, value.0, op.0);
            self.cells[cell].reads.extend((!step.access.may_write()).then_some(op));
            op.0
        }))
    }

    pub(crate) fn state_value(&self, cell: CellId, state: StateId) -> &Value {
        &self.values[if state.0 == 0 { self.cells[cell].initial } else { ValueId(state.0) }]
    }

    /// Where the outcomes of `op` in `state` start in `effects`.
    #[inline]
    pub(crate) fn first_effect(&mut self, op: OpId, state: StateId) -> usize {
        match self.known_effect(op, state) {
            Some(first) => first,
            None => self.compute_effects(op, state),
        }
    }

    #[inline(always)]
    pub(crate) fn known_effect(&self, op: OpId, state: StateId) -> Option<usize> {
        Some(self.first_effects.get(state.0, op.0)? as usize)
    }

    /// Works out each known read of `cell` in `state`, and returns how many there are.
    pub(crate) fn learn_reads(&mut self, cell: CellId, state: StateId) -> usize {
        let count = self.cells[cell].reads.len();
        (0..count).for_each(|read| _ = self.first_effect(self.cells[cell].reads[read], state));
        count
    }

    #[inline(never)]
    fn compute_effects(&mut self, op: OpId, before: StateId) -> usize {
        let Op { cell, value, access } = self.ops[op];
        let (transition, initial) = (self.cells[cell].object.transition, self.cells[cell].initial);
        let all = outcomes(
            transition,
            self.state_value(cell, before),
            &self.values[value],
            &self.world.watch,
        );
        let (mut first, count, known) = (self.effects.len(), all.len(), self.values.len());
        for (index, outcome) in all.into_iter().enumerate() {
            let (state, response) = match outcome {
                Outcome::Done { reply, .. } if !access.may_write() => {
                    (before, Response::Reply(self.values.intern(reply)))
                }
                Outcome::Done { state, reply } => {
                    let after = self.values.intern(state);
                    (
                        StateId(if after == initial { 0 } else { after.0 }),
                        Response::Reply(self.values.intern(reply)),
                    )
                }
                Outcome::Blocked => (before, Response::Blocked),
                Outcome::Fault(fault) => {
                    (before, Response::Fault(self.values.intern(Value::new(fault))))
                }
            };
            let state = Some(state).filter(|&state| state != before);
            if state.is_some() && before != StateId(0) {
                self.rewritten.insert(cell);
            }
            if let (None, Response::Reply(reply), 1) = (state, response, count) {
                if let Some(known) = self.plain_effects.get(reply.0, 0) {
                    first = known as usize;
                    break;
                }
                self.plain_effects.insert(reply.0, 0, first as u32);
            }
            self.effects.push(Effect { state, response, has_next: index + 1 < count });
        }
        // Tags and padding are not hashed, so allow as much again.
        let hashed = (known..self.values.len())
            .map(|new| self.values[ValueId(new as u32)].erased().hashed_bytes());
        self.content_bytes += 2 * hashed.sum::<usize>();
        self.first_effects.insert(before.0, op.0, first as u32);
        first
    }

    pub(crate) fn known_opening(
        &self,
        thread: usize,
        slot: usize,
        input: &Value,
    ) -> Option<NodeId> {
        let call = self.calls.find(&Call { thread, slot, input: self.values.find(input)? })?;
        self.openings.get(call.0, 0).map(NodeId)
    }

    pub(crate) fn known_successor(&self, node: NodeId, reply: &Value) -> Option<NodeId> {
        let reply = self.values.find(reply)?;
        let after = |node: u32| self.edges.get(node, reply.0);
        after(node.0).or_else(|| after(self.edges.get(node.0, BLOCKED.0)?)).map(NodeId)
    }

    /// What keeps the longest call from coming back to a state, and what to change.
    pub(crate) fn why_unmerged(&self) -> Option<String> {
        let deepest = self.nodes.items.iter().max_by_key(|node| node.depth)?;
        let fix = match deepest.innermost_loop {
            None if !LocalStates::CAN_CAPTURE => {
                "local states cannot be read on this processor; write it with `repeat`".into()
            }
            None if !self.reads_states => {
                format!(
                    "its state cannot be read. Write it with `repeat`, or give the tests {HEAP_LINES}"
                )
            }
            _ => "its state keeps changing, as a round number does. Keep it finite for a proof"
                .to_owned(),
        };
        Some(format!(
            "the loop at {} was not followed to its end, since {fix}",
            location_text(deepest.site?)
        ))
    }

    /// What `node` does next, in the past tense.
    pub(crate) fn describe(&self, node: NodeId) -> String {
        self.describe_action(self.nodes[node].action, self.nodes[node].site)
    }

    pub(super) fn describe_action(&self, action: Action, site: Option<Site>) -> String {
        match action {
            Action::Step(op) => step_text(
                &self.cells[self.ops[op].cell].object,
                &self.values[self.ops[op].value],
                site,
            ),
            Action::Skip(ending) => self.describe(ending),
            Action::Return(output) => ending_text(Ok(&self.values[output])),
            Action::Fault(fault) => ending_text(Err(self.values[fault].get())),
            Action::Nothing => unreachable!("no call is in such a node"),
        }
    }

    /// The one node in which `call` has ended with this action, however it got there.
    pub(super) fn ending(&mut self, call: CallId, action: Action) -> NodeId {
        let (Action::Return(value) | Action::Fault(value)) = action else {
            unreachable!("{action:?} is no ending")
        };
        self.has_failures |= matches!(action, Action::Fault(_));
        NodeId(self.endings.get(call.0, value.0).unwrap_or_else(|| {
            let node = self.nodes.push(Node::bare(action, call));
            self.endings.insert(call.0, value.0, node.0);
            node.0
        }))
    }

    pub(super) fn failed_at(&mut self, node: NodeId, fault: ValueId) -> NodeId {
        self.longest = self.longest.max(self.nodes[node].depth as usize + 1);
        self.ending(self.nodes[node].call, Action::Fault(fault))
    }

    /// A blocked thread stays where it is, except that its call has now begun.
    pub(super) fn blocked_at(&mut self, node: NodeId) -> NodeId {
        (self.may_cycle, self.may_block) = (true, true);
        if !self.nodes[node].is_opening {
            return node;
        }
        NodeId(self.edges.get(node.0, BLOCKED.0).unwrap_or_else(|| {
            let begun = self.nodes.push(Node { is_opening: false, ..self.nodes[node] });
            self.edges.insert(node.0, BLOCKED.0, begun.0);
            begun.0
        }))
    }
}

impl Node {
    pub(super) fn bare(action: Action, call: CallId) -> Self {
        Self { action, call, ..Self::default() }
    }
}
