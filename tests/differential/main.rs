//! Checks the checker against naive oracles, on seeded random programs.
//!
//! The oracles follow the definitions in specs/ and share no code with the checker. Each test has a
//! quick share and a large one: `cargo test --release --test differential -- --ignored --nocapture`.
//! A mismatch prints its seed and its program; `DIFFERENTIAL_SEEDS=17..18` runs that seed alone.

mod harness;
mod language;
mod linearizability;
mod memory;
mod memos;
mod progress;
mod protocols;
mod regressions;

#[global_allocator]
static HEAP: bivalent::sync::Heap = bivalent::sync::Heap::new();
