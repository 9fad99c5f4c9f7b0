#![allow(unsafe_code, reason = "a linked structure follows and frees its pointers")]

use std::ptr::null_mut;

use bivalent::{
    prelude::*,
    primitives::{Reply, StackOp, StackSpec},
    sync::{
        UnsafeCell,
        atomic::{AtomicPtr, Ordering::*},
    },
};

struct Node {
    item: UnsafeCell<u32>,
    below: AtomicPtr<Node>,
    /// Once it is popped: the node that the same thread popped before.
    retired: AtomicPtr<Node>,
}

/// Treiber's lock-free stack, on atomics and pointers.
///
/// A push releases its node, and a pop acquires it. A rival may still be reading a node that was
/// popped, so that stays allocated until the stack is dropped. No address comes back, then, and a
/// compare-and-exchange that succeeds has seen the top that it expected.
pub struct LockFreeStack {
    top: AtomicPtr<Node>,
    /// For each thread, the node that it popped last.
    retired: Vec<AtomicPtr<Node>>,
}

impl LockFreeStack {
    fn push(&self, item: u32) {
        let (below, retired) = Default::default();
        let node = Box::into_raw(Box::new(Node { item: UnsafeCell::new(item), below, retired }));
        let mut top = self.top.load(Relaxed);
        loop {
            // SAFETY: the node is not shared yet.
            unsafe { &*node }.below.store(top, Relaxed);
            let Err(found) = self.top.compare_exchange(top, node, Release, Relaxed) else { return };
            top = found;
        }
    }

    fn pop(&self, me: usize) -> Option<u32> {
        loop {
            let top = self.top.load(Acquire);
            // SAFETY: nodes live as long as the stack.
            let node = unsafe { top.as_ref() }?;
            if self.top.compare_exchange(top, node.below.load(Relaxed), Relaxed, Relaxed).is_ok() {
                node.retired.store(self.retired[me].swap(top, Relaxed), Relaxed);
                // SAFETY: an item is never written once its node is shared.
                return Some(node.item.with(|item| unsafe { *item }));
            }
        }
    }
}

impl Linearizable for LockFreeStack {
    type Spec = StackSpec<u32>;

    fn new(setup: Setup, StackSpec(items): Self::Spec) -> Self {
        let retired = (0..setup.threads).map(|_| AtomicPtr::new(null_mut())).collect();
        let stack = Self { top: AtomicPtr::new(null_mut()), retired };
        items.into_iter().for_each(|item| stack.push(item));
        stack
    }

    fn apply(&self, me: usize, op: StackOp<u32>) -> Reply<Option<u32>> {
        Setup::new(self.retired.len(), 0).assert_thread(me);
        match op {
            StackOp::Push(item) => {
                self.push(item);
                Reply::Done
            }
            StackOp::Pop => Reply::Value(self.pop(me)),
        }
    }
}

impl Drop for LockFreeStack {
    fn drop(&mut self) {
        let free = |first: &AtomicPtr<Node>, next: fn(&Node) -> &AtomicPtr<Node>| {
            let mut node = first.load(Relaxed);
            while !node.is_null() {
                // SAFETY: no call is running, and each node is in one list.
                let owned = unsafe { Box::from_raw(node) };
                node = next(&owned).load(Relaxed);
            }
        };
        free(&self.top, |node| &node.below);
        self.retired.iter().for_each(|first| free(first, |node| &node.retired));
    }
}
