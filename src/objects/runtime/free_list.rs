//! How a freed address passes from one thread to another, under [`Reuse::Passed`].
//!
//! A real allocator synchronises a free with the allocation that gets the block. So this one does
//! it through an atomic of its own, and the search tries every way for the two to meet.

use std::{
    alloc::Layout,
    panic::Location,
    ptr,
    sync::atomic::{
        AtomicUsize,
        Ordering::{self, Acquire, Relaxed, Release},
    },
};

use super::{
    Action, Address, Call, Format, Found, Interrupt, Reuse, Storage, WordOp, WordStep,
    context::{Watching, watch},
    guard, with_call, word_step,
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

impl Call {
    /// An allocator must not unwind. A thread that is to stop does so at its next step.
    fn step_on_free_list(&self, action: Action, order: Ordering, block: usize) -> Option<Found> {
        let (storage, mut op) =
            (&self.world.free_list, WordOp::new(action, Format::FreeList, order));
        *(if action == Action::Store { &mut op.operand } else { &mut op.expected }) = block as u128;
        let address = Address { start: ptr::from_ref(storage).addr(), shape: 0 };
        let step = WordStep { address, op, storage, pointee: None, site: Location::caller() };
        guard(|| word_step(step)).unwrap_or_else(|interrupt| {
            if let Interrupt::Fault(fault) = interrupt {
                self.world.defer(fault);
            }
            None
        })
    }
}

#[inline]
fn if_passed<R>(layout: Layout, work: impl FnOnce(&Call) -> Option<R>) -> Option<R> {
    if Watching::now() != Watching::Own || std::thread::panicking() {
        return None;
    }
    let _unwatched = watch(Watching::Nothing);
    with_call(|call| {
        let is_passed = call.world.monitor().reuse() == Reuse::Passed { size: layout.size() };
        (is_passed && call.thread.is_some()).then(|| work(call))?
    })?
}

/// Offers a block that has just been freed to every thread.
#[inline]
pub(crate) fn pass_block(start: usize, layout: Layout) {
    if_passed(layout, |call| {
        let is_reusable = call.world.monitor().is_reusable(start);
        is_reusable.then(|| call.step_on_free_list(Action::Store, Release, start))
    });
}

/// The block on offer, if this allocation gets it.
#[inline]
pub(crate) fn passed_block(layout: Layout) -> Option<usize> {
    if_passed(layout, |call| {
        let start = call.step_on_free_list(Action::Load, Relaxed, 0)?.value as usize;
        let wins =
            start != 0 && call.step_on_free_list(Action::CompareExchange, Acquire, start)?.wrote;
        wins.then(|| call.world.monitor().take_back(start, layout))?
    })
}
