use bivalent::prelude::*;

/// Consensus for any number of threads from a compare-and-set that cannot be read
/// (Corollary 5.8.2).
///
/// As in Fig. 5.16, the first thread stores its id for good. A loser finds that id by trying to
/// replace each id by itself, which changes nothing and succeeds only for the right one.
pub struct CasOnlyConsensus<T = u32> {
    threads: usize,
    proposed: Proposals<T>,
    winner: CasOnlyRegister<Option<usize>>,
}

impl<T: Data> Consensus<T> for CasOnlyConsensus<T> {
    fn new(setup: Setup) -> Self {
        let winner = CasOnlyRegister::new(None);
        Self { threads: setup.threads, proposed: Proposals::new(setup), winner }
    }

    fn decide(&self, me: usize, input: T) -> T {
        self.proposed.propose(me, input.clone());
        if self.winner.compare_and_set(None, Some(me)) {
            return input;
        }
        let winner = (0..self.threads).find(|&id| self.winner.compare_and_set(Some(id), Some(id)));
        self.proposed.of(winner.expect("the register holds the winner's id"))
    }
}
