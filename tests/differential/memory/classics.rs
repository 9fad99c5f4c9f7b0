//! The well-known litmus tests. Each states its answer, which the axioms and each search must give.

use std::sync::atomic::Ordering::{self, *};

use test_case::test_case;

use super::{
    axioms,
    litmus::{Access, Access::*, Litmus},
    recorder,
};
use crate::harness::Search;
use Answer::*;

const X: usize = 0;
const Y: usize = 1;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Answer {
    Allowed,
    Forbidden,
}

/// `reads` has the values that the threads read, one thread after another.
#[track_caller]
fn assert_outcome(answer: Answer, threads: &[&[Access]], reads: &[u8]) {
    let litmus: Litmus = threads.iter().map(|accesses| accesses.to_vec()).collect();
    for (judge, outcomes) in [
        ("the axioms", axioms::outcomes(&litmus).allowed),
        ("loom", recorder::reads_of(Search::Loom, &litmus)),
        ("the explorer", recorder::reads_of(Search::Decoupled, &litmus)),
    ] {
        assert!(outcomes.iter().any(|outcome| outcome.concat().len() == reads.len()));
        let appears = outcomes.iter().any(|outcome| outcome.concat() == reads);
        assert_eq!(if appears { Allowed } else { Forbidden }, answer, "{judge}: {outcomes:?}");
    }
}

#[test_case(Relaxed, Relaxed, Allowed)]
#[test_case(Release, Relaxed, Allowed)]
#[test_case(Relaxed, Acquire, Allowed)]
#[test_case(Relaxed, SeqCst, Allowed)]
#[test_case(Release, Acquire, Forbidden)]
#[test_case(SeqCst, SeqCst, Forbidden)]
fn message_passing(publish: Ordering, receive: Ordering, answer: Answer) {
    let writer = [Store(X, 1, Relaxed), Store(Y, 1, publish)];
    assert_outcome(answer, &[&writer, &[Load(Y, receive), Load(X, Relaxed)]], &[1, 0]);
}

#[test_case(Release, Acquire, Forbidden)]
#[test_case(AcqRel, SeqCst, Forbidden)]
#[test_case(Acquire, Acquire, Allowed)]
#[test_case(Release, Release, Allowed)]
fn message_passing_by_fences(before: Ordering, after: Ordering, answer: Answer) {
    let writer = [Store(X, 1, Relaxed), Fence(before), Store(Y, 1, Relaxed)];
    let reader = [Load(Y, Relaxed), Fence(after), Load(X, Relaxed)];
    assert_outcome(answer, &[&writer, &reader], &[1, 0]);
}

#[test]
fn an_acquire_fence_reaches_back_past_a_release_fence() {
    let writer = [Store(X, 1, Relaxed), Store(Y, 1, Release)];
    let reader = [Load(Y, Relaxed), Fence(Release), Fence(Acquire), Load(X, Relaxed)];
    assert_outcome(Forbidden, &[&writer, &reader], &[1, 0]);
}

#[test_case(Relaxed, Allowed)]
#[test_case(Acquire, Forbidden)]
fn message_passing_by_a_failed_exchange(failure: Ordering, answer: Answer) {
    let reader = [Exchange(Y, 0, 2, AcqRel, failure), Load(X, Relaxed)];
    assert_outcome(answer, &[&[Store(X, 1, Relaxed), Store(Y, 1, Release)], &reader], &[1, 0]);
}

#[test_case(Relaxed, Relaxed, Allowed)]
#[test_case(Release, Acquire, Allowed)]
#[test_case(SeqCst, Acquire, Allowed)]
#[test_case(Release, SeqCst, Allowed)]
#[test_case(SeqCst, SeqCst, Forbidden)]
fn store_buffering(store: Ordering, load: Ordering, answer: Answer) {
    let side = |mine, other| [Store(mine, 1, store), Load(other, load)];
    assert_outcome(answer, &[&side(X, Y), &side(Y, X)], &[0, 0]);
}

#[test_case(AcqRel, AcqRel, Allowed)]
#[test_case(SeqCst, AcqRel, Allowed)]
#[test_case(SeqCst, SeqCst, Forbidden)]
fn store_buffering_with_fences(left: Ordering, right: Ordering, answer: Answer) {
    let side = |mine, fence, other| [Store(mine, 1, Relaxed), Fence(fence), Load(other, Relaxed)];
    assert_outcome(answer, &[&side(X, left, Y), &side(Y, right, X)], &[0, 0]);
}

#[test]
fn a_relaxed_swap_continues_a_release_sequence() {
    let writer = [Store(X, 1, Relaxed), Store(Y, 1, Release)];
    let reader = [Load(Y, Acquire), Load(X, Relaxed)];
    assert_outcome(Forbidden, &[&writer, &[Swap(Y, 2, Relaxed)], &reader], &[1, 2, 0]);
}

#[test]
fn a_relaxed_store_ends_a_release_sequence() {
    let writer = [Store(X, 1, Relaxed), Store(Y, 1, Release)];
    let (relay, reader) =
        ([Load(Y, Relaxed), Store(Y, 2, Relaxed)], [Load(Y, Acquire), Load(X, Relaxed)]);
    assert_outcome(Allowed, &[&writer, &relay, &reader], &[1, 2, 0]);
}

#[test_case(Relaxed, Allowed)]
#[test_case(Release, Forbidden)]
fn causality_passes_through_a_third_thread(relay: Ordering, answer: Answer) {
    let (relay, reader) =
        ([Load(X, Relaxed), Store(Y, 1, relay)], [Load(Y, Acquire), Load(X, Relaxed)]);
    assert_outcome(answer, &[&[Store(X, 1, Relaxed)], &relay, &reader], &[1, 1, 0]);
}

#[test_case(&[1, 2], Allowed)]
#[test_case(&[2, 1], Forbidden)]
#[test_case(&[1, 0], Forbidden)]
fn loads_of_one_location_never_go_back(reads: &[u8], answer: Answer) {
    let writer = [Store(X, 1, Relaxed), Store(X, 2, Relaxed)];
    assert_outcome(answer, &[&writer, &[Load(X, Relaxed); 2]], reads);
}

#[test_case(&[2, 2], Allowed)]
#[test_case(&[2, 1], Forbidden)]
#[test_case(&[0, 2], Forbidden)]
fn threads_agree_on_the_order_of_one_location(reads: &[u8], answer: Answer) {
    let side = |value| [Store(X, value, Relaxed), Load(X, Relaxed)];
    assert_outcome(answer, &[&side(1), &side(2)], reads);
}

#[test]
fn two_swaps_never_read_the_same_store() {
    assert_outcome(Forbidden, &[&[Swap(X, 1, Relaxed)], &[Swap(X, 2, Relaxed)]], &[0, 0]);
}

#[test_case(Release, Acquire, Allowed)]
#[test_case(SeqCst, Acquire, Allowed)]
#[test_case(SeqCst, SeqCst, Forbidden)]
fn independent_reads_of_independent_writes(store: Ordering, load: Ordering, answer: Answer) {
    let reader = |first, second| [Load(first, load), Load(second, load)];
    let (left, right) = ([Store(X, 1, store)], [Store(Y, 1, store)]);
    assert_outcome(answer, &[&left, &right, &reader(X, Y), &reader(Y, X)], &[1, 0, 1, 0]);
}
