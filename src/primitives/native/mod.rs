//! The primitives' back ends outside a check.

mod cell;
mod copied;
mod word;

pub(super) use cell::AtomicCell;
pub(super) use copied::Copied;
