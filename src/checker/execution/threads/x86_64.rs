//! The registers of x86-64.
#![allow(unsafe_code, reason = "only assembly can name registers")]

use std::arch::asm;

pub(super) const CAN_CAPTURE: bool = true;

extern "sysv64" fn run(work: &mut &mut dyn FnMut(usize), stack_pointer: usize) {
    work(stack_pointer);
}

/// Calls `work` with the stack pointer, once all that the callers keep in registers lies above it.
/// `work` starts with zeros in those registers, and must not unwind. What it leaves in the others
/// is cleared.
///
/// The block below clobbers every register but `rbx` and `rbp`, vector ones too, so the compiler
/// has spilled them. Those two it stores itself.
#[inline(never)]
pub(super) fn with_registers_on_stack(mut work: &mut dyn FnMut(usize)) {
    let mut reserved = [0_usize; 2];
    // SAFETY: this is a call by the System V convention, and `rbx` gets its value back.
    unsafe {
        asm!(
            "mov [r12], rbx",
            "mov [r12 + 8], rbp",
            "xor ebx, ebx",
            "mov rsi, rsp",
            "call {run}",
            "mov rbx, [r12]",
            "xor eax, eax", "xor ecx, ecx", "xor edx, edx", "xor esi, esi", "xor edi, edi",
            "xor r8d, r8d", "xor r9d, r9d", "xor r10d, r10d", "xor r11d, r11d",
            run = sym run,
            in("rdi") &raw mut work,
            inout("r12") &raw mut reserved => _,
            inout("r13") 0_usize => _,
            inout("r14") 0_usize => _,
            inout("r15") 0_usize => _,
            clobber_abi("sysv64"),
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

    /// Whether the kernel lets a program set it.
    pub(crate) fn is_writable() -> bool {
        const FSGSBASE: libc::c_ulong = 2;
        // SAFETY: it only reads what the kernel has passed to the process.
        unsafe { libc::getauxval(libc::AT_HWCAP2) & FSGSBASE != 0 }
    }

    #[inline]
    pub(crate) fn get() -> usize {
        let pointer;
        // SAFETY: the ABI keeps the pointer in the word that it points to.
        unsafe { asm!("mov {}, fs:0", out(reg) pointer, options(nostack, preserves_flags)) };
        pointer
    }

    /// # Safety
    /// `pointer` must be that of a live thread which does not run meanwhile.
    #[inline]
    pub(crate) unsafe fn set(pointer: usize, is_writable: bool) {
        const ARCH_SET_FS: usize = 0x1002;
        // SAFETY: the caller's promise.
        unsafe {
            match is_writable {
                true => asm!("wrfsbase {}", in(reg) pointer, options(nostack, preserves_flags)),
                false => _ = libc::syscall(libc::SYS_arch_prctl, ARCH_SET_FS, pointer),
            }
        }
    }
}
