use bivalent::prelude::*;

/// Consensus for two threads from fetch-and-add (Fig. 5.14, with f(x) = x + 1).
///
/// Each thread counts itself in, and the first sees that nobody came before.
pub struct FetchAddConsensus<T = u32> {
    proposed: Proposals<T>,
    arrivals: FetchAdd,
}

impl<T: Data> Consensus<T> for FetchAddConsensus<T> {
    fn new(setup: Setup) -> Self {
        setup.assert_threads_at_most(2);
        Self { proposed: Proposals::new(setup), arrivals: FetchAdd::new(0) }
    }

    fn decide(&self, me: usize, input: T) -> T {
        self.proposed.propose(me, input.clone());
        if self.arrivals.fetch_add(1) == 0 { input } else { self.proposed.of(1 - me) }
    }
}
