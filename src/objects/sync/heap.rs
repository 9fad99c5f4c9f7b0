#![allow(unsafe_code, reason = "an allocator cannot be written without it")]

use std::{
    alloc::{GlobalAlloc, Layout, System},
    ptr,
};

use crate::objects::runtime::{
    is_watching, note_heap_installed, pass_block, passed_block, with_monitor,
};

/// An allocator that lets a check see what a call allocates and frees. Install it in your tests:
///
/// ```
/// #[global_allocator]
/// static HEAP: bivalent::sync::Heap = bivalent::sync::Heap::new();
/// ```
///
/// A block that is freed during a run is held back until the run ends, so a use after free or a
/// double free is a finding, and not a crash. It also lets the checker compare local states, and
/// so prove plain loops. Outside a check it is the system's allocator.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Heap;

impl Heap {
    /// The allocator.
    pub const fn new() -> Self {
        Self
    }
}

fn zeroed(spare: Option<usize>, layout: Layout) -> usize {
    // SAFETY: `layout` came from a caller of the allocator, and a spare block has it and is unused.
    unsafe {
        let spare = spare.map(ptr::with_exposed_provenance_mut::<u8>);
        spare.inspect(|block| block.write_bytes(0, layout.size()));
        spare.unwrap_or_else(|| System.alloc_zeroed(layout)).expose_provenance()
    }
}

fn release(start: usize, layout: Layout) {
    // SAFETY: the monitor calls this once for each block that `dealloc` left to it.
    unsafe { System.dealloc(ptr::with_exposed_provenance_mut(start), layout) }
}

/// For `bivalent test`, which sees the system's allocator too.
pub(crate) fn install() {
    note_heap_installed(zeroed, release);
}

/// A block for user code inside a check.
#[inline(never)]
pub(crate) fn watched(layout: Layout) -> Option<*mut u8> {
    let at_once = with_monitor(|monitor, thread| {
        (thread.is_none() || !monitor.passes(layout))
            .then(|| monitor.allocate(thread, layout, None))
    })?;
    let start = at_once.or_else(|| {
        let offered = passed_block();
        with_monitor(|monitor, thread| monitor.allocate(thread, layout, offered))
    });
    start.map(ptr::with_exposed_provenance_mut)
}

/// Returns whether the check holds the block back.
#[inline(never)]
pub(crate) fn hold(start: usize, layout: Layout) -> bool {
    let held = with_monitor(|monitor, thread| {
        let is_held = monitor.hold(thread, start, layout);
        is_held.then(|| thread.is_some() && monitor.passes(layout) && monitor.is_reusable(start))
    });
    if held == Some(Some(true)) {
        pass_block(start);
    }
    held.flatten().is_some()
}

// SAFETY: every block comes from `System`, or is one of the same layout that was freed and held
// back. The monitor never unwinds, and its own allocations pass straight through.
unsafe impl GlobalAlloc for Heap {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        note_heap_installed(zeroed, release);
        let block = if is_watching() { watched(layout) } else { None };
        // SAFETY: the caller's promise about `layout`.
        block.unwrap_or_else(|| unsafe { System.alloc(layout) })
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        if !(is_watching() && hold(block.expose_provenance(), layout)) {
            // SAFETY: the caller's promise that the block is ours.
            unsafe { System.dealloc(block, layout) }
        }
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        note_heap_installed(zeroed, release);
        let block = with_monitor(|monitor, thread| monitor.allocate_unused(thread, layout));
        ptr::with_exposed_provenance_mut(block.unwrap_or_else(|| zeroed(None, layout)))
    }

    #[inline]
    unsafe fn realloc(&self, old: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: the caller promises that `old` is ours, and that `size` makes a valid layout.
        unsafe {
            if !is_watching() {
                return System.realloc(old, layout, size);
            }
            let new = self.alloc(Layout::from_size_align_unchecked(size, layout.align()));
            if !new.is_null() {
                ptr::copy_nonoverlapping(old, new, size.min(layout.size()));
                self.dealloc(old, layout);
            }
            new
        }
    }
}
