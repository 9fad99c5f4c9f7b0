use bivalent::prelude::*;

/// Answer 62 to Exercise 5.17, patched for two threads in lockstep. Violates consistency.
///
/// If each knows that the other has seen it, both take the smaller input. But one may learn that,
/// and the other not.
pub struct QuasiSwapPatched {
    proposed: Proposals<u32>,
    has_seen: Vec<Register<bool>>,
}

impl QuasiConsensus for QuasiSwapPatched {
    fn new(setup: Setup) -> Self {
        setup.assert_threads_at_most(2);
        Self { proposed: Proposals::new(Setup::new(2, 2)), has_seen: Register::array(2, false) }
    }

    fn decide(&self, me: usize, input: u32) -> u32 {
        self.proposed.propose(me, input);
        let Some(theirs) = self.proposed.get(1 - me) else { return input };
        self.has_seen[me].write(true);
        if self.has_seen[1 - me].read() { input.min(theirs) } else { theirs }
    }
}
