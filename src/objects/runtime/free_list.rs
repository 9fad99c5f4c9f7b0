//! How a freed address passes from one thread to another, under [`Reuse::Passed`].
//!
//! A real allocator synchronises a free with the allocation that gets the block. So this one does
//! it through an atomic of its own, and the search tries every way for the two to meet.

use std::{
    ptr,
    sync::atomic::{
        AtomicUsize,
        Ordering::{self, Acquire, Relaxed, Release},
    },
};

use super::{
    Action, Address, Call, Format, Found, Site, Storage, WordOp, WordStep, unwatched, with_call,
    word_step,
};

/// The block that was freed last, or 0.
#[derive(Default)]
pub(super) struct FreeList(AtomicUsize);

impl Storage for FreeList {
    fn get(&self) -> u128 {
        self.0.load(Relaxed) as u128
    }

    fn set(&self, value: u128) {
        self.0.store(value as usize, Relaxed);
    }
}

impl Call<'_> {
    fn step_on_free_list(&self, action: Action, order: Ordering, block: usize) -> Option<Found> {
        let (storage, mut op) =
            (&self.world.free_list, WordOp::new(action, Format::FreeList, order));
        *(if action == Action::Store { &mut op.operand } else { &mut op.expected }) = block as u128;
        let address = Address { start: ptr::from_ref(storage).addr(), shape: 0 };
        let step = WordStep { address, op, storage, pointee: None, size: 0, site: Site::caller() };
        word_step(step)
    }
}

/// A thread that panics holds std's lock on the hook, and so must not be left waiting.
fn in_call<R>(work: impl FnOnce(&Call<'_>) -> Option<R>) -> Option<R> {
    (!std::thread::panicking()).then(|| unwatched(|| with_call(work)))??
}

/// Offers a block that has just been freed to every thread.
#[cold]
pub(crate) fn pass_block(start: usize) {
    in_call(|call| call.step_on_free_list(Action::Store, Release, start));
}

/// The block on offer, if this allocation gets it.
#[cold]
pub(crate) fn passed_block() -> Option<usize> {
    in_call(|call| {
        let start = call.step_on_free_list(Action::Load, Relaxed, 0)?.value as usize;
        let wins =
            start != 0 && call.step_on_free_list(Action::CompareExchange, Acquire, start)?.wrote;
        wins.then_some(start)
    })
}
