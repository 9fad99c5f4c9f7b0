use std::collections::VecDeque;

use super::{Reply, native::Copied};
use crate::{
    objects::runtime::{Object, Primitive},
    spec::{Data, Kind, Sequential},
};

/// A double-ended queue. Consensus number 2 (§5.4).
///
/// Outside a check: lock-free; each operation copies the items.
pub struct Deque<T>(Object<DequeSpec<T>, Copied<DequeSpec<T>>>);

primitive_basics!(Deque<T>);

impl<T: Data> Deque<T> {
    /// A deque of `items`, the first at the front.
    #[track_caller]
    pub fn new(items: impl IntoIterator<Item = T>) -> Self {
        Self(Object::new(DequeSpec(items.into_iter().collect())))
    }

    /// Adds `item` at the front.
    #[track_caller]
    pub fn push_front(&self, item: T) {
        self.0.apply(DequeOp::PushFront(item));
    }

    /// Adds `item` at the back.
    #[track_caller]
    pub fn push_back(&self, item: T) {
        self.0.apply(DequeOp::PushBack(item));
    }

    /// Removes the item at the front, if there is one.
    #[track_caller]
    pub fn pop_front(&self) -> Option<T> {
        self.0.apply(DequeOp::PopFront).value()
    }

    /// Removes the item at the back, if there is one.
    #[track_caller]
    pub fn pop_back(&self) -> Option<T> {
        self.0.apply(DequeOp::PopBack).value()
    }
}

/// The specification of a [`Deque`]: its items, front first.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct DequeSpec<T>(pub VecDeque<T>);

/// An operation of a [`Deque`].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum DequeOp<T> {
    /// Adds an item at the front, and replies `Done`.
    PushFront(T),
    /// Adds an item at the back, and replies `Done`.
    PushBack(T),
    /// Removes the item at the front, and replies with it or `None`.
    PopFront,
    /// Removes the item at the back, and replies with it or `None`.
    PopBack,
}

impl<T: Data> Sequential for DequeSpec<T> {
    type Op = DequeOp<T>;
    type Ret = Reply<Option<T>>;

    fn apply(&mut self, op: Self::Op) -> Self::Ret {
        match op {
            DequeOp::PushFront(item) => self.0.push_front(item),
            DequeOp::PushBack(item) => self.0.push_back(item),
            DequeOp::PopFront => return Reply::Value(self.0.pop_front()),
            DequeOp::PopBack => return Reply::Value(self.0.pop_back()),
        }
        Reply::Done
    }
}

impl<T: Data> Primitive for DequeSpec<T> {
    const KIND: Kind = Kind::Deque;
}
