//! Code with plain memory, pointers and waits, with `Heap` installed.
#![allow(unsafe_code, reason = "the code under test follows and frees raw pointers")]

mod frees;
mod lifetimes;
mod like_std;
mod limits;
mod local_states;
mod loops;
mod once;
mod orderings;
mod programs;
mod races;
mod reach;
#[path = "../checker/support.rs"]
#[allow(dead_code, reason = "the checker's tests use the rest")]
mod support;
mod threads;
mod waits;
mod weak;

use bivalent::{
    prelude::*,
    sync::{Heap, UnsafeCell},
};

#[global_allocator]
static HEAP: Heap = Heap::new();

/// A number in plain memory.
#[derive(Default)]
struct Plain(UnsafeCell<u32>);

// SAFETY: a check stops a thread before an access that races.
unsafe impl Sync for Plain {}

impl Plain {
    #[track_caller]
    fn get(&self) -> u32 {
        // SAFETY: as for `Sync`.
        self.0.with(|cell| unsafe { *cell })
    }

    #[track_caller]
    fn set(&self, value: u32) {
        // SAFETY: as for `Sync`.
        self.0.with_mut(|cell| unsafe { *cell = value });
    }
}

/// Two threads whose outputs do not matter.
fn pair<C: Consensus>() -> Check {
    Check::consensus::<C>().scenario([vec![0], vec![0]])
}

fn explore<C: Consensus>() -> Report {
    pair::<C>().engine(Engine::Explorer).run()
}

/// The check fails for `property`, and its replay line does so too, with the same trace.
#[track_caller]
fn assert_refutes<I>(check: &Check<I>, property: Property) -> Report {
    let report = check.run();
    report.assert_violates(property);
    let again = check.clone().replay(support::line(&report, property)).run();
    assert!(again.runs()[0].summary.starts_with("replayed"), "{again}");
    // A line shows a cycle, but does not prove it endless.
    let rows = |report| {
        support::trace(report, property).join("\n").replace("until the budget runs out", "for ever")
    };
    assert_eq!(rows(&again), rows(&report));
    report
}

#[track_caller]
fn assert_proves(report: &Report, properties: &[Property]) {
    report.assert_passed();
    for &property in properties {
        assert_eq!(report.verdict(property), Verdict::Proved, "{property}\n{report}");
    }
}
