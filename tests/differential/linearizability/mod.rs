//! Linearizability: each search must agree with an oracle that tries every order.

mod generate;
mod oracle;
mod subjects;

use std::{ops::Range, sync::Arc};

use bivalent::{Check, Progress, Property};

use crate::{
    harness::{
        Agreement, Census, Context, Search, exact, for_seeds, is_complete, replays, sound,
        untroubled,
    },
    language::{BankKind, Program, naive::Machine, random::pick},
};
use oracle::{Event, Op};

/// Which cases are drawn, and which searches get them.
struct Sizes {
    threads: &'static [usize],
    most_calls: usize,
    searches: &'static [Search],
    /// For loom and shuttle, which may leave a verdict open when these run out.
    executions: usize,
}

const MEDIUM: Sizes =
    Sizes { threads: &[2, 2, 3, 3, 4], most_calls: 7, searches: Search::EXPLORERS, executions: 1 };
const SMALL: Sizes =
    Sizes { threads: &[2], most_calls: 3, searches: Search::ALL, executions: 4_000 };
const MOST_STATES: usize = 3_000;

fn compare(check: &Check<Op>, holds: bool, sizes: &Sizes, census: &mut Census) -> Agreement {
    census.count(if holds { "linearizable" } else { "not linearizable" });
    sizes.searches.iter().try_for_each(|&search| {
        let check = search.of(check).claim(Progress::Blocking).executions(sizes.executions);
        let report = check.run();
        census.count_if(is_complete(&report), format_args!("{search:?} is complete"));
        let compare = if is_complete(&report) { exact } else { sound };
        let finding = report.finding(Property::Linearizability);
        untroubled(&report)
            .and(compare(&report, Property::Linearizability, holds))
            .and(finding.map_or(Ok(()), |finding| replays(&check, finding)))
            .map_err(|mismatch| format!("{search:?}: {mismatch}"))
            .showing(&report)
    })
}

fn assert_healthy(census: &Census, sizes: &Sizes) {
    census.assert_percent("linearizable", 25);
    census.assert_percent("not linearizable", 15);
    for search in sizes.searches {
        let least = if search.is_explorer() { 100 } else { 70 };
        census.assert_percent(&format!("{search:?} is complete"), least);
    }
}

fn has_bag(model: &Program) -> bool {
    model.banks.iter().any(|bank| bank.kind == BankKind::Bag)
}

fn compare_histories(seeds: Range<u64>, sizes: &Sizes) {
    let census = for_seeds(seeds, |rng, census| {
        let threads = pick(rng, sizes.threads);
        let model = Arc::new(generate::object_and_model(rng, threads).1);
        let history = generate::history(rng, &model, sizes.most_calls);
        let calls = history.iter().filter(|event| matches!(event, Event::Call(_))).count();
        census.count_if(2 * calls > history.len(), "a call stays pending");
        census.count_if(has_bag(&model), "specified by a bag");
        let holds = oracle::is_linearizable(&Machine::new(&model), &history);
        compare(&subjects::of_history(&history, &model), holds, sizes, census)
            .showing(format_args!("{history:?}\nspecification:\n{model}"))
    });
    assert_healthy(&census, sizes);
    census.assert_percent("a call stays pending", 20);
}

fn compare_objects(seeds: Range<u64>, sizes: &Sizes) {
    let census = for_seeds(seeds, |rng, census| {
        let threads = pick(rng, sizes.threads);
        loop {
            let (program, model) = generate::object_and_model(rng, threads);
            let mut scenario = vec![Vec::new(); threads];
            for thread in (0..rng.usize(threads..=sizes.most_calls)).map(|call| call % threads) {
                scenario[thread].push(generate::op(rng, thread));
            }
            let Some(holds) = oracle::implements(&program, &model, &scenario, MOST_STATES) else {
                continue;
            };
            census.count_if(has_bag(&model), "specified by a bag");
            let (program, model) = (Arc::new(program), Arc::new(model));
            let check = subjects::of_program(&program, &model, &scenario);
            return compare(&check, holds, sizes, census)
                .showing(format_args!("{scenario:?}\n{program}\nspecification:\n{model}"));
        }
    });
    assert_healthy(&census, sizes);
}

#[test]
fn both_explorers_judge_histories() {
    compare_histories(0..80, &MEDIUM);
}

#[test]
fn loom_and_shuttle_judge_histories() {
    compare_histories(0..12, &SMALL);
}

#[test]
fn both_explorers_judge_objects() {
    compare_objects(0..50, &MEDIUM);
}

#[test]
fn loom_and_shuttle_judge_objects() {
    compare_objects(0..12, &SMALL);
}

#[test]
#[ignore = "the large share"]
fn thousands_of_histories() {
    compare_histories(0..5_000, &Sizes { most_calls: 9, ..MEDIUM });
    compare_histories(0..1_000, &SMALL);
}

#[test]
#[ignore = "the large share"]
fn thousands_of_objects() {
    compare_objects(0..4_000, &MEDIUM);
    compare_objects(0..1_000, &Sizes { threads: &[2, 2, 2, 2, 2, 3], ..SMALL });
}
