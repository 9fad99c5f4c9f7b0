//! Linearizability under weak memory: the explorer must agree with an oracle that tries every
//! execution, every order of starts and returns, and every sequence that the specification allows.

mod corners;
mod generate;
mod oracle;
mod specification;

use std::{collections::BTreeSet, ops::Range, sync::Arc};

use bivalent::{Progress, Property};
use fastrand::Rng;

use super::flow::{
    STEP_BUDGET,
    code::Program,
    oracle::{Truth, enumerate},
};
use crate::harness::{
    Agreement, Census, Context, Fixed, Search, exact, for_seeds, replays, untroubled,
};
use oracle::{History, Line};

const MOST_TRIES: usize = 600;

fn is_linearizable(histories: &BTreeSet<History>, lines: &BTreeSet<Line>) -> bool {
    histories.iter().all(|history| history.fits_any(lines))
}

fn compare(program: &Fixed<Program>, lines: &BTreeSet<Line>, holds: bool) -> Agreement {
    let check = Search::Decoupled.of(&specification::check(program, lines));
    let check = check.claim(Progress::Blocking).step_budget(STEP_BUDGET);
    let report = check.run();
    let finding = report.finding(Property::Linearizability);
    untroubled(&report)
        .and(exact(&report, Property::Linearizability, holds))
        .and_then(|()| finding.map_or(Ok(()), |finding| replays(&check, finding)))
        .showing(&report)
        .showing(format_args!("{}specification: {lines:?}", program.0))
}

/// How often to leave something out of a specification that is barely enough.
#[derive(Clone, Copy)]
struct Omissions {
    lines: usize,
    /// An outcome is all the lines with the same replies.
    outcomes: usize,
}

/// Compares the verdicts under several specifications.
fn compare_object(
    (program, truth): (Program, Truth),
    omissions: Omissions,
    rng: &mut Rng,
    census: &mut Census,
) -> Agreement {
    let (program, histories) = (Fixed(Arc::new(program)), oracle::histories(&truth));
    census.count_if(truth.deadlocks(), "a call stays pending");
    census.count_if(histories.all != histories.of_sequential, "has a weak history");

    let natural = specification::of_calls_in_turn(rng, &histories.of_sequential);
    let holds = is_linearizable(&histories.all, &natural);
    census.count(if holds { "linearizable" } else { "not linearizable" });
    let is_subtle = !holds && is_linearizable(&histories.of_sequential, &natural);
    census.count_if(is_subtle, "wrong only under weak memory");
    compare(&program, &natural, holds)?;

    if histories.all != histories.of_sequential {
        let strict = specification::barely_enough(rng, &histories.of_sequential);
        compare(&program, &strict, is_linearizable(&histories.all, &strict))?;
    }

    let enough = specification::barely_enough(rng, &histories.all);
    compare(&program, &enough, true)?;
    let without = |is_omitted: &dyn Fn(&Line) -> bool| {
        let lines = enough.iter().filter(|line| !is_omitted(line)).cloned().collect();
        let holds = is_linearizable(&histories.all, &lines);
        compare(&program, &lines, holds).map(|()| !holds)
    };
    let (mut needs_a_line, mut needs_an_outcome) = (false, false);
    for omitted in rng.choose_multiple(&enough, omissions.lines) {
        needs_a_line |= without(&|line| line == omitted)?;
    }
    let outcome = |line: &Line| line.iter().copied().collect::<BTreeSet<_>>();
    let outcomes: BTreeSet<_> = enough.iter().map(outcome).collect();
    for omitted in rng.choose_multiple(&outcomes, omissions.outcomes) {
        needs_an_outcome |= without(&|line| outcome(line) == *omitted)?;
    }
    census.count_if(needs_a_line, "wrong by one line");
    census.count_if(needs_an_outcome, "wrong by one outcome");
    Ok(())
}

fn solved(program: Program) -> Option<(Program, Truth)> {
    let truth = enumerate(&program, MOST_TRIES)?;
    Some((program, truth))
}

fn compare_seeds(object: fn(&mut Rng) -> Program, seeds: Range<u64>) -> Census {
    let census = for_seeds(seeds, |rng, census| {
        let omissions = Omissions { lines: 2, outcomes: 1 };
        let case = std::iter::repeat_with(|| object(rng)).find_map(solved);
        compare_object(case.expect("the programs never run out"), omissions, rng, census)
    });
    census.assert_percent("linearizable", 30);
    census.assert_percent("not linearizable", 20);
    census.assert_percent("wrong by one line", 70);
    census.assert_percent("wrong by one outcome", 70);
    census
}

fn compare_objects(seeds: Range<u64>) {
    let census = compare_seeds(generate::object, seeds);
    census.assert_percent("wrong only under weak memory", 3);
    census.assert_percent("has a weak history", 10);
    census.assert_percent("a call stays pending", 3);
}

#[test]
fn objects_on_weak_atomics_get_the_verdict_of_all_their_histories() {
    compare_objects(0..70);
}

#[test]
fn rings_that_real_time_closes_get_it_too() {
    compare_seeds(generate::cut_ring, 0..30);
}

#[test]
#[ignore = "the large share"]
fn thousands_of_objects_on_weak_atomics() {
    compare_objects(0..2_000);
    compare_seeds(generate::cut_ring, 0..1_000);
}
