//! Answers to the exercises that ask for a schedule, labels, a proof or a reduction.

mod labels;
mod numbers;
mod reductions;
mod schedules;

pub(crate) use labels::*;
pub(crate) use numbers::*;
pub(crate) use reductions::*;
pub(crate) use schedules::*;
