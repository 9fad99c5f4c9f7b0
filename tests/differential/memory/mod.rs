//! `bivalent::sync` under loom: sequential consistency for `SeqCst`, and for weaker orderings
//! nothing that the memory model forbids.

mod axioms;
mod classics;
mod flow;
mod graphs;
mod histories;
mod litmus;
mod rc11;
mod recorder;
mod relation;
mod rings;
mod symmetry;

use std::{
    collections::BTreeSet,
    ops::Range,
    sync::atomic::Ordering::{self, *},
};

use fastrand::Rng;

use crate::{
    harness::{Agreement, Context, Search, ensure, for_seeds},
    language::{
        Bank, BankKind, Expr, Program, Stmt,
        random::{self, one_in, pick},
    },
    protocols::oracle::{Outcome, enumerate},
};
use litmus::{Access, Litmus, Reads};

/// Which orderings a random litmus program uses.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Orderings {
    SeqCstOnly,
    NoSeqCst,
    Mixed,
}

impl Orderings {
    fn pick(self, rng: &mut Rng, weak: &[Ordering]) -> Ordering {
        let is_seq_cst = self == Self::SeqCstOnly || self == Self::Mixed && rng.bool();
        if is_seq_cst { SeqCst } else { pick(rng, weak) }
    }
}

fn random_litmus(rng: &mut Rng, orderings: Orderings) -> Litmus {
    const LOADS: &[Ordering] = &[Relaxed, Acquire];
    const UPDATES: &[Ordering] = &[Relaxed, Acquire, Release, AcqRel];
    let lengths: &[usize] =
        pick(rng, &[&[2, 2][..], &[2, 3], &[3, 3], &[3, 3], &[1, 2, 2], &[2, 2, 2]]);
    let (mut litmus, mut value) = (Litmus::new(), 0);
    for &length in lengths {
        let (mut accesses, mut at) = (Vec::new(), rng.usize(..2));
        for place in 0..length {
            // Weak outcomes need a thread to move between locations, and a store before a load.
            at = if one_in(rng, 5) { at } else { 1 - at };
            value += 1;
            let stores = if place == 0 { 7 } else { 3 };
            let access = match rng.usize(..12) {
                kind if kind < stores => {
                    Access::Store(at, value, orderings.pick(rng, &[Relaxed, Release]))
                }
                10 => Access::Swap(at, value, orderings.pick(rng, UPDATES)),
                11 => {
                    let (success, failure) =
                        (orderings.pick(rng, UPDATES), orderings.pick(rng, LOADS));
                    Access::Exchange(at, rng.u8(..2), value, success, failure)
                }
                _ => Access::Load(at, orderings.pick(rng, LOADS)),
            };
            if place == 1 && one_in(rng, 3) {
                accesses.push(Access::Fence(orderings.pick(rng, &UPDATES[1..])));
            }
            accesses.push(access);
        }
        litmus.push(accesses);
    }
    litmus
}

/// Whether the program stays clear of what loom's model leaves out besides reordered stores: a
/// failed exchange that reads an old store, and a third stale load in a row.
fn is_fully_modelled(litmus: &Litmus) -> bool {
    let is_load = |access: &&Access| matches!(access, Access::Load(..));
    litmus.iter().all(|accesses| accesses.iter().filter(is_load).count() < 3)
        && !litmus.iter().flatten().any(|access| matches!(access, Access::Exchange(..)))
}

fn lies_between(
    seen: &BTreeSet<Reads>,
    least: &BTreeSet<Reads>,
    most: &BTreeSet<Reads>,
) -> Agreement {
    let (missed, impossible) = (least - seen, seen - most);
    ensure!(impossible.is_empty(), "loom showed the impossible outcomes {impossible:?}");
    ensure!(missed.is_empty(), "loom missed the outcomes {missed:?}");
    Ok(())
}

fn compare_litmus(seeds: Range<u64>) {
    let census = for_seeds(seeds, |rng, census| {
        let orderings = pick(
            rng,
            &[
                Orderings::SeqCstOnly,
                Orderings::NoSeqCst,
                Orderings::NoSeqCst,
                Orderings::Mixed,
                Orderings::Mixed,
            ],
        );
        let litmus = random_litmus(rng, orderings);
        let (outcomes, seen) =
            (axioms::outcomes(&litmus), recorder::reads_of(Search::Loom, &litmus));
        let sequential = &outcomes.sequentially_consistent;
        census.count_if(orderings == Orderings::SeqCstOnly, "all SeqCst");
        census.count_if(outcomes.allowed != *sequential, "has a weak outcome");
        census.count_if(outcomes.allowed != seen, "has an outcome that loom's model lacks");
        match orderings {
            Orderings::SeqCstOnly => lies_between(&seen, sequential, sequential),
            Orderings::NoSeqCst if is_fully_modelled(&litmus) => {
                lies_between(&seen, &outcomes.with_stores_in_order, &outcomes.allowed)
            }
            _ => lies_between(&seen, sequential, &outcomes.allowed),
        }
        .showing(format_args!("{litmus:?}"))
    });
    census.assert_percent("has a weak outcome", 15);
}

/// Programs that branch on what they read, against all interleavings.
fn compare_seq_cst(seeds: Range<u64>) {
    let census = for_seeds(seeds, |rng, census| {
        let (threads, steps) = pick(rng, &[(2, 3), (2, 4), (3, 2)]);
        let banks = vec![Bank { kind: BankKind::Atomics, words: vec![3] }; 2];
        let (program, truth) = loop {
            let code = |_| {
                let mut code = random::block(rng, &banks, steps);
                code.push(Stmt::Return(Expr::Get(random::var(rng))));
                code
            };
            let program = Program { code: (0..threads).map(code).collect(), banks: banks.clone() };
            let truth = enumerate(&program, 1, usize::MAX).expect("there is no limit");
            if !truth.fewest_threads.contains_key(&bivalent::Property::NoPanic) {
                break (program, truth);
            }
        };
        let outputs = |outcome: &Outcome| -> Option<Reads> {
            outcome.iter().map(|part| Some(vec![part.output?])).collect()
        };
        let expected: BTreeSet<Reads> = truth.outcomes.iter().filter_map(outputs).collect();
        census.count_if(expected.len() > 1, "races");
        lies_between(&recorder::outputs_of(&program), &expected, &expected).showing(&program)
    });
    census.assert_percent("races", 30);
}

#[test]
fn seq_cst_programs_have_the_outcomes_of_all_interleavings() {
    compare_seq_cst(0..40);
}

#[test]
fn litmus_programs_keep_to_the_axioms() {
    compare_litmus(0..60);
}

#[test]
#[ignore = "the large share"]
fn thousands_of_programs_on_atomics() {
    compare_seq_cst(0..3_000);
    compare_litmus(0..3_000);
}
