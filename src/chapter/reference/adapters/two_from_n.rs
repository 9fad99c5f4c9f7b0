use bivalent::prelude::*;

/// Consensus for two threads from a protocol `P` for `N` (Exercise 5.3).
///
/// The two play threads 0 and 1 of `P`. A wait-free protocol cannot tell that the others will
/// never come. So what is impossible for two threads is impossible for more.
pub struct TwoFromN<P, const N: usize> {
    setup: Setup,
    protocol: P,
}

impl<T, P: Consensus<T>, const N: usize> Consensus<T> for TwoFromN<P, N> {
    fn new(setup: Setup) -> Self {
        const { assert!(N >= 2, "the wrapped protocol must be for at least 2 threads") };
        setup.assert_threads_at_most(2);
        Self { setup, protocol: P::new(Setup::new(N, setup.values)) }
    }

    fn decide(&self, me: usize, input: T) -> T {
        self.setup.assert_thread(me);
        self.protocol.decide(me, input)
    }
}
