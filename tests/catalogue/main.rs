//! The catalogue: primitives, references, specimens, exercises' rules and the command line.
#![cfg(feature = "reference")]

mod cheats;
#[cfg(feature = "cli")]
mod cli;
mod constructions;
mod containers;
mod docs;
mod misuse;
mod native;
mod other_answers;
mod primitives;
mod references;
mod registry;
mod specimens;
mod statements;
mod support;
