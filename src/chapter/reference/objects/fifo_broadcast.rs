use bivalent::{
    prelude::*,
    primitives::{FifoBroadcastOp, FifoBroadcastSpec, Reply},
};

/// Wait-free type A broadcast from registers (Exercise 5.16).
///
/// Each sender keeps its messages in a register that it alone writes. Since registers can build
/// it, type A broadcast has consensus number 1 (Corollary 5.1.3).
pub struct FifoBroadcast<T = u32> {
    setup: Setup,
    sent: Vec<Register<Vec<T>>>,
}

impl<T: Data> Linearizable for FifoBroadcast<T> {
    type Spec = FifoBroadcastSpec<T>;

    fn new(setup: Setup, FifoBroadcastSpec(sent): Self::Spec) -> Self {
        Self { setup, sent: sent.into_iter().map(|messages| Register::new(messages)).collect() }
    }

    fn apply(&self, me: usize, op: FifoBroadcastOp<T>) -> Reply<Option<T>> {
        self.setup.assert_thread(me);
        let (FifoBroadcastOp::Broadcast(sender, _) | FifoBroadcastOp::Receive(sender, _)) = op;
        assert!(sender < self.sent.len(), "there is no sender {sender} on this channel");
        let mut messages = self.sent[sender].read();
        match op {
            FifoBroadcastOp::Broadcast(_, message) => {
                require(sender == me, "a thread broadcasts only under its own id");
                messages.push(message);
                self.sent[me].write(messages);
                Reply::Done
            }
            FifoBroadcastOp::Receive(_, position) => Reply::Value(messages.get(position).cloned()),
        }
    }
}
