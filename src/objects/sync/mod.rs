//! Look-alikes of `std::sync`, so that existing code is checked by changing one import.
//!
//! Outside a check they are std's own. Inside, each operation is one step, and the explorer covers
//! every outcome that Rust's memory model allows for the written orderings. With [`UnsafeCell`] for
//! plain data and [`Heap`] as the allocator, it also proves race freedom, memory safety and progress.
//!
//! ```
//! use bivalent::prelude::*;
//! use bivalent::sync::atomic::{AtomicU32, Ordering::Relaxed};
//!
//! struct Existing(AtomicU32);
//!
//! impl Consensus for Existing {
//!     fn new(_: Setup) -> Self {
//!         Self(AtomicU32::new(u32::MAX))
//!     }
//!
//!     fn decide(&self, _: usize, input: u32) -> u32 {
//!         self.0.compare_exchange(u32::MAX, input, Relaxed, Relaxed).err().unwrap_or(input)
//!     }
//! }
//!
//! let report = Check::consensus::<Existing>().values(2).engine(Engine::Explorer).run();
//! assert_eq!(report.verdict(Property::Consistency), Verdict::Proved);
//! assert_eq!(report.scopes()[0].memory_model, bivalent::MemoryModel::Rc11);
//! ```

pub mod atomic;
mod cell;
pub mod checked;
pub(super) mod heap;
mod lock;
mod mutex;
mod once;
mod rw_lock;

pub use std::sync::{Arc, LockResult, PoisonError, TryLockError, TryLockResult, Weak};

pub use cell::UnsafeCell;
pub use heap::Heap;
pub use mutex::{Mutex, MutexGuard};
pub use once::{Once, OnceLock, OnceState};
pub use rw_lock::{RwLock, RwLockReadGuard, RwLockWriteGuard};

use crate::objects::runtime::{in_check, spin_hint};

/// Like [`std::hint::spin_loop`]. In a check without [`Heap`], it declares that a pass through the
/// loop around it which changed no value and no local left the heap alone too. With [`Heap`] the
/// checker sees that for itself.
#[inline]
pub fn spin_loop() {
    if !(in_check() && spin_hint()) {
        std::hint::spin_loop();
    }
}

/// Like [`std::thread::yield_now`]. In a check it is the same as [`spin_loop`].
#[inline]
pub fn yield_now() {
    if !(in_check() && spin_hint()) {
        std::thread::yield_now();
    }
}
