use std::collections::VecDeque;

use super::{Reply, native::LinkedQueue};
use crate::{
    objects::runtime::{Native, Object, Primitive},
    spec::{Data, Kind, Sequential},
};

/// A queue whose front can be read. Its consensus number is infinite (Exercise 5.8).
///
/// Outside a check: lock-free, a linked list.
pub struct PeekQueue<T>(Object<PeekQueueSpec<T>, LinkedQueue<T>>);

primitive_basics!(PeekQueue<T>);

impl<T: Data> PeekQueue<T> {
    /// A queue of `items`, the first at the front.
    #[track_caller]
    pub fn new(items: impl IntoIterator<Item = T>) -> Self {
        Self(Object::new(PeekQueueSpec(items.into_iter().collect())))
    }

    /// Adds `item` at the back.
    #[track_caller]
    pub fn enqueue(&self, item: T) {
        self.0.apply(PeekQueueOp::Enqueue(item));
    }

    /// Removes the item at the front, if there is one.
    #[track_caller]
    pub fn dequeue(&self) -> Option<T> {
        self.0.apply(PeekQueueOp::Dequeue).value()
    }

    /// The item at the front, which stays there.
    #[track_caller]
    pub fn peek(&self) -> Option<T> {
        self.0.apply(PeekQueueOp::Peek).value()
    }
}

/// The specification of a [`PeekQueue`]: its items, front first.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct PeekQueueSpec<T>(pub VecDeque<T>);

/// An operation of a [`PeekQueue`].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum PeekQueueOp<T> {
    /// Adds an item, and replies `Done`.
    Enqueue(T),
    /// Removes an item, and replies with it or `None`.
    Dequeue,
    /// Replies with the item at the front, or `None`.
    Peek,
}

impl<T: Data> Sequential for PeekQueueSpec<T> {
    type Op = PeekQueueOp<T>;
    type Ret = Reply<Option<T>>;

    fn apply(&mut self, op: Self::Op) -> Self::Ret {
        match op {
            PeekQueueOp::Enqueue(item) => {
                self.0.push_back(item);
                Reply::Done
            }
            PeekQueueOp::Dequeue => Reply::Value(self.0.pop_front()),
            PeekQueueOp::Peek => Reply::Value(self.0.front().cloned()),
        }
    }
}

impl<T: Data> Primitive for PeekQueueSpec<T> {
    const KIND: Kind = Kind::PeekQueue;

    fn is_read(op: &Self::Op) -> bool {
        matches!(op, PeekQueueOp::Peek)
    }
}

impl<T: Data> Native<PeekQueueSpec<T>> for LinkedQueue<T> {
    fn new(initial: PeekQueueSpec<T>) -> Self {
        Self::holding(initial.0)
    }

    fn apply(&self, op: PeekQueueOp<T>) -> Reply<Option<T>> {
        match op {
            PeekQueueOp::Enqueue(item) => {
                self.enqueue(item);
                Reply::Done
            }
            PeekQueueOp::Dequeue => Reply::Value(self.dequeue()),
            PeekQueueOp::Peek => Reply::Value(self.peek()),
        }
    }
}
