//! std's `Mutex`, `RwLock`, `Once` and `park`.
//!
//! Their fast paths are inlined, and so instrumented. Their slow paths are precompiled, and the shim
//! sends those here. A fast path that debug information identifies becomes one step that waits.

use std::{
    ptr,
    sync::atomic::Ordering::{Acquire, Release},
    thread::{self, Thread},
};

use super::{
    abi::{Atomic, RealOnce, Slow, Verb},
    atomics::{Target, was_last},
    probe::{self, Layouts},
};
use crate::{
    objects::runtime::{Action, Format, Hold, Hooked, Part, StdLock, WordOp, hooked, unwatched},
    spec::Features,
};

const NUMBER: Format = Format::Unsigned { bits: 32 };

fn target(code: &Hooked<'_>, address: usize) -> Target {
    code.note(Features::CELLS);
    Target { address, size: size_of::<u32>(), site: code.site_on(address) }
}

fn lock(target: Target, hold: Hold, share: u128) {
    let op = WordOp { operand: share, ..WordOp::new(Action::Lock(hold), Format::StdLock, Acquire) };
    // A writer that finds readers only takes its place in the queue.
    while target.found(op).value & StdLock::HOLDERS != 0 && hold == Hold::Exclusive {}
}

/// The reply that keeps std on its fast path, if `atomic` is one that takes or releases a lock.
pub(super) fn fast(part: Part, target: Target, atomic: &Atomic) -> Option<u128> {
    let share = |hold| if hold == Hold::Exclusive { StdLock::HOLDERS } else { 1 };
    let unlock = |hold, share| {
        let op = WordOp::new(Action::Unlock(hold), Format::StdLock, Release);
        target.found(WordOp { operand: share, ..op });
        Some(share)
    };
    match (part, atomic.verb) {
        (Part::MutexLock, Verb::Exchange) => lock(target, Hold::Exclusive, 1),
        (Part::RwLock(hold), Verb::Exchange) => lock(target, hold, share(hold)),
        (Part::RwLock(Hold::Shared), Verb::Load) => {}
        (Part::MutexUnlock, Verb::Swap) => return unlock(Hold::Exclusive, 1),
        (Part::RwUnlock(hold), Verb::Sub | Verb::Add) => return unlock(hold, share(hold)),
        _ => return None,
    }
    Some(atomic.expected)
}

pub(super) fn slow(path: Slow, address: usize) -> bool {
    let take = |code: &Hooked<'_>, hold, share| match code.thread {
        Some(_) => lock(target(code, address), hold, share),
        None => code.blocked(),
    };
    let taken = hooked(|code| {
        match path {
            _ if code.is_building() => return false,
            Slow::Park => park(code, address),
            // It is std's own lock, such as that of standard output.
            _ if !was_last(address) => return false,
            Slow::Lock => take(code, Hold::Exclusive, 1),
            Slow::Read => take(code, Hold::Shared, 1),
            Slow::Write => take(code, Hold::Exclusive, StdLock::HOLDERS),
            Slow::Wake => {}
        }
        true
    });
    taken == Some(true)
}

/// Waits until `target` holds something other than `value`, and returns that.
fn wait_while(target: Target, format: Format, value: u32) -> u32 {
    let op = WordOp { expected: value.into(), ..WordOp::new(Action::Wait, format, Acquire) };
    target.found(op).value as u32
}

fn park(code: &Hooked<'_>, thread: usize) {
    if code.thread.is_none() {
        return code.blocked();
    }
    let token = match thread {
        0 => probe::token_of(&thread::current()),
        #[allow(unsafe_code, reason = "a hook is given only an address")]
        // SAFETY: it is the `self` of `Thread::park`.
        _ => probe::token_of(unsafe { &*ptr::with_exposed_provenance::<Thread>(thread) }),
    };
    code.note(Features::PARKS);
    let target = target(code, token);
    // `unpark` stores a token, and std's parker holds 0 without one.
    wait_while(target, Format::Token, 0);
    target.found(WordOp::new(Action::Swap, Format::Token, Acquire));
}

/// Has std act on a private `Once` in `state`, so that it alone runs the closure, poisons and panics.
fn on_copy(state: &mut u32, real: RealOnce<'_>) {
    real(ptr::from_mut(state).expose_provenance());
}

/// Stores the state of the copy when the closure has returned or panicked.
struct Running {
    target: Target,
    state: u32,
}

impl Drop for Running {
    fn drop(&mut self) {
        let op =
            WordOp { operand: self.state.into(), ..WordOp::new(Action::Swap, NUMBER, Release) };
        unwatched(|| self.target.found(op));
    }
}

pub(super) fn call_once(address: usize, ignores_poison: bool, real: RealOnce<'_>) -> bool {
    let once = hooked(|code| match code.thread {
        _ if !was_last(address) => None,
        Some(_) => Some(target(code, address)),
        None => {
            code.will_write(address, size_of::<u32>());
            None
        }
    });
    let (Some(Some(target)), Some(&Layouts { once, .. })) = (once, probe::layouts()) else {
        return false;
    };
    loop {
        let mut state = unwatched(|| wait_while(target, NUMBER, once.running));
        if state == once.complete || state == once.poisoned && !ignores_poison {
            on_copy(&mut state, real);
            return true;
        }
        let (expected, operand) = (state.into(), once.running.into());
        let claim =
            WordOp { expected, operand, ..WordOp::new(Action::CompareExchange, NUMBER, Acquire) };
        if unwatched(|| target.found(claim).wrote) {
            on_copy(&mut Running { target, state }.state, real);
            return true;
        }
    }
}

pub(super) fn wait_once(address: usize, ignores_poison: bool, real: RealOnce<'_>) -> bool {
    let ended = hooked(|code| {
        let (once, target) = (probe::layouts()?.once, code.thread.map(|_| target(code, address))?);
        let mut state = once.incomplete;
        while state != once.complete && (state != once.poisoned || ignores_poison) {
            state = wait_while(target, NUMBER, state);
        }
        Some(state)
    });
    ended.flatten().map(|mut state| on_copy(&mut state, real)).is_some()
}
