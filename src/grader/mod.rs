//! Grading: from an assignment and a class's submissions to a gradebook.
//!
//! Nothing here parses arguments or prints. Each module imports only those before it:
//! `judge`, `escape`, `typed`, `files`, `input`, `toml_file`, `library`, `likeness`, `intake`,
//! `assignment`, `starter`, `gradebook`, `marker`, and then those that run a whole job: `class`,
//! `merge`, `gradescope` and `vet`.

pub(crate) mod assignment;
pub(crate) mod class;
pub(crate) mod escape;
pub(crate) mod files;
pub(crate) mod gradebook;
pub(crate) mod gradescope;
pub(crate) mod input;
mod intake;
pub(crate) mod judge;
pub(crate) mod library;
mod likeness;
mod marker;
pub(crate) mod merge;
pub(crate) mod starter;
mod toml_file;
mod typed;
pub(crate) mod vet;

/// Why a job could not be done. Its text names the cause and the fix.
pub(crate) type Failure = Box<dyn std::error::Error + Send + Sync>;

/// Tells the user something that does not stop the job.
pub(crate) type Notify = fn(&str);
