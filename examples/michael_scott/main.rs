//! Proves a lock-free queue.

mod queue;

use bivalent::sync;
use bivalent::{
    prelude::*,
    primitives::{QueueOp, QueueOp::*, QueueSpec, Reply},
};

#[global_allocator]
static HEAP: sync::Heap = sync::Heap::new();

impl Linearizable for queue::Queue<u32> {
    type Spec = QueueSpec<u32>;

    fn new(_: Setup, initial: Self::Spec) -> Self {
        let queue = Self::new();
        initial.0.into_iter().for_each(|item| queue.enqueue(item));
        queue
    }

    fn apply(&self, _: usize, op: QueueOp<u32>) -> Reply<Option<u32>> {
        match op {
            Enqueue(item) => {
                self.enqueue(item);
                Reply::Done
            }
            Dequeue => Reply::Value(self.dequeue()),
        }
    }
}

fn check() -> Report {
    Check::object::<queue::Queue<u32>>(QueueSpec([].into()))
        .scenario([vec![Enqueue(1), Dequeue], vec![Enqueue(2)], vec![Dequeue]])
        .claim(Progress::LockFree)
        .run()
}

fn main() {
    print!("{}", check());
}

#[test]
fn the_queue_is_proved() {
    let report = check();
    report.assert_passed();
    for property in [Property::Linearizability, Property::RaceFreedom, Property::MemorySafety] {
        assert_eq!(report.verdict(property), Verdict::Proved, "{report}");
    }
}
