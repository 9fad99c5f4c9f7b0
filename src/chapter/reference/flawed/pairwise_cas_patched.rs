use bivalent::prelude::*;

/// Duels in pairs (Exercise 5.9), patched for threads in lockstep. Violates consistency for three.
///
/// A loser follows its victor's victor, if it sees one. But its victor may lose later.
pub struct PairwiseCasPatched {
    proposed: Proposals<u32>,
    beaten_by: Vec<Register<Option<usize>>>,
    /// The register of threads a and b is at a + b - 1.
    taken: [CasRegister<bool>; 3],
}

impl Consensus for PairwiseCasPatched {
    fn new(setup: Setup) -> Self {
        let taken = [[0, 1], [0, 2], [1, 2]].map(|pair| CasRegister::new(false).used_by(pair));
        Self { proposed: Proposals::new(setup), beaten_by: Register::array(3, None), taken }
    }

    fn decide(&self, me: usize, input: u32) -> u32 {
        self.proposed.propose(me, input);
        let loses_to = |other: &usize| !self.taken[me + other - 1].compare_and_set(false, true);
        let Some(victor) = (0..3).filter(|&other| other != me).find(loses_to) else { return input };
        self.beaten_by[me].write(Some(victor));
        self.proposed.of(self.beaten_by[victor].read().unwrap_or(victor))
    }
}
