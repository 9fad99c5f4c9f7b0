use bivalent::{prelude::*, reference::GroupedAgreement};

/// 2-set agreement passed off as consensus (Exercise 5.13). Violates consistency.
///
/// With two threads, the object may hand each its own input.
pub struct SetAgreeAsConsensus(GroupedAgreement);

impl Consensus for SetAgreeAsConsensus {
    fn new(setup: Setup) -> Self {
        Self(GroupedAgreement::new(setup, 2))
    }

    fn decide(&self, me: usize, input: u32) -> u32 {
        self.0.decide(me, input)
    }
}
