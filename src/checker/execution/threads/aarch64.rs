//! The registers of AArch64.
#![allow(unsafe_code, reason = "only assembly can name registers")]

use std::arch::asm;

pub(super) const CAN_CAPTURE: bool = true;

extern "C" fn run(work: &mut &mut dyn FnMut(usize), stack_pointer: usize) {
    work(stack_pointer);
}

/// Calls `work` with the stack pointer, once all that the callers keep in registers lies above it.
/// `work` starts with zeros in those registers, and must not unwind.
///
/// The block below clobbers every register but `x19` and `x29`, vector ones too, so the compiler
/// has spilled them. Those two it stores itself.
#[inline(never)]
pub(super) fn with_registers_on_stack(mut work: &mut dyn FnMut(usize)) {
    let mut reserved = [0_usize; 2];
    // SAFETY: this is a call by the C convention, and `x19` gets its value back.
    unsafe {
        asm!(
            "stp x19, x29, [x20]",
            "mov x19, xzr",
            "movi d8, #0", "movi d9, #0", "movi d10, #0", "movi d11, #0",
            "movi d12, #0", "movi d13, #0", "movi d14, #0", "movi d15, #0",
            "mov x1, sp",
            "bl {run}",
            "ldr x19, [x20]",
            run = sym run,
            in("x0") &raw mut work,
            inout("x20") &raw mut reserved => _,
            inout("x21") 0_usize => _,
            inout("x22") 0_usize => _,
            inout("x23") 0_usize => _,
            inout("x24") 0_usize => _,
            inout("x25") 0_usize => _,
            inout("x26") 0_usize => _,
            inout("x27") 0_usize => _,
            inout("x28") 0_usize => _,
            clobber_abi("C"),
        );
    }
}

/// Makes whatever `words` point to count as initialised, as if code unknown to Rust had written it.
pub(super) fn freeze(words: *mut usize) {
    // SAFETY: it does nothing.
    unsafe { asm!("/* {} */", in(reg) words, options(nostack, preserves_flags)) }
}

/// The address by which a thread finds its thread-locals.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
pub(super) mod thread_pointer {
    use super::asm;

    pub(crate) fn is_writable() -> bool {
        true
    }

    #[inline]
    pub(crate) fn get() -> usize {
        let pointer;
        // SAFETY: it only reads a register.
        unsafe { asm!("mrs {}, tpidr_el0", out(reg) pointer, options(nostack, preserves_flags)) };
        pointer
    }

    /// # Safety
    /// `pointer` must be that of a live thread which does not run meanwhile.
    #[inline]
    pub(crate) unsafe fn set(pointer: usize, _is_writable: bool) {
        // SAFETY: the caller's promise.
        unsafe { asm!("msr tpidr_el0, {}", in(reg) pointer, options(nostack, preserves_flags)) }
    }
}
