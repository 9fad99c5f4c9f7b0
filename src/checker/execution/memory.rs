//! The state of the objects in one scheduled run.
//!
//! A step names the store that it reads, or that it follows, by its age: 0 is the latest. The run's
//! graph says which ages the memory model allows, and what each thread has synchronised with.

use std::sync::atomic::Ordering::Relaxed;

use super::{
    graph::{Clock, Event, Graph, Id, Kind},
    schedule::Semantics,
};
use crate::{
    objects::runtime::{Access, ObjectInfo, Value},
    spec::effort,
};

pub(super) struct Memory {
    semantics: Semantics,
    latest: Vec<Option<Value>>,
    /// Sampled runs on primitives alone need none, so it may begin at the first step on `sync`.
    graph: Option<Graph>,
    /// The states that the graph's writes leave, each with its place in the record.
    stores: Vec<(Value, usize)>,
    /// Each object's state when the graph began.
    first: Vec<Option<Value>>,
    returns: Vec<Option<Id>>,
    /// For each thread, the object that it last read stale, and how often in a row.
    stale_streaks: Vec<Vec<usize>>,
}

/// The places in the record of the store that a step read, and of the next one, if it missed that.
#[derive(Clone, Copy, Default)]
pub(crate) struct Sources {
    pub(crate) seen: Option<usize>,
    pub(crate) missed: Option<usize>,
}

/// Adds the events of a step that read or followed `source`. `stored` is the number of its state.
fn add(
    graph: &mut Graph,
    thread: usize,
    location: u32,
    access: Access,
    source: Id,
    stored: Option<usize>,
) {
    let event = |kind| Event::new(thread, kind, access.ordering(stored.is_some()));
    let write =
        |kind| Event { value: stored.unwrap_or(0) as u128, ..event(kind).at(location, source) };
    match access {
        Access::Fence(_) => graph.add(event(Kind::Fence)),
        _ if location == 0 || matches!(access, Access::Plain { .. }) => {
            graph.add(Event::new(thread, Kind::Plain, Relaxed))
        }
        Access::Store(_) => graph.add(write(Kind::Write)),
        _ if stored.is_none() => graph.add(event(Kind::Read).at(location, source)),
        _ => {
            graph.add(event(Kind::Claim).at(location, source));
            graph.add(write(Kind::Update))
        }
    };
}

fn state_in(states: &[Option<Value>], object: &ObjectInfo) -> Value {
    states.get(object.index).cloned().flatten().unwrap_or_else(|| object.initial())
}

impl Memory {
    pub(super) fn new(semantics: Semantics, threads: usize) -> Self {
        let (returns, stale_streaks) = (vec![None; threads], vec![Vec::new(); threads]);
        Self {
            semantics,
            latest: Vec::new(),
            graph: None,
            stores: Vec::new(),
            first: Vec::new(),
            returns,
            stale_streaks,
        }
    }

    /// Returns whether the graph begins now.
    pub(super) fn begin_graph(&mut self) -> bool {
        let is_new = self.graph.is_none();
        if is_new {
            (self.graph, self.first) = (Some(Graph::new(self.returns.len())), self.latest.clone());
        }
        is_new
    }

    pub(super) fn clock(&self, thread: usize) -> Option<&[u32]> {
        self.graph.as_ref().map(|graph| graph.clock(graph.last(thread), Clock::HappensBefore))
    }

    /// The store of this age, if there is one.
    fn store(&self, object: &ObjectInfo, age: usize) -> Option<Id> {
        self.graph.as_ref()?.writes(object.index as u32).nth(age)
    }

    fn stored(&self, id: Id) -> Option<&(Value, usize)> {
        self.graph
            .as_ref()
            .filter(|_| id != Id::START)
            .map(|graph| &self.stores[graph[id].value as usize])
    }

    pub(super) fn state(&self, object: &ObjectInfo, age: usize) -> Value {
        match self.store(object, age).filter(|_| age > 0) {
            None => state_in(&self.latest, object),
            Some(id) => {
                self.stored(id).map_or_else(|| state_in(&self.first, object), |it| it.0.clone())
            }
        }
    }

    /// Whether a step may read or follow the store of this age, and then write if `writes`.
    pub(super) fn allows(
        &self,
        thread: usize,
        object: &ObjectInfo,
        access: Access,
        age: usize,
        writes: bool,
    ) -> bool {
        let (Some(graph), false) = (&self.graph, self.semantics == Semantics::Sequential) else {
            return false;
        };
        let location = object.index as u32;
        let source = graph.visible(thread, location).nth(age);
        source.filter(|&source| !writes || !graph.is_claimed(location, source)).is_some_and(
            |source| {
                let mut graph = graph.clone();
                add(&mut graph, thread, location, access, source, writes.then_some(0));
                graph.has_seq_cst_order()
            },
        )
    }

    /// The ages above 0 that a search of schedules offers: some of those of a load.
    pub(super) fn stale_ages(
        &self,
        thread: usize,
        object: &ObjectInfo,
        access: Access,
    ) -> Vec<usize> {
        let streak = self.stale_streaks[thread].get(object.index).copied().unwrap_or(0);
        let is_load = matches!(access, Access::Load(_) | Access::Read);
        let graph =
            self.graph.as_ref().filter(|_| is_load && streak < effort::STALE_READS_IN_A_ROW);
        let visible = graph.map_or(0, |graph| graph.visible(thread, object.index as u32).count());
        (1..visible).filter(|&age| self.allows(thread, object, access, age, false)).collect()
    }

    /// Replaces the latest state, with no regard to the graph.
    pub(super) fn overwrite(&mut self, object: &ObjectInfo, state: Value) {
        self.latest.resize(self.latest.len().max(object.index + 1), None);
        self.latest[object.index] = Some(state);
    }

    /// Performs a step on the store of this age. `written` is its state and its place in the record.
    pub(super) fn commit(
        &mut self,
        thread: usize,
        object: &ObjectInfo,
        access: Access,
        age: usize,
        written: Option<(Value, usize)>,
    ) -> Sources {
        let source = self.store(object, age);
        let place = |id: Option<Id>| Some(self.stored(id?)?.1);
        let missed = age.checked_sub(1).and_then(|age| self.store(object, age));
        let sources = Sources { seen: place(source), missed: place(missed) };
        if let Some((state, _)) = written.as_ref().filter(|_| age == 0) {
            self.overwrite(object, state.clone());
        }
        if let (Some(graph), Some(source)) = (&mut self.graph, source) {
            add(
                graph,
                thread,
                object.index as u32,
                access,
                source,
                written.as_ref().map(|_| self.stores.len()),
            );
            self.stores.extend(written);
            let streaks = &mut self.stale_streaks[thread];
            streaks.resize(streaks.len().max(object.index + 1), 0);
            streaks[object.index] = if age == 0 { 0 } else { streaks[object.index] + 1 };
        }
        sources
    }

    /// The start or the return of an object's call.
    pub(super) fn pass_boundary(&mut self, thread: usize, kind: Kind) {
        let Some(graph) = &mut self.graph else { return };
        let id = graph.add(Event::new(thread, kind, Relaxed));
        if kind == Kind::Return {
            self.returns[thread] = Some(id);
        } else if self.semantics == Semantics::Weak {
            self.returns.iter().flatten().for_each(|&earlier| graph.order_after(id, earlier));
        }
    }
}
