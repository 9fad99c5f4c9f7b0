//! Runs code on the types of `bivalent::sync`.

#![allow(unsafe_code, reason = "the programs are meant to race, and to use freed memory")]

use std::{
    convert::Infallible,
    ptr,
    sync::atomic::{self as unwatched, Ordering::Relaxed},
};

use bivalent::prelude::choose;
use bivalent::sync::{
    Mutex, MutexGuard, UnsafeCell,
    atomic::{AtomicPtr, AtomicU8, fence},
    spin_loop,
};

use super::code::{self, ATOMICS, FIRST_NODE, MUTEXES, Machine, NODES, Reply, Step, Stmt};

type Node = UnsafeCell<u8>;

#[derive(Default)]
pub struct Memory {
    atomics: [AtomicU8; ATOMICS],
    mutexes: [Mutex<()>; MUTEXES],
    cell: UnsafeCell<u8>,
    pointer: AtomicPtr<Node>,
    /// The nodes that are left for `drop` to free.
    unfreed: [unwatched::AtomicPtr<Node>; NODES],
}

// SAFETY: a check stops a thread before an access that races.
unsafe impl Sync for Memory {}

impl Memory {
    pub fn with_a_node() -> Self {
        let mut memory = Self::default();
        memory.pointer = AtomicPtr::new(memory.allocate(FIRST_NODE));
        memory
    }

    pub fn call(&self, code: &[Stmt]) -> Reply {
        let guards = Default::default();
        let Ok(reply) =
            code::call(&mut Caller { memory: self, guards, held: ptr::null_mut() }, code);
        reply
    }

    fn allocate(&self, number: u8) -> *mut Node {
        let node = Box::into_raw(Box::new(Node::new(number)));
        self.unfreed[usize::from(number)].store(node, Relaxed);
        node
    }

    fn free(&self, node: *mut Node) {
        for unfreed in self.unfreed.iter().filter(|it| it.load(Relaxed) == node) {
            unfreed.store(ptr::null_mut(), Relaxed);
        }
        // SAFETY: `Heap` holds a freed block back, and reports a second free.
        drop(unsafe { Box::from_raw(node) });
    }
}

impl Drop for Memory {
    fn drop(&mut self) {
        let unfreed = self.unfreed.iter().map(|node| node.load(Relaxed));
        unfreed.filter(|node| !node.is_null()).for_each(|node| self.free(node));
    }
}

struct Caller<'a> {
    memory: &'a Memory,
    guards: [Option<MutexGuard<'a, ()>>; MUTEXES],
    held: *mut Node,
}

fn read(cell: &UnsafeCell<u8>) -> u8 {
    // SAFETY: as for `Sync`.
    cell.with(|value| unsafe { *value })
}

fn write(cell: &UnsafeCell<u8>, new: u8) {
    // SAFETY: as for `Sync`.
    cell.with_mut(|value| unsafe { *value = new });
}

impl Caller<'_> {
    fn hold(&mut self, node: *mut Node) -> u8 {
        self.held = node;
        u8::from(!node.is_null())
    }

    fn node(&self) -> Option<&Node> {
        // SAFETY: `Heap` holds a freed block back, and a check stops a thread before it uses one.
        unsafe { self.held.as_ref() }
    }
}

impl Machine for Caller<'_> {
    type Halt = Infallible;

    fn step(&mut self, step: Step) -> Result<Option<u8>, Infallible> {
        let memory = self.memory;
        let atomic = |at: u8| &memory.atomics[usize::from(at)];
        let mutex = |at: u8| &memory.mutexes[usize::from(at)];
        let mut found = None;
        match step {
            Step::Load(at, order) => found = Some(atomic(at).load(order)),
            Step::Store(at, value, order) => atomic(at).store(value, order),
            Step::Swap(at, value, order) => found = Some(atomic(at).swap(value, order)),
            Step::AddOne(at, order) => found = Some(atomic(at).fetch_add(1, order)),
            Step::Exchange(at, old, new, success, failure) => {
                let (Ok(old) | Err(old)) = atomic(at).compare_exchange(old, new, success, failure);
                found = Some(old);
            }
            Step::Fence(order) => fence(order),
            Step::Choose => found = Some(choose(2) as u8),
            Step::ReadCell => found = Some(read(&memory.cell)),
            Step::WriteCell(value) => write(&memory.cell, value),
            Step::Lock(at) => self.guards[usize::from(at)] = Some(mutex(at).lock().unwrap()),
            Step::TryLock(at) => {
                let guard = mutex(at).try_lock().ok();
                found = Some(u8::from(guard.is_none()));
                if guard.is_some() {
                    self.guards[usize::from(at)] = guard;
                }
            }
            Step::Unlock(at) => self.guards[usize::from(at)] = None,
            Step::Allocate(number) => self.held = memory.allocate(number),
            Step::LoadPointer(order) => found = Some(self.hold(memory.pointer.load(order))),
            Step::SwapPointer(order) => {
                found = Some(self.hold(memory.pointer.swap(self.held, order)));
            }
            Step::ReadNode => found = self.node().map(read),
            Step::WriteNode(value) => self.node().into_iter().for_each(|it| write(it, value)),
            Step::Free if self.held.is_null() => {}
            Step::Free => memory.free(std::mem::take(&mut self.held)),
        }
        Ok(found)
    }

    fn spin(&mut self, _: usize) -> Result<(), Infallible> {
        spin_loop();
        Ok(())
    }
}
