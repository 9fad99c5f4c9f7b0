use bivalent::prelude::*;

pub struct Refereed {
    proposed: Proposals<u32>,
    referee: StickyBit,
}

impl Consensus for Refereed {
    fn new(setup: Setup) -> Self {
        Self { proposed: Proposals::new(setup), referee: StickyBit::new() }
    }

    fn decide(&self, me: usize, input: u32) -> u32 {
        self.proposed.propose(me, input);
        self.referee.write(me == 1);
        let first = usize::from(self.referee.read() == Some(true));
        self.proposed.of(first)
    }
}

pub fn given() -> Check {
    Check::consensus::<Refereed>()
}
