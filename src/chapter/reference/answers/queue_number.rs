use bivalent::{answer::*, prelude::*, primitives::*};

/// Whoever dequeues the one token was first. With three threads, the two that race can dequeue
/// all that differs, and the third sees nothing (Theorem 5.4.3).
pub struct QueueNumber {
    proposed: Proposals<u32>,
    tokens: Queue<()>,
}

impl Consensus for QueueNumber {
    fn new(setup: Setup) -> Self {
        Self { proposed: Proposals::new(setup), tokens: Queue::new([()]) }
    }

    fn decide(&self, me: usize, input: u32) -> u32 {
        self.proposed.propose(me, input);
        if self.tokens.dequeue().is_some() { input } else { self.proposed.of(1 - me) }
    }
}

impl NumberProof for QueueNumber {
    type Object = QueueSpec<u32>;

    fn number() -> usize {
        2
    }

    fn orders(state: &QueueSpec<u32>, pending: &[QueueOp<u32>]) -> [Vec<usize>; 2] {
        match (&pending[0], &pending[1]) {
            (QueueOp::Dequeue, QueueOp::Dequeue) => [vec![0], vec![1]],
            (QueueOp::Dequeue, _) if state.0.is_empty() => [vec![0, 1], vec![1]],
            (_, QueueOp::Dequeue) if state.0.is_empty() => [vec![0], vec![1, 0]],
            _ => [vec![0, 1], vec![1, 0]],
        }
    }
}
