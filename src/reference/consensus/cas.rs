use bivalent::prelude::*;

const NOBODY: usize = usize::MAX;

/// Consensus for any number of threads from one compare-and-set register (Fig. 5.16).
///
/// Every thread tries to replace `NOBODY` by its id. Only the first succeeds, and the register
/// never changes again. The winner announced its input before it won, so the others can read it.
pub struct CasConsensus<T = u32> {
    proposed: Proposals<T>,
    winner: CasRegister<usize>,
}

impl<T: Data> Consensus<T> for CasConsensus<T> {
    fn new(setup: Setup) -> Self {
        Self { proposed: Proposals::new(setup), winner: CasRegister::new(NOBODY) }
    }

    fn decide(&self, me: usize, input: T) -> T {
        self.proposed.propose(me, input.clone());
        if self.winner.compare_and_set(NOBODY, me) {
            input
        } else {
            self.proposed.of(self.winner.read())
        }
    }
}
