use bivalent::prelude::*;

/// Consensus for any number of threads from load-linked and store-conditional (§5.8).
///
/// A thread stores its input only if it has found the register empty. The first store breaks all
/// other links, and later loads find the register full, so there is no second.
pub struct LlScConsensus<T = u32> {
    setup: Setup,
    decision: LlScRegister<Option<T>>,
}

impl<T: Data> Consensus<T> for LlScConsensus<T> {
    fn new(setup: Setup) -> Self {
        Self { setup, decision: LlScRegister::new(None) }
    }

    fn decide(&self, me: usize, input: T) -> T {
        self.setup.assert_thread(me);
        if let Some(decision) = self.decision.load_linked(me) {
            return decision;
        }
        self.decision.store_conditional(me, Some(input));
        self.decision.load_linked(me).expect("this store or an earlier one has succeeded")
    }
}
