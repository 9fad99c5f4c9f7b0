use bivalent::prelude::*;

/// Quasi-consensus for two threads from registers (Exercise 5.17).
///
/// The one disagreement allowed is thread 0 with 1 and thread 1 with 0. So each thread takes its
/// side of that pair if it has seen that value proposed, and otherwise keeps its input. They can
/// only disagree the wrong way if neither sees the other, and each announces before it looks.
pub struct RegisterQuasi {
    setup: Setup,
    proposed: Proposals<u32>,
}

impl QuasiConsensus for RegisterQuasi {
    fn new(setup: Setup) -> Self {
        setup.assert_threads_at_most(2);
        Self { setup: Setup::new(setup.threads, 2), proposed: Proposals::new(Setup::new(2, 2)) }
    }

    fn decide(&self, me: usize, input: u32) -> u32 {
        self.setup.assert_thread(me);
        self.setup.assert_input(input);
        self.proposed.propose(me, input);
        let theirs = self.proposed.get(1 - me).unwrap_or(input);
        if me == 0 { input.max(theirs) } else { input.min(theirs) }
    }
}
