//! Confirms, shrinks and saves a counterexample, and puts it into words.

mod confirm;
mod finding;
mod fold;
mod memory;
mod names;
mod pointers;
mod saved;
mod shrink;
mod trace;

pub(crate) use confirm::confirm;
pub(crate) use names::object_names;
pub(crate) use saved::Saved;
pub(crate) use trace::rows;
