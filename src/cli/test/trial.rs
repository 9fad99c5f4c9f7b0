//! A known race, and a lock that is taken twice. The command compiles this file as it will the tests,
//! and goes on only if it exits with 0.
//!
//! The hooks are in `listener`, which is this file too, compiled without instrumentation.

#[cfg(listener)]
#[allow(dead_code)]
mod abi;

#[cfg(listener)]
pub mod listener {
    use std::{
        process::exit,
        sync::atomic::{AtomicU32, AtomicUsize, Ordering::Relaxed},
    };

    use crate::abi::{Hooks, Slow, VERSION, Verb};

    static WATCHED: AtomicUsize = AtomicUsize::new(0);
    static HEARD: AtomicU32 = AtomicU32::new(0);

    fn hear(address: usize, bit: u32) {
        if address == WATCHED.load(Relaxed) {
            HEARD.fetch_or(1 << bit, Relaxed);
        }
    }

    static HOOKS: Hooks = Hooks {
        plain: |start, _, writes| hear(start, writes.into()),
        atomic: |atomic| {
            match atomic.verb {
                Verb::Store => hear(atomic.address, 2),
                Verb::Exchange => hear(atomic.address, 3),
                _ => {}
            }
            None
        },
        slow: |path, _| {
            matches!(path, Slow::Lock) && exit(i32::from(HEARD.load(Relaxed) != 0b1111))
        },
        // An unseen slow path ends in one of these, and would wait for ever.
        system: |_| exit(1),
        fence: |_| (),
        call_once: |_, _, _| false,
        wait_once: |_, _, _| false,
        print: |arguments, real| real(arguments),
        allocate: |_, _| None,
        size: |_, _| None,
        free: |_, _| false,
    };

    #[inline(never)]
    pub fn watch(address: usize) {
        unsafe extern "Rust" {
            safe fn __bivalent_install(version: u32, hooks: &'static Hooks) -> bool;
        }
        WATCHED.store(address, Relaxed);
        __bivalent_install(VERSION, &HOOKS);
    }
}

#[cfg(not(listener))]
fn main() {
    use std::{
        hint::black_box,
        sync::{
            Mutex,
            atomic::{AtomicU32, Ordering::Relaxed},
        },
    };

    static SHARED: AtomicU32 = AtomicU32::new(0);
    listener::listener::watch(SHARED.as_ptr().addr());
    unsafe {
        *black_box(SHARED.as_ptr()) = 1;
        black_box(*black_box(SHARED.as_ptr()));
    }
    SHARED.store(2, Relaxed);
    SHARED.fetch_max(3, Relaxed);
    let lock = Mutex::new(());
    let _held = [lock.lock(), black_box(&lock).lock()];
}
