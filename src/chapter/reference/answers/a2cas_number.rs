use bivalent::{answer::*, prelude::*, primitives::*};

/// The first call fills one cell, whichever it is, and all later calls fail (Exercise 5.15).
pub struct A2CasNumber(A2Cas<Option<u32>>);

impl Consensus for A2CasNumber {
    fn new(_: Setup) -> Self {
        Self(A2Cas::new(None))
    }

    fn decide(&self, _: usize, input: u32) -> u32 {
        self.0.a2cas(None, None, Some(input));
        self.0.read(0).or_else(|| self.0.read(1)).expect("the first call filled a cell")
    }
}

impl NumberProof for A2CasNumber {
    type Object = A2CasSpec<u32>;

    fn number() -> usize {
        usize::MAX
    }
}
