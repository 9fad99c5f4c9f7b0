use bivalent::prelude::*;

/// Consensus for any number of threads from type B broadcast (Exercise 5.16).
///
/// Every thread broadcasts its input and decides the first message, which is the same for all.
pub struct BroadcastConsensus<T = u32> {
    setup: Setup,
    channel: OrderedBroadcast<T>,
}

impl<T: Data> Consensus<T> for BroadcastConsensus<T> {
    fn new(setup: Setup) -> Self {
        Self { setup, channel: OrderedBroadcast::new() }
    }

    fn decide(&self, me: usize, input: T) -> T {
        self.setup.assert_thread(me);
        self.channel.broadcast(input);
        self.channel.receive(0).expect("this thread has sent a message")
    }
}
