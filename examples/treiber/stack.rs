//! Treiber's stack. A popped node stays allocated until the stack is dropped, since a rival may
//! still be about to read its link.
#![allow(unsafe_code, reason = "a linked structure follows and frees its pointers")]

use std::ptr::null_mut;

use super::sync::{
    UnsafeCell,
    atomic::{AtomicPtr, Ordering::*},
};

struct Node<T> {
    item: UnsafeCell<Option<T>>,
    below: AtomicPtr<Node<T>>,
}

pub struct Stack<T> {
    top: AtomicPtr<Node<T>>,
    /// For each thread, the nodes that it has popped.
    popped: Vec<UnsafeCell<Vec<*mut Node<T>>>>,
}

// SAFETY: an item passes from the thread that pushes it to the one thread that pops it.
unsafe impl<T: Send> Send for Stack<T> {}
// SAFETY: likewise.
unsafe impl<T: Send> Sync for Stack<T> {}

impl<T> Stack<T> {
    pub fn new(threads: usize) -> Self {
        let popped = (0..threads).map(|_| UnsafeCell::new(Vec::new())).collect();
        Self { top: AtomicPtr::new(null_mut()), popped }
    }

    pub fn push(&self, item: T) {
        let node = Node { item: UnsafeCell::new(Some(item)), below: AtomicPtr::new(null_mut()) };
        let (node, mut top) = (Box::into_raw(Box::new(node)), self.top.load(Relaxed));
        loop {
            // SAFETY: the node is not shared yet.
            unsafe { &*node }.below.store(top, Relaxed);
            match self.top.compare_exchange(top, node, Release, Relaxed) {
                Ok(_) => return,
                Err(found) => top = found,
            }
        }
    }

    /// # Safety
    /// No two threads may pass the same `me` at once.
    pub unsafe fn pop(&self, me: usize) -> Option<T> {
        let mut top = self.top.load(Acquire);
        // SAFETY: nodes live as long as the stack, and only the winner touches the item.
        unsafe {
            loop {
                let below = top.as_ref()?.below.load(Relaxed);
                match self.top.compare_exchange(top, below, Relaxed, Acquire) {
                    Ok(_) => break,
                    Err(found) => top = found,
                }
            }
            self.popped[me].with_mut(|popped| (*popped).push(top));
            (*top).item.with_mut(|item| (*item).take())
        }
    }
}

impl<T> Drop for Stack<T> {
    fn drop(&mut self) {
        // SAFETY: no call is running, and each node is in one list.
        unsafe {
            while !self.top.load(Relaxed).is_null() {
                self.pop(0);
            }
            for popped in self.popped.drain(..) {
                popped.into_inner().into_iter().for_each(|node| drop(Box::from_raw(node)));
            }
        }
    }
}
