use bivalent::{
    prelude::*,
    primitives::{QueueOp, QueueSpec, Reply},
};

/// A FIFO queue from fetch-and-add and swap (Fig. 5.18).
///
/// An enqueue reserves the next slot, then fills it. A dequeue sweeps the reserved slots from the
/// start and takes the first item that it finds. It never reports an empty queue: it sweeps
/// again. So a dequeue ends if an item is there for it and the others make finitely many calls,
/// but rivals that keep calling can take each item just ahead of it. Slots are never reused.
pub struct SwapQueue<T = u32> {
    setup: Setup,
    reserved: FetchAdd,
    slots: Supply<SwapRegister<Option<T>>>,
}

impl<T: Data> Linearizable for SwapQueue<T> {
    type Spec = QueueSpec<T>;

    fn new(setup: Setup, QueueSpec(items): Self::Spec) -> Self {
        let reserved = FetchAdd::new(items.len() as i64);
        let slots = Supply::new(move |slot| SwapRegister::new(items.get(slot).cloned()));
        Self { setup, reserved, slots }
    }

    fn apply(&self, me: usize, op: QueueOp<T>) -> Reply<Option<T>> {
        self.setup.assert_thread(me);
        match op {
            QueueOp::Enqueue(item) => {
                let slot = self.reserved.fetch_add(1) as usize;
                self.slots[slot].swap(Some(item));
                Reply::Done
            }
            QueueOp::Dequeue => repeat((), |()| {
                let limit = self.reserved.read() as usize;
                match (0..limit).find_map(|slot| self.slots[slot].swap(None)) {
                    Some(item) => Break(Reply::Value(Some(item))),
                    None => Continue(()),
                }
            }),
        }
    }
}
