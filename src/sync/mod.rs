//! Look-alikes of `std::sync`, so that existing code is checked by changing one import.
//!
//! Outside a check they behave as std's do. Inside, each operation is one step; under loom the
//! written orderings count, and the other engines treat them all as `SeqCst`. They are larger
//! than std's types, and offer no raw access to their memory.
//!
//! ```
//! use bivalent::prelude::*;
//! use bivalent::sync::atomic::{AtomicU32, Ordering::SeqCst};
//!
//! struct Existing(AtomicU32);
//!
//! impl Consensus for Existing {
//!     fn new(_: Setup) -> Self {
//!         Self(AtomicU32::new(u32::MAX))
//!     }
//!
//!     fn decide(&self, _: usize, input: u32) -> u32 {
//!         self.0.compare_exchange(u32::MAX, input, SeqCst, SeqCst).map_or_else(|first| first, |_| input)
//!     }
//! }
//!
//! Check::consensus::<Existing>().run().assert_passed();
//! ```

pub mod atomic;
mod link;
mod mutex;

pub use std::sync::{Arc, LockResult, PoisonError, TryLockError, TryLockResult, Weak};

pub use mutex::{Mutex, MutexGuard};
