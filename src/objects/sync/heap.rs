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
/// double free is a finding, and not a crash. Outside a check it is the system's allocator.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Heap;

impl Heap {
    /// The allocator.
    pub const fn new() -> Self {
        Self
    }
}

fn release(start: usize, layout: Layout) {
    // SAFETY: the monitor calls this once for each block that `dealloc` left to it.
    unsafe { System.dealloc(ptr::with_exposed_provenance_mut(start), layout) }
}

// SAFETY: every block comes from `System`, or is one of the same layout that was freed and held
// back. The monitor never unwinds, and its own allocations pass straight through.
unsafe impl GlobalAlloc for Heap {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        note_heap_installed(release);
        // SAFETY: the caller's promise about `layout`.
        let fresh = || unsafe { System.alloc(layout) };
        let passed = passed_block(layout);
        let watched = with_monitor(|monitor, thread| {
            let block = passed
                .or_else(|| monitor.reusable(thread, layout))
                .map_or_else(fresh, ptr::with_exposed_provenance_mut);
            if !block.is_null() {
                monitor.allocated(thread, block.expose_provenance(), layout);
            }
            block
        });
        watched.unwrap_or_else(fresh)
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        let start = block.expose_provenance();
        match with_monitor(|monitor, thread| monitor.hold(thread, start, layout)) {
            Some(true) => pass_block(start, layout),
            // SAFETY: the caller's promise that the block is ours.
            _ => unsafe { System.dealloc(block, layout) },
        }
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promise about `layout`. Fresh pages need no filling, so none is reused.
        let block = unsafe { System.alloc_zeroed(layout) };
        if !block.is_null() {
            with_monitor(|monitor, thread| {
                monitor.allocated(thread, block.expose_provenance(), layout)
            });
        }
        block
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
