//! Which inputs are covered, drawn and shrunk.

use bivalent::{Property::*, Verdict::*, prelude::*, proptest::prelude::*};
use test_case::test_case;

use crate::support::{FirstWins, assert_says, assert_verdicts, line, protocol};

/// Right for every input but the one that it uses for "empty".
struct Sentinel<const EMPTY: u32>(CasRegister<u32>);

impl<const EMPTY: u32> Consensus for Sentinel<EMPTY> {
    fn new(_: Setup) -> Self {
        Self(CasRegister::new(EMPTY))
    }

    fn decide(&self, _: usize, input: u32) -> u32 {
        self.0.compare_and_set(EMPTY, input);
        self.0.read()
    }
}

#[test_case(Check::consensus::<Sentinel<0>>())]
#[test_case(Check::consensus::<Sentinel<2>>())]
#[test_case(Check::consensus::<Sentinel<42>>())]
#[test_case(Check::consensus::<Sentinel<999>>())]
#[test_case(Check::consensus::<Sentinel<{ i32::MAX as u32 }>>())]
#[test_case(Check::consensus::<Sentinel<{ u32::MAX - 1 }>>())]
#[test_case(Check::consensus::<Sentinel<201>>().values(256))]
fn a_sentinel_that_can_be_an_input_is_found(check: Check) {
    check.engine(Engine::Explorer).run().assert_violates(Consistency);
}

#[test]
fn a_sentinel_outside_the_inputs_is_fine() {
    Check::consensus::<Sentinel<{ u32::MAX }>>().run().assert_passed();
    let report = Check::consensus::<Sentinel<2>>().values(2).run();
    assert_verdicts(&report, &[(Consistency, Proved), (Validity, Proved)]);
}

#[test]
fn values_that_are_too_many_to_cover_are_not_proved() {
    let report = Check::consensus::<FirstWins>().values(100_000).engine(Engine::Explorer).run();
    report.assert_passed();
    assert_eq!(report.verdict(Consistency), Unrefuted);
}

protocol! {
    Truncates(setup) { inner: FirstWins = FirstWins::new(setup) }
    |this, me, input| this.inner.decide(me, input & 0xFFFF)
}

#[test]
fn lost_high_bits_are_found_and_shrunk() {
    let report = Check::consensus::<Truncates>().engine(Engine::Explorer).run();
    report.assert_violates(Validity);
    assert_says(&report, "65536");
}

/// Agrees on any list, but forgets all of it past the second item.
struct ShortMemory(CasRegister<Option<Vec<u8>>>);

impl Consensus<Vec<u8>> for ShortMemory {
    fn new(_: Setup) -> Self {
        Self(CasRegister::new(None))
    }

    fn decide(&self, _: usize, input: Vec<u8>) -> Vec<u8> {
        self.0.compare_and_set(None, Some(input.into_iter().take(2).collect()));
        self.0.read().unwrap()
    }
}

fn lists() -> Check<Vec<u8>> {
    Check::consensus_of::<ShortMemory, Vec<u8>>()
}

fn assert_shrunk_and_replayable(check: &Check<Vec<u8>>) {
    for engine in [Engine::Explorer, Engine::Loom, Engine::Shuttle] {
        let report = check.clone().engine(engine).run();
        report.assert_violates(Validity);
        assert!(report.finding(Validity).unwrap().context.contains("[0, 0, 0]"), "{report}");
        let replayed = check.clone().seed(99).replay(line(&report, Validity)).run();
        replayed.assert_violates(Validity);
        assert_says(&replayed, "replayed a saved counterexample");
    }
}

#[test]
fn a_proptest_strategy_draws_and_shrinks_inputs() {
    assert_shrunk_and_replayable(&lists().strategy(prop::collection::vec(any::<u8>(), 0..8)));
    let short = lists().strategy(prop::collection::vec(any::<u8>(), 0..3)).samples(8).run();
    short.assert_passed();
    assert_eq!(short.verdict(Validity), Unrefuted);
}

#[cfg(feature = "quickcheck")]
#[test]
fn a_quickcheck_type_draws_and_shrinks_inputs() {
    assert_shrunk_and_replayable(&lists().arbitrary());
}

#[test]
fn listed_inputs_are_proved_and_none_is_an_error() {
    let listed = lists().inputs([vec![], vec![1], vec![1, 2]]).run();
    assert_verdicts(&listed, &[(Consistency, Proved), (Validity, Proved)]);
    assert_says(&lists().run(), "there are no inputs of this type");
    assert_says(
        &lists().strategy(Just(vec![]).prop_filter("never", |_| false)).run(),
        "loosen its filter",
    );
}

#[test]
fn the_seed_selects_the_draws() {
    let check = lists()
        .strategy(prop::collection::vec(any::<u8>(), 3..8).no_shrink())
        .engine(Engine::Explorer);
    let found = |seed: u64| line(&check.clone().seed(seed).run(), Validity);
    assert_eq!(found(1), found(1));
    assert_ne!(found(1), found(2));
}
