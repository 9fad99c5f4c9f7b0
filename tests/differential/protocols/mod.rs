//! Loop-free protocols: each search must give the verdicts, outcomes and step counts of a naive
//! enumeration.

mod generate;
pub mod oracle;
mod subjects;

use std::{collections::BTreeSet, ops::Range, sync::Arc};

use bivalent::{Check, Property, Report};
use fastrand::Rng;

use crate::{
    harness::{
        Agreement, Census, Context, Search, ensure, exact, for_seeds, is_complete, replays, sound,
        untroubled,
    },
    language::{Program, Word, random::pick},
    progress::limits::Limits,
};
use oracle::{Outcome, Truth};
use subjects::{Observer, as_consensus};

const SAFETY: [Property; 3] = [Property::Consistency, Property::Validity, Property::NoPanic];

/// Which programs are drawn, and which searches get them.
struct Sizes {
    program: fn(&mut Rng, threads: usize, most_steps: usize) -> Program,
    threads: &'static [usize],
    most_steps: usize,
    most_states: usize,
    most_runs: u64,
    searches: &'static [Search],
}

const MEDIUM: Sizes = Sizes {
    program: generate::protocol,
    threads: &[1, 2, 2, 2, 3, 3, 3, 3, 4, 4],
    most_steps: 4,
    most_states: 2_500,
    most_runs: u64::MAX,
    searches: Search::EXPLORERS,
};
const LARGE: Sizes = Sizes { threads: &[2, 3, 3, 4], most_steps: 6, most_states: 60_000, ..MEDIUM };
const RECLUSIVE: Sizes = Sizes {
    program: generate::reclusive,
    threads: &[2, 2, 3],
    most_steps: 3,
    most_states: 6_000,
    ..MEDIUM
};
const SETTLING: Sizes = Sizes { program: generate::settling, ..RECLUSIVE };
const BUSY: Sizes =
    Sizes { program: generate::busy, threads: &[3], most_steps: 4, most_states: 300_000, ..MEDIUM };
const SMALL: Sizes = Sizes {
    threads: &[1, 2, 2, 2, 2, 3],
    most_steps: 3,
    most_runs: 120,
    searches: Search::ALL,
    ..MEDIUM
};

struct Case {
    program: Arc<Program>,
    values: Word,
    truth: Truth,
}

impl Case {
    fn draw(rng: &mut Rng, sizes: &Sizes) -> Self {
        let threads = pick(rng, sizes.threads);
        loop {
            let program = Arc::new((sizes.program)(rng, threads, sizes.most_steps));
            let values = pick(rng, &[1, 2, 2, 2, 2, 2, 2, 3]);
            match oracle::enumerate(&program, values, sizes.most_states) {
                Some(truth) if truth.runs <= sizes.most_runs => {
                    return Self { program, values, truth };
                }
                _ => {}
            }
        }
    }

    fn holds(&self, property: Property) -> bool {
        !self.truth.fewest_threads.contains_key(&property)
    }

    fn describe(&self, census: &mut Census) {
        let threads = self.program.threads();
        let is_correct = self.truth.fewest_threads.is_empty();
        census.count(format_args!("{threads} threads"));
        census.count_if(is_correct && threads > 1 && self.values > 1, "correct under contention");
        for (property, &fewest) in &self.truth.fewest_threads {
            census.count(format_args!("violates {property}"));
            census.count_if(fewest > 2, "a violation needs 3 or more threads");
        }
    }

    fn compare_verdicts(&self, search: Search, census: &mut Census) -> Agreement {
        as_consensus(&self.program, self.values, |check| {
            let check = search.of(&check);
            let report = check.run();
            census.count_if(is_complete(&report), format_args!("{search:?} is complete"));
            self.judge_report(search, &check, &report).showing(&report)
        })
    }

    fn judge_report(&self, search: Search, check: &Check, report: &Report) -> Agreement {
        untroubled(report)?;
        let is_correct = self.truth.fewest_threads.is_empty();
        ensure!(report.passed() == is_correct, "passed() should be {is_correct}");
        // Once a check has failed, the explorer bounds its effort on the other properties.
        let is_cut_short = !is_complete(report) && !is_correct && search.is_explorer();
        let compare = if is_cut_short { sound } else { exact };
        for property in SAFETY {
            compare(report, property, self.holds(property))?;
        }
        compare(report, Property::WaitFreedom, true)?;
        if !is_cut_short {
            self.compare_steps(report)?;
        }
        for finding in report.findings() {
            let fewest = self.truth.fewest_threads.get(&finding.property);
            let fewest = fewest.ok_or(format!("false alarm on {}", finding.property))?;
            replays(check, finding)?;
            compare_threads(search, report, finding.property, *fewest)?;
        }
        Ok(())
    }

    fn compare_steps(&self, report: &Report) -> Agreement {
        let (steps, expected) = (report.max_steps(), self.truth.max_steps);
        ensure!(steps == Some(expected), "max_steps is {steps:?}, but should be {expected}");
        Ok(())
    }

    fn compare_outcomes(&self, search: Search) -> Agreement {
        let observer = Observer::new(&self.program, self.values, None);
        let report = search.of(&observer.check()).run();
        let (seen, reachable) = (observer.seen(), &self.truth.outcomes);
        if let Some(outcome) = seen.difference(reachable).next() {
            return Err(format!("the task was shown {outcome:?}, which no run reaches"));
        }
        if !is_complete(&report) && !self.holds(Property::NoPanic) && search.is_explorer() {
            return Ok(());
        }
        if let Some(outcome) = reachable.difference(&seen).find(|outcome| begun(outcome) > 0) {
            return Err(format!("the task was never shown {outcome:?}\n{report}"));
        }
        untroubled(&report)
            .and(exact(&report, Property::Consistency, true))
            .and(self.compare_steps(&report))
            .showing(&report)
    }

    /// Forbids one reachable outcome, so that the search must also find the way to it.
    fn find_needle(&self, search: Search, needle: &Outcome) -> Agreement {
        let observer = Observer::new(&self.program, self.values, Some(needle.clone()));
        let check = search.of(&observer.check());
        let report = check.run();
        let judge = || {
            untroubled(&report)?;
            let may_stop = !is_complete(&report) && !self.holds(Property::NoPanic);
            let Some(finding) = report.finding(Property::Validity) else {
                ensure!(may_stop, "a forbidden outcome was missed");
                return sound(&report, Property::Validity, false);
            };
            replays(&check, finding)?;
            compare_threads(search, &report, Property::Validity, begun(needle))
        };
        judge().showing(format_args!("forbidden: {needle:?}")).showing(&report)
    }
}

fn begun(outcome: &Outcome) -> usize {
    outcome.iter().filter(|part| part.input.is_some()).count()
}

/// Only the explorer promises the fewest threads, but no trace can have fewer.
fn compare_threads(
    search: Search,
    report: &Report,
    property: Property,
    fewest: usize,
) -> Agreement {
    let trace = report.finding(property).and_then(|finding| finding.trace.as_ref());
    let rows = &trace.ok_or(format!("{property} has no trace"))?.rows;
    let threads = rows.iter().map(|row| row.thread).collect::<BTreeSet<_>>().len();
    ensure!(
        threads == fewest || threads > fewest && !search.is_explorer(),
        "the trace for {property} has {threads} threads, but the fewest is {fewest}"
    );
    Ok(())
}

fn compare(seeds: Range<u64>, sizes: &Sizes) {
    let census = for_seeds(seeds, |rng, census| {
        let case = Case::draw(rng, sizes);
        case.describe(census);
        let needle = rng.choice(&case.truth.outcomes).filter(|outcome| begun(outcome) > 0);
        sizes.searches.iter().try_for_each(|&search| {
            let mut compare_all = || {
                case.compare_verdicts(search, census)?;
                case.compare_outcomes(search)?;
                needle.map_or(Ok(()), |needle| case.find_needle(search, needle))
            };
            compare_all().map_err(|mismatch| {
                format!("{search:?}: {mismatch}\ninputs 0..{}\n{}", case.values, case.program)
            })
        })
    });
    census.assert_percent("correct under contention", 10);
    census.assert_percent("violates consistency", 20);
    census.assert_percent("violates validity", 20);
    census.assert_percent("violates no-panic", 2);
    for search in sizes.searches {
        census.assert_percent(&format!("{search:?} is complete"), 90);
    }
}

#[test]
fn both_explorers_match_the_enumeration() {
    compare(0..100, &MEDIUM);
}

#[test]
fn private_objects_match_the_enumeration() {
    compare(0..60, &RECLUSIVE);
}

#[test]
#[ignore = "the large share"]
fn private_objects_match_on_thousands() {
    compare(0..3_000, &RECLUSIVE);
}

#[test]
fn objects_that_change_once_match_the_enumeration() {
    compare(0..60, &SETTLING);
}

#[test]
#[ignore = "the large share"]
fn objects_that_change_once_match_on_thousands() {
    compare(0..3_000, &SETTLING);
}

/// A search of this many states has made batches that are large enough to spread over cores.
const SPREAD_STATES: u64 = 8_192;

fn compare_cores(seeds: Range<u64>) {
    let census = for_seeds(seeds, |rng, census| {
        let case = Case::draw(rng, &BUSY);
        let on = |cores| {
            let run = |check: Check| Search::Decoupled.of(&check).cores(cores).run();
            as_consensus(&case.program, case.values, run)
        };
        let (one, three) = (on(1), on(3));
        census.count_if(one.runs()[0].explored >= SPREAD_STATES, "spread");
        let mut compare_all = || {
            ensure!(one.to_string() == three.to_string(), "one core:\n{one}\nthree:\n{three}");
            case.compare_verdicts(Search::Decoupled, census)?;
            case.compare_outcomes(Search::Decoupled)?;
            let needle = case.truth.outcomes.last().expect("some thread runs");
            case.find_needle(Search::Decoupled, needle)
        };
        compare_all().showing(format_args!("inputs 0..{}\n{}", case.values, case.program))
    });
    census.assert_percent("spread", 25);
}

#[test]
fn any_number_of_cores_gives_the_same_true_report() {
    compare_cores(0..4);
}

#[test]
#[ignore = "the large share"]
fn cores_match_on_many() {
    compare_cores(0..100);
}

/// One state before the race, and one for each winner and value.
#[test]
#[cfg(feature = "reference")]
fn announcements_that_nobody_reads_cost_no_states() {
    for (threads, values) in [(6, 2), (5, 5), (64, 2)] {
        let check =
            Check::consensus::<bivalent::reference::CasConsensus>().threads(threads).values(values);
        let report = Search::Decoupled.of(&check).run();
        assert!(report.passed() && is_complete(&report), "{report}");
        assert_eq!(report.runs()[0].explored, 1 + threads as u64 * u64::from(values));
    }
}

#[test]
fn loom_and_shuttle_match_the_enumeration() {
    compare(0..40, &SMALL);
}

#[test]
#[ignore = "the large share"]
fn both_explorers_match_on_thousands() {
    compare(0..6_000, &MEDIUM);
}

#[test]
#[ignore = "the large share"]
fn both_explorers_match_on_larger_programs() {
    compare(0..500, &LARGE);
}

#[test]
#[ignore = "the large share"]
fn loom_and_shuttle_match_on_thousands() {
    compare(0..2_000, &Sizes { most_runs: 600, ..SMALL });
}

#[test]
fn limits_leave_safety_true_or_open() {
    let census = for_seeds(0..150, |rng, census| {
        let (case, limits) = (Case::draw(rng, &MEDIUM), Limits::draw(rng));
        let report = as_consensus(&case.program, case.values, |check| limits.on(check).run());
        census.count(report.outcome());
        let judge = |&property: &Property| sound(&report, property, case.holds(property));
        SAFETY.iter().try_for_each(judge).showing(format_args!("{limits:?}\n{report}"))
    });
    ["passed", "violated", "unfinished"].iter().for_each(|label| census.assert_percent(label, 5));
}
