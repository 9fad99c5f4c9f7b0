//! The checker's verdicts and reports, through the public interface.

mod field_cases;
mod support;
