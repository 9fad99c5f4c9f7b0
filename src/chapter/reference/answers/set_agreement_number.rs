use bivalent::{answer::*, prelude::*};

/// The object can give each thread the same response in either order: a value that it has returned
/// before, or else the thread's own (Exercise 5.13).
pub struct SetAgreementNumber;

impl Consensus for SetAgreementNumber {
    fn new(_: Setup) -> Self {
        Self
    }

    fn decide(&self, _: usize, input: u32) -> u32 {
        input
    }
}

impl NumberProof for SetAgreementNumber {
    type Object = SetAgree;

    fn number() -> usize {
        1
    }

    fn orders(_: &SetAgree, _: &[u32]) -> [Vec<usize>; 2] {
        [vec![0, 1], vec![1, 0]]
    }

    fn responses(state: &SetAgree, pending: &[u32]) -> Vec<u32> {
        pending.iter().map(|own| *state.returned.first().unwrap_or(own)).collect()
    }
}
