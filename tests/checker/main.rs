//! The checker's verdicts and reports, through the public interface.

mod bad_input;
mod cancelling;
mod conformance;
mod counterexamples;
mod crashes;
mod effort;
mod field_cases;
mod inputs;
mod isolation;
mod layers;
mod limits;
mod long_calls;
mod objects;
mod process;
mod progress;
mod regressions;
mod resources;
mod support;
mod sync;
mod tasks;
mod verdicts;
mod without_heap;
