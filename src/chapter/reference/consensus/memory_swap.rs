use bivalent::prelude::*;

/// Consensus for any number of threads from memory-to-memory swap (Herlihy, 1991).
///
/// Each thread has a cell, and one more cell holds the only token. Every thread swaps its own
/// cell with that one. The first takes the token, which then never moves, and all look for it.
pub struct MemorySwapConsensus<T = u32> {
    threads: usize,
    proposed: Proposals<T>,
    has_token: MemorySwap<bool>,
}

impl<T: Data> Consensus<T> for MemorySwapConsensus<T> {
    fn new(setup: Setup) -> Self {
        let threads = setup.threads;
        let has_token = MemorySwap::new((0..=threads).map(|cell| cell == threads));
        Self { threads, proposed: Proposals::new(setup), has_token }
    }

    fn decide(&self, me: usize, input: T) -> T {
        self.proposed.propose(me, input);
        self.has_token.swap(me, self.threads);
        let winner = (0..self.threads).find(|&id| self.has_token.read(id));
        self.proposed.of(winner.expect("the first swap took the token"))
    }
}
