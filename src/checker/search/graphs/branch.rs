//! The branches at a new event, by the method of TruSt (Kokologiannakis et al., POPL 2022).
//!
//! A read branches over the writes that it may read, and a write over its places in coherence order.
//! A write may also *revisit* an earlier read that is not among its causes: that read gets the new
//! value, and whatever was added after it goes, unless it is a cause of the write. A revisit is made
//! only if the read and all that goes were added *maximally*, that is, in the default way. Just one
//! graph passes that test for each result, so each consistent graph is met once, and none is stored.
//!
//! The default branch extends the running execution. The others are left on the frontier.

use super::{entry::Entry, symmetry::Symmetry};
use crate::checker::execution::{
    graph::{Event, Graph, Id, Kind},
    operation::{Operation, Values},
};

/// The graphs that are still to be run. Their number is polynomial in the length of a run.
#[derive(Default)]
pub(super) struct Frontier {
    pub(super) graphs: Vec<Graph>,
    /// Kept for their buffers.
    pub(super) spare: Vec<Graph>,
    new_ids: Vec<Id>,
    spare_causes: Vec<Vec<u32>>,
    pub(super) symmetry: Symmetry,
    /// Once a wait for a lock has been shown, one that misses the unlock shows nothing new: it is
    /// not maximal, so no revisit ever ends it.
    pub(super) skips_stale_waits: bool,
}

impl Frontier {
    pub(super) fn copy(&mut self, graph: &Graph) -> Graph {
        let mut copy = self.spare.pop().unwrap_or_default();
        copy.clone_from(graph);
        copy
    }
}

pub(super) struct Branches<'a> {
    pub(super) frontier: &'a mut Frontier,
    pub(super) values: &'a mut Values,
    /// What each thread asked for at each of its events.
    pub(super) logs: &'a [Vec<Entry>],
    /// The event that the running execution is about to get, which the logs do not have yet.
    pub(super) current: (Event, &'a Operation),
    /// The first value of each location.
    pub(super) initial: &'a [u128],
}

impl Branches<'_> {
    /// Branches on the current event, which finds `old` in the default way. For a claim, call this
    /// again with its update.
    #[inline]
    pub(super) fn at(&mut self, graph: &Graph, old: u128) {
        let (event, operation) = self.current;
        match event.kind {
            Kind::Read | Kind::Waiting | Kind::Claim => self.read(graph, event, operation),
            Kind::Write | Kind::Update => self.write(graph, event),
            Kind::Choice => self.choices(graph, event, operation, old, 1),
            _ => {}
        }
    }

    fn read(&mut self, graph: &Graph, event: Event, operation: &Operation) {
        let location = event.location;
        for source in graph.visible(event.thread.into(), location) {
            let old = if source == Id::START {
                self.initial[location as usize]
            } else {
                graph[source].value
            };
            self.choices(
                graph,
                event.at(location, source),
                operation,
                old,
                u16::from(source == event.source),
            );
        }
    }

    fn choices(
        &mut self,
        graph: &Graph,
        event: Event,
        operation: &Operation,
        old: u128,
        first: u16,
    ) {
        for choice in first.. {
            let Some(effect) = self.values.effect(operation, old, choice) else { return };
            if effect.kind != Kind::Waiting || !self.frontier.skips_stale_waits {
                let mut branch = self.frontier.copy(graph);
                branch.add(effect.on(event, choice));
                self.keep(branch);
            }
        }
    }

    /// Every branch of a write but that of `write` as it is.
    fn write(&mut self, graph: &Graph, write: Event) {
        self.revisit(graph, write);
        if write.kind == Kind::Write {
            let places = graph.visible(write.thread.into(), write.location).skip(1);
            for place in places.filter(|&place| !graph.is_claimed(write.location, place)) {
                let mut branch = self.frontier.copy(graph);
                branch.add(write.at(write.location, place));
                self.keep(branch);
            }
        }
    }

    /// Completes the read-modify-writes of a branch, and leaves it on the frontier if it is consistent.
    fn keep(&mut self, mut graph: Graph) {
        while self.frontier.symmetry.admits(&graph) && graph.has_seq_cst_order() {
            let Some(claim) = graph.open_claim() else { return self.frontier.graphs.push(graph) };
            let mut update = graph[claim];
            (update.kind, update.choice) = (Kind::Update, 0);
            // If another update has taken its place, this one lives on only by revisiting that.
            self.write(&graph, update);
            if graph.is_claimed(update.location, update.source) {
                break;
            }
            graph.add(update);
        }
        self.frontier.spare.push(graph);
    }

    fn revisit(&mut self, graph: &Graph, write: Event) {
        let mut causes = self.frontier.spare_causes.pop().unwrap_or_default();
        self.frontier.symmetry.causes_of(graph, &write, &mut causes);
        let is_cause = |id: Id| causes[usize::from(graph[id].thread)] > graph[id].index;
        for id in graph.ids().rev().filter(|&id| !is_cause(id)) {
            // What stays if `id` is revisited, and also what it is compared with if it goes.
            let stays = |other: Id| other <= id || is_cause(other);
            if !is_maximal(graph, id, stays) {
                break;
            }
            if graph[id].kind.reads() && graph[id].location == write.location {
                self.revisit_read(graph, write, id, stays);
            }
        }
        self.frontier.spare_causes.push(causes);
    }

    fn revisit_read(
        &mut self,
        graph: &Graph,
        write: Event,
        read: Id,
        stays: impl Fn(Id) -> bool + Copy,
    ) {
        let Event { location, thread, index, previous, .. } = graph[read];
        let operation = self.logs[usize::from(thread)]
            .get(index as usize)
            .map_or(self.current.1, |it| &it.request.operation);
        let floor = match write.kind {
            Kind::Update => graph[write.source].rank,
            _ => graph.floor(graph.last(write.thread.into()), location),
        };
        let (floor, mut is_claimed) = (floor.max(graph.floor(previous, location)), false);
        for place in
            graph.writes(location).take_while(|&it| graph[it].rank >= floor).filter(|&it| stays(it))
        {
            let is_free = !std::mem::replace(&mut is_claimed, graph[place].kind == Kind::Update);
            for choice in (0..)
                .take_while(|_| is_free && (write.kind == Kind::Write || place == write.source))
            {
                let Some(effect) = self.values.effect(operation, write.value, choice) else {
                    break;
                };
                let mut branch = self.frontier.spare.pop().unwrap_or_default();
                branch.restrict(graph, stays, &mut self.frontier.new_ids);
                let source = branch.add(write.at(location, self.frontier.new_ids[place.index()]));
                branch.reread(read, effect.on(graph[read].at(location, source), choice));
                self.keep(branch);
            }
        }
    }
}

/// Whether `id` is as it would be if it were added in the default way to the events that stay.
#[inline]
fn is_maximal(graph: &Graph, id: Id, stays: impl Fn(Id) -> bool) -> bool {
    let Event { kind, choice, location, source, .. } = graph[id];
    let is_latest = |write: Id| graph.writes(location).find(|&it| stays(it)) == Some(write);
    let has_revisited =
        || graph.ids().take(id.index()).any(|it| graph[it].source == id && graph[it].kind.reads());
    choice == 0
        && (!kind.reads() || is_latest(source))
        && (!kind.writes() || is_latest(id) && !has_revisited())
}
