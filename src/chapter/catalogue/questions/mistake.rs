//! Where an argument goes wrong.

use std::fmt;

use crate::{Cause, objects::runtime::Fault};

/// What kind of thing is wrong with an argument.
#[non_exhaustive]
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Flaw {
    /// It is still the starter's.
    NotAttempted,
    /// The code that should return it panics, or does not return.
    NoAnswer,
    /// It is not of the form asked for, or is past a limit.
    Malformed,
    /// The run violates nothing that the exercise asks about.
    NoViolation,
    /// Every call returns, though the schedule is meant to keep one from it.
    Ends,
    /// A state does not have the valence claimed.
    WrongLabel,
    /// All that it says is true, and something that was asked for is missing.
    Incomplete,
    /// The threads can tell two orders apart.
    Distinguishable,
}

/// Where an argument goes wrong. It displays as its headline, and then its detail.
#[non_exhaustive]
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Mistake {
    /// Its kind.
    pub flaw: Flaw,
    /// What is wrong, in one line.
    pub headline: String,
    /// The run or the case that shows it. It may be empty.
    pub detail: String,
}

impl Mistake {
    pub(super) fn new(flaw: Flaw, headline: impl ToString) -> Self {
        Self { flaw, headline: headline.to_string(), detail: String::new() }
    }

    pub(super) fn showing(self, detail: impl ToString) -> Self {
        Self { detail: detail.to_string(), ..self }
    }

    pub(super) fn of_fault(fault: &Fault) -> Self {
        let is_starter = fault.cause() == Cause::NotAttempted;
        let flaw = if is_starter { Flaw::NotAttempted } else { Flaw::NoAnswer };
        Self::new(flaw, fault.headline("the answer"))
    }
}

impl fmt::Display for Mistake {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(format!("{}\n\n{}", self.headline, self.detail).trim_end())
    }
}
