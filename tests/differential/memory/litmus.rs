//! Straight-line programs on atomics, in which every access has its own ordering.

use std::sync::atomic::Ordering;

use bivalent::sync::atomic::{AtomicU8, fence};

pub const LOCATIONS: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    Load(usize, Ordering),
    Store(usize, u8, Ordering),
    Swap(usize, u8, Ordering),
    /// Stores the second value if it finds the first. The second ordering is for failure.
    Exchange(usize, u8, u8, Ordering, Ordering),
    Fence(Ordering),
}

/// The accesses of each thread. Every location starts at 0.
pub type Litmus = Vec<Vec<Access>>;

/// The values that each thread read, in order.
pub type Reads = Vec<Vec<u8>>;

pub fn perform(accesses: &[Access], memory: &[AtomicU8; LOCATIONS]) -> Vec<u8> {
    let read = |access: &Access| match *access {
        Access::Load(at, order) => Some(memory[at].load(order)),
        Access::Swap(at, value, order) => Some(memory[at].swap(value, order)),
        Access::Exchange(at, old, new, success, failure) => {
            let (Ok(found) | Err(found)) = memory[at].compare_exchange(old, new, success, failure);
            Some(found)
        }
        Access::Store(at, value, order) => {
            memory[at].store(value, order);
            None
        }
        Access::Fence(order) => {
            fence(order);
            None
        }
    };
    accesses.iter().filter_map(read).collect()
}
