use bivalent::prelude::*;

/// k-set agreement for n threads from k consensus objects of type `C` (Exercise 5.13).
///
/// The threads split into k groups of at most ⌈n/k⌉, and each group agrees on one of its inputs.
pub struct GroupedAgreement<C = ConsensusObject> {
    setup: Setup,
    groups: Vec<C>,
}

impl<C: Consensus> SetAgreement for GroupedAgreement<C> {
    fn new(setup: Setup, k: usize) -> Self {
        assert!(k > 0, "k-set agreement needs a k of at least 1");
        let group = Setup::new(setup.threads.div_ceil(k), setup.values);
        Self { setup, groups: (0..k).map(|_| C::new(group)).collect() }
    }

    fn decide(&self, me: usize, input: u32) -> u32 {
        self.setup.assert_thread(me);
        let k = self.groups.len();
        self.groups[me % k].decide(me / k, input)
    }
}
