//! What threads share, and how each step on it reaches the checker.

pub(crate) mod hooks;
pub mod primitives;
pub(crate) mod runtime;
pub mod sync;
