//! Existing code on `bivalent::sync`.

use std::{ptr, thread};

use bivalent::{
    Property::*,
    Verdict::*,
    prelude::*,
    sync::{
        Mutex,
        atomic::{
            AtomicBool, AtomicI8, AtomicPtr, AtomicU32, AtomicUsize,
            Ordering::{self, *},
        },
    },
};
use test_case::test_matrix;

use crate::support::{assert_says, assert_verdicts, line, protocol, trace};

const NOBODY: usize = usize::MAX;

/// Fig. 5.16, with or without release and acquire on the winner.
struct Publishes<const SYNCHRONISED: bool> {
    proposed: Vec<AtomicU32>,
    winner: AtomicUsize,
}

impl<const SYNCHRONISED: bool> Consensus for Publishes<SYNCHRONISED> {
    fn new(setup: Setup) -> Self {
        Self {
            proposed: (0..setup.threads).map(|_| AtomicU32::new(u32::MAX)).collect(),
            winner: AtomicUsize::new(NOBODY),
        }
    }

    fn decide(&self, me: usize, input: u32) -> u32 {
        let (success, failure) = if SYNCHRONISED { (Release, Acquire) } else { (Relaxed, Relaxed) };
        self.proposed[me].store(input, Relaxed);
        match self.winner.compare_exchange(NOBODY, me, success, failure) {
            Ok(_) => input,
            Err(winner) => self.proposed[winner].load(Relaxed),
        }
    }
}

#[test_matrix([Engine::Explorer, Engine::Loom])]
fn relaxed_publication_fails(engine: Engine) {
    let check = Check::consensus::<Publishes<false>>();
    let report = check.clone().engine(engine).run();
    assert!(
        trace(&report, Validity)
            .iter()
            .any(|row| row.ends_with("load(Relaxed) -> 4294967295 (stale)")),
        "{report}"
    );
    check.replay(line(&report, Validity)).run().assert_violates(Validity);
}

#[test]
fn release_and_acquire_are_proved_but_not_by_loom() {
    let check = Check::consensus::<Publishes<true>>().threads(2..=3);
    assert_verdicts(&check.run(), &[(Consistency, Proved), (Validity, Proved)]);
    let loom = check.threads(2).engine(Engine::Loom).run();
    assert_eq!(loom.verdict(Validity), Unrefuted);
    assert_says(&loom, "no load buffering");
}

/// Store buffering: it panics if neither thread sees the other's flag.
struct Flags<const SEQUENTIAL: bool>([AtomicBool; 2], AtomicU32);

impl<const SEQUENTIAL: bool> Consensus for Flags<SEQUENTIAL> {
    fn new(_: Setup) -> Self {
        Self([const { AtomicBool::new(false) }; 2], AtomicU32::new(0))
    }

    fn decide(&self, me: usize, input: u32) -> u32 {
        let (store, load): (Ordering, Ordering) =
            if SEQUENTIAL { (SeqCst, SeqCst) } else { (Release, Acquire) };
        self.0[me].store(true, store);
        if !self.0[1 - me].load(load) {
            assert_eq!(self.1.fetch_add(1, SeqCst), 0, "both think that they are alone");
        }
        input
    }
}

#[test]
fn store_buffering_needs_seq_cst_and_then_is_proved() {
    let report = Check::consensus::<Flags<true>>().values(1).engine(Engine::Loom).run();
    assert_eq!(report.verdict(NoPanic), Proved, "{report}");
    Check::consensus::<Flags<false>>()
        .values(1)
        .engine(Engine::Loom)
        .run()
        .assert_violates(NoPanic);
}

/// Publishes a boxed input. Without `CHECKS`, it stores where it should compare.
struct Boxed<const CHECKS: bool>(AtomicPtr<u32>);

#[allow(unsafe_code, reason = "code on `AtomicPtr` must follow and free its pointers")]
impl<const CHECKS: bool> Consensus for Boxed<CHECKS> {
    fn new(_: Setup) -> Self {
        Self(AtomicPtr::new(ptr::null_mut()))
    }

    fn decide(&self, _: usize, input: u32) -> u32 {
        let mine = Box::into_raw(Box::new(input));
        if !CHECKS && self.0.load(Acquire).is_null() {
            self.0.store(mine, Release);
            return input;
        }
        let Err(first) = self.0.compare_exchange(ptr::null_mut(), mine, AcqRel, Acquire) else {
            return input;
        };
        // SAFETY: `mine` was never published, and a published box lives until `drop`.
        unsafe {
            drop(Box::from_raw(mine));
            *first
        }
    }
}

#[allow(unsafe_code, reason = "code on `AtomicPtr` must follow and free its pointers")]
impl<const CHECKS: bool> Drop for Boxed<CHECKS> {
    fn drop(&mut self) {
        let first = *self.0.get_mut();
        if !first.is_null() {
            // SAFETY: it came from `Box::into_raw`, and no call is running.
            drop(unsafe { Box::from_raw(first) });
        }
    }
}

#[test]
fn without_heap_a_pointer_is_followed_and_memory_safety_is_left_open() {
    let report = Check::consensus::<Boxed<true>>().run();
    report.assert_passed();
    assert_verdicts(
        &report,
        &[(Consistency, Proved), (MemorySafety, Unrefuted), (RaceFreedom, Unrefuted)],
    );
    assert_says(&report, "static HEAP: bivalent::sync::Heap = bivalent::sync::Heap::new();");
    for engine in [Engine::Explorer, Engine::Loom, Engine::Shuttle] {
        Check::consensus::<Boxed<false>>().engine(engine).run().assert_violates(Consistency);
    }
}

protocol! {
    MakesObjectsInDecide(_) { first: CasRegister<Option<u32>> = CasRegister::new(None) }
    |this, _, input| {
        this.first.compare_and_set(None, Some(Register::new(input).read()));
        this.first.read().unwrap()
    }
}

protocol! {
    MakesAtomicsInDecide(_) { first: CasRegister<Option<u32>> = CasRegister::new(None) }
    |this, _, input| {
        this.first.compare_and_set(None, Some(AtomicU32::new(input).load(SeqCst)));
        this.first.read().unwrap()
    }
}

#[test]
fn objects_made_in_a_call_are_proved() {
    for check in
        [Check::consensus::<MakesObjectsInDecide>(), Check::consensus::<MakesAtomicsInDecide>()]
    {
        let report = check.engine(Engine::Explorer).run();
        assert_verdicts(&report, &[(Consistency, Proved), (Isolation, Unrefuted)]);
    }
}

/// Tries a weak exchange `TRIES` times, and takes any failure for a lost race.
struct TrustsWeak<const TRIES: usize>(AtomicU32);

impl<const TRIES: usize> Consensus for TrustsWeak<TRIES> {
    fn new(_: Setup) -> Self {
        Self(AtomicU32::new(u32::MAX))
    }

    fn decide(&self, _: usize, input: u32) -> u32 {
        let attempts =
            (0..TRIES).map(|_| self.0.compare_exchange_weak(u32::MAX, input, SeqCst, SeqCst));
        attempts
            .map(|attempt| attempt.err().unwrap_or(input))
            .find(|&found| found != u32::MAX)
            .unwrap_or(u32::MAX)
    }
}

#[test_matrix([Engine::Explorer, Engine::Loom, Engine::Shuttle])]
fn a_weak_exchange_fails_for_no_reason_a_bounded_number_of_times(engine: Engine) {
    let check = Check::consensus::<TrustsWeak<{ usize::MAX }>>().values(2).engine(engine);
    assert_eq!(check.run().max_steps(), Some(3));
    Check::consensus::<TrustsWeak<2>>().engine(engine).run().assert_violates(Validity);
    Check::consensus::<TrustsWeak<3>>()
        .spurious_failures(3)
        .engine(engine)
        .run()
        .assert_violates(Validity);
}

protocol! {
    StaticAtomic(_) {}
    |_this, _, input| {
        static FIRST: AtomicU32 = AtomicU32::new(u32::MAX);
        FIRST.compare_exchange(u32::MAX, input, SeqCst, SeqCst).err().unwrap_or(input)
    }
}

#[test]
fn a_static_atomic_outlives_its_instance_and_is_refused() {
    let report = Check::consensus::<StaticAtomic>().run();
    report.assert_violates(Isolation);
    assert_says(&report, "one in a static");
}

/// Runs every method on both an atomic of std and a look-alike.
fn assert_same_as_std() {
    let (ours, theirs) = (AtomicI8::new(100), std::sync::atomic::AtomicI8::new(100));
    macro_rules! both {
        ($ours:ident, $theirs:ident: $($method:ident $arguments:tt),*) => {$(
            assert_eq!($ours.$method $arguments, $theirs.$method $arguments, stringify!($method));
        )*};
    }
    both!(ours, theirs:
        fetch_add(100, SeqCst), fetch_sub(90, SeqCst), fetch_nand(21, SeqCst), fetch_or(3, SeqCst), fetch_xor(77, SeqCst),
        fetch_and(-3, SeqCst), fetch_max(-7, SeqCst), fetch_min(5, SeqCst), swap(9, SeqCst),
        compare_exchange(8, 1, SeqCst, SeqCst), compare_exchange(9, 1, SeqCst, SeqCst),
        try_update(SeqCst, SeqCst, |old| old.checked_mul(3)), update(SeqCst, SeqCst, |old| -old), load(SeqCst)
    );
    let (ours, theirs) = (AtomicBool::new(false), std::sync::atomic::AtomicBool::new(false));
    both!(ours, theirs:
        fetch_nand(true, SeqCst), fetch_nand(true, SeqCst), fetch_or(true, SeqCst), fetch_not(SeqCst),
        fetch_xor(true, SeqCst), fetch_and(false, SeqCst), load(SeqCst)
    );
}

protocol! {
    ComparesWithStd(_) {}
    |_this, _, input| {
        assert_same_as_std();
        input
    }
}

#[test]
fn the_atomics_compute_what_stds_do_inside_a_check_and_out() {
    assert_same_as_std();
    Check::consensus::<ComparesWithStd>()
        .threads(1)
        .values(1)
        .engine(Engine::Loom)
        .run()
        .assert_passed();
}

#[test]
fn outside_a_check_the_mutex_excludes_and_poisons() {
    static TOTAL: Mutex<u32> = Mutex::new(0);
    thread::scope(|scope| {
        (0..4).for_each(|_| {
            drop(scope.spawn(|| (0..1_000).for_each(|_| *TOTAL.lock().unwrap() += 1)))
        })
    });
    let guard = TOTAL.lock().unwrap();
    assert!(*guard == 4_000 && TOTAL.try_lock().is_err());
    drop(guard);
    let holder = thread::spawn(|| {
        let _guard = TOTAL.lock();
        std::panic::resume_unwind(Box::new(()));
    });
    assert!(holder.join().is_err() && TOTAL.is_poisoned() && TOTAL.lock().is_err());
}

/// Decides inside Peterson's lock, which needs `SeqCst`: each thread stores, then loads the other's flag.
#[derive(Default)]
struct UnderPetersonsLock<const IS_SEQUENTIAL: bool> {
    wants: [AtomicBool; 2],
    victim: AtomicUsize,
    decision: AtomicU32,
}

impl<const IS_SEQUENTIAL: bool> Consensus for UnderPetersonsLock<IS_SEQUENTIAL> {
    fn new(_: Setup) -> Self {
        Self::default()
    }

    fn decide(&self, me: usize, input: u32) -> u32 {
        let (store, load) = if IS_SEQUENTIAL { (SeqCst, SeqCst) } else { (Release, Acquire) };
        self.wants[me].store(true, store);
        self.victim.store(me, store);
        while self.wants[1 - me].load(load) && self.victim.load(load) == me {}
        let mut decision = self.decision.load(SeqCst);
        if decision == 0 {
            decision = input + 1;
            self.decision.store(decision, SeqCst);
        }
        self.wants[me].store(false, store);
        decision - 1
    }
}

#[test]
fn a_spin_does_not_hide_a_weak_ordering_from_loom() {
    let run = |check: Check| {
        check
            .scenario([vec![0], vec![1]])
            .claim(Progress::Blocking)
            .engine(Engine::Loom)
            .executions(500)
            .run()
    };
    run(Check::consensus::<UnderPetersonsLock<false>>()).assert_violates(Consistency);
    run(Check::consensus::<UnderPetersonsLock<true>>()).assert_passed();
}
