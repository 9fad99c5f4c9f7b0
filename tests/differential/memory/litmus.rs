//! Programs without loops, on atomics and cells, in which every access has its own ordering.

use std::sync::atomic::Ordering;

use bivalent::sync::{
    UnsafeCell,
    atomic::{AtomicU8, fence},
};

pub const LOCATIONS: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    Load(usize, Ordering),
    Store(usize, u8, Ordering),
    Swap(usize, u8, Ordering),
    /// Stores the second value if it finds the first. The second ordering is for failure.
    Exchange(usize, u8, u8, Ordering, Ordering),
    /// The same, but it may fail for no reason. A thread has at most two.
    WeakExchange(usize, u8, u8, Ordering, Ordering),
    Fence(Ordering),
    /// Of a cell. Cells have locations of their own.
    Read(usize),
    Write(usize, u8),
    /// The thread goes on only if the last value that it read was not 0.
    IfSet,
}

/// The accesses of each thread. Every location starts at 0.
pub type Litmus = Vec<Vec<Access>>;

/// The values that each thread read, in order.
pub type Reads = Vec<Vec<u8>>;

#[derive(Default)]
pub struct Memory {
    atomics: [AtomicU8; LOCATIONS],
    cells: [UnsafeCell<u8>; LOCATIONS],
}

#[allow(unsafe_code, reason = "the programs are meant to race")]
// SAFETY: a check stops a thread before an access that races.
unsafe impl Sync for Memory {}

impl Memory {
    pub fn perform(&self, accesses: &[Access]) -> Vec<u8> {
        let mut reads = Vec::new();
        for &access in accesses {
            if access == Access::IfSet && reads.last() == Some(&0) {
                break;
            }
            self.access(access, &mut reads);
        }
        reads
    }

    #[allow(unsafe_code, reason = "a cell lends a raw pointer")]
    fn access(&self, access: Access, reads: &mut Vec<u8>) {
        let (atomics, found) = (&self.atomics, |(Ok(found) | Err(found))| found);
        match access {
            Access::Load(at, order) => reads.push(atomics[at].load(order)),
            Access::Store(at, value, order) => atomics[at].store(value, order),
            Access::Swap(at, value, order) => reads.push(atomics[at].swap(value, order)),
            Access::Exchange(at, old, new, success, failure) => {
                reads.push(found(atomics[at].compare_exchange(old, new, success, failure)));
            }
            Access::WeakExchange(at, old, new, success, failure) => {
                reads.push(found(atomics[at].compare_exchange_weak(old, new, success, failure)));
            }
            Access::Fence(order) => fence(order),
            // SAFETY: as for `Sync`.
            Access::Read(at) => reads.push(self.cells[at].with(|cell| unsafe { *cell })),
            // SAFETY: likewise.
            Access::Write(at, value) => self.cells[at].with_mut(|cell| unsafe { *cell = value }),
            Access::IfSet => {}
        }
    }
}
