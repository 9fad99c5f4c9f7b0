//! A class of answers to every code exercise, and mutants of the references. Most of it is slow:
//! `cargo test --release --all-features --test class -- --ignored`.
//!
//! Each answer is right as it stands, and wrong with `SLIP`. The labels are model-labelled.

/// Declares a consensus protocol from its shared state and the body of `decide`.
macro_rules! answer {
    ($(
        $name:ident $(<$part:ident: $bound:ident>)?: $state:ty = |$setup:pat_param| $init:expr,
        |$it:pat_param, $me:pat_param, $input:pat_param| $body:expr;
    )*) => {$(
        pub struct $name<const SLIP: bool $(, $part)?>($state);

        impl<const SLIP: bool $(, $part: $bound)?> Consensus for $name<SLIP $(, $part)?> {
            fn new($setup: Setup) -> Self {
                Self($init)
            }

            fn decide(&self, $me: usize, $input: u32) -> u32 {
                let $it = &self.0;
                $body
            }
        }
    )*};
}

mod any_threads;
mod bits;
mod limits;
mod mutants;
mod objects;
mod two_threads;
mod weaker;

use any_threads::*;
use bits::*;
use bivalent::{
    Property::*,
    candidate,
    catalogue::{self, Candidate, Interface, Role},
    prelude::*,
};
use objects::*;
use test_case::test_case;
use two_threads::*;
use weaker::*;

const RESOURCES: Property = Property::Resources;

type Board = Vec<Register<Option<u32>>>;

fn board(setup: Setup) -> Board {
    Register::array(setup.threads, None)
}

/// Each exercise, with its answers and what their slips violate.
macro_rules! class {
    ($($id:tt: $($name:ident $(<$part:ty>)? => $broken:expr),+;)*) => {
        $(#[test_case($id, &[$(candidate!($name<false $(, $part)?>)),+]; $id)])*
        #[ignore = "slow: grades a whole class"]
        fn right_answers_pass(id: &str, answers: &[Candidate]) {
            for answer in answers {
                let assessment = catalogue::exercise(id).unwrap().rules().run(answer).unwrap();
                assert!(assessment.passed(), "{answer:?}\n{assessment}");
            }
        }

        $(#[test_case($id, &[$((candidate!($name<true $(, $part)?>), $broken)),+]; $id)])*
        #[ignore = "slow: grades a whole class"]
        fn wrong_answers_are_shown_a_run(id: &str, answers: &[(Candidate, Property)]) {
            answers.iter().for_each(|(answer, broken)| assert_refuted(id, answer, *broken));
        }

        const SET: &[&str] = &[$($id),*];
    };
}

fn assert_refuted(id: &str, answer: &Candidate, broken: Property) {
    let rules = catalogue::exercise(id).unwrap().rules();
    let assessment = rules.run(answer).unwrap();
    let finding = assessment.findings().find(|finding| finding.property == broken);
    let finding = finding.unwrap_or_else(|| panic!("{answer:?}\n{assessment}"));
    assert!(finding.trace.is_some() || broken == RESOURCES, "{assessment}");
    if let Some(line) = &finding.replay {
        let check = rules.checks(answer).unwrap().swap_remove(assessment.stages().len() - 1);
        let again = check.replay(line).run();
        assert_eq!(again.runs()[0].summary, "replayed a saved counterexample", "{answer:?}");
        again.assert_violates(broken);
    }
}

class! {
    "queue": BehindTheToken => Consistency, Shortcut<Queue<()>> => Consistency;
    "empty-queues": ReadyInTurn => Consistency;
    "stack": Letterboxes => NoPanic, Shortcut<Stack<()>> => Consistency;
    "priority-queue": TokenSortsFirst => Consistency, Shortcut<PriorityQueue<()>> => Consistency;
    "set": BitsAsMembers => Validity, Shortcut<Set<()>> => Consistency;
    "deque": OwnEnds => Consistency, Shortcut<Deque<()>> => Consistency;
    "assign23": SignedValues => Consistency, Shortcut<Assignment<usize>> => Consistency;
    "test-and-set": SpeltInFlags => Validity, Shortcut<TestAndSet> => Consistency;
    "swap": SwapsItsInput => Consistency, Shortcut<SwapRegister<bool>> => Consistency;
    "fetch-add": AddsItsInput => Consistency, Shortcut<FetchAdd> => Consistency;
    "cas": ReadsUntilSet => Validity, WinnerAsAMask => NoPanic;
    "cas-only": ProbesValues => NoPanic, AsksBeforeProbing => WaitFreedom;
    "ll-sc": LinksUntilSet => Consistency, EveryoneStores => Consistency;
    "peek-queue": QueuesItsId => NoPanic, PeeksFirst => Consistency;
    "assign-n": FindsTheUnbeaten => NoPanic, ScansDownwards => NoPanic;
    "assign-2m": Heats<Halves> => RESOURCES, Heats<Alternating> => RESOURCES;
    "memory-swap": TokenInFront => NoPanic, WinnerTells => Consistency;
    "memory-move": LowestStands => Consistency, ShutsByCopying => Consistency;
    "multi-from-binary": VotesOnEachThread<BinaryConsensus> => NoPanic, VotesOnEachValue => NoPanic;
    "double-cas": ClaimsWithValues => NoPanic, LooksBeforeClaiming => Consistency;
    "sticky-binary": LooksFirst<StickyBit> => Consistency, Remembered<StickyBit> => Consistency;
    "sticky-multi": HighestFirst<StickyBit> => Consistency, Witnessed<StickyBit> => NoPanic;
    "a2cas": TriesUntilFilled => Consistency, NobodyIsANumber => Consistency;
    "ordered-broadcast": BroadcastsItsId => Consistency, ListensFirst => Consistency;
    "team": Ladder => Consistency, Levels => Consistency;
    "trinary-binary":
        LooksFirst<TrinaryRegister> => Consistency, Remembered<TrinaryRegister> => Consistency;
    "trinary-n": VotesOnEachThread<TrinaryRegister> => NoPanic, SpellsAnId => Consistency;
    "trinary-k":
        HighestFirst<TrinaryRegister> => Consistency, Witnessed<TrinaryRegister> => NoPanic;
    "bounded-cas": StoresItsId => NoPanic, SparesTheObject => NoPanic;
    "obstruction-free":
        TwoLapsAhead => Consistency, Ballots => Consistency, OneProposalARound => Consistency,
        TwoFlagsARound => Consistency;
    "randomized": TiesInAPlainLoop => Termination, Shortcut<Stances> => Consistency;
    "set-agreement": Blocks => RESOURCES, JoinsAnyDecision => RESOURCES;
    "approximate": Thirds => Consistency, UnequalStrides => Consistency;
    "quasi": OnlyTheUnluckyLook => Consistency, FlagsByValue => Consistency;
    "new-cas": KeepsEveryValue => Linearizability, TwentyTries => Linearizability;
    "assign23-from-cas": AlwaysAnnounces => Linearizability, FastPathFirst => WaitFreedom;
    "snapshot": Versioned => WaitFreedom, TwoLooks => Linearizability;
    "counter": OwnTally => Linearizability;
    "universal": KeepsACopy => NoPanic, ReplaysBatches => WaitFreedom;
}

#[test_case("swap", candidate!(SwapsItsInput<true>), Consistency; "a sentinel")]
#[test_case("peek-queue", candidate!(QueuesItsId<true>), NoPanic; "a seventeenth thread")]
#[test_case("multi-from-binary", candidate!(VotesOnEachValue<true>), NoPanic; "many values")]
#[test_case("assign23-from-cas", candidate!(AlwaysAnnounces<true>), Linearizability; "a last try")]
fn a_sample_of_the_wrong_answers(id: &str, answer: Candidate, broken: Property) {
    assert_refuted(id, &answer, broken);
}

#[test]
fn the_class_answers_every_code_exercise() {
    let is_code = |entry: &&catalogue::Entry| {
        let wraps =
            matches!(entry.interface(), Interface::Reduction | Interface::AssignmentReduction);
        // Pointers need the grader's allocator, so tests/grading has those answers.
        entry.role() == Role::Exercise && !entry.is_argument() && !wraps && !entry.uses_sync()
    };
    let ids: Vec<_> = catalogue::entries().iter().filter(is_code).map(|it| it.id()).collect();
    assert_eq!(ids, SET);
}

#[test]
#[ignore = "slow: grades a plain loop twice"]
fn a_plain_loop_with_coins_is_flagged_for_review() {
    let rules = catalogue::exercise("randomized").unwrap().rules();
    let answer = candidate!(TiesInAPlainLoop<false>);
    let review = rules.run(&answer).unwrap().review();
    assert!(review.len() == 1 && review[0].contains("termination"), "{review:?}");
    let strict = rules.require_proof(true).run(&answer).unwrap();
    assert_eq!(strict.outcome(), bivalent::Outcome::Unfinished);
}
