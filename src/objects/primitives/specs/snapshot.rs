use crate::{
    objects::primitives::{Reply, misuse::checked_cell},
    spec::{Data, Sequential},
};

/// An atomic snapshot: one cell is written at a time, and all are read at once (§5.5). The field
/// holds the cells.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct SnapshotSpec<T>(pub Vec<T>);

/// An operation of a [`SnapshotSpec`].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum SnapshotOp<T> {
    /// Replaces the value of this cell, and replies `Done`.
    Update(usize, T),
    /// Replies with the values of all cells.
    Scan,
}

impl<T: Data> Sequential for SnapshotSpec<T> {
    type Op = SnapshotOp<T>;
    type Ret = Reply<Vec<T>>;

    fn apply(&mut self, op: Self::Op) -> Self::Ret {
        match op {
            SnapshotOp::Update(cell, value) => {
                let cell = checked_cell(cell, self.0.len());
                self.0[cell] = value;
                Reply::Done
            }
            SnapshotOp::Scan => Reply::Value(self.0.clone()),
        }
    }
}
