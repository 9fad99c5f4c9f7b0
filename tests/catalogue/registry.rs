//! Looking entries up, and adjusting their rules.

use std::collections::BTreeSet;

use bivalent::{
    candidate,
    catalogue::{self, Error, Role, Rules},
    prelude::*,
    reference::*,
};
use test_case::test_case;

use crate::support::{check, rules};

bivalent::exercise!(one_line_runs_an_exercise: QueueConsensus, "queue");
bivalent::exercise!(options_follow_the_id: CasConsensus, "cas", threads = 1..=2, step_budget = 4);
bivalent::exercise!(
    #[should_panic(expected = "the CasRegister made at")]
    a_failure_fails_the_test: CasConsensus, "queue"
);
bivalent::exercise!(
    #[should_panic(expected = "did you mean `queue`")]
    a_mistyped_id_fails_the_test: QueueConsensus, "qeueu"
);

#[test]
fn entries_are_distinct_and_only_exercises_can_be_handed_in() {
    let mut ids = BTreeSet::new();
    for entry in catalogue::entries() {
        let (id, is_exercise) = (entry.id(), entry.role() == Role::Exercise);
        assert!(ids.insert(id), "{id} is there twice");
        assert!(!entry.title().is_empty() && entry.statement().ends_with('.'), "{id}");
        assert_eq!(entry.skeleton().is_some(), is_exercise, "{id}");
        assert_eq!(catalogue::exercise(id).is_ok(), is_exercise, "{id}");
        assert_eq!(entry.violates().is_empty(), entry.role() != Role::Specimen, "{id}");
        let source = entry.reference_source();
        assert_eq!(source.is_some(), is_exercise, "{id}");
        if let Some(source) = source {
            let name = source.rsplit("= ").next().unwrap().trim_end_matches([';', '\n']);
            assert!(source.contains(&format!("pub struct {name}")), "{id}");
            assert!(!source.contains("reference::") && !source.contains("crate::"), "{id}");
        }
    }
}

#[test_case("stikcy-multi", "sticky-multi")]
#[test_case("Test_And_Set", "test-and-set")]
#[test_case("trinary", "trinary-k")]
#[test_case("qeue", "queue")]
fn a_mistyped_id_gets_suggestions(typed: &str, first: &str) {
    let Err(Error::UnknownId { suggestions, .. }) = catalogue::find(typed) else { panic!() };
    assert_eq!(suggestions[0], first);
}

#[test_case(""; "empty")]
#[test_case("zzzzzz"; "far off")]
#[test_case(&"é\u{1b}".repeat(50_000); "long")]
fn nonsense_gets_none(typed: &str) {
    let message = catalogue::find(typed).unwrap_err().to_string();
    assert!(message.ends_with("`; `bivalent list` shows every id") && !message.contains('\u{1b}'));
}

#[test]
fn the_wrong_trait_is_named() {
    let message = |id, candidate| rules(id).run(&candidate).unwrap_err().to_string();
    assert_eq!(
        message("quasi", candidate!(CasConsensus)),
        "`quasi` needs `impl QuasiConsensus for CasConsensus`, and there is none"
    );
    assert!(message("new-cas", candidate!(Universal)).contains("Spec = NewCasSpec<u32>"));
    assert!(message("cas", candidate!(CasConsensus<bool>)).contains("impl Consensus for"));
}

#[test_case("queue", |rules| rules.threads(3), "is for at most 2 threads, not 3")]
#[test_case("cas", |rules| rules.threads(0), "needs at least 1 thread")]
#[test_case("cas", |rules| rules.threads(65), "at most 64 threads")]
#[test_case("cas", |rules| rules.threads(1..=usize::MAX), "can be checked for at most 64")]
#[test_case("cas", |rules| rules.values(0), "at least 1 value")]
#[test_case("cas", |rules| rules.engines([]), "at least one engine")]
#[test_case("sticky-binary", |rules| rules.values(3), "at most 2 values, not 3")]
#[test_case("new-cas", |rules| rules.values(2), "no integer inputs")]
fn a_size_that_makes_no_sense_is_refused(id: &str, adjust: fn(Rules) -> Rules, reason: &str) {
    let reference = catalogue::find(id).unwrap().reference();
    let message = adjust(rules(id)).checks(&reference).unwrap_err().to_string();
    assert!(message.contains(reason), "{message}");
}

#[test]
fn every_entry_has_checks_at_every_small_size() {
    for entry in catalogue::entries()
        .iter()
        .filter(|entry| entry.role() != Role::Specimen && !entry.is_argument())
    {
        for threads in [1, 5].map(|threads| entry.max_threads().unwrap_or(5).min(threads)) {
            let adjust = |rules: Rules| rules.threads(threads).engines([Engine::Shuttle]);
            let assessment = check(entry.id(), |rules| adjust(rules).executions(10));
            assessment.assert_passed();
            assert!(assessment.stages().iter().all(|stage| stage.threads() == threads));
            assert_ne!(assessment.verdict(Property::NoPanic), Verdict::Proved);
        }
    }
}

#[test]
fn a_size_is_proved_if_it_is_within_reach_and_otherwise_sampled() {
    let verdict = |threads| {
        check("cas", |rules| rules.threads(threads).values(2)).verdict(Property::Consistency)
    };
    assert_eq!([verdict(6), verdict(13)], [Verdict::Proved, Verdict::Unrefuted]);
}

#[test]
fn many_values_are_searched_and_not_refused() {
    let assessment = check("cas", |rules| rules.threads(3).values(1_000));
    assessment.assert_passed();
    assert_eq!(assessment.verdict(Property::Consistency), Verdict::Unrefuted);
}

#[test]
fn the_step_bound_is_exact() {
    let within = |steps| check("cas", |rules| rules.threads(3).step_budget(steps)).violations();
    assert_eq!([within(4), within(3)], [vec![], vec![Property::WaitFreedom]]);
}

#[test]
fn a_proof_that_is_cut_short_does_not_pass() {
    let assessment = check("assign-n", |rules| rules.threads(4).max_states(20));
    assert!(!assessment.passed() && assessment.violations().is_empty());
    assert!(assessment.problems()[0].contains("ask for a proof at 4 threads"), "{assessment}");
}

#[test]
fn a_proof_that_is_out_of_reach_is_flagged_unless_it_is_required() {
    let cramped = |required| {
        check("assign-n", |rules| rules.threads(5).memory_limit(1 << 20).require_proof(required))
    };
    let flagged = cramped(false);
    flagged.assert_passed();
    assert_eq!((flagged.review().len(), flagged.problems().len()), (1, 0), "{flagged}");
    assert!(flagged.review()[0].starts_with("5 threads: neither proved nor refuted"), "{flagged}");
    let required = cramped(true);
    assert_eq!((required.outcome(), required.review()), (bivalent::Outcome::Unfinished, vec![]));
    assert!(check("cas", |rules| rules.threads(2)).review().is_empty());
}
