use bivalent::prelude::*;

/// 2-set agreement passed off as consensus (Exercise 5.13). Violates consistency.
///
/// With two threads, the object may hand each its own input.
pub struct SetAgreeAsConsensus {
    setup: Setup,
    groups: [ConsensusObject; 2],
}

impl Consensus for SetAgreeAsConsensus {
    fn new(setup: Setup) -> Self {
        let group = Setup::new(setup.threads.div_ceil(2), setup.values);
        Self { setup, groups: [(); 2].map(|()| ConsensusObject::new(group)) }
    }

    fn decide(&self, me: usize, input: u32) -> u32 {
        self.setup.assert_thread(me);
        self.groups[me % 2].decide(me / 2, input)
    }
}
