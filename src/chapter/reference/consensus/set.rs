use bivalent::prelude::*;

/// Consensus for two threads from a set (§5.4).
///
/// Both threads insert the same item, and only the first is told that it was absent.
pub struct SetConsensus<T = u32> {
    proposed: Proposals<T>,
    claimed: Set<()>,
}

impl<T: Data> Consensus<T> for SetConsensus<T> {
    fn new(setup: Setup) -> Self {
        setup.assert_threads_at_most(2);
        Self { proposed: Proposals::new(setup), claimed: Set::new([]) }
    }

    fn decide(&self, me: usize, input: T) -> T {
        self.proposed.propose(me, input.clone());
        if self.claimed.insert(()) { input } else { self.proposed.of(1 - me) }
    }
}
