use bivalent::prelude::*;

/// Consensus for two threads from a stack (Exercise 5.7).
///
/// The stack holds one token. Whoever pops it was first; a thread that finds the stack empty
/// knows that the other was, and that the other has announced its input.
pub struct StackConsensus<T = u32> {
    proposed: Proposals<T>,
    tokens: Stack<()>,
}

impl<T: Data> Consensus<T> for StackConsensus<T> {
    fn new(setup: Setup) -> Self {
        setup.assert_threads_at_most(2);
        Self { proposed: Proposals::new(setup), tokens: Stack::new([()]) }
    }

    fn decide(&self, me: usize, input: T) -> T {
        self.proposed.propose(me, input.clone());
        if self.tokens.pop().is_some() { input } else { self.proposed.of(1 - me) }
    }
}
