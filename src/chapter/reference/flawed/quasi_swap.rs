use bivalent::prelude::*;

/// Answer 62 to Exercise 5.17. Violates consistency.
///
/// Each thread takes the other's input if it sees one. When thread 0 holds 1, thread 1 holds 0
/// and each sees the other, they return 0 and 1: the one pair that is forbidden.
pub struct QuasiSwap {
    setup: Setup,
    proposed: Proposals<u32>,
}

impl QuasiConsensus for QuasiSwap {
    fn new(setup: Setup) -> Self {
        setup.assert_threads_at_most(2);
        Self { setup, proposed: Proposals::new(Setup::new(2, 2)) }
    }

    fn decide(&self, me: usize, input: u32) -> u32 {
        self.setup.assert_thread(me);
        self.proposed.propose(me, input);
        self.proposed.get(1 - me).unwrap_or(input)
    }
}
