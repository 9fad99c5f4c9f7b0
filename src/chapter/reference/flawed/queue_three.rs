use bivalent::prelude::*;

/// Fig. 5.7 stretched to three threads (Theorem 5.4.3). Right for two; violates consistency for
/// three.
///
/// A loser learns that it lost, but not to whom, and has to guess.
pub struct QueueThree {
    threads: usize,
    proposed: Proposals<u32>,
    tickets: Queue<bool>,
}

impl Consensus for QueueThree {
    fn new(setup: Setup) -> Self {
        let tickets = Queue::new((0..setup.threads).map(|place| place == 0));
        Self { threads: setup.threads, proposed: Proposals::new(setup), tickets }
    }

    fn decide(&self, me: usize, input: u32) -> u32 {
        self.proposed.propose(me, input);
        if self.tickets.dequeue() == Some(true) {
            return input;
        }
        let mut others = (0..self.threads).filter(|&other| other != me);
        others.find_map(|other| self.proposed.get(other)).expect("the winner has proposed")
    }
}
