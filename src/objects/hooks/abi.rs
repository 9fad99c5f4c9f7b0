//! What the library and the shim of `bivalent test` agree on. Both compile this file.

use core::{fmt::Arguments, sync::atomic::Ordering};

/// Changes with any type here. The shim refuses hooks of another version.
pub const VERSION: u32 = 1;

#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(u8)]
pub enum Verb {
    Load,
    Store,
    Swap,
    Add,
    Sub,
    And,
    Or,
    Xor,
    Nand,
    Exchange,
}

/// One atomic operation.
#[repr(C)]
pub struct Atomic {
    pub verb: Verb,
    pub order: Ordering,
    pub failure: Ordering,
    pub address: usize,
    pub size: usize,
    pub operand: u128,
    pub expected: u128,
}

/// A slow path of std, which is precompiled and so not instrumented.
#[derive(Clone, Copy)]
#[repr(u8)]
pub enum Slow {
    Lock,
    Read,
    Write,
    Wake,
    /// With the address of a `Thread`, or 0 for the current one.
    Park,
}

/// A call of the C library.
#[derive(Clone, Copy)]
#[repr(u8)]
pub enum System {
    Yield,
    Sleep,
    Futex,
    Mutex,
    Clock,
    Spawn,
    Map,
}

/// Runs std's own code on the `Once` at this address.
pub type RealOnce<'a> = &'a mut dyn FnMut(usize);

/// Gives the size of a block that the check has not made.
pub type Measure = fn(usize) -> usize;

/// Each that can returns `false` or `None` to have the real thing done.
#[repr(C)]
pub struct Hooks {
    pub plain: fn(start: usize, size: usize, writes: bool),
    pub atomic: fn(&Atomic) -> Option<u128>,
    pub fence: fn(Ordering),
    pub slow: fn(Slow, address: usize) -> bool,
    pub call_once: fn(address: usize, ignores_poison: bool, RealOnce<'_>) -> bool,
    pub wait_once: fn(address: usize, ignores_poison: bool, RealOnce<'_>) -> bool,
    pub system: fn(System) -> bool,
    pub print: fn(Arguments<'_>, real: fn(Arguments<'_>)),
    pub allocate: fn(size: usize, align: usize) -> Option<usize>,
    pub size: fn(start: usize, Measure) -> Option<usize>,
    pub free: fn(start: usize, Measure) -> bool,
}
