use bivalent::{
    prelude::*,
    primitives::{FifoBroadcastOp, FifoBroadcastSpec},
    reference::FifoBroadcast,
};

/// Deciding the first message received, over type A broadcast (Exercise 5.16). Violates
/// consistency.
///
/// Nothing orders two senders' messages, so two threads can receive different ones first.
pub struct FifoBroadcastAsConsensus {
    threads: usize,
    channel: FifoBroadcast,
}

impl Consensus for FifoBroadcastAsConsensus {
    fn new(setup: Setup) -> Self {
        let silence = FifoBroadcastSpec(vec![Vec::new(); setup.threads]);
        Self { threads: setup.threads, channel: FifoBroadcast::new(setup, silence) }
    }

    fn decide(&self, me: usize, input: u32) -> u32 {
        self.channel.apply(me, FifoBroadcastOp::Broadcast(me, input));
        let receive = |sender| self.channel.apply(me, FifoBroadcastOp::Receive(sender, 0)).value();
        (0..self.threads).find_map(receive).expect("this thread has sent a message")
    }
}
