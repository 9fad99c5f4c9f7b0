use bivalent::prelude::*;

/// The protocol of the exercises on valence.
pub struct Elect {
    proposed: Vec<Register<u32>>,
    leader: ConsensusObject<usize>,
}

impl Consensus for Elect {
    fn new(setup: Setup) -> Self {
        let proposed = Register::array(setup.threads, 0).into_iter().enumerate();
        let proposed = proposed.map(|(id, it)| it.named(format!("proposed[{id}]"))).collect();
        Self { proposed, leader: ConsensusObject::new(setup).named("leader") }
    }

    fn decide(&self, me: usize, input: u32) -> u32 {
        self.proposed[me].write(input);
        let leader = self.leader.decide(me, me);
        self.proposed[leader].read()
    }
}
