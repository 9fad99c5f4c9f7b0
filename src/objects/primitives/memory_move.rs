use super::{Reply, misuse::checked_cell, native::Copied};
use crate::{
    objects::runtime::{Object, Primitive},
    spec::{Data, Kind, Sequential},
};

/// Registers with memory-to-memory move: one cell can be copied to another in one step.
/// Its consensus number is infinite (Herlihy, "Wait-Free Synchronization", 1991).
///
/// Outside a check: lock-free; each operation copies the cells. A cell that does not exist is a
/// panic.
pub struct MemoryMove<T>(Object<MemoryMoveSpec<T>, Copied<MemoryMoveSpec<T>>>);

primitive_basics!(MemoryMove<T>);

impl<T: Data> MemoryMove<T> {
    /// One cell for each of `values`, numbered from 0.
    #[track_caller]
    pub fn new(values: impl IntoIterator<Item = T>) -> Self {
        Self(Object::new(MemoryMoveSpec(values.into_iter().collect())))
    }

    /// The value of one cell.
    #[track_caller]
    pub fn read(&self, cell: usize) -> T {
        self.0.apply(MemoryMoveOp::Read(cell)).value()
    }

    /// Replaces the value of one cell.
    #[track_caller]
    pub fn write(&self, cell: usize, value: T) {
        self.0.apply(MemoryMoveOp::Write(cell, value));
    }

    /// Copies the value of cell `from` to cell `to`, without revealing it.
    #[track_caller]
    pub fn copy(&self, from: usize, to: usize) {
        self.0.apply(MemoryMoveOp::Copy(from, to));
    }
}

/// The specification of a [`MemoryMove`]: the value of each cell.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct MemoryMoveSpec<T>(pub Vec<T>);

/// An operation of a [`MemoryMove`].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum MemoryMoveOp<T> {
    /// Replies with the value of this cell.
    Read(usize),
    /// Replaces the value of this cell, and replies `Done`.
    Write(usize, T),
    /// Copies the first cell to the second, and replies `Done`.
    Copy(usize, usize),
}

impl<T: Data> Sequential for MemoryMoveSpec<T> {
    type Op = MemoryMoveOp<T>;
    type Ret = Reply<T>;

    fn apply(&mut self, op: Self::Op) -> Reply<T> {
        let cells = self.0.len();
        let at = |cell| checked_cell(cell, cells);
        match op {
            MemoryMoveOp::Read(cell) => return Reply::Value(self.0[at(cell)].clone()),
            MemoryMoveOp::Write(cell, value) => self.0[at(cell)] = value,
            MemoryMoveOp::Copy(from, to) => self.0[at(to)] = self.0[at(from)].clone(),
        }
        Reply::Done
    }
}

impl<T: Data> Primitive for MemoryMoveSpec<T> {
    const KIND: Kind = Kind::MemoryMove;

    fn is_read(op: &Self::Op) -> bool {
        matches!(op, MemoryMoveOp::Read(_))
    }
}
