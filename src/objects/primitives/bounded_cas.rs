use super::native::Copied;
use crate::{
    objects::runtime::{Object, Primitive},
    spec::{Data, Kind, Sequential},
};

/// A compare-and-set register that works for n calls and is faulty from then on. Its consensus
/// number is n (Exercise 5.24), which is also its [capacity](crate::Resources::capacity).
///
/// Outside a check: lock-free.
pub struct BoundedCas<T>(Object<BoundedCasSpec<T>, Copied<BoundedCasSpec<T>>>);

primitive_basics!(BoundedCas<T>);

impl<T: Data> BoundedCas<T> {
    /// A register that holds `value` and answers `n` calls.
    #[track_caller]
    pub fn new(n: usize, value: T) -> Self {
        Self(Object::new(BoundedCasSpec::new(n, value)))
    }

    /// Stores `new` if the register holds `expected`. Gives `Some(Ok(()))` if it did,
    /// `Some(Err(value held))` if it did not, and `None`, the book's ⊥, after the first n calls.
    #[track_caller]
    pub fn compare_and_set(&self, expected: T, new: T) -> Option<Result<(), T>> {
        self.0.apply(BoundedCasOp::CompareAndSet(expected, new))
    }
}

/// The specification of a [`BoundedCas`].
#[non_exhaustive]
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct BoundedCasSpec<T> {
    /// How many more calls it answers.
    pub calls_left: usize,
    /// The value held.
    pub value: T,
}

impl<T> BoundedCasSpec<T> {
    /// A register that holds `value` and answers `n` calls.
    pub const fn new(n: usize, value: T) -> Self {
        Self { calls_left: n, value }
    }
}

/// The operation of a [`BoundedCas`].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum BoundedCasOp<T> {
    /// Replaces the first value by the second; see [`BoundedCas::compare_and_set`].
    CompareAndSet(T, T),
}

impl<T: Data> Sequential for BoundedCasSpec<T> {
    type Op = BoundedCasOp<T>;
    type Ret = Option<Result<(), T>>;

    fn apply(&mut self, BoundedCasOp::CompareAndSet(expected, new): Self::Op) -> Self::Ret {
        self.calls_left = self.calls_left.checked_sub(1)?;
        if self.value != expected {
            return Some(Err(self.value.clone()));
        }
        self.value = new;
        Some(Ok(()))
    }
}

impl<T: Data> Primitive for BoundedCasSpec<T> {
    const KIND: Kind = Kind::BoundedCas;

    fn capacity(&self) -> Option<usize> {
        Some(self.calls_left)
    }
}
