//! The registry: every protocol, object, exercise and specimen of the chapter, with its rules.
//!
//! The command line, the grader, the tests and the table in the docs all read it. To hold a type
//! of your own to an exercise's rules, use [`exercise!`](crate::exercise!), or by hand:
//!
//! ```
//! use bivalent::{candidate, catalogue, prelude::*};
//!
//! struct Mine(CasRegister<Option<u32>>);
//!
//! impl Consensus for Mine {
//!     fn new(_: Setup) -> Self {
//!         Self(CasRegister::new(None))
//!     }
//!
//!     fn decide(&self, _me: usize, input: u32) -> u32 {
//!         self.0.compare_and_set(None, Some(input));
//!         self.0.read().unwrap()
//!     }
//! }
//!
//! // It is consensus, but a CAS register is not a sticky bit.
//! let assessment = catalogue::exercise("sticky-binary")?.rules().run(&candidate!(Mine))?;
//! assert_eq!(assessment.violations(), [Property::Resources]);
//! # Ok::<(), catalogue::Error>(())
//! ```

mod allowance;
mod assessment;
mod candidate;
mod entries;
mod entry;
mod error;
mod interface;
mod macros;
pub(crate) mod questions;
mod rules;
#[doc(hidden)]
pub mod setting;
mod size;
mod statement;
mod workload;

use std::sync::OnceLock;

pub use assessment::{Assessment, Stage};
pub use candidate::Candidate;
#[doc(hidden)]
pub use candidate::{Probe, Unimplemented};
pub use entry::{Entry, Role};
pub use error::Error;
pub use interface::Interface;
pub use questions::{Flaw, Mistake};
pub use rules::Rules;

// For why these are `inline`, see `entries/mod.rs`.

/// Every entry, in the order of the listing.
#[cfg_attr(all(feature = "reference", not(feature = "cli")), inline)]
pub fn entries() -> &'static [Entry] {
    static ENTRIES: OnceLock<Vec<Entry>> = OnceLock::new();
    ENTRIES.get_or_init(entries::all)
}

/// The entry with this id.
///
/// # Errors
/// If there is none. The error suggests ids that are close.
#[inline]
pub fn find(id: &str) -> Result<&'static Entry, Error> {
    entries()
        .iter()
        .find(|entry| entry.id == id)
        .ok_or_else(|| Error::unknown(id, entries().iter()))
}

/// The exercise with this id.
///
/// # Errors
/// If there is no such entry, or it cannot be set as an exercise.
#[inline]
pub fn exercise(id: &str) -> Result<&'static Entry, Error> {
    let exercises = || entries().iter().filter(|entry| entry.role == Role::Exercise);
    match find(id) {
        Ok(entry) if entry.role == Role::Exercise => Ok(entry),
        Ok(entry) => Err(Error::NotAnExercise { id: entry.id }),
        Err(_) => Err(Error::unknown(id, exercises())),
    }
}
