use bivalent::prelude::*;

/// Fig. 5.7 with the announcement after the dequeue (Exercise 5.11). Violates validity and
/// consistency.
///
/// The loser can read the winner's register before the winner has written it, and decides the 0
/// that the register started with.
pub struct LateAnnounce {
    setup: Setup,
    proposed: Vec<Register<u32>>,
    tickets: Queue<bool>,
}

impl Consensus for LateAnnounce {
    fn new(setup: Setup) -> Self {
        setup.assert_threads_at_most(2);
        Self { setup, proposed: Register::array(2, 0), tickets: Queue::new([true, false]) }
    }

    fn decide(&self, me: usize, input: u32) -> u32 {
        self.setup.assert_thread(me);
        let won = self.tickets.dequeue() == Some(true);
        self.proposed[me].write(input);
        if won { input } else { self.proposed[1 - me].read() }
    }
}
