//! What `bivalent test` calls in place of each access, and of the parts of std that it cannot see.
//!
//! rustc's ThreadSanitizer pass puts a call before each plain access, and in place of each atomic
//! one. The command links a shim that defines those calls, and hands them to the hooks here. Inside a
//! check they become the steps that the types of `sync` take too. Anywhere else they do nothing.

#[allow(dead_code, reason = "the shim makes what is only read here")]
mod abi;
mod atomics;
mod locks;
mod probe;
mod system;

pub(crate) use probe::Probe;

use crate::objects::runtime::{hooked, is_watching};

static HOOKS: abi::Hooks = abi::Hooks {
    plain,
    atomic: atomics::atomic,
    fence: atomics::fence,
    slow: locks::slow,
    call_once: locks::call_once,
    wait_once: locks::wait_once,
    system: system::call,
    print: system::print,
    allocate: system::allocate,
    size: system::size,
    free: system::free,
};

fn plain(start: usize, size: usize, writes: bool) {
    if is_watching() && size > 0 {
        hooked(|code| code.access(start, size, writes));
    }
}

/// Gives the hooks to the shim, and returns whether that is of this version.
#[cfg(bivalent_test)]
#[allow(unsafe_code, reason = "the shim is linked by the command")]
fn install(hooks: &'static abi::Hooks) -> bool {
    unsafe extern "Rust" {
        safe fn __bivalent_install(version: u32, hooks: &'static abi::Hooks) -> bool;
    }
    __bivalent_install(abi::VERSION, hooks)
}

#[cfg(not(bivalent_test))]
fn install(_: &'static abi::Hooks) -> bool {
    false
}
