use bivalent::{answer::*, prelude::*, primitives::*};

/// Whoever pops the one token was first. With three threads, the two that race can pop all that
/// differs, and the third sees nothing (Exercise 5.7).
pub struct StackNumber {
    proposed: Proposals<u32>,
    tokens: Stack<()>,
}

impl Consensus for StackNumber {
    fn new(setup: Setup) -> Self {
        Self { proposed: Proposals::new(setup), tokens: Stack::new([()]) }
    }

    fn decide(&self, me: usize, input: u32) -> u32 {
        self.proposed.propose(me, input);
        if self.tokens.pop().is_some() { input } else { self.proposed.of(1 - me) }
    }
}

impl NumberProof for StackNumber {
    type Object = StackSpec<u32>;

    fn number() -> usize {
        2
    }

    fn orders(state: &StackSpec<u32>, pending: &[StackOp<u32>]) -> [Vec<usize>; 2] {
        match (&pending[0], &pending[1]) {
            (StackOp::Pop, StackOp::Pop) => [vec![0], vec![1]],
            (StackOp::Pop, _) if state.0.is_empty() => [vec![0, 1], vec![1]],
            (_, StackOp::Pop) if state.0.is_empty() => [vec![0], vec![1, 0]],
            _ => [vec![0, 1], vec![1, 0]],
        }
    }
}
