//! The moves of one thread in one space: the model, plus the order of calls and the linearizer.

use super::{
    Halt,
    model::{
        Action, CellId, Effect, Model, Node, NodeId, Response, StateId, ValueId, state_of, write,
    },
};
use crate::{
    checker::{
        execution::{
            Goal, Scenario, Space,
            goal::{Linearizer, Specification, Standing},
            schedule::{Plan, Schedule, Turn, Witness},
        },
        store::{Interner, PairMap},
    },
    objects::runtime::Access,
    spec::Stop,
};

/// One way for a thread to move.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Move {
    /// The local state that moves: never `IDLE`, but the opening picked for it.
    pub(crate) from: NodeId,
    pub(crate) to: NodeId,
    pub(crate) cell: CellId,
    pub(crate) state: StateId,
    /// The linearizer afterwards; 0 in a task.
    pub(crate) history: StateId,
    pub(crate) choice: u16,
    pub(crate) kind: MoveKind,
    /// Whether the call returns with this move.
    pub(crate) returns: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum MoveKind {
    Step,
    /// One side of a coin. The other is the next or the previous move.
    Coin,
    Blocked,
    /// A whole call that takes no step.
    Skip,
}

impl Move {
    /// Applies the move to the memory that starts at `offset` of `row`.
    #[inline(always)]
    pub(crate) fn apply(&self, row: &mut Vec<u32>, offset: usize) {
        write(row, offset, self.cell, self.state);
        row[offset] = self.history.0;
    }
}

/// The linearizer's states and transitions, memoised.
struct Histories {
    specification: Specification,
    states: Interner<StateId, Linearizer>,
    /// From a state and a node: an opening for a call, an ending for a return.
    next: PairMap,
}

pub(crate) struct Machine<'a> {
    pub(crate) model: &'a mut Model,
    pub(crate) space: &'a Space,
    /// Whether threads repeat their calls for ever. No history is kept then.
    pub(crate) endless: bool,
    is_object: bool,
    histories: Option<Histories>,
    /// A call that has taken this many steps does not move.
    horizon: usize,
}

impl<'a> Machine<'a> {
    pub(crate) fn new(model: &'a mut Model, space: &'a Space, horizon: usize) -> Self {
        let histories = match &model.job.goal {
            Goal::Task { .. } => None,
            Goal::Object(specification) => {
                let mut states = Interner::default();
                states.intern(Linearizer::new(specification, model.job.threads()));
                Some(Histories {
                    specification: specification.clone(),
                    states,
                    next: PairMap::default(),
                })
            }
        };
        model.tables.horizon = horizon;
        Self { is_object: histories.is_some(), model, space, endless: false, histories, horizon }
    }

    /// The same machine with no linearizer, for questions of progress alone.
    pub(crate) fn for_progress(
        model: &'a mut Model,
        space: &'a Space,
        horizon: usize,
        endless: bool,
    ) -> Self {
        Self { endless, histories: None, ..Self::new(model, space, horizon) }
    }

    pub(crate) fn threads(&self) -> usize {
        self.model.job.threads()
    }

    pub(crate) fn is_object(&self) -> bool {
        self.is_object
    }

    pub(crate) fn bytes(&self) -> usize {
        // A linearizer holds a few explanations, each a vector and some values.
        self.histories
            .as_ref()
            .map_or(0, |histories| histories.states.len() * 1_024 + histories.next.bytes())
    }

    #[inline(always)]
    pub(crate) fn node(&self, node: NodeId) -> &Node {
        &self.model.tables.nodes[node]
    }

    /// Whether `node` would take a step past the horizon.
    #[inline(always)]
    pub(crate) fn is_cut(&self, node: NodeId) -> bool {
        let node = self.node(node);
        node.depth as usize >= self.horizon && matches!(node.action, Action::Step(_))
    }

    /// The cell that the next move of `node` is about.
    #[inline(always)]
    pub(crate) fn pending_cell(&self, node: NodeId) -> Option<CellId> {
        match self.node(node).action {
            Action::Step(op) => Some(self.model.tables.ops[op].cell),
            Action::Skip(_) => Some(CellId::LOCAL),
            Action::Return(_) | Action::Fault(_) | Action::Nothing => None,
        }
    }

    /// Whether the next move of `node` could change memory or the linearizer.
    pub(crate) fn may_write(&self, node: NodeId) -> bool {
        self.is_object
            || matches!(self.node(node).action, Action::Step(op) if self.model.tables.ops[op].access.may_write())
    }

    pub(crate) fn is_violated(&self, history: StateId) -> bool {
        self.histories
            .as_ref()
            .is_some_and(|histories| histories.states[history].standing() == Standing::Violated)
    }

    /// The local states in which `thread` may start: one for each input, or `DONE`.
    pub(crate) fn openings(&mut self, thread: usize) -> Result<Vec<NodeId>, Halt> {
        let menu = self.space.menu(thread, 0);
        if menu.is_empty() {
            return Ok(vec![NodeId::DONE]);
        }
        menu.iter().map(|input| self.model.opening(thread, 0, input, &[])).collect()
    }

    /// Appends the moves of `from` in `memory`.
    #[inline]
    pub(crate) fn moves(
        &mut self,
        from: NodeId,
        memory: &[u32],
        moves: &mut Vec<Move>,
    ) -> Result<(), Halt> {
        let cell = self.pending_cell(from).unwrap_or(CellId::LOCAL);
        let (before, history) = (state_of(memory, cell), state_of(memory, CellId::LOCAL));
        self.moves_on(from, before, history, &|| memory.to_vec(), moves)
    }

    /// The same, given the states of the step's cell and of the linearizer. The whole `memory` is
    /// asked for only to learn, and must be one in which `from` can really be.
    #[inline]
    pub(crate) fn moves_on(
        &mut self,
        from: NodeId,
        before: StateId,
        history: StateId,
        memory: &impl Fn() -> Vec<u32>,
        moves: &mut Vec<Move>,
    ) -> Result<(), Halt> {
        let (cell, state) = (CellId::LOCAL, StateId(0));
        let template = Move {
            from,
            to: from,
            cell,
            state,
            history,
            choice: 0,
            kind: MoveKind::Skip,
            returns: false,
        };
        let op = match self.node(from).action {
            Action::Step(_) if self.is_cut(from) => return Ok(()),
            Action::Step(op) => op,
            Action::Skip(to) => return self.complete(Move { to, ..template }, memory, moves),
            Action::Return(_) | Action::Fault(_) | Action::Nothing => return Ok(()),
        };
        let (cell, access) = (self.model.tables.ops[op].cell, self.model.tables.ops[op].access);
        let before = if cell == CellId::LOCAL { StateId(0) } else { before };
        let first = self.model.tables.first_effect(op, before);
        let mut choice = 0;
        loop {
            let Effect { state, response, has_next } = self.model.tables.effects[first + choice];
            let kind = match (response, access) {
                (Response::Blocked, _) => MoveKind::Blocked,
                (_, Access::Coin) => MoveKind::Coin,
                _ => MoveKind::Step,
            };
            let state = state.unwrap_or(before);
            let step = Move { cell, state, choice: choice as u16, kind, ..template };
            if let Some(to) = self.model.successor(from, response, || after(&step, memory))? {
                self.complete(Move { to, ..step }, memory, moves)?;
            }
            if !has_next {
                return Ok(());
            }
            choice += 1;
        }
    }

    /// Adds the start and the return of a call, which happen with its first and its last move.
    #[inline(always)]
    fn complete(
        &mut self,
        mut step: Move,
        memory: &impl Fn() -> Vec<u32>,
        moves: &mut Vec<Move>,
    ) -> Result<(), Halt> {
        step.returns = matches!(self.node(step.to).action, Action::Return(_));
        if self.is_object {
            self.pass_call_boundaries(&mut step, memory)?;
        }
        moves.push(step);
        Ok(())
    }

    fn pass_call_boundaries(
        &mut self,
        step: &mut Move,
        memory: &dyn Fn() -> Vec<u32>,
    ) -> Result<(), Halt> {
        if self.node(step.from).is_opening {
            step.history = self.advance_history(step.history, step.from)?;
        }
        if step.returns {
            step.history = self.advance_history(step.history, step.to)?;
            let call = self.model.tables.calls[self.node(step.to).call];
            let is_last = self.space.menu(call.thread, call.slot + 1).is_empty();
            let slot = if is_last && self.endless { 0 } else { call.slot + 1 };
            step.to = match self.space.menu(call.thread, slot) {
                [] => NodeId::DONE,
                [input, ..] => {
                    self.model.opening(call.thread, slot, input, &after(step, memory))?
                }
            };
        }
        Ok(())
    }

    fn advance_history(&mut self, history: StateId, event: NodeId) -> Result<StateId, Halt> {
        let Some(histories) = &mut self.histories else { return Ok(history) };
        if let Some(next) = histories.next.get(history.0, event.0) {
            return Ok(StateId(next));
        }
        let tables = &self.model.tables;
        let (node, mut linearizer) = (tables.nodes[event], histories.states[history].clone());
        let call = tables.calls[node.call];
        match node.action {
            Action::Return(output) => {
                linearizer.returned(
                    call.thread,
                    &tables.values[output],
                    &histories.specification,
                    &self.model.job.watch,
                );
            }
            _ => linearizer.call(call.thread, &tables.values[call.input]),
        }
        if linearizer.standing() == Standing::Overwhelmed {
            return Err(Halt::Stop(Stop::OverlapLimit));
        }
        let next = histories.states.intern(linearizer);
        histories.next.insert(history.0, event.0, next.0);
        Ok(next)
    }

    pub(crate) fn thread_of(&self, node: NodeId) -> usize {
        self.model.tables.calls[self.node(node).call].thread
    }

    pub(crate) fn input_of(&self, node: NodeId) -> ValueId {
        self.model.tables.calls[self.node(node).call].input
    }

    fn turns(&self, path: &[Move]) -> Vec<Turn> {
        let mut turns = Vec::new();
        for step in path {
            let thread = self.thread_of(step.from);
            let boundary = |happens: bool| (self.is_object && happens).then_some(Turn::of(thread));
            let own = (!self.is_object || step.kind != MoveKind::Skip)
                .then_some(Turn { choice: step.choice.into(), ..Turn::of(thread) });
            turns.extend(
                [boundary(self.node(step.from).is_opening), own, boundary(step.returns)]
                    .into_iter()
                    .flatten(),
            );
        }
        turns
    }

    /// The execution that follows `prefix` and then repeats `cycle`.
    pub(crate) fn witness(&self, prefix: &[Move], cycle: &[Move]) -> Witness {
        let scenario = match self.space {
            Space::Scenario(scenario) if self.is_object => scenario.clone(),
            _ => Scenario::of_inputs((0..self.threads()).map(|thread| {
                let step =
                    prefix.iter().chain(cycle).find(|step| self.thread_of(step.from) == thread)?;
                Some(self.model.tables.values[self.input_of(step.from)].clone())
            })),
        };
        let schedule = Schedule { prefix: self.turns(prefix), cycle: self.turns(cycle) };
        Witness::new(Plan { endless: self.endless, ..Plan::of(scenario) }, schedule)
    }
}

fn after(step: &Move, memory: &dyn Fn() -> Vec<u32>) -> Vec<u32> {
    let mut memory = memory();
    step.apply(&mut memory, 0);
    memory
}
