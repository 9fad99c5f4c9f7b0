//! What cannot be seen without `Heap` is not proved, and the report gives the lines to add.
#![allow(unsafe_code, reason = "the code under test keeps a pointer in an integer")]

use bivalent::{
    Assumption,
    Property::*,
    Stop,
    Verdict::*,
    prelude::*,
    sync::{
        UnsafeCell,
        atomic::{AtomicBool, AtomicUsize, Ordering::*},
        spin_loop,
    },
};

use crate::support::{assert_says, protocol};

const HEAP: &str = "static HEAP: bivalent::sync::Heap";

fn explore<C: Consensus>() -> Report {
    let check = Check::consensus::<C>().scenario([vec![0], vec![0]]);
    check.claim(Progress::Blocking).engine(Engine::Explorer).run()
}

struct SpinLock<const HINTS: bool>(AtomicBool);

impl<const HINTS: bool> Consensus for SpinLock<HINTS> {
    fn new(_: Setup) -> Self {
        Self(false.into())
    }

    fn decide(&self, _: usize, input: u32) -> u32 {
        while self.0.swap(true, Acquire) {
            HINTS.then(spin_loop);
        }
        self.0.store(false, Release);
        input
    }
}

#[test]
fn a_wait_needs_a_hint() {
    let hinted = explore::<SpinLock<true>>();
    assert_eq!(hinted.verdict(DeadlockFreedom), Proved, "{hinted}");
    assert!(hinted.scopes()[0].assumptions.contains(&Assumption::SpinHints));

    let report = explore::<SpinLock<false>>();
    assert_eq!(
        (report.verdict(NoPanic), report.runs()[0].stop),
        (Unrefuted, Some(Stop::UnhintedWait))
    );
    assert_says(&report, "the wait at tests/checker/without_heap.rs:");
    assert_says(&report, HEAP);
}

protocol! {
    Waits(_) { lock: CasRegister<bool> = CasRegister::new(false) }
    |this, _, input| {
        while !this.lock.compare_and_set(false, true) {}
        this.lock.compare_and_set(true, false);
        input
    }
}

#[test]
fn a_plain_loop_on_primitives_is_searched_to_a_depth() {
    let report = explore::<Waits>();
    assert_eq!((report.verdict(NoPanic), report.runs()[0].stop), (Unrefuted, Some(Stop::Depth)));
    assert_says(&report, HEAP);
}

protocol! {
    ShiftsAPointer(_) { word: AtomicUsize = AtomicUsize::new(0) }
    |this, me, input| {
        if me == 0 {
            this.word.store(Box::into_raw(Box::new(UnsafeCell::new(0_u64))).expose_provenance() >> 3, Relaxed);
        }
        let cell = std::ptr::with_exposed_provenance::<UnsafeCell<u64>>(this.word.load(Relaxed) << 3);
        // SAFETY: it is never freed.
        unsafe { cell.as_ref() }.inspect(|cell| cell.with(|_| ()));
        input
    }
}

#[test]
fn an_integer_may_be_a_pointer() {
    let report = explore::<ShiftsAPointer>();
    assert_eq!(report.verdict(RaceFreedom), Unrefuted, "{report}");
    assert_says(&report, HEAP);
}

#[test]
fn leaks_cannot_be_denied() {
    let report = Check::consensus::<Waits>().deny_leaks().run();
    assert!(report.problems()[0].contains("needs `bivalent::sync::Heap`"), "{report}");
}
