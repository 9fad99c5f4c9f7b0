//! What a proof takes for granted is named in its report, and can be asked for.

use std::{cell, ptr::null_mut};

use bivalent::{
    Assumption, Cause,
    Property::*,
    prelude::*,
    primitives::{FetchAddOp, FetchAddSpec},
    sync::atomic::{AtomicBool, AtomicPtr, AtomicU32, Ordering::*},
};

use crate::{
    assert_proves, assert_refutes, explore, pair,
    support::{assert_says, protocol},
};

fn assumes(report: &Report, assumption: Assumption) -> bool {
    report.scopes()[0].assumptions.contains(&assumption)
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum FlagOp {
    Raise(usize),
    Look(usize),
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
struct FlagsSpec([bool; 2]);

impl Sequential for FlagsSpec {
    type Op = FlagOp;
    type Ret = bool;

    fn apply(&mut self, op: FlagOp) -> bool {
        match op {
            FlagOp::Raise(flag) => (self.0[flag] = true, true).1,
            FlagOp::Look(flag) => self.0[flag],
        }
    }
}

struct Flags<const HAS_FENCE: bool>([AtomicBool; 2]);

impl<const HAS_FENCE: bool> Linearizable for Flags<HAS_FENCE> {
    type Spec = FlagsSpec;

    fn new(_: Setup, _: FlagsSpec) -> Self {
        Self(Default::default())
    }

    fn apply(&self, _: usize, op: FlagOp) -> bool {
        HAS_FENCE.then(|| bivalent::sync::atomic::fence(SeqCst));
        match op {
            FlagOp::Raise(flag) => (self.0[flag].store(true, Release), true).1,
            FlagOp::Look(flag) => self.0[flag].load(Acquire),
        }
    }
}

fn flags<const HAS_FENCE: bool>() -> Check<FlagOp> {
    Check::object::<Flags<HAS_FENCE>>(FlagsSpec::default())
        .scenario([0, 1].map(|me| vec![FlagOp::Raise(me), FlagOp::Look(1 - me)]))
        .engine(Engine::Explorer)
}

#[test]
fn store_buffering_across_calls_is_a_note_or_on_request_a_violation() {
    let report = flags::<false>().run();
    assert_proves(&report, &[Linearizability]);
    assert!(assumes(&report, Assumption::RealTime));
    assert_says(&report, "thread 1's look(0) returns false");

    let strict = assert_refutes(&flags::<false>().strict_order(), Linearizability);
    let line = crate::support::line(&strict, Linearizability);
    assert_proves(&flags::<false>().replay(&line).run(), &[Linearizability]);
    assert_proves(&flags::<true>().strict_order().replay(line).run(), &[Linearizability]);
}

/// Each call puts a box in the slot, and frees the one that was there if `FREES`.
struct Slot<const FREES: bool, const ORDERS: bool>(AtomicPtr<u64>);

impl<const FREES: bool, const ORDERS: bool> Consensus for Slot<FREES, ORDERS> {
    fn new(_: Setup) -> Self {
        Self(AtomicPtr::default())
    }

    fn decide(&self, _: usize, input: u32) -> u32 {
        let old = self.0.swap(Box::into_raw(Box::new(0)), if ORDERS { AcqRel } else { Relaxed });
        // SAFETY: the swap has made it this thread's, if it orders anything.
        (FREES && !old.is_null()).then(|| unsafe { Box::from_raw(old) });
        input
    }
}

impl<const FREES: bool, const ORDERS: bool> Drop for Slot<FREES, ORDERS> {
    fn drop(&mut self) {
        let last = std::mem::replace(self.0.get_mut(), null_mut());
        // SAFETY: no call is running.
        (!last.is_null()).then(|| unsafe { Box::from_raw(last) });
    }
}

#[test]
fn a_leak_is_a_note_or_on_request_a_violation() {
    let report = explore::<Slot<false, true>>();
    assert_proves(&report, &[MemorySafety]);
    assert!(assumes(&report, Assumption::PlainMemory));
    assert_says(&report, "there is a leak: thread 0 allocates 8 bytes");

    let check = pair::<Slot<false, true>>().engine(Engine::Explorer).deny_leaks();
    assert_eq!(assert_refutes(&check, MemorySafety).findings()[0].cause, Cause::Leak);
    assert_proves(&pair::<Slot<true, true>>().deny_leaks().run(), &[MemorySafety]);
}

protocol! {
    OwnsStrings(_) {
        first: CasRegister<Option<String>> = CasRegister::new(None).named("first").used_by([0, 1]),
        rounds: Supply<Register<Vec<u8>>> = Supply::new(|_| Register::new(vec![1])),
    }
    |this, me, input| {
        this.rounds[100 * me].write(this.rounds[1].read());
        this.first.compare_and_set(None, Some(input.to_string()));
        this.first.read().unwrap().parse().unwrap()
    }
}

#[test]
fn what_the_checker_keeps_is_no_leak() {
    assert_proves(&pair::<OwnsStrings>().deny_leaks().run(), &[Consistency]);
}

#[test]
fn a_free_must_be_ordered_after_the_allocation() {
    let check = pair::<Slot<true, false>>().engine(Engine::Explorer);
    assert_says(&assert_refutes(&check, RaceFreedom), "frees memory that thread 0 made");
}

/// The first to come decides. If it `KEEPS_NOTES`, each thread also has a plain field of its own.
struct FirstWins<const KEEPS_NOTES: bool>(AtomicU32, Vec<cell::Cell<bool>>);

// SAFETY: each thread uses only its own cell.
unsafe impl<const KEEPS_NOTES: bool> Sync for FirstWins<KEEPS_NOTES> {}

impl<const KEEPS_NOTES: bool> Consensus for FirstWins<KEEPS_NOTES> {
    fn new(setup: Setup) -> Self {
        Self(u32::MAX.into(), vec![false.into(); setup.threads])
    }

    fn decide(&self, me: usize, input: u32) -> u32 {
        self.1[me].set(KEEPS_NOTES);
        self.0.compare_exchange(u32::MAX, input, SeqCst, SeqCst).err().unwrap_or(input)
    }
}

#[test]
fn the_search_of_states_takes_over_only_from_code_that_changes_no_plain_memory() {
    let run = |check: Check, threads| {
        check.threads(threads).values(2).samples(0).engine(Engine::Explorer).run()
    };
    let small = run(Check::consensus::<FirstWins<false>>(), 2);
    assert!(!assumes(&small, Assumption::NoPlainState), "{small}");
    let large = run(Check::consensus::<FirstWins<false>>(), 16);
    assert_proves(&large, &[Consistency]);
    assert!(assumes(&large, Assumption::NoPlainState), "{large}");
    let with_notes = run(Check::consensus::<FirstWins<true>>(), 16);
    assert_eq!(with_notes.verdict(Consistency), Verdict::Unrefuted, "{with_notes}");
}

/// Loses an increment after three failed tries, which only `Drop` notices.
struct Lossy(CasRegister<i64>, FetchAdd);

impl Linearizable for Lossy {
    type Spec = FetchAddSpec;

    fn new(_: Setup, _: FetchAddSpec) -> Self {
        Self(CasRegister::new(0), FetchAdd::new(0))
    }

    fn apply(&self, _: usize, _: FetchAddOp) -> i64 {
        self.1.fetch_add(1);
        _ = (0..4).map(|_| self.0.read()).any(|seen| self.0.compare_and_set(seen, seen + 1));
        0
    }
}

impl Drop for Lossy {
    fn drop(&mut self) {
        assert_eq!(self.0.read(), self.1.fetch_add(0), "an increment is lost");
    }
}

#[test]
fn a_drop_that_takes_steps_runs_after_every_execution() {
    let calls = |count| vec![FetchAddOp::FetchAdd(0); count];
    let check = Check::object::<Lossy>(FetchAddSpec(0)).scenario([calls(1), calls(4)]);
    assert_says(&assert_refutes(&check.engine(Engine::Explorer), NoPanic), "an increment is lost");
}

/// Takes the next of six bits, and panics when none is left.
struct Bits(Vec<TestAndSet>);

impl Linearizable for Bits {
    type Spec = FetchAddSpec;

    fn new(_: Setup, _: FetchAddSpec) -> Self {
        Self((0..6).map(|_| TestAndSet::new()).collect())
    }

    fn apply(&self, _: usize, _: FetchAddOp) -> i64 {
        self.0.iter().position(|bit| !bit.test_and_set()).unwrap() as i64
    }
}

#[test]
fn a_later_call_that_panics_has_not_returned() {
    let check =
        Check::object::<Bits>(FetchAddSpec(0)).scenario(vec![vec![FetchAddOp::FetchAdd(1)]; 2]);
    let report = check.rivals_keep_calling(true).engine(Engine::Explorer).run();
    assert_eq!(report.verdict(WaitFreedom), Verdict::Unrefuted, "{report}");
    assert_says(&report, "some call panics");
}
