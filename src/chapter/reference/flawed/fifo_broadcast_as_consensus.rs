use bivalent::prelude::*;

/// Deciding the first message received, over type A broadcast (Exercise 5.16). Violates
/// consistency.
///
/// Nothing orders two senders' messages, so two threads can receive different ones first.
pub struct FifoBroadcastAsConsensus {
    setup: Setup,
    /// The messages of each sender, in order.
    sent: Vec<Register<Vec<u32>>>,
}

impl Consensus for FifoBroadcastAsConsensus {
    fn new(setup: Setup) -> Self {
        Self { setup, sent: Register::array(setup.threads, Vec::new()) }
    }

    fn decide(&self, me: usize, input: u32) -> u32 {
        self.setup.assert_thread(me);
        self.sent[me].write(vec![input]);
        let receive = |sender: usize| self.sent[sender].read().first().copied();
        (0..self.setup.threads).find_map(receive).expect("this thread has sent a message")
    }
}
