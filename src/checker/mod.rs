//! From one run of the user's code to the report of a whole check.

pub(crate) mod check;
pub(crate) mod counterexample;
pub(crate) mod execution;
pub(crate) mod report;
pub(crate) mod search;
pub(crate) mod store;
pub(crate) mod valence;
