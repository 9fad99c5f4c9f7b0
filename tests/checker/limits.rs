//! Code that would outlast or outgrow a check, and what the check makes of it.

use std::time::Duration;

use bivalent::{
    Property::*,
    Verdict::*,
    prelude::*,
    primitives::{FetchAddOp, FetchAddSpec},
};
use test_case::test_matrix;

use crate::support::{FirstWins, assert_says, assert_stalls, protocol, run_until_decided};

fn wait_for(flag: &Register<bool>) -> bool {
    while !flag.read() {}
    true
}

protocol! {
    WaitsInNew(_) { ready: bool = wait_for(&Register::new(false)) }
    |this, _, input| input + u32::from(this.ready)
}

protocol! {
    WaitsInDrop(setup) { flag: Register<bool> = Register::new(false), inner: FirstWins = FirstWins::new(setup) }
    |this, me, input| this.inner.decide(me, input)
}

impl Drop for WaitsInDrop {
    fn drop(&mut self) {
        wait_for(&self.flag);
    }
}

#[test_matrix([Engine::Explorer, Engine::Loom, Engine::Shuttle])]
fn a_spin_in_new_or_drop_is_stopped_by_the_clock(engine: Engine) {
    let cases = [
        (Check::consensus::<WaitsInNew>(), "`new`"),
        (Check::consensus::<WaitsInDrop>(), "`Drop`"),
    ];
    for (check, who) in cases {
        let text = |limit| format!("{who} ran for {limit:?} without returning");
        let report = assert_stalls(check.engine(engine), text);
        assert_eq!(report.verdict(WaitFreedom), Violated, "{report}");
    }
}

protocol! {
    OneBitForEachValue(setup) {
        bits: Vec<Vec<StickyBit>> = (0..setup.threads).map(|_| bits_for(setup.values)).collect(),
    }
    |this, me, input| u32::from(this.bits[me][input as usize].read().is_some())
}

fn bits_for(values: u32) -> Vec<StickyBit> {
    let mut bits = Vec::new();
    for _ in 0..values {
        bits.push(StickyBit::new());
    }
    bits
}

#[test]
fn an_object_for_each_of_four_billion_values_is_refused() {
    let report = Check::consensus::<OneBitForEachValue>().stall_limit(Duration::MAX).run();
    report.assert_violates(Resources);
    assert_says(&report, "give the check `.values(m)`");
}

#[test]
fn drawn_inputs_past_the_memory_limit_have_not_passed() {
    let check = Check::consensus::<FirstWins>().strategy(0..1_000_u32).engine(Engine::Explorer);
    let report = check.memory_limit(30_000).run();
    assert!(report.runs()[0].explored > 0 && !report.passed(), "{report}");
    assert_says(&report, "memory limit of 0 MiB");
}

/// Retries by recursion, with a frame of some size.
fn read_until_set(slot: &Register<Option<u32>>) -> u32 {
    let padding = std::hint::black_box([0_u32; 64]);
    slot.read().unwrap_or_else(|| read_until_set(slot)) + padding[0]
}

protocol! {
    WaitsForThreadZero(_) { slot: Register<Option<u32>> = Register::new(None) }
    |this, me, input| {
        if me == 0 {
            this.slot.write(Some(input));
        }
        read_until_set(&this.slot)
    }
}

#[test_matrix([Progress::LockFree, Progress::Randomized, Progress::ObstructionFree, Progress::Blocking])]
fn real_threads_refute_a_call_that_waits_alone(claim: Progress) {
    let check = Check::consensus::<WaitsForThreadZero>().scenario([vec![], vec![0]]);
    let report = check.engine(Engine::Threads).claim(claim).step_budget(20).run();
    report.assert_violates(claim.property());
    assert_says(&report, "though it ran alone");
}

protocol! {
    BothGiveWay(setup) { wants: Vec<Register<bool>> = Register::array(2, true), inner: FirstWins = FirstWins::new(setup) }
    |this, me, input| {
        while this.wants[1 - me].read() {}
        this.inner.decide(me, input)
    }
}

#[test]
fn real_threads_refute_a_deadlock() {
    let check = Check::consensus::<BothGiveWay>().values(1).engine(Engine::Threads);
    let report = run_until_decided(&check.claim(Progress::Blocking).step_budget(5));
    report.assert_violates(DeadlockFreedom);
    assert_says(&report, "in which no call returned");
}

protocol! {
    KeepsALargeValue(setup) {
        table: Register<[u8; 100_000]> = Register::new([0; 100_000]),
        inner: FirstWins = FirstWins::new(setup),
    }
    |this, me, input| {
        this.table.write(this.table.read());
        this.inner.decide(me, input)
    }
}

#[test]
fn a_large_value_fits_every_engines_stack() {
    Check::consensus::<KeepsALargeValue>().values(1).executions(4).run().assert_passed();
}

/// A lock-free counter that adds up its whole log in every call.
struct ReplaysItsLog(Supply<CasRegister<Option<i64>>>);

impl Linearizable for ReplaysItsLog {
    type Spec = FetchAddSpec;

    fn new(_: Setup, _: FetchAddSpec) -> Self {
        Self(Supply::new(|_| CasRegister::new(None)))
    }

    fn apply(&self, _: usize, op: FetchAddOp) -> i64 {
        let amount = if let FetchAddOp::FetchAdd(amount) = op { amount } else { 0 };
        let taken = (0..).take_while(|&slot| !self.0[slot].compare_and_set(None, Some(amount)));
        taken.filter_map(|slot| self.0[slot].read()).sum()
    }
}

#[test_matrix([Engine::Explorer, Engine::Shuttle])]
fn calls_that_grow_with_the_log_are_still_lock_free(engine: Engine) {
    let check = Check::object::<ReplaysItsLog>(FetchAddSpec(0)).inputs([FetchAddOp::FetchAdd(1)]);
    let check = check.engine(engine).samples(2).executions(20).step_budget(200);
    let report = check.claim(Progress::LockFree).run();
    report.assert_passed();
    assert_eq!(report.verdict(WaitFreedom), Violated, "{report}");
}
