//! The chapter's protocols and objects, written to be read.
//!
//! Each uses the public interface only, and runs on real atomics outside a check. There, a thread
//! id or an input out of range, or too many threads, is a panic that says so.

mod adapters;
pub(crate) mod answers;
mod consensus;
pub mod flawed;
mod objects;
mod tasks;

pub use adapters::*;
pub use consensus::*;
pub use objects::*;
pub use tasks::*;
