use std::{
    panic::{AssertUnwindSafe, catch_unwind},
    sync::{
        LazyLock, Mutex, Once, OnceLock, RwLock,
        atomic::{AtomicBool, Ordering::*},
        mpsc,
    },
    thread::{self, Thread},
};

use super::*;

#[test]
fn a_mutex_excludes_and_orders() {
    let add = |sum: &Mutex<u32>| *sum.lock().unwrap() += 1;
    let check = program_then([add; 3], |sum| assert_eq!(*sum.lock().unwrap(), 3));
    proves(check.clone());
    refutes(check.claim(Progress::LockFree), Property::LockFreedom, "waits for a lock");
}

#[test]
fn two_mutexes_can_deadlock() {
    type Both = [Mutex<()>; 2];
    let forwards = |[a, b]: &Both| drop((a.lock(), b.lock()));
    proves(program([forwards; 2]));
    refutes(
        program([forwards, |[a, b]| drop((b.lock(), a.lock()))]),
        Property::DeadlockFreedom,
        "b.lock() blocks",
    );
}

#[test]
fn a_try_lock_may_fail() {
    let check = program::<Mutex<()>, 2>([
        |it| drop(it.lock()),
        |it| assert!(it.try_lock().is_ok(), "held"),
    ]);
    refutes(check, Property::NoPanic, "held");
}

#[test]
fn a_panic_poisons_a_mutex() {
    let poison = |it: &Mutex<()>| drop(catch_unwind(|| it.lock().map(|_held| panic!())));
    proves(program_then([poison, |it| drop(it.lock())], |it| assert!(it.is_poisoned())));
    refutes(program([poison, |it| drop(it.lock().unwrap())]), Property::NoPanic, "PoisonError");
}

#[test]
fn readers_share_a_lock_that_a_writer_has_alone() {
    type Lock = RwLock<Plain<u32>>;
    let (read, write) =
        (|it: &Lock| _ = it.read().unwrap().get(), |it: &Lock| it.write().unwrap().set(1));
    proves(program([read, write, read]));
    proves(program([write, read, write]));
    refutes(
        program([read, |it| it.read().unwrap().set(1)]),
        Property::RaceFreedom,
        "writes memory",
    );
    let twice = |it: &Lock| drop((it.read(), it.read()));
    proves(program([twice, twice]));
    refutes(program([twice, write]), Property::DeadlockFreedom, "waits for a lock");
}

#[test]
fn a_once_runs_once_even_in_a_static() {
    static ONCE: Once = Once::new();
    let run = |runs: &Plain<u32>| {
        ONCE.call_once(|| runs.set(runs.get() + 1));
        assert_eq!(runs.get(), 1);
    };
    proves(program([run, run, |runs| {
        ONCE.wait();
        assert_eq!(runs.get(), 1);
    }]));
    refutes(
        program::<(), 1>([|_| ONCE.call_once(|| ONCE.call_once(|| ()))]),
        Property::DeadlockFreedom,
        "blocks",
    );
}

#[test]
fn a_once_lock_publishes_one_value() {
    static LAZY: LazyLock<Vec<u32>> = LazyLock::new(|| vec![1, 2]);
    type Cell = OnceLock<Box<u32>>;
    proves(program::<(), 2>([|_| assert_eq!(LAZY[1], 2); 2]).deny_leaks());
    let (first, second) =
        (|it: &Cell| _ = it.set(1.into()), |it: &Cell| assert!(**it.get_or_init(|| 2.into()) > 0));
    proves(program([first, second, |it| assert!(**it.wait() > 0)]));
    let lost = |it: &Cell| assert_eq!(**it.get_or_init(|| 2.into()), 2, "lost");
    refutes(program([lost, first]), Property::NoPanic, "lost");
    let fail = |it: &Cell| drop(catch_unwind(AssertUnwindSafe(|| it.get_or_init(|| panic!()))));
    proves(program([fail, second]));
}

type Sleeper = (Mutex<Option<Thread>>, AtomicBool);

fn wake((sleeper, flag): &Sleeper) {
    flag.store(true, Release);
    sleeper.lock().unwrap().iter().for_each(Thread::unpark);
}

#[test]
fn a_lost_wake_up_is_found() {
    let register = |(sleeper, flag): &Sleeper| {
        *sleeper.lock().unwrap() = Some(thread::current());
        while !flag.load(Acquire) {
            thread::park();
        }
    };
    let too_late = |(sleeper, flag): &Sleeper| {
        if !flag.load(Acquire) {
            *sleeper.lock().unwrap() = Some(thread::current());
            thread::park();
        }
    };
    assert!(proves(program([register, wake])).to_string().contains("no spurious wake-ups"));
    refutes(program([too_late, wake]), Property::DeadlockFreedom, "thread 0 is parked");
}

/// std's channels count their spins without a cap, so there is no proof.
#[test]
fn a_channel_is_searched() {
    let check = |items: u32| {
        let check = Check::program(move |program| {
            let (sender, receiver) = mpsc::channel();
            let kept = sender.clone();
            program.spawn(move || (0..items).for_each(|item| sender.send(Box::new(item)).unwrap()));
            program.spawn(move || assert_eq!(receiver.recv(), Ok(Box::new(0))));
            program.finally(move || drop(kept));
        });
        check.engine(Engine::Explorer).max_states(1_000)
    };
    check(1).run().assert_passed();
    refutes(check(0), Property::DeadlockFreedom, "thread 1 is parked");
}
