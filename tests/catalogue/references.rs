//! The matrix: every entry that is right, on every engine.

use bivalent::{
    catalogue::{self, Role},
    prelude::*,
};
use test_case::test_case;

use crate::support::check;

fn passes_its_rules(id: &str, worst_case_steps: Option<usize>) {
    let assessment = check(id, |rules| rules);
    assessment.assert_passed();
    assert_eq!(assessment.max_steps(), worst_case_steps);

    let entry = catalogue::find(id).unwrap();
    let is_object = matches!(
        entry.interface(),
        catalogue::Interface::Linearizable(_) | catalogue::Interface::AssignmentReduction
    );
    let safety = if is_object { Property::Linearizability } else { Property::Consistency };
    let proofs = assessment.stages().iter().filter(|stage| {
        [safety, Property::NoPanic, entry.claim().property()]
            .iter()
            .all(|&property| stage.report().verdict(property) == Verdict::Proved)
    });
    assert!(proofs.map(|stage| stage.threads()).max() >= Some(2), "{assessment}");
}

fn passes_on(engine: Engine, id: &str, threads: usize, executions: usize) {
    let threads = catalogue::find(id).unwrap().max_threads().unwrap_or(threads).min(threads);
    // Real threads give up a call that waits for a descheduled thread, and say so.
    let gave_up = |report: &Report| report.to_string().contains("a call was given up");
    let run = || check(id, |rules| rules.engines([engine]).threads(threads).executions(executions));
    let mut tries = (0..20).map(|_| run());
    let decided = tries.find(|it| !it.violations().is_empty() || !it.reports().any(gave_up));
    let assessment = decided.unwrap_or_else(run);
    assessment.assert_passed();
    for run in assessment.reports().flat_map(Report::runs) {
        assert!(run.engine == engine && run.explored > 0, "{assessment}");
    }
}

/// Each id with the most steps that one call takes, over the sizes at which it is proved.
macro_rules! matrix {
    ($($id:tt => $steps:expr,)*) => {
        $(#[test_case($id, $steps; $id)])*
        fn rules(id: &str, steps: Option<usize>) {
            passes_its_rules(id, steps);
        }

        $(#[test_case($id; $id)])*
        fn real_threads(id: &str) {
            passes_on(Engine::Threads, id, 4, 60);
        }

        $(#[test_case($id; $id)])*
        fn loom(id: &str) {
            passes_on(Engine::Loom, id, 2, 100);
        }

        #[test]
        fn the_matrix_has_every_entry_that_is_right() {
            let right = catalogue::entries().iter().filter(|entry| entry.role() != Role::Specimen && !entry.is_argument());
            assert_eq!(right.map(|entry| entry.id()).collect::<Vec<_>>(), [$($id),*]);
        }
    };
}

matrix! {
    "queue" => Some(3),
    "empty-queues" => Some(10),
    "stack" => Some(3),
    "priority-queue" => Some(3),
    "set" => Some(3),
    "deque" => Some(3),
    "assign23" => Some(5),
    "rmw" => Some(3),
    "test-and-set" => Some(3),
    "swap" => Some(3),
    "fetch-add" => Some(3),
    "cas" => Some(4),
    "cas-only" => Some(8),
    "ll-sc" => Some(3),
    "peek-queue" => Some(2),
    "assign-n" => Some(9),
    "assign-2m" => Some(19),
    "memory-swap" => Some(8),
    "memory-move" => Some(12),
    "multi-from-binary" => Some(7),
    "double-cas" => Some(5),
    "sticky-binary" => Some(2),
    "sticky-multi" => Some(12),
    "a2cas" => Some(3),
    "ordered-broadcast" => Some(2),
    "team" => Some(4),
    "trinary-binary" => Some(2),
    "trinary-n" => Some(10),
    "trinary-k" => Some(12),
    "bounded-cas" => Some(1),
    "obstruction-free" => None,
    "randomized" => None,
    "locked" => None,
    "set-agreement" => Some(1),
    "approximate" => Some(20),
    "quasi" => Some(2),
    "team-object" => Some(2),
    "new-cas" => Some(3),
    "assign23-from-cas" => Some(10),
    "assign-from-cas" => Some(12),
    "assign23-locked" => None,
    "swap-queue" => Some(12),
    "spsc-queue" => Some(3),
    "snapshot" => Some(12),
    "counter" => Some(3),
    "fifo-broadcast" => Some(2),
    "universal" => Some(14),
    "lock-free-stack" => Some(14),
    "two-from-n" => Some(9),
    "binary-from-multi" => Some(9),
    "assign23-from-mn" => Some(1),
    "substitution" => Some(5),
    "team-over-cas" => Some(6),
    "multi-over-sticky" => Some(9),
    "assign-n-over-cas" => Some(18),
    "universal-over-cas" => Some(20),
    "fewer-threads" => Some(1),
    "fewer-values" => Some(1),
    "fewer-fields" => Some(1),
}

#[test_case("obstruction-free", Progress::ObstructionFree, Property::LockFreedom)]
#[test_case("locked", Progress::Blocking, Property::ObstructionFreedom)]
#[test_case("assign23-locked", Progress::Blocking, Property::ObstructionFreedom)]
#[test_case("randomized", Progress::Randomized, Property::WaitFreedom)]
fn a_weaker_claim_is_the_best_that_holds(id: &str, best: Progress, lacking: Property) {
    let assessment = check(id, |rules| rules.threads(2));
    let report = assessment.stages()[0].report();
    assert_eq!(report.progress(), Some(best));
    report.assert_violates(lacking);
}

#[test]
fn the_randomized_protocol_ends_with_probability_one() {
    let assessment = check("randomized", |rules| rules);
    let odds = assessment.stages()[0].report().termination().unwrap();
    assert_eq!(odds.probability, 1.0);
    assert!((odds.expected_steps.unwrap() - 13.6).abs() < 1e-3, "{odds:?}");
}

#[test]
#[ignore = "slow: proofs past the default sizes"]
fn every_protocol_for_any_n_is_proved_for_five_threads() {
    let is_for_any_n = |entry: &&catalogue::Entry| {
        entry.role() == Role::Exercise
            && entry.max_threads().is_none()
            && entry.claim() == Progress::WaitFree
            && entry.interface() == catalogue::Interface::Consensus
    };
    for entry in catalogue::entries().iter().filter(is_for_any_n) {
        let assessment = check(entry.id(), |rules| rules.threads(5).values(2));
        assessment.assert_passed();
        assert_eq!(assessment.verdict(Property::Consistency), Verdict::Proved, "{assessment}");
    }
}

#[test]
fn near_the_memory_limit_a_search_forgets_its_memos_and_still_proves() {
    let check = Check::consensus::<bivalent::reference::AssignN>().threads(6).values(2);
    let check = check.engine(Engine::Explorer);
    // With its memos, it takes more than this.
    let [roomy, tight] = [usize::MAX, 5_200 << 10].map(|it| check.clone().memory_limit(it).run());
    assert_eq!(tight.verdict(Property::Consistency), Verdict::Proved, "{tight}");
    assert_eq!(tight.to_string(), roomy.to_string());
}
