//! What the threads are asked to do: the inputs of a task, or the scenarios of an object.

mod objects;
mod reductions;
mod tasks;

pub(super) use objects::*;
pub(super) use reductions::*;
pub(super) use tasks::*;

use super::{Candidate, Interface, size::Size};
use crate::{AnyInput, Check};

#[derive(Debug)]
pub(super) struct Workload {
    pub(super) interface: Interface,
    pub(super) skeleton: Option<&'static str>,
    pub(super) inputs: Inputs,
    /// The checks for one size, or `None` if the candidate lacks the trait.
    pub(super) variants: fn(&Candidate, Size) -> Option<Vec<Variant>>,
}

/// What its calls are given.
#[derive(Clone, Copy, Debug)]
pub(super) enum Inputs {
    /// Those in `0..values`, for the values of each size.
    Integers,
    /// Others, as a statement puts it.
    Described(fn() -> String),
}

impl Workload {
    pub(super) fn has_values(&self) -> bool {
        matches!(self.inputs, Inputs::Integers)
    }
}

/// A check, with what sets it apart from the others of its size.
pub(super) struct Variant {
    pub(super) label: String,
    pub(super) check: Check<AnyInput>,
}

impl Variant {
    fn new<I: crate::Data>(label: impl Into<String>, check: Check<I>) -> Self {
        Self { label: label.into(), check: check.erase() }
    }
}
