use bivalent::{
    prelude::*,
    sync::{UnsafeCell, atomic::*},
};
use objects::{Mailbox, MailboxOp};

pub struct Solution {}

impl Linearizable for Solution {
    type Spec = Mailbox;

    fn new(_: Setup, _empty: Mailbox) -> Self {
        todo!("not attempted")
    }

    fn apply(&self, me: usize, op: MailboxOp) -> Option<String> {
        todo!("not attempted")
    }
}
