//! Progress on the plain graph: a guarantee fails exactly where a certain kind of cycle exists.
//!
//! - Wait-freedom: one call takes steps and does not return.
//! - Lock-freedom: no call returns.
//! - Obstruction-freedom: one thread moves alone, and does not return.
//! - Deadlock-freedom: no call returns, and each thread that is owed a turn moves or waits for a lock.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::{
    graph::{Edge, Graph, Vertex},
    machine::{Machine, Move, MoveKind},
};
use crate::{checker::execution::schedule::Witness, spec::Property};

/// The strongly connected components of the edges that pass a filter.
struct Components {
    /// An edge never leads to a higher number.
    of: Vec<u32>,
}

impl Components {
    /// Tarjan's algorithm, on an explicit stack.
    fn new(graph: &Graph, keep: impl Fn(&Edge) -> bool) -> Self {
        const NONE: u32 = u32::MAX;
        let (mut of, mut order, mut low) =
            (vec![NONE; graph.len()], vec![NONE; graph.len()], vec![0; graph.len()]);
        let (mut visited, mut components) = (0, 0);
        let (mut open, mut calls): (Vec<usize>, Vec<(usize, usize)>) = (Vec::new(), Vec::new());
        for root in 0..graph.len() {
            if order[root] == NONE {
                calls.push((root, 0));
            }
            while let Some((vertex, next_edge)) = calls.pop() {
                if next_edge == 0 {
                    (order[vertex], low[vertex]) = (visited, visited);
                    visited += 1;
                    open.push(vertex);
                }
                if let Some(edge) = graph.edges(Vertex(vertex as u32)).get(next_edge) {
                    calls.push((vertex, next_edge + 1));
                    let to = edge.to.0 as usize;
                    if keep(edge) && order[to] == NONE {
                        calls.push((to, 0));
                    } else if keep(edge) && of[to] == NONE {
                        low[vertex] = low[vertex].min(order[to]);
                    }
                    continue;
                }
                if low[vertex] == order[vertex] {
                    while let Some(member) = open.pop_if(|member| order[*member] >= order[vertex]) {
                        of[member] = components;
                    }
                    components += 1;
                } else if let Some(&(caller, _)) = calls.last() {
                    low[caller] = low[caller].min(low[vertex]);
                }
            }
        }
        Self { of }
    }

    fn of(&self, vertex: Vertex) -> u32 {
        self.of[vertex.0 as usize]
    }
}

/// The part of a graph that some edges span.
struct Subgraph<'a, F> {
    graph: &'a Graph,
    keep: F,
    components: Components,
}

impl<'a, F: Fn(&Edge) -> bool> Subgraph<'a, F> {
    fn new(graph: &'a Graph, keep: F) -> Self {
        Self { components: Components::new(graph, &keep), graph, keep }
    }

    /// The edges of `vertex` that lie on a cycle.
    fn cyclic_edges(&self, vertex: Vertex) -> impl Iterator<Item = &'a Edge> {
        let home = self.components.of(vertex);
        self.graph
            .edges(vertex)
            .iter()
            .filter(move |edge| (self.keep)(edge) && self.components.of(edge.to) == home)
    }

    /// A shortest way within the component of `from` that ends in a `wanted` edge.
    fn way(&self, from: Vertex, wanted: impl Fn(&Edge) -> bool) -> Vec<&'a Edge> {
        let (mut open, mut came_by) =
            (VecDeque::from([from]), FxHashMap::<Vertex, (Vertex, &Edge)>::default());
        while let Some(mut vertex) = open.pop_front() {
            if let Some(last) = self.cyclic_edges(vertex).find(|edge| wanted(edge)) {
                let mut way = vec![last];
                while vertex != from {
                    way.push(came_by[&vertex].1);
                    vertex = came_by[&vertex].0;
                }
                way.reverse();
                return way;
            }
            for edge in self.cyclic_edges(vertex) {
                came_by.entry(edge.to).or_insert_with(|| {
                    open.push_back(edge.to);
                    (vertex, edge)
                });
            }
        }
        unreachable!("the component is known to hold such an edge")
    }

    /// The way to `start`, and a cycle from it in which each of `threads` moves.
    fn lasso(&self, machine: &Machine<'_>, start: Vertex, threads: &[usize]) -> Witness {
        let mut cycle: Vec<&Edge> = Vec::new();
        let end = |cycle: &[&Edge]| cycle.last().map_or(start, |edge| edge.to);
        for &thread in threads {
            if cycle.iter().all(|edge| usize::from(edge.thread) != thread) {
                cycle.extend(self.way(end(&cycle), |edge| usize::from(edge.thread) == thread));
            }
        }
        if end(&cycle) != start {
            cycle.extend(self.way(end(&cycle), |edge| edge.to == start));
        }
        let cycle: Vec<Move> = cycle.iter().map(|edge| edge.step).collect();
        Witness { proven_cycle: true, ..machine.witness(&self.graph.path_to(start), &cycle) }
    }

    /// The earliest vertex with a cycle that starts with a `wanted` edge.
    fn earliest(&self, wanted: impl Fn(&Edge) -> bool) -> Option<(Vertex, usize)> {
        let at = |vertex| {
            Some((vertex, usize::from(self.cyclic_edges(vertex).find(|edge| wanted(edge))?.thread)))
        };
        self.graph.vertices().find_map(at)
    }
}

fn is_by(edge: &Edge, thread: usize) -> bool {
    usize::from(edge.thread) == thread
}

/// A witness for each guarantee that a cycle refutes. The graph need not be complete.
pub(super) fn refutations(machine: &Machine<'_>, graph: &Graph) -> Vec<(Property, Witness)> {
    let mut found = Vec::new();
    let threads = 0..machine.threads();
    let fruitless = Subgraph::new(graph, |edge| !edge.step.returns);
    if let Some((start, thread)) = fruitless.earliest(|_| true) {
        let witness = fruitless.lasso(machine, start, &[thread]);
        found.extend([(Property::LockFreedom, witness.clone()), (Property::WaitFreedom, witness)]);
        let solo = threads.clone().filter_map(|thread| {
            let alone = Subgraph::new(graph, |edge| is_by(edge, thread) && !edge.step.returns);
            let (start, _) = alone.earliest(|_| true)?;
            Some((start, alone.lasso(machine, start, &[thread])))
        });
        found.extend(
            solo.min_by_key(|(start, _)| *start)
                .map(|(_, witness)| (Property::ObstructionFreedom, witness)),
        );
        found.extend(
            fair_cycle(machine, &fruitless).map(|witness| (Property::DeadlockFreedom, witness)),
        );
    } else if machine.endless {
        let starved = threads.filter_map(|thread| {
            let unserved = Subgraph::new(graph, |edge| !(is_by(edge, thread) && edge.step.returns));
            let (start, _) = unserved.earliest(|edge| is_by(edge, thread))?;
            Some((start, unserved.lasso(machine, start, &[thread])))
        });
        found.extend(
            starved
                .min_by_key(|(start, _)| *start)
                .map(|(_, witness)| (Property::WaitFreedom, witness)),
        );
    }
    found
}

/// A cycle with no return in which every thread that is owed a turn gets one.
fn fair_cycle(
    machine: &Machine<'_>,
    fruitless: &Subgraph<'_, impl Fn(&Edge) -> bool>,
) -> Option<Witness> {
    let graph = fruitless.graph;
    let mut movers = vec![0_u64; graph.len()];
    for vertex in graph.vertices() {
        fruitless
            .cyclic_edges(vertex)
            .for_each(|edge| movers[fruitless.components.of(vertex) as usize] |= 1 << edge.thread);
    }
    graph.vertices().find_map(|vertex| {
        let movers =
            Some(movers[fruitless.components.of(vertex) as usize]).filter(|&movers| movers != 0)?;
        let state = graph.state(vertex);
        let owed: Vec<usize> = (0..machine.threads())
            .filter(|&thread| graph.is_owed_a_turn(machine, &state, thread))
            .collect();
        owed.iter()
            .all(|thread| movers >> thread & 1 == 1)
            .then(|| fruitless.lasso(machine, vertex, &owed))
    })
}

/// The most steps that count against `guarantee` in one call, and a run that takes them. No cycle
/// may refute the guarantee.
pub(super) fn longest_call(
    machine: &Machine<'_>,
    graph: &Graph,
    guarantee: Property,
) -> (usize, Vec<Move>) {
    let any_return_counts = guarantee == Property::LockFreedom && machine.endless;
    let of_thread = |thread: usize| {
        let may_move =
            |edge: &Edge| is_by(edge, thread) || guarantee != Property::ObstructionFreedom;
        let ends_call =
            |edge: &Edge| edge.step.returns && (any_return_counts || is_by(edge, thread));
        let unserved = Subgraph::new(graph, |edge| may_move(edge) && !ends_call(edge));
        let component = |vertex: Vertex| unserved.components.of(vertex) as usize;
        let mut by_component: Vec<Vertex> = graph.vertices().collect();
        by_component.sort_by_key(|&vertex| component(vertex));
        // For each component: the most steps still to come, and the edge that leaves it for them.
        let mut best: Vec<(usize, Option<(Vertex, &Edge)>)> = vec![(0, None); graph.len()];
        for vertex in by_component {
            for edge in graph.edges(vertex).iter().filter(|edge| may_move(edge)) {
                let own = usize::from(is_by(edge, thread) && edge.step.kind != MoveKind::Skip);
                let steps = own + if ends_call(edge) { 0 } else { best[component(edge.to)].0 };
                if steps > best[component(vertex)].0 {
                    best[component(vertex)] = (steps, Some((vertex, edge)));
                }
            }
        }
        let mut at = graph
            .vertices()
            .rev()
            .max_by_key(|&vertex| best[component(vertex)].0)
            .unwrap_or_default();
        let (steps, mut path) = (best[component(at)].0, graph.path_to(at));
        while let Some((exit, edge)) = best[component(at)].1 {
            if exit != at {
                path.extend(unserved.way(at, |edge| edge.to == exit).iter().map(|edge| edge.step));
            }
            path.push(edge.step);
            if ends_call(edge) {
                break;
            }
            at = edge.to;
        }
        (steps, path)
    };
    (0..machine.threads()).map(of_thread).max_by_key(|(steps, _)| *steps).unwrap_or_default()
}
