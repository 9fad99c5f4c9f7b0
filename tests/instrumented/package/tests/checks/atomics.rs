use std::{
    hint::spin_loop,
    sync::atomic::{Ordering::*, *},
};

use super::*;

type Message = (Plain<u32>, AtomicBool);

fn pass<const RELEASES: bool>() -> Check<AnyInput> {
    program::<Message, 2>([
        |(data, flag)| {
            data.set(7);
            flag.store(true, if RELEASES { Release } else { Relaxed });
        },
        |(data, flag)| {
            while !flag.load(Acquire) {
                spin_loop();
            }
            assert_eq!(data.get(), 7);
        },
    ])
}

#[test]
fn a_message_needs_its_release() {
    proves(pass::<true>());
    refutes(pass::<false>(), Property::RaceFreedom, "is Relaxed, and must release");
}

#[test]
fn fences_order_relaxed_accesses() {
    proves(program::<Message, 2>([
        |(data, flag)| {
            data.set(7);
            fence(Release);
            flag.store(true, Relaxed);
        },
        |(data, flag)| {
            if flag.load(Relaxed) {
                fence(Acquire);
                assert_eq!(data.get(), 7);
            }
        },
    ]));
}

fn store_buffering<const IS_SEQ_CST: bool>() -> Check<AnyInput> {
    fn side<const IS_SEQ_CST: bool>(all: &[(AtomicU16, Plain<u16>); 2], me: usize) {
        all[me].0.store(1, if IS_SEQ_CST { SeqCst } else { Release });
        all[me].1.set(all[1 - me].0.load(if IS_SEQ_CST { SeqCst } else { Acquire }));
    }
    program_then([|it| side::<IS_SEQ_CST>(it, 0), |it| side::<IS_SEQ_CST>(it, 1)], |[a, b]| {
        assert!(a.1.get() + b.1.get() > 0, "both missed");
    })
}

#[test]
fn a_load_may_be_stale() {
    proves(store_buffering::<true>());
    refutes(store_buffering::<false>(), Property::NoPanic, "both missed");
}

#[test]
fn a_dependency_is_seen() {
    let check = program_then([package::increment; 2], |count| assert_eq!(count.load(Relaxed), 2));
    refutes(check, Property::NoPanic, "src/lib.rs:");
}

#[test]
fn each_update_gives_what_std_gives() {
    macro_rules! compare {
        ($($atomic:ident)*) => {$({
            fn all(it: &$atomic) -> Vec<i128> {
                let found = [
                    it.fetch_sub(3, AcqRel), it.fetch_max(5, AcqRel), it.fetch_min(!0, Relaxed),
                    it.fetch_max(0, Relaxed), it.fetch_min(0, Relaxed), it.fetch_max(9, SeqCst),
                    it.fetch_nand(12, Relaxed), it.fetch_xor(6, Relaxed), it.fetch_and(29, Relaxed),
                    it.fetch_or(64, Relaxed), it.fetch_add(100, Relaxed), it.swap(1, Relaxed),
                    it.compare_exchange(2, 3, AcqRel, Acquire).unwrap_err(),
                    it.compare_exchange_weak(1, 3, AcqRel, Acquire).unwrap_or(1), it.load(Relaxed),
                ];
                found.map(|it| it as i128).into()
            }
            let real = all(&$atomic::new(0));
            proves(Check::program(move |program| {
                let (real, atomic) = (real.clone(), Box::new($atomic::new(0)));
                program.spawn(move || assert_eq!(all(&atomic), real));
            }).threads(1).engine(Engine::Explorer));
        })*};
    }
    compare!(AtomicU8 AtomicI8 AtomicI16 AtomicU32 AtomicI32 AtomicU64 AtomicIsize);
}

#[test]
fn a_maximum_is_one_step_and_no_race() {
    let threads: [fn(&AtomicI32); 3] = [
        |it| _ = it.fetch_max(2, Relaxed),
        |it| _ = it.fetch_max(3, Relaxed),
        |it| _ = it.fetch_min(9, Relaxed),
    ];
    let report = proves(
        program_then(threads, |it| assert_eq!(it.load(Relaxed), 3)).claim(Progress::WaitFree),
    );
    assert_eq!(report.max_steps(), Some(1));
    let first = program::<AtomicU32, 2>([
        |it| assert_eq!(it.fetch_max(1, Relaxed), 0),
        |it| _ = it.fetch_max(2, Relaxed),
    ]);
    refutes(first, Property::NoPanic, "fetch_max(1, Relaxed) -> 2");
}

#[test]
fn a_wait_that_nobody_ends_is_found() {
    let wait = |flag: &AtomicBool| {
        while !flag.load(Acquire) {
            std::thread::yield_now();
            std::thread::sleep(std::time::Duration::from_secs(1_000));
        }
    };
    proves(program([wait, |flag| flag.store(true, Release)]));
    refutes(program([wait, |_| ()]), Property::DeadlockFreedom, "thread 0 never returns");
}

struct FirstWins(AtomicU32);

impl Consensus for FirstWins {
    fn new(_: Setup) -> Self {
        Self(AtomicU32::new(u32::MAX))
    }

    fn decide(&self, _: usize, input: u32) -> u32 {
        self.0.compare_exchange(u32::MAX, input, Relaxed, Relaxed).err().unwrap_or(input)
    }
}

conformance!(on_every_engine: FirstWins, threads = 2, values = 2);

/// On the checker's own objects, whose insides must take no steps.
struct Rounds(Supply<CasRegister<Option<u32>>>, bivalent::sync::Mutex<Vec<u32>>);

impl Consensus for Rounds {
    fn new(_: Setup) -> Self {
        Self(Supply::new(|_| CasRegister::new(None)), Default::default())
    }

    fn decide(&self, me: usize, input: u32) -> u32 {
        if me == 2 {
            self.1.lock().unwrap().push(input);
        }
        self.0[40].compare_and_set(None, Some(input));
        self.0[40].read().unwrap()
    }
}

#[test]
fn the_checkers_own_objects_work_as_before() {
    for (threads, steps, unit) in [(2, 2, "states"), (3, 4, "executions")] {
        let report =
            Check::consensus::<Rounds>().threads(threads).values(2).engine(Engine::Explorer).run();
        assert_eq!(report.verdict(Property::Consistency), Verdict::Proved, "{report}");
        assert_eq!(report.max_steps(), Some(steps));
        assert!(report.runs()[0].summary.contains(unit), "{report}");
    }
}
