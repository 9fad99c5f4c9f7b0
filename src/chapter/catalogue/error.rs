//! Why an entry could not be found, or its rules could not be run.

use std::fmt;

use super::{Entry, Interface};
use crate::spec::ordered;

/// Why an entry could not be found, or its rules could not be run.
#[non_exhaustive]
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Error {
    /// No entry has the id.
    #[non_exhaustive]
    UnknownId {
        /// The id asked for.
        id: String,
        /// Up to three ids that are close to it.
        suggestions: Vec<&'static str>,
    },
    /// The entry exists, and cannot be set as an exercise.
    #[non_exhaustive]
    NotAnExercise {
        /// The entry.
        id: &'static str,
    },
    /// The type does not implement the trait that the entry asks for.
    #[non_exhaustive]
    WrongTrait {
        /// The entry.
        id: &'static str,
        /// The type, as it was written.
        candidate: &'static str,
        /// The trait that it lacks.
        needed: Interface,
    },
    /// The entry is not defined for the threads or values asked for.
    #[non_exhaustive]
    BadSize {
        /// The entry.
        id: &'static str,
        /// What it is defined for.
        reason: String,
    },
    /// The exercise asks to break some code, and this build of the library does not hold it.
    #[non_exhaustive]
    NothingGiven {
        /// The entry.
        id: &'static str,
    },
}

impl Error {
    pub(super) fn unknown(id: &str, among: impl Iterator<Item = &'static Entry>) -> Self {
        // No id is this long, and the cost of comparing grows with the length.
        let typed: String = id.chars().take(64).collect();
        let typed = typed.trim().to_lowercase().replace(['_', ' '], "-");
        let closeness = |known: &'static str| {
            let distance = strsim::osa_distance(&typed, known);
            let is_part = typed.len() >= 3 && known.contains(&typed);
            (is_part || distance <= known.len().div_ceil(3)).then_some((distance, known))
        };
        let mut close: Vec<_> = among.filter_map(|entry| closeness(entry.id)).collect();
        ordered::sort(&mut close);
        let suggestions = close.into_iter().take(3).map(|(_, known)| known).collect();
        Self::UnknownId { id: id.to_owned(), suggestions }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::UnknownId { id, suggestions } => {
                write!(f, "unknown id `{}`; ", id.escape_debug())?;
                if !suggestions.is_empty() {
                    write!(f, "did you mean `{}`? ", suggestions.join("` or `"))?;
                }
                f.write_str("`bivalent list` shows every id")
            }
            Self::NotAnExercise { id } => {
                write!(f, "`{id}` is not an exercise; `bivalent list --exercises` shows them")
            }
            Self::WrongTrait { id, candidate, needed } => {
                write!(f, "`{id}` needs `impl {needed} for {candidate}`, and there is none")
            }
            Self::BadSize { id, reason } => write!(f, "`{id}` {reason}"),
            Self::NothingGiven { id } => {
                write!(f, "`{id}` needs the code to break; turn on the feature `reference`")
            }
        }
    }
}

impl std::error::Error for Error {}
