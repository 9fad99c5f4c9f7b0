use bivalent::{answer::*, prelude::*, primitives::*};

/// A writer cannot tell whether the other thread moved just before it (Theorem 5.2.1).
pub struct RegisterNumber;

impl Consensus for RegisterNumber {
    fn new(_: Setup) -> Self {
        Self
    }

    fn decide(&self, _: usize, input: u32) -> u32 {
        input
    }
}

impl NumberProof for RegisterNumber {
    type Object = RegisterSpec<u32>;

    fn number() -> usize {
        1
    }

    fn orders(_: &RegisterSpec<u32>, pending: &[RegisterOp<u32>]) -> [Vec<usize>; 2] {
        match pending[0] {
            RegisterOp::Read => [vec![0, 1], vec![1]],
            RegisterOp::Write(_) => [vec![0], vec![1, 0]],
        }
    }
}
