//! The threads of a run. All user code that takes steps runs here, except on the `threads` engine.
//!
//! Each is a coroutine that pauses at every step, and so tells what it wants before anything is
//! decided. To stop one, it is never resumed: nothing unwinds, and no destructor runs on a made-up
//! result. What it owned is leaked.

mod inside;
#[cfg_attr(
    not(all(
        target_os = "linux",
        target_env = "gnu",
        any(target_arch = "x86_64", target_arch = "aarch64")
    )),
    path = "shared_locals.rs"
)]
mod locals;
#[cfg_attr(target_arch = "x86_64", path = "x86_64.rs")]
#[cfg_attr(target_arch = "aarch64", path = "aarch64.rs")]
#[cfg_attr(not(any(target_arch = "x86_64", target_arch = "aarch64")), path = "other_processor.rs")]
mod processor;
mod states;
mod thread;

use std::cell::RefCell;

pub(crate) use inside::{Listener, Work};
pub(crate) use locals::Lenders;
pub(crate) use states::{LocalState, LocalStates};
pub(crate) use thread::{Answer, Thread, Want};

use crate::{
    objects::runtime::{Fault, Spares},
    spec::Property,
};

/// The stack of a call, with up to 16 threads. Unoptimised, a step makes dozens of copies of a value.
pub(crate) const CALL_STACK_BYTES: usize = 8 << 20;

/// More threads share the memory of 16. At 64 each has the 2 MiB of a thread that std spawns.
pub(crate) fn stack_bytes(threads: usize) -> usize {
    CALL_STACK_BYTES / threads.div_ceil(16).next_power_of_two()
}

/// What a run borrows from its worker. Runs take turns with it, and so have the same addresses.
#[derive(Default)]
pub(crate) struct Threads {
    /// The last runs `Drop`.
    pub(crate) all: Vec<Thread>,
    pub(crate) spares: Spares,
}

thread_local! {
    static IDLE: RefCell<Threads> = RefCell::default();
    static LENDERS: RefCell<Lenders> = RefCell::default();
}

impl Threads {
    /// Runs `work` as a worker, whose threads get their thread-locals from `lenders`. They come
    /// back without those.
    pub(crate) fn serving<R>(lenders: Lenders, work: impl FnOnce() -> R) -> (R, Self) {
        LENDERS.set(lenders);
        let result = work();
        let mut threads = IDLE.take();
        threads.all.iter_mut().for_each(Thread::return_locals);
        (result, threads)
    }

    /// Unwinds if the machine has no room for them.
    #[inline]
    pub(crate) fn borrow(count: usize) -> Self {
        let mut threads = IDLE.take();
        if threads.all.len() != count + 1 {
            threads.all.clear();
            threads.all = Self::make(count).unwrap_or_else(|error| {
                let message = format!("could not make a stack: {error}");
                Fault::new(Property::Resources, message).raise()
            });
        }
        threads
    }

    #[cold]
    fn make(count: usize) -> std::io::Result<Vec<Thread>> {
        let mut locals = LENDERS.with_borrow(|lenders| lenders.borrow(count + 1))?.into_iter();
        (0..=count).map(|id| Thread::new(id, stack_bytes(count), locals.next())).collect()
    }

    /// Every thread must be fresh.
    #[inline]
    pub(crate) fn give_back(self) {
        IDLE.set(self);
    }
}
