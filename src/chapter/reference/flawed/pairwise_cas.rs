use bivalent::prelude::*;

/// Consensus attempted with a compare-and-set register for each pair of three threads
/// (Exercise 5.9). Right for two; violates consistency for three.
///
/// A thread duels each other thread in turn, and follows the first that beats it. But that thread
/// may go on to lose its other duel, in a register that this one may not read.
pub struct PairwiseCas {
    proposed: Proposals<u32>,
    /// The register of threads a and b is at a + b - 1.
    taken: [CasRegister<bool>; 3],
}

impl Consensus for PairwiseCas {
    fn new(setup: Setup) -> Self {
        setup.assert_threads_at_most(3);
        let taken = [[0, 1], [0, 2], [1, 2]].map(|pair| CasRegister::new(false).used_by(pair));
        Self { proposed: Proposals::new(setup), taken }
    }

    fn decide(&self, me: usize, input: u32) -> u32 {
        self.proposed.propose(me, input);
        let mut others = (0..3).filter(|&other| other != me);
        let victor = others.find(|other| !self.taken[me + other - 1].compare_and_set(false, true));
        victor.map_or(input, |victor| self.proposed.of(victor))
    }
}
