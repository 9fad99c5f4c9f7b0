//! Linearizability under weak memory: the explorer must agree with an oracle that tries every
//! execution, every order of starts and returns, and every sequence that the specification allows.

mod generate;
mod oracle;
mod specification;

use std::{collections::BTreeSet, ops::Range, sync::Arc};

use bivalent::{Progress, Property};

use super::flow::{STEP_BUDGET, code::Program, oracle::enumerate};
use crate::harness::{Agreement, Context, Fixed, Search, exact, for_seeds, replays, untroubled};
use oracle::{History, Line};

const MOST_TRIES: usize = 600;
/// How many lines of a specification that is barely enough are left out, one at a time.
const OMISSIONS: usize = 3;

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

fn compare_seeds(seeds: Range<u64>) {
    let census = for_seeds(seeds, |rng, census| {
        let (program, truth) = loop {
            let program = generate::object(rng);
            if let Some(truth) = enumerate(&program, MOST_TRIES) {
                break (Fixed(Arc::new(program)), truth);
            }
        };
        let histories = oracle::histories(&truth);
        census.count_if(truth.deadlocks(), "a call stays pending");
        census.count_if(histories.all != histories.of_sequential, "has a weak history");

        let natural = specification::of_calls_in_turn(rng, &histories.of_sequential);
        let holds = is_linearizable(&histories.all, &natural);
        census.count(if holds { "linearizable" } else { "not linearizable" });
        let is_subtle = !holds && is_linearizable(&histories.of_sequential, &natural);
        census.count_if(is_subtle, "wrong only under weak memory");
        compare(&program, &natural, holds)?;

        // This holds exactly if weak memory adds no history that needs another linearization.
        let strict = specification::barely_enough(rng, &histories.of_sequential);
        compare(&program, &strict, is_linearizable(&histories.all, &strict))?;

        let enough = specification::barely_enough(rng, &histories.all);
        compare(&program, &enough, true)?;
        let mut is_any_needed = false;
        for omitted in rng.choose_multiple(&enough, OMISSIONS) {
            let lines = enough.iter().filter(|&line| line != omitted).cloned().collect();
            let holds = is_linearizable(&histories.all, &lines);
            is_any_needed |= !holds;
            compare(&program, &lines, holds).showing(format_args!("without {omitted:?}"))?;
        }
        census.count_if(is_any_needed, "wrong by one line");
        Ok(())
    });
    census.assert_percent("linearizable", 30);
    census.assert_percent("not linearizable", 20);
    census.assert_percent("wrong only under weak memory", 3);
    census.assert_percent("has a weak history", 10);
    census.assert_percent("wrong by one line", 80);
    census.assert_percent("a call stays pending", 5);
}

#[test]
fn objects_on_weak_atomics_get_the_verdict_of_all_their_histories() {
    compare_seeds(0..100);
}

#[test]
#[ignore = "the large share"]
fn thousands_of_objects_on_weak_atomics() {
    compare_seeds(0..3_000);
}
