//! Checks the checker.

mod regressions;
