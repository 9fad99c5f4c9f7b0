//! Confirms, shrinks and saves a counterexample, and puts it into words.

mod finding;
mod fold;
mod names;
mod saved;
pub(crate) mod shrink;
mod trace;

pub(crate) use finding::{observed, witnessed};
pub(crate) use names::object_names;
pub(crate) use saved::Saved;
