//! The primitives' back ends outside a check.

mod cell;
mod copied;
mod linked_queue;
mod linked_stack;
mod word;

pub(super) use cell::AtomicCell;
pub(super) use copied::Copied;
pub(super) use linked_queue::LinkedQueue;
pub(super) use linked_stack::LinkedStack;
