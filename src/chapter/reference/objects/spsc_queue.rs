use bivalent::{
    prelude::*,
    primitives::{QueueOp, QueueSpec, Reply},
};

/// A wait-free queue from registers, where thread 0 enqueues and thread 1 dequeues (§5.4).
///
/// Each end has one owner, so nobody races for a slot. An enqueue takes effect when it fills its
/// slot, and a dequeue when it reads one. Slots are never reused.
pub struct SpscQueue<T = u32> {
    setup: Setup,
    head: Register<usize>,
    tail: Register<usize>,
    slots: Supply<Register<Option<T>>>,
}

impl<T: Data> Linearizable for SpscQueue<T> {
    type Spec = QueueSpec<T>;

    fn new(setup: Setup, QueueSpec(items): Self::Spec) -> Self {
        setup.assert_threads_at_most(2);
        let tail = Register::new(items.len());
        let slots = Supply::new(move |slot| Register::new(items.get(slot).cloned()));
        Self { setup, head: Register::new(0), tail, slots }
    }

    fn apply(&self, me: usize, op: QueueOp<T>) -> Reply<Option<T>> {
        self.setup.assert_thread(me);
        match op {
            QueueOp::Enqueue(item) => {
                require(me == 0, "only thread 0 enqueues");
                let tail = self.tail.read();
                self.slots[tail].write(Some(item));
                self.tail.write(tail + 1);
                Reply::Done
            }
            QueueOp::Dequeue => {
                require(me == 1, "only thread 1 dequeues");
                let head = self.head.read();
                let item = self.slots[head].read();
                if item.is_some() {
                    self.head.write(head + 1);
                }
                Reply::Value(item)
            }
        }
    }
}
