//! Runs a call against recorded responses, and learns what it does next.
//!
//! Past the frontier the call goes on as if it ran alone. That is a real execution, so everything
//! learned is reachable; it saves a rerun for each step, and mostly ends in a return, which frees
//! what the call owns.

use std::sync::Arc;

use super::{
    Action, Loops, Node, NodeId, OpId, Response, Tables, ValueId,
    loops::{Marks, Position},
    state_of,
    tables::CallId,
};
use crate::{
    checker::{
        execution::{
            Instance, bytes_of,
            threads::{Answer, Listener, LocalState, LocalStates, Thread, Want, Work},
        },
        search::{facts::Observation, states::Halt},
    },
    objects::runtime::{Activity, Erased, LoopMark, Monitor, Place, Site, Step, Value, WordReply},
    spec::{Features, Stop},
};

/// A call is learned this far past the frontier, which mostly reaches its return.
const RUN_AHEAD: usize = 96;
/// Running through known states only rechecks them, and a cycle would never end.
const KNOWN_STEPS_IN_A_ROW: usize = 24;
/// A deeper stack is not read. Recursion does not come back to a state anyway.
const LARGEST_STACK_READ: usize = 64 << 10;
/// [`Loops::Short`] may cost so many copies of one state.
const MOST_COPIES: u32 = 16;

/// A place in a call, just before its next move.
#[derive(Clone, Copy)]
pub(super) enum Frontier {
    Start(CallId),
    After(NodeId, ValueId),
}

impl Frontier {
    pub(super) fn call(self, tables: &Tables) -> CallId {
        match self {
            Self::Start(call) => call,
            Self::After(node, _) => tables.nodes[node].call,
        }
    }
}

/// What is kept from one run to the next, for its room.
#[derive(Default)]
pub(super) struct Buffers {
    /// The recorded steps still to replay, last first.
    script: Vec<(NodeId, ValueId)>,
    marks: Marks,
    memory: Vec<u32>,
    /// Where the call has taken steps in this run.
    sites: Vec<Site>,
}

impl Buffers {
    fn visit(&mut self, tables: &Tables, site: Site) {
        if tables.reads_states && !has(&self.sites, site) {
            self.sites.push(site);
        }
    }
}

/// Answers the steps that are on the script, and keeps the marks that follow it.
struct Replayer<'a> {
    tables: &'a Tables,
    buffers: &'a mut Buffers,
    thread: usize,
}

impl Listener for Replayer<'_> {
    fn mark(&mut self, mark: LoopMark<'_>) {
        if self.buffers.script.is_empty() {
            self.buffers.marks.push(mark);
        }
    }

    fn replay(&mut self, step: &Step<'_>) -> Option<&dyn Erased> {
        let Self { tables, thread, .. } = *self;
        let is_expected = |&mut (node, _): &mut (NodeId, ValueId)| {
            let Action::Step(op) = tables.nodes[node].action else { return false };
            let op = &tables.ops[op];
            op.cell.index() == step.object.index && step.op.equals(&tables.values[op.value])
        };
        let (_, reply) = self.buffers.script.pop_if(is_expected)?;
        self.buffers.visit(tables, step.site);
        tables
            .world
            .watch
            .visit(Place { activity: Activity::Calling { thread }, last_step: Some(step.site) });
        Some(tables.values[reply].erased())
    }
}

/// One run of one call.
pub(super) struct Learner<'a> {
    pub(super) tables: &'a mut Tables,
    pub(super) thread: &'a mut Thread,
    pub(super) instance: &'a Instance,
    pub(super) buffers: &'a mut Buffers,
    pub(super) at: Frontier,
}

impl Learner<'_> {
    /// Returns the node at the frontier.
    pub(super) fn learn(&mut self, memory: &[u32]) -> Result<NodeId, Halt> {
        let (mut action, mut site) = self.replay()?;
        memory.clone_into(&mut self.buffers.memory);
        // That cell holds the search's linearizer, and no object's state.
        self.buffers.memory.first_mut().into_iter().for_each(|local| *local = 0);
        let (learned, _) = self.arrive(action, site)?;
        let (mut node, mut known_in_a_row) = (Some(learned), 0);
        for steps in 0..RUN_AHEAD.max(self.tables.nodes[learned].depth as usize) {
            let Action::Step(op) = action else { break };
            let Some(reply) = self.run_alone(op) else { break };
            // Past the horizon nothing is learned, and the call only gets the chance to return.
            node = node.filter(|&it| (self.tables.nodes[it].depth as usize) < self.tables.horizon);
            if node.is_none() && steps >= RUN_AHEAD {
                break;
            }
            // A recursion that is followed further would overflow by the search's doing.
            if steps >= RUN_AHEAD && self.thread.is_stack_half_full() {
                return Err(Halt::Stop(Stop::Depth));
            }
            (action, site) = self.resume(Some(reply))?;
            let Some(earlier) = node else { continue };
            self.at = Frontier::After(earlier, reply);
            self.tables.work += 1;
            let (next, is_new) = self.arrive(action, site)?;
            (node, known_in_a_row) = (Some(next), if is_new { 0 } else { known_in_a_row + 1 });
            if known_in_a_row > KNOWN_STEPS_IN_A_ROW {
                break;
            }
        }
        self.exit()?;
        Ok(learned)
    }

    /// Takes the call to the frontier, and returns its move there.
    fn replay(&mut self) -> Result<(Action, Option<Site>), Halt> {
        let (tables, script) = (&mut *self.tables, &mut self.buffers.script);
        script.clear();
        if let Frontier::After(mut node, mut reply) = self.at {
            loop {
                script.push((node, reply));
                let earlier = &tables.nodes[node];
                if earlier.depth == 0 {
                    break;
                }
                (node, reply) = (earlier.parent, earlier.reply);
            }
        }
        tables.work += script.len() + 1;
        self.buffers.sites.clear();
        let input = tables.values[tables.calls[self.at.call(tables)].input].clone();
        self.thread.start(&tables.world, Work::Call(Arc::clone(self.instance), input));
        let mut arrival = self.resume(None)?;
        // What is left of the script is a step on an atomic, or one that the call does not take.
        while let Some((expected, reply)) = self.buffers.script.pop() {
            if arrival.0 != self.tables.nodes[expected].action {
                return Err(self.divergence(expected, arrival.0, arrival.1));
            }
            arrival = self.resume(Some(reply))?;
        }
        Ok(arrival)
    }

    fn resume(&mut self, reply: Option<ValueId>) -> Result<(Action, Option<Site>), Halt> {
        let (tables, buffers) = (&*self.tables, &mut *self.buffers);
        let answer = match (self.thread.want(), reply.map(|reply| &tables.values[reply])) {
            (Want::Word(step), Some(reply)) => {
                buffers.visit(tables, step.site);
                Answer::Word(reply.get::<WordReply>().found)
            }
            (Want::Step(step), Some(reply)) => {
                buffers.visit(tables, step.site);
                Answer::Value(reply.erased())
            }
            _ => Answer::Nothing,
        };
        buffers.marks.clear();
        let thread = tables.calls[self.at.call(tables)].thread;
        self.thread.answer(answer);
        self.thread.resume(Some(&mut Replayer { tables, buffers, thread }));
        self.heed_features()?;
        self.action()
    }

    #[inline]
    fn heed_features(&self) -> Result<(), Halt> {
        if self.tables.world.noted().has_any(self.tables.declines) {
            Err(Halt::Opaque)
        } else {
            Ok(())
        }
    }

    /// The move that the call is about to make.
    fn action(&mut self) -> Result<(Action, Option<Site>), Halt> {
        let tables = &mut *self.tables;
        let failure = |tables: &mut Tables, fault| {
            (Action::Fault(tables.values.intern(Value::new(fault))), None)
        };
        let action = match self.thread.want() {
            Want::Step(step) => (Action::Step(tables.op_of(step)), Some(step.site)),
            Want::Word(word) => {
                let (object, access, site) =
                    (&tables.world.object_of(word).1, word.op.access(), word.site);
                match object.admit(tables.calls[self.at.call(tables)].thread, access, site) {
                    Ok(()) => (
                        Action::Step(tables.op_of(&Step { object, op: &word.op, access, site })),
                        Some(site),
                    ),
                    Err(fault) => failure(tables, fault),
                }
            }
            Want::Return(Some(output)) => {
                (Action::Return(tables.values.intern(output.clone())), None)
            }
            Want::Fault(fault) => failure(tables, fault.clone()),
            Want::Return(None) | Want::Nothing => return Err(Halt::Stop(Stop::TimeLimit)),
        };
        self.heed_features().map(|()| action)
    }

    /// Thread-locals whose destructors take steps carry state from a call to what follows it.
    fn exit(&mut self) -> Result<(), Halt> {
        if matches!(self.thread.want(), Want::Return(_)) && self.thread.has_destructors() {
            self.thread.start(&self.tables.world, Work::Exit);
            self.thread.answer(Answer::Nothing);
            self.thread.resume(None);
            let has_ended = matches!(self.thread.want(), Want::Return(_));
            self.tables.world.note(Features::OTHER_STATE.only_if(!has_ended));
        }
        self.heed_features()
    }

    fn divergence(&self, expected: NodeId, action: Action, site: Option<Site>) -> Halt {
        let tables = &*self.tables;
        let call = tables.calls[tables.nodes[expected].call];
        let (first, second) = (tables.describe(expected), tables.describe_action(action, site));
        let input = &tables.values[call.input];
        Halt::Diverged(Box::new(Observation::of_divergence(call.thread, input, &first, &second)))
    }

    /// Finds or makes the node for the move that the call is about to make, and says if the way is new.
    fn arrive(&mut self, action: Action, site: Option<Site>) -> Result<(NodeId, bool), Halt> {
        let known = match self.at {
            Frontier::Start(call) => self.tables.openings.get(call.0, 0),
            Frontier::After(node, reply) => self.tables.edges.get(node.0, reply.0),
        };
        let node = known.map_or_else(|| self.link(action, site), |it| Ok(NodeId(it)))?;
        let learned_action = match self.tables.nodes[node].action {
            Action::Skip(ending) => self.tables.nodes[ending].action,
            action => action,
        };
        if learned_action == action {
            Ok((node, known.is_none()))
        } else {
            Err(self.divergence(node, action, site))
        }
    }

    /// The local state, if the call has been at this line before. Only a loop can gain from it.
    fn local_state(&mut self, site: Site) -> Option<LocalState> {
        let is_worth_reading = self.tables.reads_states
            && has(&self.buffers.sites, site)
            && self.thread.stack_used() <= LARGEST_STACK_READ;
        let Tables { world, positions, .. } = &mut *self.tables;
        let (states, instance): (&mut LocalStates, _) =
            (&mut positions.states, bytes_of(self.instance));
        is_worth_reading.then(|| {
            let monitor: &Monitor = &world.monitor();
            states.of(self.thread, monitor, instance, &[], |block| block.made.is_some())
        })
    }

    fn link(&mut self, action: Action, site: Option<Site>) -> Result<NodeId, Halt> {
        let Frontier::After(parent, reply) = self.at else {
            let (tables, marks) = (&mut *self.tables, &mut self.buffers.marks);
            let call = self.at.call(tables);
            let is_step = matches!(action, Action::Step(_));
            let action = if is_step { action } else { Action::Skip(tables.ending(call, action)) };
            // An opening merges with nothing: it alone stands for a call that has not begun.
            let innermost_loop =
                tables.positions.place(Position::Start(call), None, marks).innermost_loop;
            let opening =
                Node { is_opening: true, innermost_loop, site, ..Node::bare(action, call) };
            let opening = tables.nodes.push(opening);
            tables.openings.insert(call.0, 0, opening.0);
            return Ok(opening);
        };
        let Node { call, depth, innermost_loop, .. } = self.tables.nodes[parent];
        let depth = depth + 1;
        self.tables.longest = self.tables.longest.max(depth as usize);
        let node = match site {
            Some(site) => {
                let start = Position::After(parent, reply);
                let placed =
                    self.tables.positions.place(start, innermost_loop, &mut self.buffers.marks);
                // Inside a `repeat`, its heads are where ways meet.
                let state =
                    placed.innermost_loop.is_none().then(|| self.local_state(site)).flatten();
                let read = state.map(|state| self.tables.positions.of_state(call, state));
                let node = Node {
                    depth,
                    parent,
                    reply,
                    innermost_loop: placed.innermost_loop,
                    position: read.or(placed.position),
                    site: Some(site),
                    ..Node::bare(action, call)
                };
                self.meet(node, read.is_some())?
            }
            None => self.tables.ending(call, action),
        };
        self.tables.edges.insert(parent.0, reply.0, node.0);
        Ok(node)
    }

    /// The known node at the position of `node`, or else `node` itself.
    fn meet(&mut self, node: Node, was_read: bool) -> Result<NodeId, Halt> {
        let tables = &mut *self.tables;
        let Some(position) = node.position else { return Ok(tables.nodes.push(node)) };
        let first = tables.positions.nodes.get(position.0, 0).map(NodeId);
        let met = match (tables.loops, first) {
            (Loops::Counted, _) => None,
            (Loops::Short, Some(first)) if was_read => {
                let earlier =
                    |&it: &NodeId| (tables.nodes[it].depth > 0).then(|| tables.nodes[it].parent);
                let mut way = std::iter::successors(Some(node.parent), earlier);
                if tables.nodes[first].depth.abs_diff(node.depth) > MOST_COPIES
                    || way.any(|it| tables.nodes[it].position == node.position)
                {
                    return Err(Halt::LongLoop);
                }
                None
            }
            _ => first,
        };
        Ok(match met.or(tables.positions.nodes.get(position.0, node.depth).map(NodeId)) {
            Some(met) => {
                tables.may_cycle |= tables.nodes[met].depth != node.depth;
                met
            }
            None => {
                let id = tables.nodes.push(node);
                tables.positions.nodes.insert(position.0, node.depth, id.0);
                first.is_none().then(|| tables.positions.nodes.insert(position.0, 0, id.0));
                id
            }
        })
    }

    /// Applies the step's first outcome to this run's own memory.
    fn run_alone(&mut self, op: OpId) -> Option<ValueId> {
        let (cell, memory) = (self.tables.ops[op].cell, &mut self.buffers.memory);
        let first = self.tables.first_effect(op, state_of(memory, cell));
        let effect = self.tables.effects[first];
        let Response::Reply(reply) = effect.response else { return None };
        if let Some(state) = effect.state {
            super::write(memory, 0, cell, state);
        }
        Some(reply)
    }
}

fn has(sites: &[Site], site: Site) -> bool {
    sites.iter().any(|&known| known.is(site))
}
