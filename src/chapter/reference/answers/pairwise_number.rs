use bivalent::{answer::*, prelude::*, primitives::*};

/// Two threads share a register. Three never do, so no state is critical (Exercise 5.9).
pub struct PairwiseNumber(CasRegister<Option<u32>>);

impl Consensus for PairwiseNumber {
    fn new(_: Setup) -> Self {
        Self(CasRegister::new(None))
    }

    fn decide(&self, _: usize, input: u32) -> u32 {
        self.0.compare_and_set(None, Some(input));
        self.0.read().expect("some thread has stored its input")
    }
}

impl NumberProof for PairwiseNumber {
    type Object = CasRegisterSpec<u32>;

    fn number() -> usize {
        2
    }
}
