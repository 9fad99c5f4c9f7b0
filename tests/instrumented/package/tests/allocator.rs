//! An allocator that is neither the system's nor `Heap`.

use std::{
    alloc::{GlobalAlloc, Layout},
    sync::atomic::{AtomicUsize, Ordering::Relaxed},
};

struct Bump(AtomicUsize);

static mut BYTES: [u8; 1 << 26] = [0; _];

unsafe impl GlobalAlloc for Bump {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let at = self.0.fetch_add(layout.size() + layout.align(), Relaxed);
        let start = (&raw mut BYTES).cast::<u8>().wrapping_add(at);
        start.wrapping_add(start.align_offset(layout.align()))
    }

    unsafe fn dealloc(&self, _: *mut u8, _: Layout) {}
}

#[global_allocator]
static BUMP: Bump = Bump(AtomicUsize::new(0));

#[test]
fn an_allocator_that_hides_its_blocks_is_refused() {
    let report = bivalent::Check::program(|program| program.spawn(|| ())).threads(1).run();
    assert!(
        !report.passed() && report.problems()[0].contains("`#[global_allocator]` hides"),
        "{report}"
    );
}
