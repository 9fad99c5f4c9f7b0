//! The chapter's protocols, exercises and theory, built on the checker.

pub mod analysis;
pub mod answer;
pub mod catalogue;
pub(crate) mod hierarchy;
#[cfg(feature = "reference")]
pub mod reference;
