use bivalent::prelude::*;

/// Consensus for two threads from swap (Fig. 5.14, with a constant f).
///
/// Both threads swap the token out, and only the first gets it.
pub struct SwapConsensus<T = u32> {
    proposed: Proposals<T>,
    token: SwapRegister<bool>,
}

impl<T: Data> Consensus<T> for SwapConsensus<T> {
    fn new(setup: Setup) -> Self {
        setup.assert_threads_at_most(2);
        Self { proposed: Proposals::new(setup), token: SwapRegister::new(true) }
    }

    fn decide(&self, me: usize, input: T) -> T {
        self.proposed.propose(me, input.clone());
        if self.token.swap(false) { input } else { self.proposed.of(1 - me) }
    }
}
