use crate::{
    objects::primitives::{Reply, misuse::assert_thread},
    spec::{Data, Sequential},
};

/// Type A broadcast: each sender's messages arrive in order, and nothing orders two senders
/// (Exercise 5.16). The field holds each sender's messages, oldest first.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct FifoBroadcastSpec<T>(pub Vec<Vec<T>>);

/// An operation of a [`FifoBroadcastSpec`]. The first field is the sender.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum FifoBroadcastOp<T> {
    /// Sends a message, and replies `Done`.
    Broadcast(usize, T),
    /// Replies with the sender's message at this position, or `None`.
    Receive(usize, usize),
}

impl<T: Data> Sequential for FifoBroadcastSpec<T> {
    type Op = FifoBroadcastOp<T>;
    type Ret = Reply<Option<T>>;

    fn apply(&mut self, op: Self::Op) -> Self::Ret {
        let (FifoBroadcastOp::Broadcast(sender, _) | FifoBroadcastOp::Receive(sender, _)) = op;
        assert_thread(sender, self.0.len());
        let sent = &mut self.0[sender];
        match op {
            FifoBroadcastOp::Broadcast(_, message) => {
                sent.push(message);
                Reply::Done
            }
            FifoBroadcastOp::Receive(_, position) => Reply::Value(sent.get(position).cloned()),
        }
    }
}
