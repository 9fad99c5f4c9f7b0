//! Exercises that ask for a reduction, or for the valence of states.

use super::{GIVEN, entry};
use crate::chapter::catalogue::{
    Entry,
    Role::Exercise,
    allowance::any,
    questions::{Demand, Labelling, Place, Question, wrapped_kinds},
    size::{Method::Sample, Sizes},
    workload::{FEWER_FIELDS, FEWER_THREADS, FEWER_VALUES},
};
#[cfg(feature = "reference")]
use crate::chapter::reference::answers::*;

#[inline]
pub(super) fn entries() -> Vec<Entry> {
    [reductions(), valence()].into_iter().flatten().collect()
}

#[inline]
fn reductions() -> Vec<Entry> {
    let wrapping = |entry: Entry| Entry {
        allowed: "Register, and the wrapped type",
        ..entry.using(wrapped_kinds().map(any))
    };
    [
        entry(Exercise, "fewer-threads", "Ex. 5.3", code!(FewerThreads, "answers/reductions.rs"))
            .answer(50)
            .text(
                "reduce two threads to N",
                "Suppose that `P` solves binary consensus for exactly N > 2 threads, and for no other \
                 number. Show that {threads} can then solve it too.",
            )
            .doing(&FEWER_THREADS)
            .for_threads(2)
            .binary(),
        entry(Exercise, "fewer-values", "Ex. 5.4", code!(FewerValues, "answers/reductions.rs"))
            .answer(51)
            .text(
                "reduce two values to N",
                "Suppose that `P` solves consensus over exactly N > 2 values, and over no other \
                 number. Show that binary consensus can then be solved too, for {threads}.",
            )
            .doing(&FEWER_VALUES)
            .binary(),
        entry(Exercise, "fewer-fields", "Ex. 5.26", code!(FewerFields, "answers/reductions.rs"))
            .answer(72)
            .text(
                "reduce (2,3)-assignment to (M,N)",
                "`A` assigns up to M of its N fields at once, where N > M > 1: build it from an \
                 `AssignmentSpec::new(M, N, ..)`. Wrap it to make a (2,3)-assignment object.",
            )
            .doing(&FEWER_FIELDS)
            .at(Sizes::proved(1..=3).and(Sample, [4])),
    ]
    .map(wrapping)
    .into()
}

#[inline]
fn valence() -> Vec<Entry> {
    const STATES: &[([u32; 2], &[usize])] = &[
        ([1, 1], &[]),
        ([0, 1], &[]),
        ([0, 1], &[1]),
        ([0, 1], &[1, 1]),
        ([0, 1], &[0, 1]),
        ([0, 1], &[0, 1, 0, 1]),
        ([0, 1], &[0, 1, 1, 0]),
        ([1, 0], &[1, 0, 0]),
    ];
    let labels = |entry: Entry, threads, demand| {
        entry
            .described_as_using(GIVEN)
            .asking(Question::Labels(Labelling::of_elect(threads, demand).into()))
    };
    let start =
        entry(Exercise, "bivalent-start", "Ex. 5.1", code!(BivalentStart, "answers/labels.rs"))
            .answer(47)
            .text("find a bivalent initial state", "");
    let critical =
        entry(Exercise, "critical-state", "Ex. 5.2", code!(CriticalState, "answers/labels.rs"))
            .answer(49)
            .text("find a critical state", "");
    let given =
        entry(Exercise, "label-states", "Ex. 5.18", code!(LabelStates, "answers/labels.rs"))
            .answer(63)
            .text(
                "valence on a consensus object",
                "Note what happens when the two moves of a critical state come in either order.",
            );
    let place = |(inputs, turns): &([u32; 2], &[usize])| Place {
        inputs: inputs.into(),
        turns: turns.to_vec(),
    };
    vec![
        labels(start, 3, Demand::BivalentStart),
        labels(critical, 3, Demand::CriticalState),
        labels(given, 2, Demand::Given(STATES.iter().map(place).collect())),
    ]
}
