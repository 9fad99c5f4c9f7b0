//! The search of execution graphs has exactly the executions, outcomes and races of RC11.

use std::{ops::Range, sync::atomic::Ordering::*};

use bivalent::{Property, Verdict};
use fastrand::Rng;

use super::{
    Orderings, axioms,
    litmus::{Access, LOCATIONS, Litmus},
    recorder, rings,
};
use crate::{
    harness::{Agreement, Census, Context, Search, ensure, exact, for_seeds},
    language::random::{one_in, pick},
};

fn random_litmus(rng: &mut Rng) -> Litmus {
    let orderings = pick(
        rng,
        &[Orderings::SeqCstOnly, Orderings::NoSeqCst, Orderings::Mixed, Orderings::Mixed],
    );
    let shapes: &[&[usize]] =
        &[&[3, 3], &[4, 3], &[2, 2, 2], &[3, 2, 2], &[1, 2, 2, 1], &[2, 1, 2, 2]];
    let shape = pick(rng, shapes);
    let (locations, has_cells) = (pick(rng, &[1, 2, 2, 2, LOCATIONS]), rng.bool());
    let (mut value, mut cells, mut fences) = (0, 3, 3);
    let mut thread = |&length: &usize| {
        let (mut accesses, mut at, mut weak) = (Vec::new(), rng.usize(..locations), 0);
        for place in 0..length {
            at = (at + usize::from(!one_in(rng, 4))) % locations;
            value += 1;
            let load = orderings.pick(rng, &[Relaxed, Acquire, Acquire]);
            let update = orderings.pick(rng, &[Relaxed, Acquire, Release, AcqRel]);
            let access = match rng.usize(..12) {
                0..4 => Access::Store(at, value, orderings.pick(rng, &[Relaxed, Release, Release])),
                4 | 5 => Access::Swap(at, value, update),
                6 => Access::Exchange(at, rng.u8(..3), value, update, load),
                7 if weak < 2 => {
                    weak += 1;
                    Access::WeakExchange(at, rng.u8(..2), value, update, load)
                }
                _ => Access::Load(at, load),
            };
            if place > 0 && fences > 0 && one_in(rng, 3) {
                fences -= 1;
                accesses.push(Access::Fence(orderings.pick(rng, &[Acquire, Release, AcqRel])));
            }
            // Behind a flag, a cell races only if the flag fails to synchronise.
            if has_cells && cells > 0 && one_in(rng, 3) {
                cells -= 1;
                accesses.extend((place > 0 && !one_in(rng, 5)).then_some(Access::IfSet));
                accesses.push(if rng.bool() { Access::Read(0) } else { Access::Write(0, value) });
            }
            accesses.extend((place > 0 && one_in(rng, 8)).then_some(Access::IfSet));
            accesses.push(access);
        }
        accesses
    };
    shape.iter().map(&mut thread).collect()
}

fn compare(litmus: &Litmus, census: &mut Census) -> Agreement {
    let (truth, (report, seen)) =
        (axioms::outcomes(litmus), recorder::run(Search::Decoupled, litmus));
    let shares_a_cell = litmus
        .iter()
        .filter(|it| it.iter().any(|it| matches!(it, Access::Read(_) | Access::Write(..))))
        .count()
        > 1;
    census.count_if(truth.races, "races");
    census.count_if(shares_a_cell && !truth.races, "shares a cell without a race");
    census.count_if(truth.allowed != truth.sequentially_consistent, "has a weak outcome");
    if truth.uses_cells {
        exact(&report, Property::RaceFreedom, !truth.races).showing(&report)?;
    }
    if truth.races {
        return Ok(());
    }
    ensure!(report.passed() && report.verdict(Property::NoPanic) == Verdict::Proved, "{report}");
    ensure!(
        seen == truth.allowed,
        "missed {:?}, and showed {:?}",
        &truth.allowed - &seen,
        &seen - &truth.allowed
    );
    // Any of the threads may stay out of a task.
    let of_some = |set: usize| {
        let some = litmus.iter().enumerate().filter(|it| set >> it.0 & 1 == 1);
        axioms::outcomes(&some.map(|it| it.1.clone()).collect()).executions
    };
    let expected = truth.executions + (1..(1 << litmus.len()) - 1).map(of_some).sum::<usize>();
    let explored = report.runs()[0].explored as usize;
    ensure!(explored == expected, "{explored} executions, but there are {expected}");
    Ok(())
}

fn compare_seeds(seeds: Range<u64>) {
    let census = for_seeds(seeds, |rng, census| {
        let litmus = random_litmus(rng);
        compare(&litmus, census).showing(format_args!("{litmus:?}"))
    });
    census.assert_percent("races", 10);
    census.assert_percent("shares a cell without a race", 5);
    census.assert_percent("has a weak outcome", 5);
}

#[test]
fn random_programs_have_the_executions_and_races_of_the_axioms() {
    compare_seeds(0..400);
}

#[test]
#[ignore = "the large share"]
fn twenty_thousand_programs() {
    compare_seeds(0..20_000);
}

fn compare_rings(seeds: Range<u64>) {
    let census = for_seeds(seeds, |rng, census| {
        let litmus = std::iter::repeat_with(|| rings::ring(rng)).find(|it| it.len() <= 4).unwrap();
        compare(&litmus, census).showing(format_args!("{litmus:?}"))
    });
    census.assert_percent("has a weak outcome", 15);
}

#[test]
fn rings_have_the_executions_of_the_axioms() {
    compare_rings(0..200);
}

#[test]
#[ignore = "the large share"]
fn thousands_of_rings() {
    compare_rings(0..5_000);
}
