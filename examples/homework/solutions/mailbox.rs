use std::ptr::null_mut;

use bivalent::{
    prelude::*,
    sync::{
        UnsafeCell,
        atomic::{AtomicPtr, Ordering::*},
    },
};
use objects::{Mailbox, MailboxOp};

pub struct Solution(AtomicPtr<UnsafeCell<String>>);

impl Linearizable for Solution {
    type Spec = Mailbox;

    fn new(_: Setup, _empty: Mailbox) -> Self {
        Self(AtomicPtr::new(null_mut()))
    }

    fn apply(&self, _: usize, op: MailboxOp) -> Option<String> {
        if let MailboxOp::Post(letter) = op {
            let own = Box::into_raw(Box::new(UnsafeCell::new(letter)));
            if self.0.compare_exchange(null_mut(), own, Release, Relaxed).is_err() {
                // SAFETY: it was never shared.
                drop(unsafe { Box::from_raw(own) });
            }
        }
        // SAFETY: a letter in the box is never changed, and lives as long as the box.
        unsafe { Some(self.0.load(Acquire).as_ref()?.with(|letter| (*letter).clone())) }
    }
}

impl Drop for Solution {
    fn drop(&mut self) {
        let letter = self.0.load(Relaxed);
        if !letter.is_null() {
            // SAFETY: no call is running.
            drop(unsafe { Box::from_raw(letter) });
        }
    }
}
