use bivalent::{answer::*, prelude::*, primitives::*};

/// Three threads make one call each. Of four, three can use the object up, and the last then
/// learns nothing from it (Exercise 5.24).
pub struct BoundedCasNumber(BoundedCas<Option<u32>>);

impl Consensus for BoundedCasNumber {
    fn new(_: Setup) -> Self {
        Self(BoundedCas::new(3, None))
    }

    fn decide(&self, _: usize, input: u32) -> u32 {
        let answer = self.0.compare_and_set(None, Some(input));
        answer.expect("there are three calls at most").err().flatten().unwrap_or(input)
    }
}

impl NumberProof for BoundedCasNumber {
    type Object = BoundedCasSpec<u32>;

    fn number() -> usize {
        3
    }

    fn orders(state: &BoundedCasSpec<u32>, _: &[BoundedCasOp<u32>]) -> [Vec<usize>; 2] {
        match state.calls_left {
            0 | 1 => [vec![0], vec![1]],
            _ => [vec![0, 1, 2], vec![1, 0, 2]],
        }
    }
}
