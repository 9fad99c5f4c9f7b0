use super::{Reply, misuse::checked_cell, native::Copied};
use crate::{
    objects::runtime::{Object, Primitive, choose},
    spec::{Data, Kind, Sequential},
};

/// Two cells with a compare-and-set that tests both and writes one, which the adversary picks.
/// Its consensus number is infinite (Exercise 5.15).
///
/// Outside a check: lock-free, and the pick is random.
pub struct A2Cas<T>(Object<A2CasSpec<T>, Copied<A2CasSpec<T>>>);

primitive_basics!(A2Cas<T>);

impl<T: Data> A2Cas<T> {
    /// Two cells that each hold `value`.
    #[track_caller]
    pub fn new(value: T) -> Self {
        Self(Object::new(A2CasSpec([value.clone(), value])))
    }

    /// The value of cell 0 or 1.
    ///
    /// # Panics
    /// If `cell` is neither.
    #[track_caller]
    pub fn read(&self, cell: usize) -> T {
        self.0.apply(A2CasOp::Read(cell)).value()
    }

    /// Stores `new` in exactly one cell if both hold what is expected, and returns whether it did.
    #[track_caller]
    pub fn a2cas(&self, expected0: T, expected1: T, new: T) -> bool {
        self.0.apply(A2CasOp::A2cas(expected0, expected1, new)).succeeded()
    }
}

/// The specification of an [`A2Cas`]: the values of its cells.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct A2CasSpec<T>(pub [T; 2]);

/// An operation of an [`A2Cas`].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum A2CasOp<T> {
    /// Replies with the value of this cell.
    Read(usize),
    /// If the cells hold the first two values, stores the third in one. Replies with `Success`.
    A2cas(T, T, T),
}

impl<T: Data> Sequential for A2CasSpec<T> {
    type Op = A2CasOp<T>;
    type Ret = Reply<T>;

    fn apply(&mut self, op: Self::Op) -> Reply<T> {
        match op {
            A2CasOp::Read(cell) => Reply::Value(self.0[checked_cell(cell, 2)].clone()),
            A2CasOp::A2cas(expected0, expected1, new) => {
                let matches = self.0 == [expected0, expected1];
                if matches {
                    self.0[choose(2)] = new;
                }
                Reply::Success(matches)
            }
        }
    }
}

impl<T: Data> Primitive for A2CasSpec<T> {
    const KIND: Kind = Kind::A2Cas;

    fn is_read(op: &Self::Op) -> bool {
        matches!(op, A2CasOp::Read(_))
    }
}
