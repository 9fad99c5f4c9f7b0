use bivalent::prelude::*;

/// Consensus for two threads from a priority queue (§5.4).
///
/// The queue hands out the ranks 1 and 2 in that order, so a thread's rank says who was first.
pub struct PriorityQueueConsensus<T = u32> {
    proposed: Proposals<T>,
    ranks: PriorityQueue<u8>,
}

impl<T: Data> Consensus<T> for PriorityQueueConsensus<T> {
    fn new(setup: Setup) -> Self {
        setup.assert_threads_at_most(2);
        Self { proposed: Proposals::new(setup), ranks: PriorityQueue::new([1, 2]) }
    }

    fn decide(&self, me: usize, input: T) -> T {
        self.proposed.propose(me, input.clone());
        if self.ranks.remove_min() == Some(1) { input } else { self.proposed.of(1 - me) }
    }
}
