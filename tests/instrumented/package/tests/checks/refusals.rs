use std::{
    sync::{
        Condvar, Mutex,
        atomic::{AtomicU8, AtomicU32, Ordering::Relaxed},
    },
    thread,
    time::{Duration, Instant},
};

use super::*;

#[track_caller]
fn refuses<S: Default + Send + Sync + 'static>(thread: fn(&S), text: &str) {
    let report = refutes(program([thread]), Property::Isolation, text);
    assert!(report.to_string().contains("refusals.rs:"), "{report}");
}

#[test]
fn what_is_not_modelled_is_refused_by_name() {
    refuses::<(Mutex<()>, Condvar)>(
        |(lock, changed)| drop(changed.wait(lock.lock().unwrap())),
        "waits on a `Condvar`",
    );
    refuses::<()>(|_| drop(thread::spawn(|| ())), "spawns a thread");
    refuses::<()>(|_| _ = std::hint::black_box(Instant::now()), "reads the clock");
    // The sum keeps it from being a tail call, which would leave no line.
    let park = |count: &AtomicU32| {
        thread::park_timeout(Duration::MAX);
        count.fetch_add(1, Relaxed);
    };
    refuses(park, "Leave out timeouts");
}

#[test]
fn a_thread_that_new_spawns_is_refused() {
    let report = Check::program(|_| drop(thread::spawn(|| ()))).run();
    assert!(
        report.finding(Property::Isolation).unwrap().headline.contains("spawns a thread"),
        "{report}"
    );
}

#[test]
fn atomics_of_two_sizes_are_refused() {
    let mix = |word: &AtomicU32| {
        word.store(1, Relaxed);
        unsafe { AtomicU8::from_ptr(word.as_ptr().cast()) }.store(1, Relaxed);
    };
    refuses(mix, "atomics of different sizes");
}

#[test]
fn an_atomic_that_c_has_changed_is_refused() {
    unsafe extern "C" {
        fn explicit_bzero(start: *mut u32, size: usize);
    }
    let clear = |word: &AtomicU32| {
        word.store(1, Relaxed);
        unsafe { explicit_bzero(word.as_ptr(), 4) };
        word.load(Relaxed);
    };
    refuses(clear, "changed by code that is not instrumented");
}

#[test]
fn a_loop_on_plain_memory_is_given_up() {
    let check = program::<Plain<bool>, 1>([|flag| while !flag.get() {}]);
    let report = check.stall_limit(Duration::from_millis(500)).run();
    assert!(
        !report.passed() && report.to_string().contains("a loop that uses no atomic"),
        "{report}"
    );
}
