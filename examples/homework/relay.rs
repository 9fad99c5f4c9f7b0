use bivalent::prelude::*;

/// Students do not see comments of this kind. The flaw: the one before may not be the first.
pub struct Relay {
    proposed: Proposals<u32>,
    baton: SwapRegister<Option<usize>>,
}

impl Consensus for Relay {
    fn new(setup: Setup) -> Self {
        Self { proposed: Proposals::new(setup), baton: SwapRegister::new(None) }
    }

    fn decide(&self, me: usize, input: u32) -> u32 {
        self.proposed.propose(me, input);
        let before = self.baton.swap(Some(me));
        self.proposed.of(before.unwrap_or(me))
    }
}

pub fn given() -> Check {
    Check::consensus::<Relay>()
}
