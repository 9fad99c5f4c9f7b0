use bivalent::prelude::*;

/// Fig. 5.14 stretched to three threads (Theorem 5.7.3). Right for two; violates consistency for
/// three.
///
/// Additions commute, so the counter does not record which of the others came first.
pub struct Common2Three {
    threads: usize,
    proposed: Proposals<u32>,
    arrivals: FetchAdd,
}

impl Consensus for Common2Three {
    fn new(setup: Setup) -> Self {
        let arrivals = FetchAdd::new(0);
        Self { threads: setup.threads, proposed: Proposals::new(setup), arrivals }
    }

    fn decide(&self, me: usize, input: u32) -> u32 {
        self.proposed.propose(me, input);
        if self.arrivals.fetch_add(1) == 0 {
            return input;
        }
        let mut others = (0..self.threads).filter(|&other| other != me);
        others.find_map(|other| self.proposed.get(other)).expect("the winner has proposed")
    }
}
