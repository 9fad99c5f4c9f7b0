//! The homework's own objects. Students can read this file.

use bivalent::prelude::*;

/// Counts the calls modulo `K`. A call returns the count before it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Turnstile<const K: usize>(usize);

impl<const K: usize> Sequential for Turnstile<K> {
    type Op = ();
    type Ret = usize;

    fn apply(&mut self, (): ()) -> usize {
        let next = (self.0 + 1) % K;
        std::mem::replace(&mut self.0, next)
    }
}

/// The last `K` values written, oldest first.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Window<const K: usize>(Vec<u32>);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum WindowOp {
    /// Returns the values.
    Read,
    /// Returns an empty list.
    Write(u32),
}

impl<const K: usize> Sequential for Window<K> {
    type Op = WindowOp;
    type Ret = Vec<u32>;

    fn apply(&mut self, op: WindowOp) -> Vec<u32> {
        let WindowOp::Write(value) = op else { return self.0.clone() };
        self.0.push(value);
        self.0.drain(..self.0.len().saturating_sub(K));
        Vec::new()
    }
}

/// Keeps the first letter that is posted.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Mailbox(Option<String>);

/// Both return the letter that is in the box afterwards.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum MailboxOp {
    Post(String),
    Look,
}

impl Sequential for Mailbox {
    type Op = MailboxOp;
    type Ret = Option<String>;

    fn apply(&mut self, op: MailboxOp) -> Option<String> {
        if let MailboxOp::Post(letter) = op {
            self.0.get_or_insert(letter);
        }
        self.0.clone()
    }
}
