//! The chapter's theory, executable: valence, critical states, Common2 and consensus numbers.
//!
//! - [`Check::valence`](crate::Check::valence) labels every state of a protocol (§5.1.1).
//! - [`classify`] tells whether a set of functions is in Common2 (Definition 5.7.1).
//! - [`ObjectType`] computes the consensus number of a finite [`Sequential`](crate::Sequential)
//!   type: a protocol that attains it, and a [`Certificate`] that none does better.
//!   [`NumberPage`] sets both out for a student.
//! - [`Request`] and [`feedback_page`] put a check into words and pictures, as `bivalent explain`
//!   and the grader do. `exercise_page` lets a student step through given code.

mod common2;
mod explain;
mod page;

use crate::checker::report::count;
pub use crate::{
    chapter::hierarchy::{
        Certificate, Channel, ChannelOp, ConsensusNumber, ObjectType, SetAgree, Teams, Tournament,
    },
    checker::valence::{Case, Confusion, Error, Move, Pending, State, Valence, Valency},
};
pub use common2::{RmwClass, classify};
pub use explain::{Explanation, Figure, Request, feedback_page};
pub use page::NumberPage;
#[cfg(feature = "reference")]
pub use page::exercise_page;
#[doc(hidden)]
pub use page::question_page;
