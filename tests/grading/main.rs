//! The grading commands, used as an instructor and a student would.
//!
//! All tests share one build of the library, which is kept between runs.

mod class;
mod commands;
mod feedback;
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
mod references;
mod support;
mod toolchain;
