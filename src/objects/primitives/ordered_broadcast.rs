use super::{Reply, native::Copied};
use crate::{
    objects::runtime::{Object, Primitive},
    spec::{Data, Kind, Sequential},
};

/// Type B broadcast: all threads receive all messages in one order. Its consensus number is
/// infinite (Exercise 5.16).
///
/// A message can be received as soon as `broadcast` returns. A slow delivery is a slow receiver.
///
/// Outside a check: lock-free; each operation copies the messages.
pub struct OrderedBroadcast<T>(Object<OrderedBroadcastSpec<T>, Copied<OrderedBroadcastSpec<T>>>);

primitive_basics!(OrderedBroadcast<T>);

impl<T: Data> OrderedBroadcast<T> {
    /// A channel on which nothing has been sent.
    #[track_caller]
    pub fn new() -> Self {
        Self(Object::new(OrderedBroadcastSpec(Vec::new())))
    }

    /// Sends `message` to every thread, the caller included.
    #[track_caller]
    pub fn broadcast(&self, message: T) {
        self.0.apply(OrderedBroadcastOp::Broadcast(message));
    }

    /// The message at `position` in the common order, counted from 0, if it has been sent.
    #[track_caller]
    pub fn receive(&self, position: usize) -> Option<T> {
        self.0.apply(OrderedBroadcastOp::Receive(position)).value()
    }
}

impl<T: Data> Default for OrderedBroadcast<T> {
    #[track_caller]
    fn default() -> Self {
        Self::new()
    }
}

/// The specification of an [`OrderedBroadcast`]: the messages, oldest first.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct OrderedBroadcastSpec<T>(pub Vec<T>);

/// An operation of an [`OrderedBroadcast`].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum OrderedBroadcastOp<T> {
    /// Sends a message, and replies `Done`.
    Broadcast(T),
    /// Replies with the message at this position, or `None`.
    Receive(usize),
}

impl<T: Data> Sequential for OrderedBroadcastSpec<T> {
    type Op = OrderedBroadcastOp<T>;
    type Ret = Reply<Option<T>>;

    fn apply(&mut self, op: Self::Op) -> Self::Ret {
        match op {
            OrderedBroadcastOp::Broadcast(message) => {
                self.0.push(message);
                Reply::Done
            }
            OrderedBroadcastOp::Receive(position) => Reply::Value(self.0.get(position).cloned()),
        }
    }
}

impl<T: Data> Primitive for OrderedBroadcastSpec<T> {
    const KIND: Kind = Kind::OrderedBroadcast;

    fn is_read(op: &Self::Op) -> bool {
        matches!(op, OrderedBroadcastOp::Receive(_))
    }
}
