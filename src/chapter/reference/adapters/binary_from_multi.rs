use bivalent::prelude::*;

/// Binary consensus from a protocol `P` for `K` values (Exercise 5.4).
///
/// Only 0 and 1 are proposed, so by validity only they are decided. So what is impossible for two
/// values is impossible for more.
pub struct BinaryFromMulti<P, const K: u32> {
    setup: Setup,
    protocol: P,
}

impl<P: Consensus, const K: u32> Consensus for BinaryFromMulti<P, K> {
    fn new(setup: Setup) -> Self {
        const { assert!(K >= 2, "the wrapped protocol must be for at least 2 values") };
        Self { setup: Setup::new(setup.threads, 2), protocol: P::new(Setup::new(setup.threads, K)) }
    }

    fn decide(&self, me: usize, input: u32) -> u32 {
        self.setup.assert_thread(me);
        self.setup.assert_input(input);
        self.protocol.decide(me, input)
    }
}
