//! The queue of Michael and Scott. The nodes stay in one list until the queue is dropped, since a
//! slow rival may still read any of them.
#![allow(unsafe_code, reason = "a linked structure follows and frees its pointers")]

use std::ptr::null_mut;

use super::sync::{
    UnsafeCell,
    atomic::{AtomicPtr, Ordering::*},
};

struct Node<T> {
    item: UnsafeCell<Option<T>>,
    next: AtomicPtr<Node<T>>,
}

impl<T> Node<T> {
    fn boxed(item: Option<T>) -> *mut Self {
        let node = Self { item: UnsafeCell::new(item), next: AtomicPtr::new(null_mut()) };
        Box::into_raw(Box::new(node))
    }
}

pub struct Queue<T> {
    oldest: *mut Node<T>,
    /// The node before the first item.
    head: AtomicPtr<Node<T>>,
    /// The last node, or the one before it.
    tail: AtomicPtr<Node<T>>,
}

// SAFETY: an item passes from the thread that enqueues it to the one thread that dequeues it.
unsafe impl<T: Send> Send for Queue<T> {}
// SAFETY: likewise.
unsafe impl<T: Send> Sync for Queue<T> {}

impl<T> Queue<T> {
    pub fn new() -> Self {
        let oldest = Node::boxed(None);
        Self { oldest, head: AtomicPtr::new(oldest), tail: AtomicPtr::new(oldest) }
    }

    pub fn enqueue(&self, item: T) {
        let node = Node::boxed(Some(item));
        loop {
            let tail = self.tail.load(Acquire);
            // SAFETY: nodes live as long as the queue.
            match unsafe { &*tail }.next.compare_exchange(null_mut(), node, Release, Acquire) {
                Ok(_) => return self.move_tail(tail, node),
                // Helping means that nobody waits for a stalled thread.
                Err(rival) => self.move_tail(tail, rival),
            }
        }
    }

    fn move_tail(&self, from: *mut Node<T>, to: *mut Node<T>) {
        // If this fails, another thread has done it.
        self.tail.compare_exchange(from, to, Release, Relaxed).ok();
    }

    pub fn dequeue(&self) -> Option<T> {
        let mut head = self.head.load(Acquire);
        // SAFETY: nodes live as long as the queue, and only the winner touches the item.
        unsafe {
            loop {
                let first = (*head).next.load(Acquire);
                let item = &first.as_ref()?.item;
                match self.head.compare_exchange(head, first, Release, Acquire) {
                    Ok(_) => return item.with_mut(|item| (*item).take()),
                    Err(found) => head = found,
                }
            }
        }
    }
}

impl<T> Drop for Queue<T> {
    fn drop(&mut self) {
        while !self.oldest.is_null() {
            // SAFETY: no call is running, and each node is in the list once.
            unsafe {
                let next = (*self.oldest).next.load(Relaxed);
                drop(Box::from_raw(std::mem::replace(&mut self.oldest, next)));
            }
        }
    }
}
