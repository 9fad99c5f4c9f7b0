//! The chapter's theory, executable: valence, critical states, Common2 and consensus numbers.
//!
//! - [`Check::valence`](crate::Check::valence) labels every state of a protocol (§5.1.1).
//! - [`classify`] tells whether a set of functions is in Common2 (Definition 5.7.1).
//! - [`ObjectType`] computes the consensus number of a finite [`Sequential`](crate::Sequential)
//!   type, and builds a protocol that attains it.

mod common2;
mod explain;
mod hierarchy;
mod page;
mod valence;

use std::fmt;

pub use common2::{RmwClass, classify};
#[doc(hidden)]
pub use explain::{Explanation, Figure, Request, feedback_page};
pub use hierarchy::{ConsensusNumber, ObjectType, Teams, Tournament};
pub use valence::{Case, Confusion, Move, Pending, State, Valence, Valency};

/// Why an analysis has no answer. Its text names the cause and the fix.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error(pub(crate) String);

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Error {}

/// Such as "1 state" or "2 states".
fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}
