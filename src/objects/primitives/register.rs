use super::{Reply, array_of, native::AtomicCell};
use crate::{
    objects::runtime::{Native, Object, Primitive},
    spec::{Data, Kind, Sequential},
};

/// An atomic read-write register. Consensus number 1 (Theorem 5.2.1).
///
/// Outside a check: wait-free for a word-sized value, lock-free for any other.
pub struct Register<T>(Object<RegisterSpec<T>, AtomicCell<T>>);

primitive_basics!(Register<T>);

impl<T: Data> Register<T> {
    /// A register that holds `value`.
    #[inline]
    #[track_caller]
    pub fn new(value: T) -> Self {
        Self(Object::new(RegisterSpec(value)))
    }

    /// `count` registers that each hold `value`.
    #[track_caller]
    pub fn array(count: usize, value: T) -> Vec<Self> {
        array_of!(count, Self::new(value.clone()))
    }

    /// The value held.
    #[inline(always)]
    #[track_caller]
    pub fn read(&self) -> T {
        match self.0.unchecked() {
            Some(cell) => cell.load(),
            None => self.0.apply(RegisterOp::Read).value(),
        }
    }

    /// Replaces the value.
    #[inline(always)]
    #[track_caller]
    pub fn write(&self, value: T) {
        match self.0.unchecked() {
            Some(cell) => cell.store(value),
            None => _ = self.0.apply(RegisterOp::Write(value)),
        }
    }
}

/// The specification of a [`Register`]: the value held.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct RegisterSpec<T>(pub T);

/// An operation of a [`Register`].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum RegisterOp<T> {
    /// Replies with the value.
    Read,
    /// Replaces the value, and replies `Done`.
    Write(T),
}

impl<T: Data> Sequential for RegisterSpec<T> {
    type Op = RegisterOp<T>;
    type Ret = Reply<T>;

    fn apply(&mut self, op: Self::Op) -> Reply<T> {
        match op {
            RegisterOp::Read => Reply::Value(self.0.clone()),
            RegisterOp::Write(value) => {
                self.0 = value;
                Reply::Done
            }
        }
    }
}

impl<T: Data> Primitive for RegisterSpec<T> {
    const KIND: Kind = Kind::Register;

    fn is_read(op: &Self::Op) -> bool {
        matches!(op, RegisterOp::Read)
    }
}

impl<T: Data> Native<RegisterSpec<T>> for AtomicCell<T> {
    #[inline]
    fn new(initial: RegisterSpec<T>) -> Self {
        Self::holding(initial.0)
    }

    #[inline]
    fn apply(&self, op: RegisterOp<T>) -> Reply<T> {
        match op {
            RegisterOp::Read => Reply::Value(self.load()),
            RegisterOp::Write(value) => {
                self.store(value);
                Reply::Done
            }
        }
    }
}
