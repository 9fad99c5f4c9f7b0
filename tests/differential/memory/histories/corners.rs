//! Objects that random ones seldom resemble. In each, a store and a load of two threads could both
//! be missed by a third, and only the order of `SeqCst` steps keeps the store from returning first.

use std::sync::atomic::Ordering::{self, *};

use test_case::test_case;

use super::{Omissions, compare_object, solved};
use crate::{
    harness::{Census, for_seeds},
    memory::flow::code::{
        Program,
        Step::*,
        Stmt::{self, *},
        Test::Is,
    },
};

const X: u8 = 0;
const Y: u8 = 1;

fn store() -> Vec<Stmt> {
    vec![Do(Store(X, 1, SeqCst))]
}

fn load() -> Vec<Stmt> {
    vec![Do(Load(Y, SeqCst))]
}

fn third(fence: Ordering) -> Vec<Stmt> {
    vec![Do(Store(Y, 1, Relaxed)), Do(Fence(fence)), Do(Load(X, Relaxed))]
}

/// The two loads make at most four outcomes.
fn compare_without_each_outcome(threads: &[Vec<Vec<Stmt>>]) -> Census {
    for_seeds(0..1, |rng, census| {
        let case = solved(Program(threads.to_vec())).expect("the program is small");
        compare_object(case, Omissions { lines: 0, outcomes: 4 }, rng, census)
    })
}

/// Two executions have the same replies and read the same stores, and only one has a wrong history.
#[test_case(SeqCst, AcqRel)]
#[test_case(AcqRel, SeqCst)]
fn executions_that_look_alike_are_each_judged(first: Ordering, second: Ordering) {
    let either = vec![Do(Choose), Forget, If(Is(0), third(first), third(second))];
    let census = compare_without_each_outcome(&[vec![store()], vec![load()], vec![either]]);
    census.assert_percent("has a weak history", 100);
}

/// The load begins before the store returns, so the two empty calls cannot overlap.
#[test]
fn calls_that_cannot_overlap_are_put_in_order() {
    let threads = [vec![vec![], load()], vec![store(), vec![]], vec![third(SeqCst)]];
    compare_without_each_outcome(&threads).assert_percent("wrong by one outcome", 100);
}
