//! The threads of a check behave as real ones do: thread-locals, unwinding, locks and addresses.

use std::{
    cell::Cell,
    panic::{AssertUnwindSafe, catch_unwind},
    ptr,
    sync::{Arc, LazyLock},
};

use bivalent::{
    Property::*,
    prelude::*,
    sync::{
        Mutex, RwLock,
        atomic::{AtomicU32, Ordering::*},
    },
};
use test_case::test_matrix;

use crate::{
    assert_proves, assert_refutes, explore, pair,
    support::{assert_says, protocol},
};

protocol! {
    HasOwnLocals(_) { places: Mutex<Vec<(usize, std::thread::ThreadId)>> = Mutex::default() }
    |this, _, input| {
        thread_local!(static CALLS: Cell<u32> = const { Cell::new(0) });
        assert_eq!(CALLS.replace(1), 0);
        let own = (CALLS.with(|it| ptr::from_ref(it).addr()), std::thread::current().id());
        let mut places = this.places.lock().unwrap();
        assert!(places.iter().all(|other| other.0 != own.0 && other.1 != own.1));
        places.push(own);
        input
    }
}

#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[test]
fn each_thread_of_each_run_has_fresh_thread_locals() {
    assert_proves(&pair::<HasOwnLocals>().claim(Progress::Blocking).run(), &[NoPanic]);
}

/// Adds one when its thread ends, by a load and a store unless `IS_ATOMIC`.
struct Flush<const IS_ATOMIC: bool>(Arc<AtomicU32>);

impl<const IS_ATOMIC: bool> Drop for Flush<IS_ATOMIC> {
    fn drop(&mut self) {
        match IS_ATOMIC {
            true => _ = self.0.fetch_add(1, Relaxed),
            false => self.0.store(self.0.load(Relaxed) + 1, Relaxed),
        }
    }
}

struct FlushesAtExit<const IS_ATOMIC: bool> {
    calls: AtomicU32,
    flushes: Arc<AtomicU32>,
}

impl<const IS_ATOMIC: bool> Consensus for FlushesAtExit<IS_ATOMIC> {
    fn new(_: Setup) -> Self {
        Self { calls: 0.into(), flushes: Arc::default() }
    }

    fn decide(&self, _: usize, input: u32) -> u32 {
        thread_local!(static PENDING: Cell<Option<Box<dyn Send>>> = const { Cell::new(None) });
        self.calls.fetch_add(1, Relaxed);
        PENDING.set(Some(Box::new(Flush::<IS_ATOMIC>(Arc::clone(&self.flushes)))));
        input
    }
}

impl<const IS_ATOMIC: bool> Drop for FlushesAtExit<IS_ATOMIC> {
    fn drop(&mut self) {
        assert_eq!(self.flushes.load(Relaxed), self.calls.load(Relaxed), "a flush is lost");
    }
}

#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[test]
fn the_destructors_of_thread_locals_take_scheduled_steps() {
    assert_proves(&pair::<FlushesAtExit<true>>().run(), &[NoPanic]);
    let check = pair::<FlushesAtExit<false>>().engine(Engine::Explorer);
    assert_says(&assert_refutes(&check, NoPanic), "a flush is lost");
}

protocol! {
    PanicsWithTheLock(_) { lock: Mutex<u32> = Mutex::new(0) }
    |this, me, input| {
        let work = || {
            let _guard = this.lock.lock().unwrap();
            assert_eq!(me, 1);
        };
        if me == 0 { drop(catch_unwind(AssertUnwindSafe(work))) } else { work() }
        input
    }
}

#[test_matrix([Engine::Explorer, Engine::Loom, Engine::Shuttle])]
fn a_caught_panic_poisons_the_lock(engine: Engine) {
    let check = pair::<PanicsWithTheLock>().claim(Progress::Blocking).engine(engine);
    assert_says(&assert_refutes(&check, NoPanic), "PoisonError");
}

struct Reads<const TIMES: usize>(RwLock<()>);

impl<const TIMES: usize> Consensus for Reads<TIMES> {
    fn new(_: Setup) -> Self {
        Self(RwLock::new(()))
    }

    fn decide(&self, me: usize, input: u32) -> u32 {
        if me == 0 {
            drop(self.0.write())
        } else {
            drop([(); TIMES].map(|()| self.0.read()))
        }
        input
    }
}

#[test_matrix([Engine::Explorer, Engine::Loom, Engine::Shuttle])]
fn a_second_read_can_wait_behind_a_writer_for_ever(engine: Engine) {
    let check = pair::<Reads<2>>().claim(Progress::Blocking).engine(engine);
    assert_says(&assert_refutes(&check, DeadlockFreedom), "queued");
    pair::<Reads<1>>().claim(Progress::Blocking).engine(engine).run().assert_passed();
}

static SHARED: Mutex<()> = Mutex::new(());

protocol! {
    LocksBoth(_) { own: Mutex<()> = Mutex::new(()) }
    |this, me, input| {
        let locks = [&SHARED, &this.own];
        let _guards = (locks[me].lock(), locks[1 - me].lock());
        input
    }
}

#[test]
fn a_thread_that_is_left_holds_no_real_lock() {
    let report = pair::<LocksBoth>().claim(Progress::Blocking).engine(Engine::Explorer).run();
    report.assert_violates(DeadlockFreedom);
    assert!(SHARED.try_lock().is_ok());
}

/// Commits in a destructor, which waits for its turn and insists on what it finds.
struct Turn<'a>(&'a Register<i64>, i64);

impl Drop for Turn<'_> {
    fn drop(&mut self) {
        while self.0.read() != self.1 {}
        self.0.write(self.1 + 1);
    }
}

protocol! {
    TakesTurns(_) { tickets: FetchAdd = FetchAdd::new(0), served: Register<i64> = Register::new(0) }
    |this, _, input| {
        let turn = Turn(&this.served, this.tickets.fetch_add(1));
        while this.served.read() < turn.1 {}
        input
    }
}

#[test]
fn no_destructor_runs_on_a_made_up_reply() {
    assert_proves(
        &pair::<TakesTurns>().claim(Progress::Blocking).run(),
        &[NoPanic, DeadlockFreedom],
    );
}

protocol! {
    InOrderOfAddress(_) { counts: Vec<Box<(AtomicU32, u32)>> = (0..12).map(|id| Box::new((0.into(), id))).collect() }
    |this, _, input| {
        let mut own: Vec<Box<u32>> = (0..12).map(Box::new).collect();
        own.sort_by_key(|it| ptr::from_ref::<u32>(it));
        let lowest = this.counts.iter().min_by_key(|it| ptr::from_ref(&it.0)).unwrap();
        lowest.0.store(lowest.1 + 16 * *own[0], Relaxed);
        lowest.0.load(Relaxed);
        input
    }
}

#[test]
fn each_run_has_the_same_addresses() {
    assert_proves(&explore::<InOrderOfAddress>(), &[NoPanic]);
}

static TABLE: LazyLock<Box<AtomicU32>> = LazyLock::new(Box::default);

protocol! {
    UsesALazyStatic(_) { _reset: () = TABLE.store(0, SeqCst) }
    |_this, _, input| {
        assert!(TABLE.fetch_add(1, SeqCst) < 2);
        input
    }
}

#[test_matrix([Engine::Explorer, Engine::Loom, Engine::Shuttle, Engine::Threads])]
fn a_lazy_static_that_new_resets_is_no_hidden_state_and_no_leak(engine: Engine) {
    pair::<UsesALazyStatic>().deny_leaks().engine(engine).run().assert_passed();
}
