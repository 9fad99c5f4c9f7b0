use super::{Reply, array_of, native::AtomicCell};
use crate::{
    objects::runtime::{Native, Object, Primitive},
    spec::{Data, Kind, Sequential},
};

/// A register with compare-and-set. Its consensus number is infinite (Theorem 5.8.1).
///
/// Outside a check: wait-free for a word-sized value, lock-free for any other.
pub struct CasRegister<T>(Object<CasRegisterSpec<T>, AtomicCell<T>>);

primitive_basics!(CasRegister<T>);

impl<T: Data> CasRegister<T> {
    /// A register that holds `value`.
    #[inline]
    #[track_caller]
    pub fn new(value: T) -> Self {
        Self(Object::new(CasRegisterSpec(value)))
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
            None => self.0.apply(CasRegisterOp::Read).value(),
        }
    }

    /// Stores `new` if the register holds `expected`, and returns whether it did.
    #[inline(always)]
    #[track_caller]
    pub fn compare_and_set(&self, expected: T, new: T) -> bool {
        match self.0.unchecked() {
            Some(cell) => cell.compare_and_set(&expected, new),
            None => self.0.apply(CasRegisterOp::CompareAndSet(expected, new)).succeeded(),
        }
    }
}

/// The specification of a [`CasRegister`]: the value held.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct CasRegisterSpec<T>(pub T);

/// An operation of a [`CasRegister`].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum CasRegisterOp<T> {
    /// Replies with the value.
    Read,
    /// Replaces the first value by the second, and replies with `Success`.
    CompareAndSet(T, T),
}

impl<T: Data> Sequential for CasRegisterSpec<T> {
    type Op = CasRegisterOp<T>;
    type Ret = Reply<T>;

    fn apply(&mut self, op: Self::Op) -> Reply<T> {
        match op {
            CasRegisterOp::Read => Reply::Value(self.0.clone()),
            CasRegisterOp::CompareAndSet(expected, new) => {
                let matches = self.0 == expected;
                if matches {
                    self.0 = new;
                }
                Reply::Success(matches)
            }
        }
    }
}

impl<T: Data> Primitive for CasRegisterSpec<T> {
    const KIND: Kind = Kind::CasRegister;

    fn is_read(op: &Self::Op) -> bool {
        matches!(op, CasRegisterOp::Read)
    }
}

impl<T: Data> Native<CasRegisterSpec<T>> for AtomicCell<T> {
    #[inline]
    fn new(initial: CasRegisterSpec<T>) -> Self {
        Self::holding(initial.0)
    }

    #[inline]
    fn apply(&self, op: CasRegisterOp<T>) -> Reply<T> {
        match op {
            CasRegisterOp::Read => Reply::Value(self.load()),
            CasRegisterOp::CompareAndSet(expected, new) => {
                Reply::Success(self.compare_and_set(&expected, new))
            }
        }
    }
}
