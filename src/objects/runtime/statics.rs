//! A static belongs to the whole process, so the searches that touch one take turns.

use std::sync::{
    Condvar, Mutex, PoisonError,
    atomic::{AtomicBool, Ordering::Relaxed},
};

use super::world::lock;

static IS_TAKEN: Mutex<bool> = Mutex::new(false);
static RELEASED: Condvar = Condvar::new();

/// Whether `address` lies in the program's own image.
#[cfg(target_os = "linux")]
#[inline]
pub(super) fn is_static(address: usize) -> bool {
    #[allow(
        unsafe_code,
        reason = "only the linker knows the bounds, and only their addresses are taken"
    )]
    unsafe extern "C" {
        static __executable_start: u8;
        static _end: u8;
    }
    ((&raw const __executable_start).addr()..(&raw const _end).addr()).contains(&address)
}

/// Elsewhere heaps and stacks lie far from the image. A wrong yes only makes searches take turns.
#[cfg(not(target_os = "linux"))]
#[inline]
pub(super) fn is_static(address: usize) -> bool {
    address.abs_diff((&raw const IS_TAKEN).addr()) < 16 << 20
}

/// An address near the top of the running stack.
#[inline]
pub(crate) fn stack_position() -> usize {
    let marker = 0_u8;
    std::ptr::from_ref(std::hint::black_box(&marker)).addr()
}

/// Whether `address` lies in one of the nearest frames. A wrong no only makes searches take turns.
pub(super) fn is_on_this_stack(address: usize) -> bool {
    address.wrapping_sub(stack_position()) < 1 << 14
}

/// One search's turn, which lasts from its first touch of a static until it is dropped or ended.
#[derive(Default)]
pub(super) struct StaticsTurn {
    is_held: AtomicBool,
    is_ended: AtomicBool,
}

impl StaticsTurn {
    pub(super) fn is_needed(&self) -> bool {
        !self.is_held.load(Relaxed) && !self.is_ended.load(Relaxed)
    }

    pub(super) fn is_held(&self) -> bool {
        self.is_held.load(Relaxed)
    }

    pub(super) fn take(&self) {
        let waiting =
            RELEASED.wait_while(lock(&IS_TAKEN), |is_taken| *is_taken && self.is_needed());
        let mut is_taken = waiting.unwrap_or_else(PoisonError::into_inner);
        if self.is_needed() {
            *is_taken = true;
            self.is_held.store(true, Relaxed);
            // Real threads of the same search may be waiting too.
            RELEASED.notify_all();
        }
    }

    pub(super) fn end(&self) {
        let mut is_taken = lock(&IS_TAKEN);
        self.is_ended.store(true, Relaxed);
        if self.is_held.swap(false, Relaxed) {
            *is_taken = false;
            RELEASED.notify_all();
        }
    }
}
