//! Each place where a loop can count its tries. A count that is missed makes the loop look endless,
//! and hides what comes after it.

use std::{
    cell::Cell,
    hint::black_box,
    marker::PhantomData,
    sync::atomic::{self as plain, Ordering::*},
};

use bivalent::{
    Property::*,
    prelude::*,
    sync::{atomic::AtomicBool, spin_loop},
};
use test_case::test_case;

use crate::assert_proves;

const TRIES: u32 = 20;

/// What a place may use. To the checker, std's atomics are plain memory.
struct Fields {
    inline: plain::AtomicU32,
    boxed: Vec<plain::AtomicU32>,
    supplied: Supply<plain::AtomicU32>,
}

trait Place: Send + Sync + 'static {
    /// Calls `attempt` `TRIES` times.
    fn count(fields: &Fields, attempt: &dyn Fn());
}

macro_rules! places {
    ($($name:ident: |$fields:pat_param, $attempt:ident| $body:expr;)*) => {$(
        struct $name;

        impl Place for $name {
            fn count($fields: &Fields, $attempt: &dyn Fn()) {
                $body
            }
        }
    )*};
}

/// Keeps the count in `tick` alone: it returns only whether to go on.
fn until(attempt: &dyn Fn(), tick: &mut dyn FnMut() -> bool) {
    #[inline(never)]
    fn goes_on(tick: &mut dyn FnMut() -> bool) -> bool {
        let goes_on = black_box(tick)();
        // Overwrites the dead frames in which the count has been.
        black_box([0_u8; 4_096]);
        goes_on
    }
    #[inline(never)]
    fn wipe() {
        black_box(&mut [0_u8; 16_384]);
    }
    while goes_on(tick) {
        wipe();
        attempt();
    }
}

fn in_atomic(count: &plain::AtomicU32, attempt: &dyn Fn()) {
    count.store(0, Relaxed);
    until(attempt, &mut || count.fetch_add(1, Relaxed) < TRIES);
}

fn recurse(attempt: &dyn Fn(), goes_on: &mut dyn FnMut() -> bool) {
    if goes_on() {
        attempt();
        recurse(attempt, goes_on);
        black_box(());
    }
}

thread_local!(static COUNT: Cell<u32> = const { Cell::new(0) });

places! {
    Integer: |_, attempt| (0..black_box(TRIES)).for_each(|_| attempt());
    Float: |_, attempt| {
        let mut count = black_box(0.5_f64);
        while count < f64::from(TRIES) {
            attempt();
            count += 1.0;
        }
    };
    HighHalf: |_, attempt| {
        let mut count = black_box(0_u128);
        while count < u128::from(TRIES) << 100 {
            attempt();
            count += 1 << 100;
        }
    };
    OwnBox: |_, attempt| {
        let mut count = black_box(Box::new(0));
        until(attempt, &mut || (*count += 1, *count <= TRIES).1);
    };
    NewBoxEachTime: |_, attempt| {
        let mut count = black_box(Box::new(0));
        until(attempt, &mut || (count = black_box(Box::new(*count + 1)), *count <= TRIES).1);
    };
    BoxInABox: |_, attempt| {
        let mut count = black_box(Box::new(Box::new(0)));
        until(attempt, &mut || (**count += 1, **count <= TRIES).1);
    };
    HiddenBox: |_, attempt| {
        let hidden = black_box(!Box::into_raw(Box::new(0_u32)).expose_provenance());
        let count = || std::ptr::with_exposed_provenance_mut::<u32>(!black_box(hidden));
        // SAFETY: the box is this call's, and is freed once, at the end.
        unsafe {
            until(attempt, &mut || (*count() += 1, *count() <= TRIES).1);
            drop(Box::from_raw(count()));
        }
    };
    ThreadLocal: |_, attempt| until(attempt, &mut || COUNT.replace(COUNT.get() + 1) < TRIES);
    Field: |fields, attempt| in_atomic(&fields.inline, attempt);
    BoxedField: |fields, attempt| in_atomic(&fields.boxed[0], attempt);
    Supplied: |fields, attempt| in_atomic(&fields.supplied[40], attempt);
    Recursion: |_, attempt| {
        let mut left = 0..TRIES;
        recurse(attempt, &mut || left.next().is_some());
    };
}

/// Polls in vain. On atomics the search of graphs has it, and otherwise that of states.
struct Polls<P, const ON_ATOMICS: bool> {
    fields: Fields,
    flag: AtomicBool,
    register: Register<bool>,

    place: PhantomData<P>,
}

impl<P: Place, const ON_ATOMICS: bool> Consensus for Polls<P, ON_ATOMICS> {
    fn new(_: Setup) -> Self {
        let supplied = Supply::new(|_| 0.into());
        let fields = Fields { inline: 0.into(), boxed: vec![0.into()], supplied };
        let (flag, register) = (false.into(), Register::new(false));
        Self { fields, flag, register, place: PhantomData }
    }

    fn decide(&self, _: usize, input: u32) -> u32 {
        match ON_ATOMICS {
            true => P::count(&self.fields, &|| _ = (self.flag.load(Acquire), spin_loop())),
            false => P::count(&self.fields, &|| _ = self.register.read()),
        }
        input
    }
}

#[test_case(Integer)]
#[test_case(Float)]
#[test_case(HighHalf)]
#[test_case(OwnBox)]
#[test_case(NewBoxEachTime)]
#[test_case(BoxInABox)]
#[test_case(HiddenBox)]
#[test_case(ThreadLocal)]
#[test_case(Field)]
#[test_case(BoxedField)]
#[test_case(Supplied)]
#[test_case(Recursion)]
fn a_count_is_part_of_the_state<P: Place>(_: P) {
    for check in [Check::consensus::<Polls<P, false>>(), Check::consensus::<Polls<P, true>>()] {
        let report = check.scenario([vec![0]]).engine(Engine::Explorer).run();
        assert_proves(&report, &[WaitFreedom]);
        assert_eq!(report.max_steps(), Some(TRIES as usize));
    }
}

/// The same loop, with nothing that counts.
struct Nowhere;

impl Place for Nowhere {
    fn count(_: &Fields, attempt: &dyn Fn()) {
        until(attempt, &mut || true);
    }
}

#[test]
fn with_no_count_the_state_comes_back() {
    for check in
        [Check::consensus::<Polls<Nowhere, false>>(), Check::consensus::<Polls<Nowhere, true>>()]
    {
        let report = check.scenario([vec![0]]).engine(Engine::Explorer).run();
        assert_eq!(report.finding(WaitFreedom).unwrap().cause, bivalent::Cause::Cycle, "{report}");
    }
}
