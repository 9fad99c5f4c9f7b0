use bivalent::prelude::*;

/// Consensus for n threads from an n-bounded compare-and-set (Exercise 5.24).
///
/// Each thread makes one call, so none meets the faulty state. The first call stores its input,
/// and each later one fails and is told that value.
pub struct BoundedCasConsensus<T = u32> {
    setup: Setup,
    decision: BoundedCas<Option<T>>,
}

impl<T: Data> Consensus<T> for BoundedCasConsensus<T> {
    fn new(setup: Setup) -> Self {
        Self { setup, decision: BoundedCas::new(setup.threads, None) }
    }

    fn decide(&self, me: usize, input: T) -> T {
        self.setup.assert_thread(me);
        let answer = self.decision.compare_and_set(None, Some(input.clone()));
        match answer.expect("each thread calls at most once") {
            Ok(()) => input,
            Err(held) => held.expect("the call failed, so the register is not empty"),
        }
    }
}
