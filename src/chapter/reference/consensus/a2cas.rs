use bivalent::prelude::*;

/// Consensus for any number of threads from an `A2Cas` object (Exercise 5.15).
///
/// Every thread expects both cells to be empty. The first fills one, whichever it is, and all
/// later calls fail. So exactly one cell ever holds a value.
pub struct A2CasConsensus<T = u32> {
    setup: Setup,
    cells: A2Cas<Option<T>>,
}

impl<T: Data> Consensus<T> for A2CasConsensus<T> {
    fn new(setup: Setup) -> Self {
        Self { setup, cells: A2Cas::new(None) }
    }

    fn decide(&self, me: usize, input: T) -> T {
        self.setup.assert_thread(me);
        self.cells.a2cas(None, None, Some(input));
        self.cells.read(0).or_else(|| self.cells.read(1)).expect("the first call filled a cell")
    }
}
