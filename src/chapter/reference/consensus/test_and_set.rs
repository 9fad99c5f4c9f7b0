use bivalent::prelude::*;

/// Consensus for two threads from test-and-set (Fig. 5.14, with f(x) = 1).
///
/// Only the first thread finds the bit clear. The second decides the first one's input.
pub struct TestAndSetConsensus<T = u32> {
    proposed: Proposals<T>,
    taken: TestAndSet,
}

impl<T: Data> Consensus<T> for TestAndSetConsensus<T> {
    fn new(setup: Setup) -> Self {
        setup.assert_threads_at_most(2);
        Self { proposed: Proposals::new(setup), taken: TestAndSet::new() }
    }

    fn decide(&self, me: usize, input: T) -> T {
        self.proposed.propose(me, input.clone());
        if self.taken.test_and_set() { self.proposed.of(1 - me) } else { input }
    }
}
