use bivalent::prelude::*;

pub struct Solution {
    proposed: Proposals<u32>,
    gate: Shared<objects::Turnstile<K>>,
}

impl Consensus for Solution {
    fn new(setup: Setup) -> Self {
        Self { proposed: Proposals::new(setup), gate: Shared::new(Default::default()) }
    }

    fn decide(&self, me: usize, input: u32) -> u32 {
        self.proposed.propose(me, input);
        if self.gate.apply(()) == 0 { input } else { self.proposed.of(1 - me) }
    }
}
