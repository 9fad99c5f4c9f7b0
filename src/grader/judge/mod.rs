//! Judges one file: scans it, builds it against facades, runs it under limits.
//!
//! A starter crate gets a copy of this folder as a package of its own, so that a student's
//! `cargo test` and the grader run the same code. It must therefore use nothing outside itself.

mod artifacts;
pub(crate) mod blame;
mod compile;
pub(crate) mod decode;
#[cfg(test)]
#[path = "crates/driver.rs"]
#[allow(dead_code, reason = "the toolkit compiles it for harnesses; here it is only linted")]
mod driver;
pub(crate) mod exercise;
mod fields;
#[cfg(test)]
#[path = "crates/hashed.rs"]
#[allow(dead_code, reason = "the toolkit compiles it for submissions; here it is only linted")]
mod hashed;
pub(crate) mod home;
pub(crate) mod limits;
mod modules;
mod process;
pub(crate) mod program;
pub(crate) mod question;
pub(crate) mod ruling;
pub(crate) mod sandbox;
mod scan;
pub(crate) mod scratch;
mod strip;
pub(crate) mod tokens;
pub(crate) mod toolkit;

/// A fault of the machine or the set-up, never of the submission.
pub(crate) type Trouble = Box<dyn std::error::Error + Send + Sync>;
