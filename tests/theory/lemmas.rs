//! Lemmas 5.1.4 to 5.1.6 and Exercises 5.1, 5.2 and 5.18, on every wait-free reference.
//!
//! These confirm the statements for the protocols at hand; they do not prove them.

use std::{collections::BTreeSet, sync::LazyLock};

use bivalent::{
    analysis::{State, Valence, Valency},
    catalogue::{self, Interface, Role},
    prelude::*,
};

use crate::support::{check_of, valence_of};

/// With three threads, these take too long for every run.
const LARGE: [&str; 5] =
    ["assign-2m", "assign-n-over-cas", "two-from-n", "trinary-n", "memory-move"];

struct Labelled {
    name: String,
    threads: usize,
    valence: Valence,
}

fn label(wanted: impl Fn(&str, usize) -> bool) -> Vec<Labelled> {
    let references = catalogue::entries().iter().filter(|entry| {
        entry.interface() == Interface::Consensus
            && entry.role() != Role::Specimen
            && entry.claim() == Progress::WaitFree
    });
    let sizes = references.flat_map(|entry| {
        (2..=entry.max_threads().unwrap_or(3).min(3)).map(move |threads| (entry, threads))
    });
    let labelled =
        sizes.filter(|(entry, threads)| wanted(entry.id(), *threads)).map(|(entry, threads)| {
            let name = format!("{}, {threads} threads", entry.id());
            let valence = check_of(entry, threads).max_states(5_000_000).valence();
            Labelled {
                valence: valence.unwrap_or_else(|error| panic!("{name}: {error}")),
                name,
                threads,
            }
        });
    labelled.collect()
}

fn is_large(id: &str, threads: usize) -> bool {
    threads == 3 && LARGE.contains(&id)
}

static REFERENCES: LazyLock<Vec<Labelled>> = LazyLock::new(|| label(|id, n| !is_large(id, n)));

fn with_threads(threads: usize) -> Vec<&'static Labelled> {
    let all: Vec<_> = REFERENCES.iter().filter(|it| it.threads == threads).collect();
    assert!(all.len() >= 15, "only {} references for {threads} threads", all.len());
    all
}

/// Mixed inputs are bivalent, and validity makes equal inputs univalent.
fn assert_initial_states(Labelled { name, valence, threads }: &Labelled) {
    assert_eq!(valence.initial_states().count(), 1 << threads, "{name}");
    for state in valence.initial_states() {
        let inputs: BTreeSet<&str> = state.inputs().into_iter().flatten().collect();
        let expected = match Vec::from_iter(inputs)[..] {
            [only] => Valency::Univalent(only),
            _ => Valency::Bivalent,
        };
        assert_eq!(state.valency(), expected, "{name}: {state:?}");
    }
}

/// The walk of the lemma's proof: stay bivalent for as long as some move allows it.
fn assert_walk_ends_critical(Labelled { name, valence, .. }: &Labelled) {
    assert!(!valence.can_stay_bivalent(), "{name}");
    let is_bivalent = |state: &State<'_>| state.valency() == Valency::Bivalent;
    for start in valence.initial_states().filter(is_bivalent) {
        let walk = std::iter::successors(Some(start), |state| {
            state.moves().map(|step| step.to()).find(is_bivalent)
        });
        let end = walk.last().unwrap();
        assert!(
            end.is_critical() && valence.critical_states().any(|it| it == end),
            "{name}: {end:?}"
        );
    }
}

fn assert_both_values_follow(Labelled { name, valence, .. }: &Labelled) {
    for state in valence.critical_states() {
        let after: BTreeSet<String> =
            state.moves().map(|it| it.to().valency().to_string()).collect();
        assert_eq!(Vec::from_iter(after), ["0-valent", "1-valent"], "{name}: {state:?}");
    }
}

fn assert_one_strong_object(Labelled { name, valence, threads }: &Labelled) {
    assert!(valence.critical_states().next().is_some(), "{name}");
    for state in valence.critical_states() {
        let pending: Vec<_> = (0..*threads).map(|thread| state.pending(thread).unwrap()).collect();
        assert!(pending.iter().all(|it| it.object == pending[0].object), "{name}: {pending:?}");
        assert!(pending[0].kind.is_some_and(|kind| kind != Kind::Register), "{name}: {pending:?}");
    }
}

#[test]
fn lemma_5_1_4_two_threads_have_a_bivalent_initial_state() {
    with_threads(2).into_iter().for_each(assert_initial_states);
}

#[test]
fn lemma_5_1_5_and_exercise_5_1_so_have_more_threads() {
    with_threads(3).into_iter().for_each(assert_initial_states);
    assert_initial_states(&Labelled {
        name: "cas".into(),
        threads: 4,
        valence: valence_of("cas", 4),
    });
}

#[test]
fn lemma_5_1_6_every_wait_free_protocol_has_a_critical_state() {
    REFERENCES.iter().for_each(assert_walk_ends_critical);
}

#[test]
fn exercise_5_2_a_critical_state_leads_to_both_values() {
    REFERENCES.iter().for_each(assert_both_values_follow);
}

#[test]
fn in_a_critical_state_all_threads_are_about_to_use_one_object_that_is_no_register() {
    REFERENCES.iter().for_each(assert_one_strong_object);
}

#[test]
#[ignore = "large; run with --release"]
fn the_lemmas_hold_for_the_large_references() {
    for labelled in label(is_large) {
        assert_initial_states(&labelled);
        assert_walk_ends_critical(&labelled);
        assert_both_values_follow(&labelled);
        assert_one_strong_object(&labelled);
    }
}

/// The proof needs two successors of the critical state that some thread cannot tell apart. A
/// consensus object records who was first, and tells every later caller.
#[test]
fn exercise_5_18_no_case_of_the_proof_fits_a_consensus_object() {
    let check = Check::consensus::<ConsensusObject>().scenario([vec![0], vec![1], vec![1]]);
    let valence = check.valence().unwrap();
    let critical: Vec<State<'_>> = valence.critical_states().collect();
    assert_eq!(critical, Vec::from_iter(valence.initial_states()));
    let after = |order: &[usize]| {
        order.iter().fold(critical[0], |state, &thread| {
            state.moves().find(|step| step.thread() == thread).unwrap().to()
        })
    };
    let memory = |order: &[usize]| Vec::from_iter(after(order).memory());
    for (a, b) in [(0, 1), (1, 0)] {
        assert_ne!(memory(&[a]), memory(&[]), "neither is a read");
        assert_ne!(memory(&[a, b]), memory(&[b, a]), "they do not commute");
        assert_ne!(memory(&[a, b]), memory(&[b]), "neither overwrites");
    }
    assert_eq!(
        [after(&[0, 1, 2]).decision(2), after(&[1, 0, 2]).decision(2)],
        [Some("0"), Some("1")]
    );
    assert!(valence.confusion().is_none());
}
