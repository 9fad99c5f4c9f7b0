//! `Once`, `OnceLock`, and plain accesses to atomics.

use std::panic::{AssertUnwindSafe, catch_unwind};

use bivalent::{
    Property::*,
    prelude::*,
    sync::{
        Once, OnceLock,
        atomic::{AtomicU32, Ordering::*},
    },
};

use crate::{Plain, assert_proves, assert_refutes, programs::program};

struct Counted(Once, Plain);

impl Default for Counted {
    fn default() -> Self {
        Self(Once::new(), Plain::default())
    }
}

#[test]
fn a_once_runs_once_and_orders_its_callers() {
    let run: fn(&Counted) = |Counted(once, runs)| {
        once.call_once(|| runs.set(runs.get() + 1));
        assert_eq!(runs.get(), 1);
    };
    let check = program(&[run; 3], |it| assert!(it.0.is_completed()));
    assert_proves(&check.engine(Engine::Explorer).run(), &[RaceFreedom, NoPanic, DeadlockFreedom]);
    let _ = assert_refutes(&program(&[run, |it| _ = it.1.get()], |_| ()), RaceFreedom);
}

#[test]
fn a_panic_poisons_a_once() {
    let once = Once::new();
    assert!(catch_unwind(|| once.call_once(|| panic!())).is_err());
    assert!(catch_unwind(|| once.call_once(|| ())).is_err() && !once.is_completed());
    once.call_once_force(|state| assert!(state.is_poisoned()));
    once.call_once(|| unreachable!());
}

struct FirstWins(OnceLock<u32>);

impl Consensus for FirstWins {
    fn new(_: Setup) -> Self {
        Self(OnceLock::new())
    }

    fn decide(&self, me: usize, input: u32) -> u32 {
        if me == 0 {
            return *self.0.get_or_init(|| input);
        }
        self.0.set(input).map_or_else(|_| *self.0.wait(), |()| input)
    }
}

#[test]
fn a_once_lock_solves_consensus_by_waiting() {
    let check = Check::consensus::<FirstWins>().values(2).engine(Engine::Explorer);
    assert_proves(&check.clone().claim(Progress::Blocking).run(), &[Consistency, Validity]);
    check.run().assert_violates(WaitFreedom);
}

#[test]
fn outside_a_check_a_once_lock_is_like_stds() {
    let mut cell = OnceLock::new();
    assert!(catch_unwind(AssertUnwindSafe(|| cell.get_or_init(|| panic!()))).is_err());
    assert_eq!(
        (format!("{cell:?}"), cell.set(1), cell.set(2)),
        ("OnceLock(<uninit>)".into(), Ok(()), Err(2))
    );
    *cell.get_mut().unwrap() += 2;
    assert_eq!(cell.clone(), OnceLock::from(3));
    assert_eq!((cell.take(), cell.get()), (Some(3), None));
}

#[test]
fn an_unsynchronised_load_races_only_with_a_store() {
    // SAFETY: a check stops a thread before an access that races.
    let peek: fn(&AtomicU32) = |it| _ = unsafe { it.unsync_load() };
    let explore = |threads: &[fn(&AtomicU32)]| program(threads, |_| ()).engine(Engine::Explorer);
    assert_proves(&explore(&[peek, peek, |it| _ = it.load(Relaxed)]).run(), &[RaceFreedom]);
    let store: fn(&AtomicU32) = |it| it.store(1, SeqCst);
    explore(&[peek, store]).run().assert_violates(RaceFreedom);
    explore(&[store, peek]).run().assert_violates(RaceFreedom);
    let after: fn(&AtomicU32) = |it| {
        // SAFETY: as above.
        assert!(it.load(Acquire) == 0 || unsafe { it.unsync_load() } == 1);
    };
    assert_proves(&explore(&[after, store]).run(), &[RaceFreedom, NoPanic]);
    let mut own = AtomicU32::new(1);
    assert_eq!((own.with_mut(|it| std::mem::replace(it, 2)), own.into_inner()), (1, 2));
}
