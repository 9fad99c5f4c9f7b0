use std::{
    hint::black_box,
    ptr::{self, null_mut},
    sync::{
        Weak,
        atomic::{Ordering::*, *},
    },
};

use super::*;

type Bytes = Plain<[u8; 32]>;

fn at<T>(bytes: &Bytes, offset: usize) -> *mut T {
    black_box(bytes.0.get().wrapping_byte_add(offset).cast())
}

#[test]
fn races_are_judged_by_byte() {
    let unaligned = |it: &Bytes| unsafe { at::<u64>(it, 5).write_unaligned(1) };
    proves(program([
        unaligned,
        |it| unsafe { *at::<u8>(it, 4) = 1 },
        |it| unsafe { *at::<u8>(it, 13) = 1 },
    ]));
    let last = |it: &Bytes| _ = black_box(unsafe { *at::<u8>(it, 12) });
    refutes(program([unaligned, last]), Property::RaceFreedom, "reads memory that thread 0 wrote");
    proves(program([last, last]));
}

#[test]
fn copies_and_comparisons_cover_their_ranges() {
    let fill = |it: &Bytes| unsafe { at::<u8>(it, 3).write_bytes(1, black_box(20)) };
    let copy = |it: &Bytes| unsafe { ptr::copy(at::<u8>(it, 22), at(it, 27), black_box(5)) };
    let beside = |it: &Bytes| unsafe { ptr::copy(at::<u8>(it, 23), at(it, 27), black_box(5)) };
    let compare = |it: &Bytes| {
        let bytes = unsafe { std::slice::from_raw_parts(at::<u8>(it, 0), black_box(4)) };
        black_box(bytes == black_box(&b"abcd"[..]));
    };
    proves(program([fill, beside]));
    refutes(program([fill, copy]), Property::RaceFreedom, "nothing orders the two");
    refutes(program([fill, compare]), Property::RaceFreedom, "nothing orders the two");
}

#[test]
fn a_plain_access_races_with_an_atomic_one() {
    let peek = |it: &AtomicU32| _ = black_box(unsafe { *it.as_ptr() });
    proves(program([peek, |it| _ = it.load(Relaxed)]));
    refutes(program([peek, |it| it.store(1, SeqCst)]), Property::RaceFreedom, "thread 0 read");
    refutes(
        program([|it: &AtomicU32| it.store(1, SeqCst), peek]),
        Property::RaceFreedom,
        "nothing orders the two",
    );
}

#[test]
fn an_atomic_may_be_overwritten_by_its_owner() {
    proves(program::<AtomicU64, 1>([|it| {
        it.store(1, Relaxed);
        unsafe { *it.as_ptr() = 2 };
        assert_eq!(
            unsafe { AtomicU8::from_ptr(it.as_ptr().cast()) }.load(Relaxed),
            2_u64.to_ne_bytes()[0]
        );
    }]));
}

/// With no atomic at all.
struct Counter(Plain<u32>);

impl Consensus for Counter {
    fn new(_: Setup) -> Self {
        Self(Plain::default())
    }

    fn decide(&self, _: usize, input: u32) -> u32 {
        self.0.set(input);
        input
    }
}

#[test]
fn code_that_takes_no_step_can_race() {
    refutes(
        Check::consensus::<Counter>().scenario([vec![0], vec![0]]),
        Property::RaceFreedom,
        "writes memory",
    );
}

fn read_published(slot: &AtomicPtr<u32>) {
    black_box(unsafe { slot.load(Acquire).as_ref() }.copied());
}

#[test]
fn a_read_of_a_freed_block_is_found() {
    let free = |slot: &AtomicPtr<u32>| {
        slot.store(Box::into_raw(Box::new(1)), Release);
        drop(unsafe { Box::from_raw(slot.swap(null_mut(), AcqRel)) });
    };
    refutes(program([free, read_published]), Property::MemorySafety, "frees block#1");
    refutes(program([read_published, free]), Property::MemorySafety, "reads block#1");
}

#[test]
fn a_vector_that_grows_frees_its_items() {
    let check = program::<(), 1>([|_| {
        let mut items = black_box(vec![1_u32]);
        let first = black_box(items.as_ptr());
        items.extend(black_box([2; 64]));
        black_box(unsafe { *first });
    }]);
    refutes(check, Property::MemorySafety, "reads memory that thread 0 freed");
}

#[test]
fn a_local_must_outlive_its_readers() {
    let lend = |slot: &AtomicPtr<u32>| {
        let mut local = 1;
        slot.store(&raw mut local, Release);
        slot.store(null_mut(), Release);
    };
    refutes(program([read_published, lend]), Property::MemorySafety, "thread 1");
}

#[derive(Default)]
struct Checked(Plain<u32>);

impl Drop for Checked {
    fn drop(&mut self) {
        self.0.set(black_box(0));
    }
}

#[test]
fn the_count_of_an_arc_orders_its_drop() {
    fn check<T: Default + Send + Sync + 'static>(read: fn(&T)) -> Check<AnyInput> {
        let check = Check::program(move |program| {
            let strong = Arc::new(T::default());
            let (other, weak): (_, Weak<T>) = (strong.clone(), Arc::downgrade(&strong));
            program.spawn(move || read(&strong));
            program.spawn(move || read(&other));
            program.spawn(move || weak.upgrade().iter().for_each(|it| read(it)));
        });
        check.threads(3).engine(Engine::Explorer).deny_leaks()
    }
    proves(check::<Checked>(|it| _ = it.0.get()));
    // The checker, which is not instrumented, must not lend its code for an `Arc` of these.
    proves(check::<u32>(|_| ()));
    proves(check::<Option<usize>>(|_| ()));
    proves(check::<AtomicBool>(|it| _ = it.load(Relaxed)));
}

#[test]
fn each_run_finds_the_statics_as_they_were() {
    static TICKETS: AtomicU32 = AtomicU32::new(0);
    static LOG: std::sync::Mutex<Vec<u32>> = std::sync::Mutex::new(Vec::new());
    LOG.lock().unwrap().push(9);
    let take = |_: &()| {
        let ticket = TICKETS.fetch_add(1, Relaxed);
        LOG.lock().unwrap().extend([ticket; 8]);
    };
    proves(
        program_then([take; 2], |_| assert_eq!(LOG.lock().unwrap().iter().sum::<u32>(), 17))
            .deny_leaks(),
    );
    assert_eq!((TICKETS.load(Relaxed), &*LOG.lock().unwrap()), (0, &vec![9]));
}

#[test]
fn a_loop_that_counts_in_a_static_is_no_wait() {
    static TRIES: Plain<u32> = Plain(UnsafeCell::new(0));
    let check = program::<AtomicBool, 1>([|flag| {
        while !flag.load(Relaxed) {
            #[inline(never)]
            fn count() {
                TRIES.set(TRIES.get() + 1);
                assert!(TRIES.get() < 9, "gave up");
            }
            count();
        }
    }]);
    refutes(check, Property::NoPanic, "gave up");
}
