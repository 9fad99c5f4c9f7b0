use bivalent::prelude::*;

/// A team consensus object from one compare-and-set register (Exercise 5.19).
///
/// The register keeps the first input. That is full consensus, which is more than a team object
/// owes: it is judged only on runs with at most two distinct inputs.
pub struct TeamFromCas {
    setup: Setup,
    first: CasRegister<Option<u32>>,
}

impl TeamConsensus for TeamFromCas {
    fn new(setup: Setup) -> Self {
        Self { setup, first: CasRegister::new(None) }
    }

    fn decide(&self, me: usize, input: u32) -> u32 {
        self.setup.assert_thread(me);
        self.first.compare_and_set(None, Some(input));
        self.first.read().expect("some compare-and-set has succeeded")
    }
}
