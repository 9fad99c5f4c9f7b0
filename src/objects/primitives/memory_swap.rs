use super::{Reply, misuse::checked_cell, native::Copied};
use crate::{
    objects::runtime::{Object, Primitive},
    spec::{Data, Kind, Sequential},
};

/// Registers with memory-to-memory swap: the values of two cells can be exchanged in one step.
/// Its consensus number is infinite (Herlihy, "Wait-Free Synchronization", 1991).
///
/// Outside a check: lock-free; each operation copies the cells. A cell that does not exist is a
/// panic.
pub struct MemorySwap<T>(Object<MemorySwapSpec<T>, Copied<MemorySwapSpec<T>>>);

primitive_basics!(MemorySwap<T>);

impl<T: Data> MemorySwap<T> {
    /// One cell for each of `values`, numbered from 0.
    #[track_caller]
    pub fn new(values: impl IntoIterator<Item = T>) -> Self {
        Self(Object::new(MemorySwapSpec(values.into_iter().collect())))
    }

    /// The value of one cell.
    #[track_caller]
    pub fn read(&self, cell: usize) -> T {
        self.0.apply(MemorySwapOp::Read(cell)).value()
    }

    /// Replaces the value of one cell.
    #[track_caller]
    pub fn write(&self, cell: usize, value: T) {
        self.0.apply(MemorySwapOp::Write(cell, value));
    }

    /// Exchanges the values of cells `a` and `b`.
    #[track_caller]
    pub fn swap(&self, a: usize, b: usize) {
        self.0.apply(MemorySwapOp::Swap(a, b));
    }
}

/// The specification of a [`MemorySwap`]: the value of each cell.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct MemorySwapSpec<T>(pub Vec<T>);

/// An operation of a [`MemorySwap`].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum MemorySwapOp<T> {
    /// Replies with the value of this cell.
    Read(usize),
    /// Replaces the value of this cell, and replies `Done`.
    Write(usize, T),
    /// Exchanges the values of two cells, and replies `Done`.
    Swap(usize, usize),
}

impl<T: Data> Sequential for MemorySwapSpec<T> {
    type Op = MemorySwapOp<T>;
    type Ret = Reply<T>;

    fn apply(&mut self, op: Self::Op) -> Reply<T> {
        let cells = self.0.len();
        let at = |cell| checked_cell(cell, cells);
        match op {
            MemorySwapOp::Read(cell) => return Reply::Value(self.0[at(cell)].clone()),
            MemorySwapOp::Write(cell, value) => self.0[at(cell)] = value,
            MemorySwapOp::Swap(a, b) => self.0.swap(at(a), at(b)),
        }
        Reply::Done
    }
}

impl<T: Data> Primitive for MemorySwapSpec<T> {
    const KIND: Kind = Kind::MemorySwap;

    fn is_read(op: &Self::Op) -> bool {
        matches!(op, MemorySwapOp::Read(_))
    }
}
