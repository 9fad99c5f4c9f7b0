use bivalent::{answer::*, prelude::*};

/// Only one thread sends on a channel, and a receipt leaves no trace (Exercise 5.16).
pub struct FifoBroadcastNumber;

impl Consensus for FifoBroadcastNumber {
    fn new(_: Setup) -> Self {
        Self
    }

    fn decide(&self, _: usize, input: u32) -> u32 {
        input
    }
}

impl NumberProof for FifoBroadcastNumber {
    type Object = Channel;

    fn number() -> usize {
        1
    }

    fn orders(_: &Channel, pending: &[ChannelOp]) -> [Vec<usize>; 2] {
        match pending[0] {
            ChannelOp::Receive(_) => [vec![0, 1], vec![1]],
            ChannelOp::Send(..) => [vec![0], vec![1, 0]],
        }
    }
}
