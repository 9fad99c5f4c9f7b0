use bivalent::prelude::*;

/// An `N`-bounded compare-and-set, used by more than `N` threads (Exercise 5.24). Right for `N`;
/// violates consistency for `N` + 1.
///
/// The last caller gets ⊥ whoever came first, and has to guess.
pub struct BoundedCasOver<const N: usize = 2> {
    threads: usize,
    proposed: Proposals<u32>,
    decision: BoundedCas<Option<u32>>,
}

impl<const N: usize> Consensus for BoundedCasOver<N> {
    fn new(setup: Setup) -> Self {
        let decision = BoundedCas::new(N, None);
        Self { threads: setup.threads, proposed: Proposals::new(setup), decision }
    }

    fn decide(&self, me: usize, input: u32) -> u32 {
        self.proposed.propose(me, input);
        let decision = match self.decision.compare_and_set(None, Some(input)) {
            Some(Ok(())) => None,
            Some(Err(held)) => held,
            None => (0..self.threads).filter(|&id| id != me).find_map(|id| self.proposed.get(id)),
        };
        decision.unwrap_or(input)
    }
}
