use bivalent::{
    prelude::*,
    primitives::{Reply, SnapshotOp, SnapshotSpec},
};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Stamped<T> {
    stamp: u64,
    value: T,
    /// A scan that the writer took during this update.
    scan: Vec<T>,
}

/// A wait-free atomic snapshot from registers, where thread i updates cell i (§5.5, after §4.3).
///
/// Two equal collects in a row are a snapshot. Otherwise some thread has moved. Every update
/// begins with a scan and stores it, so a thread seen to move twice has taken a whole scan within
/// this one, which can be borrowed. That happens within n + 1 tries.
pub struct Snapshot<T = u32> {
    setup: Setup,
    cells: Vec<Register<Stamped<T>>>,
}

impl<T: Data> Linearizable for Snapshot<T> {
    type Spec = SnapshotSpec<T>;

    fn new(setup: Setup, SnapshotSpec(values): Self::Spec) -> Self {
        let cell = |value| Register::new(Stamped { stamp: 0, value, scan: Vec::new() });
        Self { setup, cells: values.into_iter().map(cell).collect() }
    }

    fn apply(&self, me: usize, op: SnapshotOp<T>) -> Reply<Vec<T>> {
        self.setup.assert_thread(me);
        let SnapshotOp::Update(cell, value) = op else { return Reply::Value(self.scan()) };
        require(cell == me, "a thread updates only the cell with its own id");
        assert!(cell < self.cells.len(), "there is no cell {cell} in this snapshot object");
        let stamp = self.cells[me].read().stamp + 1;
        self.cells[me].write(Stamped { stamp, value, scan: self.scan() });
        Reply::Done
    }
}

impl<T: Data> Snapshot<T> {
    fn scan(&self) -> Vec<T> {
        let collect = || self.cells.iter().map(|cell| cell.read()).collect::<Vec<_>>();
        let first = collect();
        repeat(first.clone(), |before| {
            let now = collect();
            if now == before {
                return Break(now.into_iter().map(|cell| cell.value).collect());
            }
            match now.iter().zip(&first).find(|(now, first)| now.stamp >= first.stamp + 2) {
                Some((moved_twice, _)) => Break(moved_twice.scan.clone()),
                None => Continue(now),
            }
        })
    }
}
