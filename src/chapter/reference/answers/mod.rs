//! Answers to the exercises that ask for a schedule, labels, a proof or a reduction.

mod a2cas_number;
mod bounded_cas_number;
mod fifo_broadcast_number;
mod labels;
mod pairwise_number;
mod queue_number;
mod reductions;
mod register_number;
mod schedules;
mod set_agreement_number;
mod stack_number;
mod test_and_set_number;

pub(crate) use a2cas_number::*;
pub(crate) use bounded_cas_number::*;
pub(crate) use fifo_broadcast_number::*;
pub(crate) use labels::*;
pub(crate) use pairwise_number::*;
pub(crate) use queue_number::*;
pub(crate) use reductions::*;
pub(crate) use register_number::*;
pub(crate) use schedules::*;
pub(crate) use set_agreement_number::*;
pub(crate) use stack_number::*;
pub(crate) use test_and_set_number::*;
