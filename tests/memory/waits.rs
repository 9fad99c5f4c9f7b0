//! Loops that wait for another thread.

use std::panic::{catch_unwind, resume_unwind};

use bivalent::{
    Cause,
    Property::*,
    Stop,
    prelude::*,
    sync::{
        Mutex,
        atomic::{AtomicBool, AtomicU32, Ordering::*},
        spin_loop,
    },
};
use test_case::test_matrix;

use crate::{Plain, assert_proves, assert_refutes, explore, pair, support::protocol};

#[derive(Default)]
struct SpinLock<const HINTS: bool, const UNLOCKS: bool>(AtomicBool, Plain);

impl<const HINTS: bool, const UNLOCKS: bool> Consensus for SpinLock<HINTS, UNLOCKS> {
    fn new(_: Setup) -> Self {
        Self::default()
    }

    fn decide(&self, _: usize, input: u32) -> u32 {
        while self.0.swap(true, Acquire) {
            if HINTS {
                spin_loop();
            }
        }
        self.1.set(self.1.get() + 1);
        self.0.store(!UNLOCKS, Release);
        input
    }
}

#[test]
fn a_hinted_wait_is_proved_to_end_and_is_not_wait_free() {
    let check = Check::consensus::<SpinLock<true, true>>().scenario(vec![vec![0]; 3]);
    let report = check.clone().claim(Progress::Blocking).run();
    assert_proves(&report, &[RaceFreedom, DeadlockFreedom]);
    let report = assert_refutes(&check.engine(Engine::Explorer), WaitFreedom);
    assert_eq!(report.finding(WaitFreedom).unwrap().cause, Cause::Cycle, "{report}");
}

#[test]
fn a_wait_that_can_never_end_is_shown_as_a_loop() {
    let check = pair::<SpinLock<true, false>>().claim(Progress::Blocking).engine(Engine::Explorer);
    let report = assert_refutes(&check, DeadlockFreedom);
    assert_eq!(report.finding(DeadlockFreedom).unwrap().cause, Cause::Cycle, "{report}");
}

#[test]
fn with_heap_a_wait_needs_no_hint() {
    let check = pair::<SpinLock<false, true>>().claim(Progress::Blocking);
    let report = check.engine(Engine::Explorer).run();
    assert_proves(&report, &[RaceFreedom, DeadlockFreedom]);
    assert!(!report.scopes()[0].assumptions.contains(&bivalent::Assumption::SpinHints), "{report}");
}

protocol! {
    GivesUpAndRaces(_) { never: AtomicBool = AtomicBool::new(false), data: Plain = Plain::default() }
    |this, _, input| {
        for _ in 0..40 {
            if this.never.load(Acquire) {
                return input;
            }
            spin_loop();
        }
        this.data.set(1);
        input
    }
}

#[test]
fn a_hint_in_a_loop_that_counts_hides_nothing_behind_it() {
    explore::<GivesUpAndRaces>().assert_violates(RaceFreedom);
}

protocol! {
    Retries(_) { count: AtomicU32 = AtomicU32::new(0) }
    |this, _, input| {
        let mut seen = this.count.load(Relaxed);
        while let Err(found) = this.count.compare_exchange(seen, seen + 1, Relaxed, Relaxed) {
            seen = found;
        }
        input
    }
}

#[test]
fn a_retry_loop_gets_its_bound_on_steps() {
    let report =
        Check::consensus::<Retries>().scenario(vec![vec![0]; 3]).engine(Engine::Explorer).run();
    assert_proves(&report, &[WaitFreedom]);
    assert_eq!(report.max_steps(), Some(4));
}

#[test]
fn a_size_that_is_cut_short_gives_its_count_and_no_proof() {
    let check = Check::consensus::<Retries>().scenario(vec![vec![0]; 9]).engine(Engine::Explorer);
    let report = check.max_states(3_000).run();
    assert_eq!(report.verdict(NoPanic), Verdict::Unrefuted, "{report}");
    assert_eq!((report.runs()[0].stop, report.runs()[0].explored), (Some(Stop::StateLimit), 3_000));
}

protocol! {
    WaitsThenTries(_) { flags: [AtomicBool; 2] = Default::default(), data: Plain = Plain::default() }
    |this, me, input| {
        let wait = |flag: &AtomicBool, tries| (0..tries).any(|_| (flag.load(Acquire), spin_loop()).0);
        if me == 0 {
            wait(&this.flags[0], u64::MAX);
            wait(&this.flags[1], 5);
            this.data.get();
        } else {
            this.flags[0].store(true, Release);
            this.data.set(1);
            this.flags[1].store(true, Release);
        }
        input
    }
}

#[test]
fn one_line_may_be_a_wait_at_first_and_a_short_loop_later() {
    let check = pair::<WaitsThenTries>().claim(Progress::ObstructionFree);
    check.engine(Engine::Explorer).run().assert_violates(RaceFreedom);
}

/// Tests before it sets, and has its hint only in the inner loop.
#[derive(Default)]
struct PoliteLock(AtomicBool);

impl PoliteLock {
    fn locked(&self, work: impl FnOnce()) {
        while self.0.swap(true, Acquire) {
            while self.0.load(Relaxed) {
                spin_loop();
            }
        }
        work();
        self.0.store(false, Release);
    }
}

protocol! {
    Polite(_) { lock: PoliteLock = PoliteLock::default(), data: Plain = Plain::default() }
    |this, _, input| {
        this.lock.locked(|| this.data.set(1));
        input
    }
}

#[test]
fn a_pass_that_needs_others_to_move_is_no_wait() {
    let check = Check::consensus::<Polite>().scenario(vec![vec![0]; 3]).claim(Progress::Blocking);
    assert_proves(&check.engine(Engine::Explorer).run(), &[RaceFreedom, DeadlockFreedom]);
}

struct OnDrop<F: FnMut()>(F);

impl<F: FnMut()> Drop for OnDrop<F> {
    fn drop(&mut self) {
        self.0();
    }
}

#[derive(Default)]
struct LocksInDrop<const RACES: bool>(PoliteLock, Mutex<u32>, Plain);

impl<const RACES: bool> Consensus for LocksInDrop<RACES> {
    fn new(_: Setup) -> Self {
        Self::default()
    }

    fn decide(&self, me: usize, input: u32) -> u32 {
        let _last = OnDrop(|| self.0.locked(|| *self.1.lock().unwrap() += 1));
        if RACES && me == 0 {
            self.2.set(1);
        }
        self.0.locked(|| self.2.set(*self.1.lock().unwrap()));
        input
    }
}

#[test_matrix([Engine::Explorer, Engine::Loom, Engine::Shuttle])]
fn a_destructor_that_waits_does_not_hang_the_end_of_a_run(engine: Engine) {
    let run = |check: Check| check.claim(Progress::Blocking).engine(engine).executions(1_000).run();
    run(pair::<LocksInDrop<false>>()).assert_passed();
    run(pair::<LocksInDrop<true>>()).assert_violates(RaceFreedom);
}

protocol! {
    CatchesAPanic(_) { flag: AtomicBool = AtomicBool::new(false) }
    |this, _, input| {
        let work = || {
            let _guard = OnDrop(|| this.flag.store(true, Release));
            resume_unwind(Box::new(()))
        };
        let decision = catch_unwind(work).unwrap_or(input);
        assert!(this.flag.load(Acquire));
        decision
    }
}

#[test]
fn a_step_during_a_caught_panic_is_a_step_like_any_other() {
    let report = explore::<CatchesAPanic>();
    assert_proves(&report, &[NoPanic]);
    assert_eq!(report.max_steps(), Some(2));
}
