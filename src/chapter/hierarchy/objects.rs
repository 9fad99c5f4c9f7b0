//! Objects of the exercises that have no primitive.

use std::collections::BTreeSet;

use crate::{
    objects::runtime::{choose, require},
    spec::Sequential,
};

/// The 2-set agreement object of Exercise 5.13. An operation proposes a value, and returns any
/// value proposed so far, as long as no more than two distinct ones are ever returned.
#[non_exhaustive]
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct SetAgree {
    /// The values proposed so far.
    pub proposed: BTreeSet<u32>,
    /// The values returned so far.
    pub returned: BTreeSet<u32>,
}

impl Sequential for SetAgree {
    type Op = u32;
    type Ret = u32;

    fn apply(&mut self, input: u32) -> u32 {
        self.proposed.insert(input);
        let open = if self.returned.len() < 2 { &self.proposed } else { &self.returned };
        let value = *open.iter().nth(choose(open.len())).expect("the choice is in range");
        self.returned.insert(value);
        value
    }
}

/// One sender's messages under the type A broadcast of Exercise 5.16. Each sender has one of these.
///
/// Only the sender may send. It knows how many messages it has sent, so that rule is stated as a
/// precondition: a message goes to the first free position.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Channel(pub Vec<u32>);

/// An operation of a [`Channel`].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum ChannelOp {
    /// Puts a message, the second number, at a position. Returns `None`.
    Send(usize, u32),
    /// Returns the message at this position, if it has been sent.
    Receive(usize),
}

impl Sequential for Channel {
    type Op = ChannelOp;
    type Ret = Option<u32>;

    fn apply(&mut self, op: ChannelOp) -> Option<u32> {
        match op {
            ChannelOp::Send(position, message) => {
                require(position == self.0.len(), "a message goes to the first free position");
                self.0.push(message);
                None
            }
            ChannelOp::Receive(position) => self.0.get(position).copied(),
        }
    }
}

/// A test-and-set bit that can also be read and cleared.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Flag(pub bool);

/// An operation of a [`Flag`].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum FlagOp {
    /// Returns the bit.
    Read,
    /// Sets the bit, and returns its old value.
    TestAndSet,
    /// Clears the bit, and returns `false`.
    Reset,
}

impl Sequential for Flag {
    type Op = FlagOp;
    type Ret = bool;

    fn apply(&mut self, op: FlagOp) -> bool {
        match op {
            FlagOp::Read => self.0,
            FlagOp::TestAndSet => std::mem::replace(&mut self.0, true),
            FlagOp::Reset => {
                self.0 = false;
                false
            }
        }
    }
}
