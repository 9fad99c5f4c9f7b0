//! Data races, and orderings that are too weak.

use bivalent::{
    MemoryModel,
    Property::*,
    prelude::*,
    sync::{
        Mutex, RwLock,
        atomic::{AtomicBool, AtomicPtr, AtomicU32, Ordering::*, fence},
        checked,
    },
};
use test_case::test_case;

use crate::{
    Plain, assert_proves, assert_refutes, explore, pair,
    support::{assert_says, protocol, trace},
};

/// Thread 0 writes a cell and raises a flag. Thread 1 reads the cell if it sees the flag.
#[derive(Default)]
pub struct Message<const RELEASES: bool, const ACQUIRES: bool>(Plain, AtomicBool);

impl<const RELEASES: bool, const ACQUIRES: bool> Consensus for Message<RELEASES, ACQUIRES> {
    fn new(_: Setup) -> Self {
        Self::default()
    }

    fn decide(&self, me: usize, input: u32) -> u32 {
        if me == 0 {
            self.0.set(7);
            self.1.store(true, if RELEASES { Release } else { Relaxed });
        } else if self.1.load(if ACQUIRES { Acquire } else { Relaxed }) {
            assert_eq!(self.0.get(), 7);
        }
        input
    }
}

#[test]
fn a_published_cell_is_proved_free_of_races() {
    let report = pair::<Message<true, true>>().run();
    assert_proves(&report, &[RaceFreedom, MemorySafety, NoPanic, WaitFreedom]);
    assert_eq!(report.scopes()[0].memory_model, MemoryModel::Rc11);
}

#[test_case(pair::<Message<false, true>>(), "step 2 is Relaxed, and must release")]
#[test_case(pair::<Message<true, false>>(), "step 3 is Relaxed, and must acquire")]
#[test_case(pair::<Message<false, false>>(), "step 2 must release and step 3 must acquire")]
fn a_race_names_both_accesses_and_what_is_missing(check: Check, missing: &str) {
    for engine in [Engine::Explorer, Engine::Loom, Engine::Shuttle] {
        let report = assert_refutes(&check.clone().engine(engine), RaceFreedom);
        assert_says(&report, missing);
        assert_says(&report, "reads memory that thread 0 wrote at tests/memory/races.rs:");
        assert_eq!(report.verdict(NoPanic), Verdict::Unrefuted, "{report}");
    }
}

/// Store buffering on relaxed flags, with a `SeqCst` fence in the first `FENCED` threads.
#[derive(Default)]
struct Fenced<const FENCED: usize>([AtomicBool; 2], Plain);

impl<const FENCED: usize> Consensus for Fenced<FENCED> {
    fn new(_: Setup) -> Self {
        Self::default()
    }

    fn decide(&self, me: usize, input: u32) -> u32 {
        self.0[me].store(true, Relaxed);
        if me < FENCED {
            fence(SeqCst);
        }
        if !self.0[1 - me].load(Relaxed) {
            self.1.set(1);
        }
        input
    }
}

#[test]
fn a_fence_on_one_side_orders_nothing() {
    let report = assert_refutes(&pair::<Fenced<1>>(), RaceFreedom);
    assert_says(&report, "saw the first value, and missed that of step");
    assert_proves(&pair::<Fenced<2>>().run(), &[RaceFreedom]);
}

protocol! {
    SeqCstBehindRelaxed(_) { data: [AtomicU32; 2] = Default::default(), first: AtomicU32 = AtomicU32::new(2) }
    |this, me, input| {
        this.data[me].store(input + 1, SeqCst);
        let first = this.first.compare_exchange(2, me as u32, Relaxed, Relaxed).err();
        this.data[first.map_or(me, |first| first as usize)].load(SeqCst).wrapping_sub(1)
    }
}

protocol! {
    RegisterBehindRelaxed(_) { data: Vec<Register<u32>> = Register::array(2, 9), first: AtomicU32 = AtomicU32::new(2) }
    |this, me, input| {
        this.data[me].write(input);
        let first = this.first.compare_exchange(2, me as u32, Relaxed, Acquire).err();
        this.data[first.map_or(me, |first| first as usize)].read()
    }
}

#[test_case(pair::<SeqCstBehindRelaxed>())]
#[test_case(pair::<RegisterBehindRelaxed>())]
fn strong_data_does_not_mend_a_weak_flag(check: Check) {
    let report = assert_refutes(&check, Validity);
    assert!(trace(&report, Validity).iter().any(|row| row.ends_with("(stale)")), "{report}");
}

protocol! {
    TrustsAFailedTry(_) { data: Plain = Plain::default(), lock: Mutex<()> = Mutex::new(()) }
    |this, me, input| {
        if me == 0 {
            this.data.set(1);
            drop(this.lock.lock());
        } else if this.lock.try_lock().is_err() {
            this.data.get();
        }
        input
    }
}

#[test]
fn a_failed_try_lock_does_not_synchronise() {
    _ = assert_refutes(&pair::<TrustsAFailedTry>().claim(Progress::Blocking), RaceFreedom);
}

#[derive(Default)]
struct UnderRwLock<const WRITES_SHARED: bool>(RwLock<()>, Plain);

impl<const WRITES_SHARED: bool> Consensus for UnderRwLock<WRITES_SHARED> {
    fn new(_: Setup) -> Self {
        Self::default()
    }

    fn decide(&self, me: usize, input: u32) -> u32 {
        let _exclusive = (me == 0 && !WRITES_SHARED).then(|| self.0.write());
        let _shared = (me != 0 || WRITES_SHARED).then(|| self.0.read());
        self.1.get();
        if me == 0 {
            self.1.set(1);
        }
        input
    }
}

#[test]
fn readers_share_a_lock_and_a_writer_does_not() {
    let three = |check: Check| check.scenario(vec![vec![0]; 3]).claim(Progress::Blocking);
    assert_proves(
        &three(Check::consensus::<UnderRwLock<false>>()).run(),
        &[RaceFreedom, DeadlockFreedom],
    );
    _ = assert_refutes(&three(Check::consensus::<UnderRwLock<true>>()), RaceFreedom);
}

/// Writes its cell when the last reference goes.
#[derive(Default)]
struct Wiped(Plain);

impl Drop for Wiped {
    fn drop(&mut self) {
        self.0.set(0);
    }
}

macro_rules! shares_by {
    ($name:ident, $arc:ty) => {
        protocol! {
            $name(_) {
                own: [Mutex<Option<$arc>>; 2] = {
                    let first = <$arc>::default();
                    [first.clone(), first].map(|it| Mutex::new(Some(it)))
                }
            }
            |this, me, input| {
                let shared = this.own[me].lock().unwrap().take().unwrap();
                shared.0.get() + input
            }
        }
    };
}
shares_by!(SharesChecked, checked::Arc<Wiped>);
shares_by!(SharesUnseen, std::sync::Arc<Wiped>);

#[test]
fn a_checked_arc_orders_the_last_drop_and_a_race_points_to_it() {
    assert_proves(&pair::<SharesChecked>().run(), &[RaceFreedom, MemorySafety]);
    let report = explore::<SharesUnseen>();
    report.assert_violates(RaceFreedom);
    assert_says(&report, "bivalent::sync::checked::Arc");
}

protocol! {
    PublishesUnmade(_) { first: AtomicPtr<Plain> = AtomicPtr::default() }
    |this, me, input| {
        if me == 0 {
            this.first.store(Box::leak(Box::default()), Relaxed);
        }
        // SAFETY: the box is never freed.
        unsafe { this.first.load(Acquire).as_ref() }.map_or(input, Plain::get)
    }
}

#[test]
fn making_a_cell_counts_as_a_write() {
    let report = assert_refutes(&pair::<PublishesUnmade>(), RaceFreedom);
    assert_says(&report, "reads memory that thread 0 made");
    assert_says(&report, "plain#1");
}

protocol! {
    LongBudget(_) { count: AtomicU32 = AtomicU32::new(0) }
    |this, _, input| {
        while this.count.fetch_add(1, SeqCst) != u32::MAX {}
        input
    }
}

#[test]
fn a_budget_past_sixteen_bits_is_no_trouble_to_loom() {
    let check = Check::consensus::<LongBudget>().threads(1).values(1).step_budget(70_000);
    let report = check.engine(Engine::Loom).run();
    report.assert_violates(WaitFreedom);
    assert_eq!(report.problems(), [""; 0]);
}

static TICKETS: AtomicU32 = AtomicU32::new(0);

protocol! {
    CountsInAStatic(_) { _reset: () = TICKETS.store(0, SeqCst) }
    |_this, _, input| {
        assert!(TICKETS.fetch_add(1, SeqCst) < 2);
        input
    }
}

#[test]
fn a_static_that_new_resets_is_an_object_like_any_other() {
    assert_proves(&pair::<CountsInAStatic>().run(), &[NoPanic, WaitFreedom]);
    let three = Check::consensus::<CountsInAStatic>().scenario(vec![vec![0]; 3]);
    _ = assert_refutes(&three, NoPanic);
}

/// The last to leave takes the total by `get_mut`.
struct LastTakes<const SYNCHRONISED: bool>(AtomicU32, AtomicPtr<AtomicU32>);

impl<const SYNCHRONISED: bool> Consensus for LastTakes<SYNCHRONISED> {
    fn new(_: Setup) -> Self {
        Self(AtomicU32::new(2), AtomicPtr::new(Box::leak(Box::default())))
    }

    fn decide(&self, _: usize, input: u32) -> u32 {
        let total = self.1.load(Relaxed);
        // SAFETY: it is never freed, and only the last thread borrows it mutably.
        unsafe {
            (*total).fetch_add(1, Relaxed);
            if self.0.fetch_sub(1, if SYNCHRONISED { AcqRel } else { Relaxed }) == 1 {
                assert_eq!(*(*total).get_mut(), 2);
            }
        }
        input
    }
}

#[test]
fn get_mut_of_an_atomic_is_a_plain_write() {
    assert_proves(&pair::<LastTakes<true>>().run(), &[RaceFreedom]);
    _ = assert_refutes(&pair::<LastTakes<false>>(), RaceFreedom);
}
