//! The plain product graph: a local state for each thread, and the memory.
//!
//! It grows breadth first, so the way to each state is a shortest one.

use std::{collections::BTreeMap, ops::Range};

use super::{
    Halt,
    machine::{Machine, Move},
    model::{Action, NodeId},
    safety::{Properties, Safety},
};
use crate::{
    checker::{
        execution::schedule::Witness,
        store::{RowAt, Rows, Table, id},
    },
    spec::{Property, Stop},
};

id! {
    /// A state of the graph. The first is where every run starts.
    Vertex
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Edge {
    pub(crate) to: Vertex,
    pub(crate) thread: u8,
    pub(crate) step: Move,
}

struct Entry {
    row: RowAt,
    /// The vertex and the edge that it was first reached by.
    parent: Vertex,
    arrival: usize,
}

/// Lists the moves of states. A state is a row: each thread's node, then the memory.
#[derive(Default)]
pub(crate) struct Expander {
    openings: Vec<Vec<NodeId>>,
    /// At most this many threads ever begin.
    pub(crate) participants: usize,
}

impl Expander {
    pub(crate) fn new(machine: &mut Machine<'_>) -> Result<Self, Halt> {
        let openings = (0..machine.threads())
            .map(|thread| machine.openings(thread))
            .collect::<Result<_, _>>()?;
        Ok(Self { openings, participants: usize::MAX })
    }

    pub(crate) fn start(&self) -> Vec<u32> {
        self.openings
            .iter()
            .map(|openings| if let [only] = openings[..] { only.0 } else { NodeId::IDLE.0 })
            .collect()
    }

    fn has_begun(&self, state: &[u32], thread: usize) -> bool {
        state[thread] != NodeId::IDLE.0 && !self.openings[thread].contains(&NodeId(state[thread]))
    }

    /// Appends the moves of `thread` in `state`.
    pub(crate) fn moves(
        &self,
        machine: &mut Machine<'_>,
        state: &[u32],
        thread: usize,
        moves: &mut Vec<Move>,
    ) -> Result<(), Halt> {
        let threads = self.openings.len();
        if self.participants < threads
            && !self.has_begun(state, thread)
            && (0..threads).filter(|&other| self.has_begun(state, other)).count()
                >= self.participants
        {
            return Ok(());
        }
        match NodeId(state[thread]) {
            NodeId::IDLE => self.openings[thread]
                .iter()
                .try_for_each(|&node| machine.moves(node, &state[threads..], moves)),
            node => machine.moves(node, &state[threads..], moves),
        }
    }

    /// Makes `next` the state after `thread` has made `step`.
    pub(crate) fn advance(&self, state: &[u32], thread: usize, step: &Move, next: &mut Vec<u32>) {
        state.clone_into(next);
        next[thread] = step.to.0;
        step.apply(next, self.openings.len());
    }
}

#[derive(Default)]
pub(crate) struct Graph {
    pub(crate) expander: Expander,
    rows: Rows,
    entries: Table<Vertex, Entry>,
    edges: Vec<Edge>,
    /// Where the edges of each expanded vertex end.
    edge_ends: Vec<usize>,
    /// The first vertex found with a call at the horizon, and that call's thread.
    pub(crate) first_cut: Option<(Vertex, usize)>,
    safety: Safety,
    judged: usize,
}

impl Graph {
    pub(crate) fn new(machine: &mut Machine<'_>) -> Result<Self, Halt> {
        let mut graph = Self { expander: Expander::new(machine)?, ..Self::default() };
        let row = graph.rows.insert(&graph.expander.start()).at;
        graph.entries.push(Entry { row, parent: Vertex(0), arrival: 0 });
        Ok(graph)
    }

    pub(crate) fn len(&self) -> usize {
        self.entries.len()
    }

    pub(crate) fn vertices(&self) -> impl DoubleEndedIterator<Item = Vertex> + use<> {
        (0..self.len() as u32).map(Vertex)
    }

    /// Whether every vertex has all its edges, up to the horizon.
    pub(crate) fn is_expanded(&self) -> bool {
        self.edge_ends.len() == self.len()
    }

    /// Each thread's node, then the memory.
    pub(crate) fn state(&self, vertex: Vertex) -> Vec<u32> {
        let mut state = Vec::new();
        self.rows.read(self.entries[vertex].row, self.expander.openings.len() + 1, &mut state);
        state
    }

    fn edge_range(&self, vertex: Vertex) -> Range<usize> {
        let index = vertex.0 as usize;
        let Some(&end) = self.edge_ends.get(index) else { return 0..0 };
        index.checked_sub(1).map_or(0, |previous| self.edge_ends[previous])..end
    }

    /// By thread, then by input, then by outcome.
    pub(crate) fn edges(&self, vertex: Vertex) -> &[Edge] {
        &self.edges[self.edge_range(vertex)]
    }

    /// Expands vertices until there are about `vertices` of them, or none is left.
    pub(crate) fn grow(&mut self, machine: &mut Machine<'_>, vertices: usize) -> Result<(), Halt> {
        let (mut moves, mut next) = (Vec::new(), Vec::new());
        while !self.is_expanded() && self.len() < vertices {
            let vertex = Vertex(self.edge_ends.len() as u32);
            self.mind_limits(machine, vertex)?;
            let state = self.state(vertex);
            for thread in 0..machine.threads() {
                moves.clear();
                self.expander.moves(machine, &state, thread, &mut moves)?;
                for step in &moves {
                    self.expander.advance(&state, thread, step, &mut next);
                    let insertion = self.rows.insert(&next);
                    let to = Vertex(self.rows.label(insertion.at));
                    if insertion.is_new {
                        self.entries.push(Entry {
                            row: insertion.at,
                            parent: vertex,
                            arrival: self.edges.len(),
                        });
                    }
                    if machine.is_cut(step.to) {
                        self.first_cut.get_or_insert((to, thread));
                    }
                    self.edges.push(Edge { to, thread: thread as u8, step: *step });
                }
            }
            self.edge_ends.push(self.edges.len());
        }
        Ok(())
    }

    fn mind_limits(&self, machine: &mut Machine<'_>, vertex: Vertex) -> Result<(), Halt> {
        if machine.model.job.options.max_states.is_some_and(|most| self.len() > most) {
            return Err(Halt::Stop(Stop::StateLimit));
        }
        if vertex.0 % 1_024 == 1_023 {
            // The analyses of the graph need about as much again as its entries.
            let tables =
                self.rows.bytes() + 3 * self.entries.bytes() + size_of_val(self.edges.as_slice());
            machine
                .model
                .mind_limits(self.len(), tables + self.safety.bytes() + machine.bytes())?;
        }
        Ok(())
    }

    /// A shortest way from the start.
    pub(crate) fn path_to(&self, mut vertex: Vertex) -> Vec<Move> {
        let mut path = Vec::new();
        while vertex != Vertex(0) {
            path.push(self.edges[self.entries[vertex].arrival].step);
            vertex = self.entries[vertex].parent;
        }
        path.reverse();
        path
    }

    /// Judges the vertices added since the last call, and adds a witness for each new violation.
    pub(crate) fn judge(&mut self, machine: &Machine<'_>, found: &mut BTreeMap<Property, Witness>) {
        for vertex in self.vertices().skip(std::mem::replace(&mut self.judged, self.entries.len()))
        {
            let violated = self.safety.judge_state(machine, &self.state(vertex));
            for property in violated.without(Properties::among(found)).iter() {
                found.insert(property, machine.witness(&self.path_to(vertex), &[]));
            }
        }
    }

    /// Whether a fair scheduler must run `thread` in `state`. A task's thread need never begin.
    pub(crate) fn is_owed_a_turn(
        &self,
        machine: &Machine<'_>,
        state: &[u32],
        thread: usize,
    ) -> bool {
        let node = machine.node(NodeId(state[thread]));
        matches!(node.action, Action::Step(_) | Action::Skip(_))
            && (machine.is_object() || !node.is_opening)
    }
}
