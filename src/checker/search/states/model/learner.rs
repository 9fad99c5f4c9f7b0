//! Runs a call against recorded responses, and learns what it does next.
//!
//! Past the frontier the call goes on as if it ran alone. That is a real execution, so everything
//! learned is reachable; it saves a rerun for each step, and mostly ends in a return, which is far
//! cheaper than unwinding.

use std::cell::RefCell;

use super::{
    Action, Loops, Node, NodeId, Response, Tables, ValueId,
    loops::{Marks, Position},
    state_of,
    tables::CallId,
};
use crate::{
    checker::search::{facts::Observation, states::Halt},
    objects::runtime::{Activity, Host, Interrupt, LoopMark, Place, Site, Step, Value, stop},
    spec::{Features, Stop, effort},
};

/// A place in a call, just before its next move.
#[derive(Clone, Copy)]
pub(super) enum Frontier {
    Start(CallId),
    After(NodeId, ValueId),
}

impl Default for Frontier {
    fn default() -> Self {
        Self::Start(CallId(0))
    }
}

impl Frontier {
    pub(super) fn call(self, tables: &Tables) -> CallId {
        match self {
            Self::Start(call) => call,
            Self::After(node, _) => tables.nodes[node].call,
        }
    }
}

#[derive(Default)]
pub(super) struct Learner {
    pub(super) tables: Box<Tables>,
    /// The recorded steps still to replay, last first.
    script: Vec<(NodeId, ValueId)>,
    at: Frontier,
    marks: Marks,
    memory: Vec<u32>,
    steps_left: usize,
    known_in_a_row: usize,
    learned: Option<NodeId>,
    halt: Option<Halt>,
    stopped: bool,
}

impl Learner {
    pub(super) fn begin(&mut self, frontier: Frontier, memory: &[u32]) {
        self.script.clear();
        if let Frontier::After(mut node, mut reply) = frontier {
            loop {
                self.script.push((node, reply));
                let earlier = &self.tables.nodes[node];
                if earlier.depth == 0 {
                    break;
                }
                (node, reply) = (earlier.parent, earlier.reply);
            }
        }
        memory.clone_into(&mut self.memory);
        // That cell holds the search's linearizer, and no object's state.
        self.memory.first_mut().into_iter().for_each(|local| *local = 0);
        self.marks.clear();
        self.tables.work += self.script.len() + 1;
        (self.at, self.steps_left, self.known_in_a_row) =
            (frontier, effort::RUN_AHEAD.max(self.script.len()), 0);
        (self.learned, self.halt, self.stopped) = (None, None, false);
    }

    /// Takes in how the run ended, and returns the node at the frontier.
    pub(super) fn end(&mut self, result: Result<Value, Interrupt>) -> Result<NodeId, Halt> {
        let ending = match result {
            _ if self.stopped => None,
            Ok(output) => Some(Action::Return(self.tables.values.intern(output))),
            Err(Interrupt::Fault(fault)) => {
                Some(Action::Fault(self.tables.values.intern(Value::new(fault))))
            }
            Err(Interrupt::Stopped) => None,
        };
        if let Some(action) = ending {
            match self.script.last() {
                Some(&(expected, _)) => {
                    self.diverge(expected, &self.tables.describe_action(action, None))
                }
                None => drop(self.arrive(action, None)),
            }
        }
        if self.meets_declined() {
            return Err(Halt::Opaque);
        }
        match self.halt.take() {
            Some(halt) => Err(halt),
            None => self.learned.ok_or(Halt::Stop(Stop::TimeLimit)),
        }
    }

    fn diverge(&mut self, expected: NodeId, instead: &str) {
        let call = self.tables.calls[self.tables.nodes[expected].call];
        let (input, first) = (&self.tables.values[call.input], self.tables.describe(expected));
        self.halt.get_or_insert(Halt::Diverged(Box::new(Observation::of_divergence(
            call.thread,
            input,
            &first,
            instead,
        ))));
    }

    fn meets_declined(&self) -> bool {
        self.tables.world.noted().has_any(self.tables.declines)
    }

    /// Finds or makes the node for the move that the call is about to make.
    fn arrive(&mut self, action: Action, site: Option<Site>) -> Option<NodeId> {
        let tables = &mut *self.tables;
        let known = match self.at {
            Frontier::Start(call) => tables.openings.get(call.0, 0),
            Frontier::After(node, reply) => tables.edges.get(node.0, reply.0),
        };
        let node = known.map_or_else(|| self.link(action, site), NodeId);
        self.marks.clear();
        self.known_in_a_row = if known.is_some() { self.known_in_a_row + 1 } else { 0 };
        self.learned.get_or_insert(node);
        let learned_action = match self.tables.nodes[node].action {
            Action::Skip(ending) => self.tables.nodes[ending].action,
            action => action,
        };
        if learned_action != action {
            self.diverge(node, &self.tables.describe_action(action, site));
            return None;
        }
        Some(node)
    }

    fn link(&mut self, action: Action, site: Option<Site>) -> NodeId {
        let (tables, is_step) = (&mut *self.tables, matches!(action, Action::Step(_)));
        let Frontier::After(parent, reply) = self.at else {
            let call = self.at.call(tables);
            let action = if is_step { action } else { Action::Skip(tables.ending(call, action)) };
            // An opening merges with nothing: it alone stands for a call that has not begun.
            let innermost_loop =
                tables.positions.place(Position::Start(call), None, &mut self.marks).innermost_loop;
            let opening = tables.nodes.push(Node {
                is_opening: true,
                innermost_loop,
                site,
                ..Node::bare(action, call)
            });
            tables.openings.insert(call.0, 0, opening.0);
            return opening;
        };
        let Node { call, depth, innermost_loop, .. } = tables.nodes[parent];
        let depth = depth + 1;
        tables.longest = tables.longest.max(depth as usize);
        let node = if is_step {
            let placement = tables.positions.place(
                Position::After(parent, reply),
                innermost_loop,
                &mut self.marks,
            );
            let key = placement.position.map(|position| {
                (position.0, if tables.loops == Loops::Folded { 0 } else { depth })
            });
            match key
                .and_then(|(position, depth)| tables.positions.nodes.get(position, depth))
                .map(NodeId)
            {
                Some(met) => {
                    tables.may_cycle |= tables.nodes[met].depth != depth;
                    met
                }
                None => {
                    let innermost_loop = placement.innermost_loop;
                    let node = tables.nodes.push(Node {
                        depth,
                        parent,
                        reply,
                        innermost_loop,
                        site,
                        ..Node::bare(action, call)
                    });
                    key.inspect(|&(position, depth)| {
                        tables.positions.nodes.insert(position, depth, node.0)
                    });
                    node
                }
            }
        } else {
            tables.ending(call, action)
        };
        tables.edges.insert(parent.0, reply.0, node.0);
        node
    }

    /// Applies the step's first outcome to this run's own memory.
    fn run_alone(&mut self, op: super::OpId) -> Option<ValueId> {
        let cell = self.tables.ops[op].cell;
        let first = self.tables.first_effect(op, state_of(&self.memory, cell));
        let effect = self.tables.effects[first];
        let Response::Reply(reply) = effect.response else { return None };
        if let Some(state) = effect.state {
            super::super::machine::write(&mut self.memory, 0, cell, state);
        }
        Some(reply)
    }

    /// The reply to give, or `None` to stop the run.
    fn answer(&mut self, step: &Step<'_>) -> Option<ValueId> {
        if self.stopped || self.meets_declined() {
            return None;
        }
        if let Some((expected, reply)) = self.script.pop() {
            let tables = &*self.tables;
            let Action::Step(op) = tables.nodes[expected].action else {
                unreachable!("only steps have successors")
            };
            let op = &tables.ops[op];
            if op.cell.0 as usize != step.object.index || !step.op.equals(&tables.values[op.value])
            {
                let action = Action::Step(self.tables.op_of(step));
                self.diverge(expected, &self.tables.describe_action(action, Some(step.site)));
                return None;
            }
            if self.script.is_empty() {
                self.visit(expected, step.site);
            }
            return Some(reply);
        }
        let op = self.tables.op_of(step);
        let node = self.arrive(Action::Step(op), Some(step.site))?;
        let too_deep = self.tables.nodes[node].depth as usize >= self.tables.horizon;
        if too_deep
            || self.steps_left == 0
            || self.known_in_a_row > effort::KNOWN_STEPS_IN_A_ROW
            || self.meets_declined()
        {
            return None;
        }
        self.steps_left -= 1;
        self.tables.work += 1;
        let reply = self.run_alone(op)?;
        self.at = Frontier::After(node, reply);
        self.visit(node, step.site);
        Some(reply)
    }

    fn visit(&self, node: NodeId, site: Site) {
        let thread = self.tables.calls[self.tables.nodes[node].call].thread;
        self.tables
            .world
            .watch
            .visit(Place { activity: Activity::Calling { thread }, last_step: Some(site) });
    }
}

impl Host for RefCell<Learner> {
    fn step(&self, step: &Step<'_>) -> Option<Value> {
        let mut learner = self.borrow_mut();
        // A destructor's step while unwinding belongs to no run, and must not panic again.
        if std::thread::panicking() {
            let op = learner.tables.op_of(step);
            return Some(
                learner
                    .run_alone(op)
                    .map_or_else(|| step.stuck(), |reply| learner.tables.values[reply].clone()),
            );
        }
        match learner.answer(step) {
            Some(reply) => Some(learner.tables.values[reply].clone()),
            None => {
                learner.stopped = true;
                drop(learner);
                stop()
            }
        }
    }

    fn mark(&self, mark: LoopMark<'_>) {
        let mut learner = self.borrow_mut();
        if std::thread::panicking() && !matches!(mark, LoopMark::Exit) || !learner.script.is_empty()
        {
            return;
        }
        if matches!(mark, LoopMark::Head { .. }) && learner.tables.world.watch.is_abandoned() {
            drop(learner);
            stop();
        }
        learner.marks.push(mark);
    }

    fn carried_over(&self) {
        let mut learner = self.borrow_mut();
        learner.tables.world.note(Features::OTHER_STATE);
        learner.stopped = true;
        drop(learner);
        stop()
    }
}
