//! What would end the process is a finding.
#![cfg(unix)]
#![allow(unsafe_code, reason = "the code under test follows and frees bad pointers")]

use std::hint::black_box;

use bivalent::{Cause, Property::*, prelude::*};
use test_case::test_matrix;

use crate::support::{assert_says, protocol};

fn recurse(depth: u64) -> u64 {
    if black_box(true) { black_box(recurse(depth + 1)) + 1 } else { depth }
}

struct Bomb;

impl Drop for Bomb {
    fn drop(&mut self) {
        panic!("in a destructor");
    }
}

protocol! {
    Crashes(_) { register: Register<u32> = Register::new(0) }
    |this, _, input| {
        this.register.write(input);
        match input {
            0 => _ = recurse(0),
            1 => {
                let _bomb = Bomb;
                panic!("first");
            }
            // SAFETY: none.
            2 => _ = unsafe { black_box(std::ptr::dangling::<u64>()).read_volatile() },
            _ => {
                let block = Box::into_raw(Box::new(0_u64));
                // SAFETY: none.
                unsafe { drop((Box::from_raw(black_box(block)), Box::from_raw(black_box(block)))) }
            }
        }
        input
    }
}

#[test_matrix([Engine::Explorer, Engine::Loom, Engine::Shuttle, Engine::Threads])]
fn a_crash_is_named(engine: Engine) {
    let crashes = [
        (NoPanic, "overflowed its stack"),
        (NoPanic, "panicked in a destructor"),
        (MemorySafety, "used the invalid address 0x8"),
        (MemorySafety, "double free"),
    ];
    for (input, (property, words)) in (0..).zip(crashes) {
        let report = Check::consensus::<Crashes>().scenario([vec![input]]).engine(engine).run();
        assert!(!report.passed(), "{report}");
        assert_eq!(report.finding(property).map(|it| it.cause), Some(Cause::Crash), "{report}");
        assert_says(&report, words);
    }
}

protocol! {
    OverflowsInNew(_) { _depth: u64 = recurse(0) }
    |_this, _, input| input
}

#[test]
fn so_is_one_in_new() {
    assert_says(&Check::consensus::<OverflowsInNew>().run(), "`new` overflowed its stack");
}
