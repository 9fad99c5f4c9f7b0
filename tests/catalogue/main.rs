//! The catalogue: primitives, references, specimens, exercises' rules and the command line.
#![cfg(feature = "reference")]

mod containers;
mod misuse;
mod primitives;
