//! A check that is told to stop.

use std::sync::{
    Arc,
    atomic::{AtomicBool, Ordering::Relaxed},
};

use bivalent::{Outcome, Property::*, Stop, Tick, Verdict::*, prelude::*};
use test_case::test_matrix;

use crate::support::{FirstWins, ReadThenWrite, assert_says};

const STATES: u64 = 50_000;

fn cancelled_partway(check: Check) -> Report {
    let flag = Arc::new(AtomicBool::new(false));
    let check = check.threads(8).values(2).unreduced().cancel_on(Arc::clone(&flag));
    let cancel = move |tick: &Tick| _ = flag.fetch_or(tick.explored >= STATES, Relaxed);
    let report = check.engine(Engine::Explorer).max_states(usize::MAX).on_progress(cancel).run();
    assert_eq!(report.runs()[0].stop, Some(Stop::Cancelled), "{report}");
    report
}

#[test_matrix([Engine::Explorer, Engine::Loom, Engine::Shuttle, Engine::Threads])]
fn a_cancelled_check_does_not_pass(engine: Engine) {
    let check = Check::consensus::<FirstWins>().engine(engine);
    check.clone().cancel_on(Arc::default()).run().assert_passed();
    let report = check.cancel_on(Arc::new(AtomicBool::new(true))).run();
    assert_eq!(report.outcome(), Outcome::Unfinished, "{report}");
    assert_says(&report, "the search was cancelled");
}

#[test]
fn it_says_how_far_it_came_and_proves_nothing() {
    let report = cancelled_partway(Check::consensus::<FirstWins>());
    assert!(report.runs()[0].explored >= STATES, "{report}");
    assert_eq!((report.outcome(), report.verdict(Consistency)), (Outcome::Unfinished, Unrefuted));
}

#[test]
fn it_keeps_what_it_has_found() {
    cancelled_partway(Check::consensus::<ReadThenWrite>()).assert_violates(Consistency);
}

#[test]
fn a_flag_that_is_cleared_again_still_cancels() {
    let flag = Arc::new(AtomicBool::new(false));
    let check = Check::consensus::<FirstWins>().threads(8).values(2).unreduced();
    let check = check.engines([Engine::Explorer, Engine::Shuttle]).cancel_on(Arc::clone(&flag));
    let pulse = move |tick: &Tick| {
        flag.store(tick.engine == Engine::Explorer && tick.explored > 0, Relaxed)
    };
    let report = check.on_progress(pulse).run();
    assert!(report.runs().iter().all(|run| run.stop == Some(Stop::Cancelled)), "{report}");
}
