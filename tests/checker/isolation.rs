//! State that the checker cannot see must never end in a pass.

use std::{
    cell::Cell,
    hash::{BuildHasher, RandomState},
    sync::{
        LazyLock, Mutex,
        atomic::{AtomicU32, Ordering::SeqCst},
    },
};

use bivalent::{Property::*, Verdict::*, prelude::*};
use test_case::test_matrix;

use crate::support::{FirstWins, assert_says, assert_stalls, assert_verdicts, protocol};

protocol! {
    StdCas(_) { first: AtomicU32 = AtomicU32::new(u32::MAX) }
    |this, _, input| this.first.compare_exchange(u32::MAX, input, SeqCst, SeqCst).err().unwrap_or(input)
}

protocol! {
    StdMutex(_) { first: Mutex<Option<u32>> = Mutex::new(None) }
    |this, _, input| *this.first.lock().unwrap().get_or_insert(input)
}

protocol! {
    SecondCallerLies(setup) { calls: AtomicU32 = AtomicU32::new(0), inner: FirstWins = FirstWins::new(setup) }
    |this, me, input| {
        let decision = this.inner.decide(me, input);
        if this.calls.fetch_add(1, SeqCst) == 1 { input } else { decision }
    }
}

protocol! {
    CountsInAStatic(setup) { inner: FirstWins = FirstWins::new(setup), noise: Register<u32> = Register::new(0) }
    |this, me, input| {
        static CALLS: AtomicU32 = AtomicU32::new(0);
        this.noise.write(CALLS.fetch_add(1, SeqCst));
        this.inner.decide(me, input)
    }
}

protocol! {
    RealRandomness(setup) { inner: FirstWins = FirstWins::new(setup), noise: Register<u64> = Register::new(0) }
    |this, me, input| {
        this.noise.write(RandomState::new().hash_one(me));
        this.inner.decide(me, input)
    }
}

fn hidden_state(name: &str) -> Check {
    match name {
        "std atomic" => Check::consensus::<StdCas>(),
        "std mutex" => Check::consensus::<StdMutex>(),
        "call counter" => Check::consensus::<SecondCallerLies>(),
        "static" => Check::consensus::<CountsInAStatic>(),
        _ => Check::consensus::<RealRandomness>(),
    }
}

#[test_matrix(
    ["std atomic", "std mutex", "call counter", "static", "randomness"],
    [Engine::Explorer, Engine::Loom, Engine::Shuttle]
)]
fn hidden_state_is_named_and_nothing_is_proved(name: &str, engine: Engine) {
    let report = hidden_state(name).engine(engine).run();
    report.assert_violates(Isolation);
    assert_says(&report, "bivalent::sync");
    assert!(Property::ALL.iter().all(|&property| report.verdict(property) != Proved), "{report}");
}

#[test]
fn a_right_protocol_on_std_atomics_is_not_called_inconsistent() {
    let report = Check::consensus::<StdCas>().run();
    assert!(!report.passed());
    assert_verdicts(
        &report,
        &[(Isolation, Violated), (Consistency, Unrefuted), (Validity, Unrefuted)],
    );
}

#[test]
fn real_threads_can_run_what_the_others_cannot_see() {
    let report = Check::consensus::<StdCas>().engine(Engine::Threads).run();
    report.assert_passed();
    assert_verdicts(&report, &[(Consistency, Unrefuted), (Isolation, NotChecked)]);
}

protocol! {
    CountsForStatistics(setup) { calls: AtomicU32 = AtomicU32::new(0), inner: FirstWins = FirstWins::new(setup) }
    |this, me, input| {
        this.calls.fetch_add(1, SeqCst);
        this.inner.decide(me, input)
    }
}

#[test]
fn hidden_state_that_changes_no_behaviour_is_allowed() {
    Check::consensus::<CountsForStatistics>().run().assert_passed();
}

protocol! {
    StepsUnderAStdMutex(setup) { lock: Mutex<()> = Mutex::new(()), inner: FirstWins = FirstWins::new(setup) }
    |this, me, input| {
        let _guard = this.lock.lock();
        this.inner.decide(me, input)
    }
}

#[test]
fn a_std_mutex_around_steps_is_not_wait_free() {
    // Only Linux tells a thread that waits from one that spins.
    let is_linux = cfg!(target_os = "linux");
    let cause = if is_linux { "blocked on a std mutex" } else { "std mutex" };
    let report = assert_stalls(Check::consensus::<StepsUnderAStdMutex>(), |_| cause.into());
    report.assert_violates(WaitFreedom);
    if is_linux {
        report.assert_violates(Isolation);
    }
}

protocol! {
    CellInARepeat(setup) { inner: FirstWins = FirstWins::new(setup) }
    |this, me, input| {
        let rounds = Cell::new(0);
        repeat((), |()| {
            let decision = this.inner.decide(me, input);
            if rounds.replace(rounds.get() + 1) == 5 { Break(decision) } else { Continue(()) }
        })
    }
}

#[test]
fn a_repeat_with_undeclared_state_is_no_proven_cycle() {
    let report = Check::consensus::<CellInARepeat>().engine(Engine::Explorer).run();
    assert_verdicts(&report, &[(Isolation, Violated), (WaitFreedom, NotChecked)]);
}

protocol! {
    PrimitiveInAStatic(_) {}
    |_this, me, input| {
        static SHARED: LazyLock<FirstWins> = LazyLock::new(|| std::thread::spawn(|| FirstWins::new(Setup::new(2, 2))).join().unwrap());
        SHARED.decide(me, input)
    }
}

protocol! {
    CarriedOver(setup) { inner: &'static FirstWins = {
        static FIRST: std::sync::OnceLock<FirstWins> = std::sync::OnceLock::new();
        FIRST.get_or_init(|| FirstWins::new(setup))
    } }
    |this, me, input| this.inner.decide(me, input)
}

#[test_matrix([Engine::Explorer, Engine::Loom, Engine::Shuttle, Engine::Threads])]
fn a_primitive_from_elsewhere_is_refused(engine: Engine) {
    for check in [Check::consensus::<PrimitiveInAStatic>(), Check::consensus::<CarriedOver>()] {
        let report = check.engine(engine).run();
        report.assert_violates(Isolation);
        assert!(
            ["this instance did not make", "`new` made"]
                .iter()
                .any(|cause| report.to_string().contains(cause)),
            "{report}"
        );
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Nested;

impl Sequential for Nested {
    type Op = u32;
    type Ret = u32;

    fn apply(&mut self, input: u32) -> u32 {
        Register::new(input).read()
    }
}

protocol! {
    PrimitiveInApply(_) { object: Shared<Nested> = Shared::new(Nested) }
    |this, _, input| this.object.apply(input)
}

#[test_matrix([Engine::Explorer, Engine::Loom, Engine::Shuttle])]
fn a_primitive_inside_apply_is_refused(engine: Engine) {
    let report = Check::consensus::<PrimitiveInApply>().engine(engine).run();
    report.assert_violates(Isolation);
    assert_says(&report, "inside `Sequential::apply`");
}

/// Endless rows of endless registers, each row with its first one set.
fn seeded_rows() -> Supply<Supply<Register<usize>>> {
    let rows = Supply::new(|row| {
        let cells = Supply::new(|_| Register::new(0));
        cells[0].write(row);
        cells
    });
    rows[0][1].write(7);
    rows
}

protocol! {
    SeedsASupply(setup) {
        rows: Supply<Supply<Register<usize>>> = seeded_rows(),
        inner: FirstWins = FirstWins::new(setup),
    }
    |this, me, input| {
        assert_eq!((this.rows[0][1].read(), this.rows[me + 1][0].read()), (7, me + 1));
        this.inner.decide(me, input)
    }
}

#[test]
fn new_may_set_up_elements_of_a_supply() {
    let report = Check::consensus::<SeedsASupply>().values(2).executions(40).run();
    report.assert_passed();
    assert_eq!(report.verdict(NoPanic), Proved);
}

protocol! {
    HandsOutSlots(setup) {
        arrivals: AtomicU32 = AtomicU32::new(0),
        slots: Vec<bivalent::sync::atomic::AtomicU32> = (0..64).map(|_| 0.into()).collect(),
        inner: FirstWins = FirstWins::new(setup),
    }
    |this, me, input| {
        let slot = this.arrivals.fetch_add(1, SeqCst) as usize % this.slots.len();
        this.slots[slot].store(input, SeqCst);
        // Atomics are known by address alone, so a slot is told from the others by being read.
        this.slots[0].load(SeqCst);
        this.inner.decide(me, input)
    }
}

#[test]
fn a_std_counter_that_picks_among_sync_atomics_is_hidden_state() {
    let report = Check::consensus::<HandsOutSlots>().values(2).engine(Engine::Explorer).run();
    report.assert_violates(Isolation);
}

#[test]
fn loom_proves_nothing_of_code_on_atomics_that_depends_on_plain_state() {
    let report = Check::consensus::<NumbersItsCalls>().values(2).engine(Engine::Loom).run();
    assert_eq!(report.verdict(Consistency), Unrefuted, "{report}");
    assert_says(&report, "calls depend on plain state");
}

protocol! {
    NumbersItsCalls(setup) {
        arrivals: AtomicU32 = AtomicU32::new(0),
        last: bivalent::sync::atomic::AtomicU32 = 0.into(),
        inner: FirstWins = FirstWins::new(setup),
    }
    |this, me, input| {
        let decision = this.inner.decide(me, input);
        this.last.store(this.arrivals.fetch_add(1, SeqCst), SeqCst);
        decision
    }
}

#[test]
fn the_explorer_tells_that_such_state_is_shared() {
    let report = Check::consensus::<NumbersItsCalls>().values(2).engine(Engine::Explorer).run();
    report.assert_violates(Isolation);
}
