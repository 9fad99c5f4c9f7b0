use super::{Reply, array_of, native::AtomicCell};
use crate::{
    objects::runtime::{Native, Object, Primitive},
    spec::{Data, Kind, Sequential},
};

/// A register with swap. Consensus number 2 (Theorem 5.7.3).
///
/// Outside a check: wait-free for a word-sized value, lock-free for any other.
pub struct SwapRegister<T>(Object<SwapRegisterSpec<T>, AtomicCell<T>>);

primitive_basics!(SwapRegister<T>);

impl<T: Data> SwapRegister<T> {
    /// A register that holds `value`.
    #[inline]
    #[track_caller]
    pub fn new(value: T) -> Self {
        Self(Object::new(SwapRegisterSpec(value)))
    }

    /// `count` registers that each hold `value`.
    #[track_caller]
    pub fn array(count: usize, value: T) -> Vec<Self> {
        array_of!(count, Self::new(value.clone()))
    }

    /// The value held.
    #[inline]
    #[track_caller]
    pub fn read(&self) -> T {
        self.0.apply(SwapRegisterOp::Read).value()
    }

    /// Stores `value`, and returns the value that it replaced.
    #[inline]
    #[track_caller]
    pub fn swap(&self, value: T) -> T {
        self.0.apply(SwapRegisterOp::Swap(value)).value()
    }
}

/// The specification of a [`SwapRegister`]: the value held.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct SwapRegisterSpec<T>(pub T);

/// An operation of a [`SwapRegister`].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum SwapRegisterOp<T> {
    /// Replies with the value.
    Read,
    /// Replaces the value, and replies with the old one.
    Swap(T),
}

impl<T: Data> Sequential for SwapRegisterSpec<T> {
    type Op = SwapRegisterOp<T>;
    type Ret = Reply<T>;

    fn apply(&mut self, op: Self::Op) -> Reply<T> {
        match op {
            SwapRegisterOp::Read => Reply::Value(self.0.clone()),
            SwapRegisterOp::Swap(value) => Reply::Value(std::mem::replace(&mut self.0, value)),
        }
    }
}

impl<T: Data> Primitive for SwapRegisterSpec<T> {
    const KIND: Kind = Kind::SwapRegister;

    fn is_read(op: &Self::Op) -> bool {
        matches!(op, SwapRegisterOp::Read)
    }
}

impl<T: Data> Native<SwapRegisterSpec<T>> for AtomicCell<T> {
    #[inline]
    fn new(initial: SwapRegisterSpec<T>) -> Self {
        Self::holding(initial.0)
    }

    #[inline]
    fn apply(&self, op: SwapRegisterOp<T>) -> Reply<T> {
        match op {
            SwapRegisterOp::Read => Reply::Value(self.load()),
            SwapRegisterOp::Swap(value) => Reply::Value(self.swap(value)),
        }
    }
}
