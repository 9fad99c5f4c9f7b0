//! Proves a ring buffer for one producer and one consumer, against a specification of one's own.
#![allow(unsafe_code, reason = "the slots are plain memory")]

use std::collections::VecDeque;

use bivalent::{
    prelude::*,
    sync::{
        Heap, UnsafeCell,
        atomic::{AtomicUsize, Ordering::*},
    },
};

#[global_allocator]
static HEAP: Heap = Heap::new();

const CAPACITY: usize = 2;

#[derive(Default)]
struct Ring {
    slots: [UnsafeCell<u32>; CAPACITY],
    /// How many items were ever put, and taken. Each has one writer.
    put: AtomicUsize,
    taken: AtomicUsize,
}

// SAFETY: the counts hand each slot back and forth, which is what the check proves.
unsafe impl Sync for Ring {}

impl Ring {
    fn put(&self, item: u32) -> Option<u32> {
        let put = self.put.load(Relaxed);
        if put - self.taken.load(Acquire) == CAPACITY {
            return Some(item);
        }
        // SAFETY: the consumer is done with this slot.
        self.slots[put % CAPACITY].with_mut(|slot| unsafe { *slot = item });
        self.put.store(put + 1, Release);
        None
    }

    fn take(&self) -> Option<u32> {
        let taken = self.taken.load(Relaxed);
        if self.put.load(Acquire) == taken {
            return None;
        }
        // SAFETY: the producer is done with this slot.
        let item = self.slots[taken % CAPACITY].with(|slot| unsafe { *slot });
        self.taken.store(taken + 1, Release);
        Some(item)
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
struct Bounded(VecDeque<u32>);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Op {
    /// Gives the item back if there is no room.
    Put(u32),
    Take,
}

impl Sequential for Bounded {
    type Op = Op;
    type Ret = Option<u32>;

    fn apply(&mut self, op: Op) -> Option<u32> {
        match op {
            Op::Put(item) if self.0.len() == CAPACITY => Some(item),
            Op::Put(item) => {
                self.0.push_back(item);
                None
            }
            Op::Take => self.0.pop_front(),
        }
    }
}

impl Linearizable for Ring {
    type Spec = Bounded;

    fn new(_: Setup, _: Bounded) -> Self {
        Self::default()
    }

    fn apply(&self, _: usize, op: Op) -> Option<u32> {
        match op {
            Op::Put(item) => self.put(item),
            Op::Take => self.take(),
        }
    }
}

/// The third item wraps round to the first slot.
fn check() -> Check<Op> {
    Check::object::<Ring>(Bounded::default())
        .scenario([(1..=3).map(Op::Put).collect(), vec![Op::Take; 3]])
}

fn main() {
    print!("{}", check().run());
}

#[test]
fn the_ring_is_proved_and_needs_each_of_its_orderings() {
    let orderings = check().orderings();
    for property in [Property::Linearizability, Property::RaceFreedom, Property::WaitFreedom] {
        assert_eq!(orderings.report.verdict(property), Verdict::Proved, "{orderings}");
    }
    let broken = orderings.uses.iter().map(|used| Some(used.finding.as_ref()?.property));
    assert_eq!(broken.collect::<Vec<_>>(), [Some(Property::RaceFreedom); 4], "{orderings}");
}
