//! Gives the checker's own frames a clean stack.
//!
//! They are read as part of a waiting thread's state. What earlier code has left in their unused
//! slots would tell equal states apart.

use super::with_call;

/// More than the frames between a step's entry and its pause.
const BYTES: usize = if cfg!(debug_assertions) { 2_048 } else { 640 };

/// The caller's next call must not be inlined, so that its frame is a new one.
#[inline(always)]
pub(super) fn clean_stack() {
    if with_call(|call| call.host.is_compared()) == Some(true) {
        write_zeros();
    }
}

#[inline(never)]
fn write_zeros() {
    std::hint::black_box(&mut [0_u8; BYTES]);
}
