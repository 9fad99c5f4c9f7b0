use bivalent::prelude::*;

/// Consensus for three threads from pairwise registers with double compare-and-set
/// (Exercise 5.10).
///
/// Each thread tries to claim both its registers at once. Any two threads have a register in
/// common, so only the first succeeds, and each loser finds the winner's id in that register.
pub struct DoubleCasConsensus<T = u32> {
    proposed: Proposals<T>,
    claims: PairRegisters<Option<usize>>,
}

impl<T: Data> Consensus<T> for DoubleCasConsensus<T> {
    fn new(setup: Setup) -> Self {
        setup.assert_threads_at_most(3);
        Self { proposed: Proposals::new(setup), claims: PairRegisters::new(None) }
    }

    fn decide(&self, me: usize, input: T) -> T {
        self.proposed.propose(me, input.clone());
        if self.claims.double_compare_and_set(me, [None; 2], [Some(me); 2]) {
            return input;
        }
        let mut partners = (0..3).filter(|&partner| partner != me);
        let winner = partners.find_map(|partner| self.claims.read(me, partner));
        self.proposed.of(winner.expect("the winner has claimed one of this thread's registers"))
    }
}
