use bivalent::prelude::*;

/// Consensus for any number of threads from a queue with peek (Exercise 5.8).
///
/// Every thread enqueues its input and nobody dequeues, so the first input stays at the front.
pub struct PeekQueueConsensus<T = u32> {
    setup: Setup,
    inputs: PeekQueue<T>,
}

impl<T: Data> Consensus<T> for PeekQueueConsensus<T> {
    fn new(setup: Setup) -> Self {
        Self { setup, inputs: PeekQueue::new([]) }
    }

    fn decide(&self, me: usize, input: T) -> T {
        self.setup.assert_thread(me);
        self.inputs.enqueue(input);
        self.inputs.peek().expect("this thread has enqueued")
    }
}
