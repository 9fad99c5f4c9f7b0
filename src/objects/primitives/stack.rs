use super::{Reply, native::LinkedStack};
use crate::{
    objects::runtime::{Native, Object, Primitive},
    spec::{Data, Kind, Sequential},
};

/// A last-in, first-out stack. Consensus number 2 (Exercise 5.7).
///
/// Outside a check: lock-free, a linked list.
pub struct Stack<T>(Object<StackSpec<T>, LinkedStack<T>>);

primitive_basics!(Stack<T>);

impl<T: Data> Stack<T> {
    /// A stack of `items`, the last on top.
    #[track_caller]
    pub fn new(items: impl IntoIterator<Item = T>) -> Self {
        Self(Object::new(StackSpec(items.into_iter().collect())))
    }

    /// Puts `item` on top.
    #[track_caller]
    pub fn push(&self, item: T) {
        self.0.apply(StackOp::Push(item));
    }

    /// Removes the item on top, if there is one.
    #[track_caller]
    pub fn pop(&self) -> Option<T> {
        self.0.apply(StackOp::Pop).value()
    }
}

/// The specification of a [`Stack`]: its items, the top last.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct StackSpec<T>(pub Vec<T>);

/// An operation of a [`Stack`].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum StackOp<T> {
    /// Adds an item, and replies `Done`.
    Push(T),
    /// Removes an item, and replies with it or `None`.
    Pop,
}

impl<T: Data> Sequential for StackSpec<T> {
    type Op = StackOp<T>;
    type Ret = Reply<Option<T>>;

    fn apply(&mut self, op: Self::Op) -> Self::Ret {
        match op {
            StackOp::Push(item) => {
                self.0.push(item);
                Reply::Done
            }
            StackOp::Pop => Reply::Value(self.0.pop()),
        }
    }
}

impl<T: Data> Primitive for StackSpec<T> {
    const KIND: Kind = Kind::Stack;
}

impl<T: Data> Native<StackSpec<T>> for LinkedStack<T> {
    fn new(initial: StackSpec<T>) -> Self {
        Self::holding(initial.0)
    }

    fn apply(&self, op: StackOp<T>) -> Reply<Option<T>> {
        match op {
            StackOp::Push(item) => {
                self.push(item);
                Reply::Done
            }
            StackOp::Pop => Reply::Value(self.pop()),
        }
    }
}
