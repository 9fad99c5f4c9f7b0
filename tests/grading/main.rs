//! The grading commands, used as an instructor and a student would.
//!
//! All tests share one build of the library, which is kept between runs.

mod class;
mod commands;
mod feedback;
mod homework;
mod inputs;
mod install;
#[cfg(target_os = "linux")]
mod interruptions;
mod layers;
#[cfg(target_os = "linux")]
mod machine;
mod overrides;
mod page;
mod platforms;
mod questions;
mod references;
mod review;
mod support;
mod toolchain;
mod unsafe_code;
