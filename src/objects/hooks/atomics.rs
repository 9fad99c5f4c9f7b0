//! Turns an operation on one of std's atomics into a step.

use std::{
    cell::Cell,
    ptr,
    sync::atomic::Ordering::{self, Relaxed},
};

use super::{
    abi::{Atomic, Verb},
    locks, probe,
};
use crate::{
    objects::{
        runtime::{
            Action, Address, Extreme, Format, Found, Hooked, Origin, Part, Site, Storage, WordOp,
            WordStep, fence_step, hooked, word_step,
        },
        sync::atomic::{AtomicU8, AtomicU16, AtomicU32, AtomicU64, AtomicU128},
    },
    spec::Features,
};

thread_local! {
    /// The atomic that this thread used last.
    static LAST: Cell<usize> = const { Cell::new(0) };
    /// Whether its next exchange only ends a `fetch_max` or a `fetch_min`.
    static IS_ENDING: Cell<bool> = const { Cell::new(false) };
}

/// One atomic, and the line that uses it.
#[derive(Clone, Copy)]
pub(super) struct Target {
    pub(super) address: usize,
    pub(super) size: usize,
    pub(super) site: Site,
}

impl Target {
    #[allow(unsafe_code, reason = "a hook is given only an address")]
    fn storage(&self) -> &dyn Storage {
        let at = ptr::with_exposed_provenance::<u8>(self.address);
        // SAFETY: the code under test has an atomic of this size there, and these have std's layout.
        unsafe {
            match self.size {
                1 => &*at.cast::<AtomicU8>(),
                2 => &*at.cast::<AtomicU16>(),
                4 => &*at.cast::<AtomicU32>(),
                8 => &*at.cast::<AtomicU64>(),
                _ => &*at.cast::<AtomicU128>(),
            }
        }
    }

    /// `None` in `new` and `Drop`, for which real memory performs it.
    #[inline]
    pub(super) fn step(self, op: WordOp) -> Option<Found> {
        let (address, storage) = (Address { start: self.address, shape: 0 }, self.storage());
        word_step(WordStep { address, op, storage, pointee: None, size: 0, site: self.site })
    }

    /// The same for a call, which an engine answers.
    pub(super) fn found(self, op: WordOp) -> Found {
        self.step(op).expect("only real threads perform their own steps, and they are not watched")
    }
}

/// Whether instrumented code has just used `address`. A slow path of std that follows is that code's.
pub(super) fn was_last(address: usize) -> bool {
    LAST.get() == address
}

pub(super) fn atomic(atomic: &Atomic) -> Option<u128> {
    if probe::is_not_shared(atomic) {
        return None;
    }
    hooked(|code| {
        let Atomic { verb, order, failure, address, size, operand, expected } = *atomic;
        if verb == Verb::Exchange && IS_ENDING.replace(false) {
            return Some(expected);
        }
        LAST.set(address);
        // No report names a line of `new`.
        let site = if code.is_building() { Site::caller() } else { code.site_on(address) };
        let (target, origin) = (Target { address, size, site }, site.origin());
        let op = WordOp {
            action: action(verb),
            format: format(origin, size),
            order,
            failure,
            operand,
            expected,
        };
        if code.thread.is_none() {
            target.step(op);
            (verb != Verb::Load).then(|| code.will_write(address, size));
            return None;
        }
        let origin = origin?;
        // Plain memory lies beside it, so only a search that watches that can give a proof.
        code.note(Features::CELLS);
        if let Some(reply) = origin.part.and_then(|part| locks::fast(part, target, atomic)) {
            return Some(reply);
        }
        if let Some(extreme) = origin.extreme.filter(|_| verb == Verb::Exchange) {
            return Some(fetch_extreme(code, extreme, target, op));
        }
        code.note(Features::HOOKED_EXCHANGES.only_if(verb == Verb::Exchange));
        Some(target.found(op).value)
    })?
}

/// The pass has no hook for these, so the command has them compiled as a plain read and a loop of
/// exchanges. Told that the atomic holds the value that never wins, the loop offers its operand. That
/// makes one step, and one more round then ends the loop with what the step found.
fn fetch_extreme(code: &Hooked<'_>, extreme: Extreme, target: Target, op: WordOp) -> u128 {
    code.retract_read(target.address);
    let (least, all) = (op.format.sign(), u128::MAX >> (u128::BITS as usize - 8 * target.size));
    let (action, neutral) = match extreme {
        Extreme::Max => (Action::FetchMax, least),
        Extreme::Min => (Action::FetchMin, all ^ least),
    };
    if op.expected != neutral {
        return neutral;
    }
    let old = target.found(WordOp { action, failure: Relaxed, expected: 0, ..op }).value;
    IS_ENDING.set(old != neutral);
    old
}

fn action(verb: Verb) -> Action {
    match verb {
        Verb::Load => Action::Load,
        Verb::Store => Action::Store,
        Verb::Swap => Action::Swap,
        Verb::Add => Action::FetchAdd,
        Verb::Sub => Action::FetchSub,
        Verb::And => Action::FetchAnd,
        Verb::Or => Action::FetchOr,
        Verb::Xor => Action::FetchXor,
        Verb::Nand => Action::FetchNand,
        Verb::Exchange => Action::CompareExchange,
    }
}

fn format(origin: Option<&Origin>, size: usize) -> Format {
    let bits = 8 * size as u8;
    let Some(origin) = origin else { return Format::Unsigned { bits } };
    match origin.scalar.as_bytes() {
        _ if origin.part == Some(Part::Parker) => Format::Token,
        [b'*', ..] => Format::Pointer,
        [b'i', ..] => Format::Signed { bits },
        b"bool" => Format::Bool,
        _ => Format::Unsigned { bits },
    }
}

pub(super) fn fence(order: Ordering) {
    hooked(|code| {
        if code.thread.is_some() {
            code.note(Features::CELLS);
            fence_step(order, code.site());
        }
    });
}
