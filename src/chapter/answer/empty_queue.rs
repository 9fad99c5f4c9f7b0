use crate::{
    Kind, Shared,
    objects::{
        primitives::{QueueOp, QueueSpec},
        runtime::{in_check, require, with_call},
    },
};

/// A FIFO queue that is empty when the threads start: nothing can be enqueued in `new`.
#[derive(Debug)]
pub struct EmptyQueue(Shared<spec::EmptyQueue>);

/// It is private, so that no answer can make one with items in it. Reports name it.
mod spec {
    use crate::{Sequential, objects::primitives::QueueSpec};

    #[derive(Clone, Debug, PartialEq, Eq, Hash)]
    pub(super) struct EmptyQueue(pub(super) QueueSpec<u32>);

    impl Sequential for EmptyQueue {
        type Op = <QueueSpec<u32> as Sequential>::Op;
        type Ret = <QueueSpec<u32> as Sequential>::Ret;

        fn apply(&mut self, op: Self::Op) -> Self::Ret {
            self.0.apply(op)
        }
    }
}

impl EmptyQueue {
    /// A queue with no items.
    #[track_caller]
    pub fn new() -> Self {
        Self(Shared::new(spec::EmptyQueue(QueueSpec([].into()))))
    }

    /// Adds `item` at the back. In a check, only a thread's call may do this.
    #[track_caller]
    pub fn enqueue(&self, item: u32) {
        let is_in_a_call = !in_check() || with_call(|_| ()).is_some();
        require(
            is_in_a_call,
            "an `EmptyQueue` must start empty; enqueue in `decide`, not in `new`",
        );
        self.0.apply(QueueOp::Enqueue(item));
    }

    /// Removes the item at the front, if there is one.
    #[track_caller]
    pub fn dequeue(&self) -> Option<u32> {
        self.0.apply(QueueOp::Dequeue).value()
    }

    pub(crate) fn kind() -> Kind {
        Kind::of::<spec::EmptyQueue>()
    }
}

impl Default for EmptyQueue {
    #[track_caller]
    fn default() -> Self {
        Self::new()
    }
}
