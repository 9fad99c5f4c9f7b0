//! The state of the objects in one execution, with a model of weak memory.
//!
//! Each object keeps all its stores, in the order in which they ran. Each thread has a view: the
//! oldest store of each object that it may still read. Release and acquire pass views on. Every
//! behaviour here is one that Rust's memory model allows, and `SeqCst` code is sequentially
//! consistent, which is not so on loom's own atomics. specs/sync.md lists what is left out.

use std::sync::atomic::Ordering::{self, AcqRel, Acquire, Release, SeqCst};

use super::schedule::Semantics;
use crate::{
    effort,
    runtime::{Access, ObjectInfo, Value},
};

/// A number for each object, zero by default.
#[derive(Clone, Default)]
struct View(Vec<usize>);

impl View {
    fn get(&self, object: usize) -> usize {
        self.0.get(object).copied().unwrap_or(0)
    }

    fn set(&mut self, object: usize, value: usize) {
        if self.0.len() <= object {
            self.0.resize(object + 1, 0);
        }
        self.0[object] = value;
    }

    fn raise(&mut self, object: usize, store: usize) {
        self.set(object, store.max(self.get(object)));
    }

    fn join(&mut self, other: &Self) {
        other.0.iter().enumerate().rev().for_each(|(object, &store)| self.raise(object, store));
    }
}

struct Store {
    state: Value,
    /// What a thread that acquires this store comes to see.
    released: View,
}

#[derive(Clone, Default)]
struct ThreadViews {
    current: View,
    /// Joins `current` at the next acquire fence.
    awaiting_fence: View,
    /// `current` as of the last release fence.
    at_release_fence: View,
    stale_streaks: View,
}

pub(super) struct Memory {
    model: Semantics,
    stores: Vec<Vec<Store>>,
    threads: Vec<ThreadViews>,
    /// What `SeqCst` operations and fences have seen.
    sequential: View,
    /// What calls that have returned had seen.
    returned: View,
}

fn acquires(order: Ordering) -> bool {
    matches!(order, Acquire | AcqRel | SeqCst)
}

fn releases(order: Ordering) -> bool {
    matches!(order, Release | AcqRel | SeqCst)
}

impl Memory {
    pub(super) fn new(model: Semantics, threads: usize) -> Self {
        let threads =
            vec![ThreadViews::default(); if model == Semantics::Weak { threads } else { 0 }];
        Self {
            model,
            stores: Vec::new(),
            threads,
            sequential: View::default(),
            returned: View::default(),
        }
    }

    fn stores(&mut self, object: &ObjectInfo) -> &mut Vec<Store> {
        if self.stores.len() <= object.index {
            self.stores.resize_with(object.index + 1, Vec::new);
        }
        let stores = &mut self.stores[object.index];
        if stores.is_empty() {
            stores.push(Store { state: object.initial(), released: View::default() });
        }
        stores
    }

    /// The state that is `age` stores older than the latest.
    pub(super) fn state(&mut self, object: &ObjectInfo, age: usize) -> Value {
        let stores = self.stores(object);
        stores[stores.len() - 1 - age].state.clone()
    }

    /// How many stores, counting back from the latest, this step may read.
    pub(super) fn readable(&mut self, thread: usize, object: &ObjectInfo, access: Access) -> usize {
        let (Semantics::Weak, Access::Load(order)) = (self.model, access) else { return 1 };
        let stores = self.stores(object).len();
        let views = &self.threads[thread];
        if views.stale_streaks.get(object.index) >= effort::STALE_READS_IN_A_ROW {
            return 1;
        }
        let sequential = if order == SeqCst { self.sequential.get(object.index) } else { 0 };
        stores - views.current.get(object.index).max(sequential)
    }

    /// Replaces the latest state, with no regard to views.
    pub(super) fn overwrite(&mut self, object: &ObjectInfo, state: Value) {
        if let Some(latest) = self.stores(object).last_mut() {
            latest.state = state;
        }
    }

    /// Performs a step that read the store of the given `age`, and left `state` and `reply`.
    pub(super) fn commit(
        &mut self,
        thread: usize,
        object: &ObjectInfo,
        access: Access,
        age: usize,
        state: Value,
        reply: &Value,
    ) {
        if self.model == Semantics::Sequential {
            return self.overwrite(object, state);
        }
        let (read, write) = match access {
            Access::Fence(order) => return self.fence(thread, order),
            _ if object.is_local() => return,
            Access::Read | Access::Coin => (Some(SeqCst), None),
            Access::Update => (Some(SeqCst), Some(SeqCst)),
            Access::Load(order) => (Some(order), None),
            Access::Store(order) => (None, Some(order)),
            Access::Rmw(order) => (Some(order), Some(order)),
            Access::Cas { success, succeeded, .. } if succeeded(reply) => {
                (Some(success), Some(success))
            }
            Access::Cas { failure, .. } => (Some(failure), None),
        };
        let (index, source) = (object.index, self.stores(object).len() - 1 - age);
        let views = &mut self.threads[thread];
        // A read-modify-write carries on the release sequence of the store that it read.
        let mut released = View::default();
        if let Some(order) = read {
            released = self.stores[index][source].released.clone();
            views.current.raise(index, source);
            if acquires(order) { &mut views.current } else { &mut views.awaiting_fence }
                .join(&released);
            let streak = if age == 0 { 0 } else { views.stale_streaks.get(index) + 1 };
            views.stale_streaks.set(index, streak);
        }
        if let Some(order) = write {
            views.current.raise(index, source + 1);
            released.join(if releases(order) { &views.current } else { &views.at_release_fence });
            self.stores[index].push(Store { state, released });
        }
        if read.or(write) == Some(SeqCst) {
            self.sequential.raise(index, views.current.get(index));
        }
    }

    fn fence(&mut self, thread: usize, order: Ordering) {
        let views = &mut self.threads[thread];
        if acquires(order) {
            views.current.join(&views.awaiting_fence);
        }
        if order == SeqCst {
            views.current.join(&self.sequential);
            self.sequential.join(&views.current);
        }
        if releases(order) {
            views.at_release_fence = views.current.clone();
        }
    }

    /// A call that begins after another has returned is taken to happen after it.
    pub(super) fn begin_call(&mut self, thread: usize) {
        if let Some(views) = self.threads.get_mut(thread) {
            views.current.join(&self.returned);
        }
    }

    pub(super) fn end_call(&mut self, thread: usize) {
        if let Some(views) = self.threads.get(thread) {
            self.returned.join(&views.current);
        }
    }
}
