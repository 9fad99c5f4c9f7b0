use bivalent::prelude::*;

/// Consensus for any number of threads from one compare-and-set register (Fig. 5.16).
///
/// Every thread tries to replace `None` by its id. Only the first succeeds, and the register
/// never changes again. The winner announced its input before it won, so the others can read it.
pub struct CasConsensus<T = u32> {
    proposed: Proposals<T>,
    /// A 32-bit id, so that the `Option` fits in one atomic word.
    winner: CasRegister<Option<u32>>,
}

impl<T: Data> Consensus<T> for CasConsensus<T> {
    fn new(setup: Setup) -> Self {
        Self { proposed: Proposals::new(setup), winner: CasRegister::new(None) }
    }

    fn decide(&self, me: usize, input: T) -> T {
        self.proposed.propose(me, input.clone());
        if self.winner.compare_and_set(None, Some(me as u32)) {
            input
        } else {
            self.proposed.of(self.winner.read().expect("someone has won") as usize)
        }
    }
}
