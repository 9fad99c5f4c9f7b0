use crate::spec::{Data, Sequential};

/// A register whose compare-and-set returns the value that it found (Exercise 5.23). The field is
/// the value held.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct NewCasSpec<T>(pub T);

/// An operation of a [`NewCasSpec`].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum NewCasOp<T> {
    /// Returns the value.
    Read,
    /// Replaces the first value by the second, and returns the value held before.
    CompareAndSet(T, T),
}

impl<T: Data> Sequential for NewCasSpec<T> {
    type Op = NewCasOp<T>;
    type Ret = T;

    fn apply(&mut self, op: Self::Op) -> T {
        match op {
            NewCasOp::CompareAndSet(expected, new) if self.0 == expected => {
                std::mem::replace(&mut self.0, new)
            }
            NewCasOp::CompareAndSet(..) | NewCasOp::Read => self.0.clone(),
        }
    }
}
