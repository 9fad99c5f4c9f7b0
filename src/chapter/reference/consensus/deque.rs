use bivalent::prelude::*;

/// Consensus for two threads from a double-ended queue (§5.4).
///
/// Each thread pops at its own end. With one token the two ends meet, so only the first gets it.
pub struct DequeConsensus<T = u32> {
    proposed: Proposals<T>,
    tokens: Deque<()>,
}

impl<T: Data> Consensus<T> for DequeConsensus<T> {
    fn new(setup: Setup) -> Self {
        setup.assert_threads_at_most(2);
        Self { proposed: Proposals::new(setup), tokens: Deque::new([()]) }
    }

    fn decide(&self, me: usize, input: T) -> T {
        self.proposed.propose(me, input.clone());
        let token = if me == 0 { self.tokens.pop_front() } else { self.tokens.pop_back() };
        if token.is_some() { input } else { self.proposed.of(1 - me) }
    }
}
