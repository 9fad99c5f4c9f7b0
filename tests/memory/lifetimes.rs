//! Memory that outlives a step: open cells, dead locals, kept locks and counts outside the thread.

use std::{mem::forget, ptr};

use bivalent::{
    Assumption,
    Property::{self, *},
    prelude::*,
    primitives::{FetchAddOp, FetchAddSpec},
    sync::{
        Mutex, UnsafeCell,
        atomic::{AtomicBool, AtomicPtr, AtomicU32, Ordering::*},
    },
};
use test_case::test_case;

use crate::{Plain, assert_proves, assert_refutes, support::assert_says};

#[derive(Default)]
struct World {
    flags: [AtomicBool; 2],
    plain: Plain,
    bytes: UnsafeCell<[u8; 4]>,
    pointer: AtomicPtr<()>,
    lock: Mutex<Box<u32>>,
}

impl World {
    fn signal(&self, flag: usize) {
        self.flags[flag].store(true, Release);
    }

    fn wait(&self, flag: usize) {
        while !self.flags[flag].load(Acquire) {}
    }

    fn publish<T>(&self, value: *const T) {
        self.pointer.store(value.cast_mut().cast(), Release);
    }

    fn published<T>(&self) -> *mut T {
        loop {
            let pointer = self.pointer.load(Acquire);
            if !pointer.is_null() {
                return pointer.cast();
            }
        }
    }
}

trait Program: 'static {
    /// Thread 0 makes calls 0 and 1, and thread 1 makes call 2.
    fn call(world: &World, number: i64);

    fn set_up(_: &World) {}

    fn drop(_: &World) {}
}

struct Object<P: Program>(World, std::marker::PhantomData<fn(P)>);

// SAFETY: that is what the checks are about.
unsafe impl<P: Program> Sync for Object<P> {}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Anything;

impl Sequential for Anything {
    type Op = i64;
    type Ret = ();

    fn apply(&mut self, _: i64) {}
}

impl<P: Program> Linearizable for Object<P> {
    type Spec = Anything;

    fn new(_: Setup, _: Anything) -> Self {
        let world = World::default();
        P::set_up(&world);
        Self(world, std::marker::PhantomData)
    }

    fn apply(&self, _: usize, number: i64) {
        P::call(&self.0, number);
    }
}

impl<P: Program> Drop for Object<P> {
    fn drop(&mut self) {
        P::drop(&self.0);
    }
}

fn check<P: Program>(_: P) -> Check<i64> {
    let check = Check::object::<Object<P>>(Anything).scenario([vec![0, 1], vec![2]]);
    check.claim(Progress::Blocking).engine(Engine::Explorer)
}

macro_rules! programs {
    ($($name:ident |$world:ident| { $($number:literal => $body:expr,)* } $($hook:ident: $code:expr)?;)*) => {$(
        struct $name;

        #[allow(unused_unsafe, unused_variables, reason = "the programs differ")]
        impl Program for $name {
            fn call($world: &World, number: i64) {
                // SAFETY: none; most of these are wrong.
                $(if number == $number { _ = unsafe { $body } })*
            }

            $(fn $hook($world: &World) { $code })?
        }
    )*};
}

static TRIES: Mutex<u32> = Mutex::new(0);
thread_local!(static RECORD: AtomicU32 = const { AtomicU32::new(0) });

programs! {
    FreedWhileOpen |world| {
        0 => {
            let cell = Box::into_raw(Box::new(UnsafeCell::new(0_u32)));
            (*cell).with(|_| (world.publish(cell), world.wait(0)))
        },
        2 => (drop(Box::from_raw(world.published::<UnsafeCell<u32>>())), world.signal(0)),
    };
    WrittenWhileOpenTwice |world| {
        0 => world.plain.0.with(|_| (world.plain.get(), world.signal(0), world.wait(1))),
        2 => (world.wait(0), world.plain.set(1), world.signal(1)),
    };
    SeenAsASlice |world| {
        0 => world.bytes.with_mut(|_| ()),
        2 => (&world.bytes as &UnsafeCell<[u8]>).with(|_| ()),
    };
    OutlivesItsThread |world| {
        0 => RECORD.with(|record| world.publish(record)),
        2 => (*world.published::<AtomicU32>()).load(Relaxed),
    };
    OutlivesItsCall |world| {
        0 => world.publish(&AtomicU32::new(0)),
        1 => (world.signal(0), world.wait(1)),
        2 => (world.wait(0), (*world.published::<AtomicU32>()).load(Relaxed), world.signal(1)),
    };
    CountsInAStatic |world| {
        2 => {
            let mut tries = TRIES.lock().unwrap_or_else(|it| it.into_inner());
            while !world.flags[0].load(Acquire) {
                assert!(count(&raw mut *tries), "gave up");
            }
        },
        0 => world.signal(0),
    } set_up: { TRIES.clear_poison(); *TRIES.lock().unwrap() = 0 };
    CountsOnAnotherStack |world| {
        0 => {
            let mut tries = 0_u32;
            (world.publish(&raw mut tries), world.signal(0), world.wait(1))
        },
        2 => {
            let tries = world.published::<u32>();
            while !world.flags[0].load(Acquire) {
                assert!(count(tries), "gave up");
            }
            world.signal(1)
        },
    };
    KeepsTheLockFromDrop |world| {
        0 => forget(world.lock.lock()),
    } drop: assert!(world.lock.try_lock().is_ok());
    NewKeepsTheLock |world| {
        0 => drop(world.lock.lock()),
    } set_up: forget(world.lock.lock());
    DropHasLocals |world| {
        0 => AtomicU32::new(0).load(Relaxed),
    } drop: _ = (AtomicU32::new(0).load(Relaxed), RECORD.with(|it| it.load(Relaxed)));
    ReplacesABox |world| {
        0 => std::mem::replace(&mut *world.lock.lock().unwrap(), Box::new(1)),
    };
}

/// Leaves the count nowhere but in its place.
#[inline(never)]
fn count(tries: *mut u32) -> bool {
    #[inline(never)]
    fn add(tries: *mut u32) -> bool {
        // SAFETY: no other thread uses it meanwhile.
        unsafe { (ptr::write_volatile(tries, *tries + 1), *tries < 12).1 }
    }
    #[inline(never)]
    fn wipe() {
        std::hint::black_box(&mut [0_u8; 4_096]);
    }
    (add(tries), wipe()).0
}

#[test_case(FreedWhileOpen, MemorySafety)]
#[test_case(WrittenWhileOpenTwice, RaceFreedom)]
#[test_case(SeenAsASlice, RaceFreedom)]
#[cfg_attr(
    all(target_os = "linux", target_env = "gnu"),
    test_case(OutlivesItsThread, MemorySafety)
)]
#[test_case(OutlivesItsCall, MemorySafety)]
#[test_case(CountsInAStatic, NoPanic)]
#[test_case(CountsOnAnotherStack, NoPanic)]
#[test_case(KeepsTheLockFromDrop, NoPanic)]
#[test_case(NewKeepsTheLock, DeadlockFreedom)]
fn the_fault_is_found(program: impl Program, property: Property) {
    let report = assert_refutes(&check(program), property);
    assert_ne!(report.verdict(Isolation), Verdict::Violated, "{report}");
}

#[test]
fn drop_has_a_stack_and_thread_locals_of_its_own() {
    assert_proves(&check(DropHasLocals).run(), &[MemorySafety]);
}

#[test]
fn a_free_whose_address_never_comes_back_is_named() {
    let report = check(ReplacesABox).run();
    assert!(report.scopes()[0].assumptions.contains(&Assumption::NoReuse), "{report}");
}

struct ChoosesInDrop;

impl Linearizable for ChoosesInDrop {
    type Spec = FetchAddSpec;

    fn new(_: Setup, _: FetchAddSpec) -> Self {
        Self
    }

    fn apply(&self, _: usize, _: FetchAddOp) -> i64 {
        0
    }
}

impl Drop for ChoosesInDrop {
    fn drop(&mut self) {
        choose(2);
    }
}

#[test]
fn a_choice_in_drop_is_not_searched_and_so_nothing_is_proved() {
    let check =
        Check::object::<ChoosesInDrop>(FetchAddSpec(0)).scenario([vec![FetchAddOp::FetchAdd(0)]]);
    let report = check.engines([Engine::Explorer, Engine::Loom]).run();
    assert_eq!(report.verdict(NoPanic), Verdict::Unrefuted, "{report}");
    assert_says(&report, "`Drop` makes a choice");
}
