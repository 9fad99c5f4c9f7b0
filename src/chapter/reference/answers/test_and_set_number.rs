use bivalent::{answer::*, prelude::*};

/// Whoever finds the bit clear was first. A read leaves no trace, and any other call hides the one
/// before it from a third thread (Theorem 5.7.3).
pub struct TestAndSetNumber {
    proposed: Proposals<u32>,
    taken: TestAndSet,
}

impl Consensus for TestAndSetNumber {
    fn new(setup: Setup) -> Self {
        Self { proposed: Proposals::new(setup), taken: TestAndSet::new() }
    }

    fn decide(&self, me: usize, input: u32) -> u32 {
        self.proposed.propose(me, input);
        if !self.taken.test_and_set() { input } else { self.proposed.of(1 - me) }
    }
}

impl NumberProof for TestAndSetNumber {
    type Object = Flag;

    fn number() -> usize {
        2
    }

    fn orders(_: &Flag, pending: &[FlagOp]) -> [Vec<usize>; 2] {
        match pending[0] {
            FlagOp::Read => [vec![0, 1], vec![1]],
            FlagOp::TestAndSet | FlagOp::Reset => [vec![0], vec![1, 0]],
        }
    }
}
