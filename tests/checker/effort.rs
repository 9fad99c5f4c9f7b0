//! How loom spends its executions on a search that it cannot finish.

use bivalent::{
    prelude::*,
    sync::atomic::{AtomicU32, Ordering::SeqCst},
};

use crate::support::protocol;

const DEFAULT_EXECUTIONS: u64 = 4_000;
/// Enough that no two threads' schedules fit in the default effort.
const READS: usize = 8;

protocol! {
    OnAPrimitive(_) { first: CasRegister<u32> = CasRegister::new(0) }
    |this, _, input| {
        this.first.compare_and_set(0, input + 1);
        (0..READS).fold(0, |_, _| this.first.read()) - 1
    }
}

protocol! {
    OnAnAtomic(_) { first: AtomicU32 = AtomicU32::new(0) }
    |this, _, input| {
        let _ = this.first.compare_exchange(0, input + 1, SeqCst, SeqCst);
        (0..READS).fold(0, |_, _| this.first.load(SeqCst)) - 1
    }
}

fn bounded_executions(check: Check) -> u64 {
    let report = check.values(2).engine(Engine::Loom).run();
    report.assert_passed();
    assert!(!report.runs()[0].complete, "{report}");
    report.runs()[0].explored
}

#[test]
fn loom_economises_on_what_the_explorer_covers() {
    assert!(bounded_executions(Check::consensus::<OnAPrimitive>()) < DEFAULT_EXECUTIONS * 3 / 4);
}

#[test]
fn loom_spends_all_on_atomics() {
    assert!(bounded_executions(Check::consensus::<OnAnAtomic>()) >= DEFAULT_EXECUTIONS);
}

#[test]
fn loom_spends_all_that_the_user_sets() {
    assert!(bounded_executions(Check::consensus::<OnAPrimitive>().executions(400)) >= 400);
}
