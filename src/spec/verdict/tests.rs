use test_case::test_case;

use super::*;
use crate::spec::{Property::*, Question, Verdict::*};

const TASK: Claim = Claim {
    progress: Progress::WaitFree,
    is_object: false,
    is_program: false,
    endless: false,
    spaces: Some(1),
    has_limits: false,
    is_shared: false,
};

fn claiming(progress: Progress) -> Claim {
    Claim { progress, ..TASK }
}

fn covering(given: &[Question], endless: &[Question]) -> Account {
    let mut coverage = Coverage::default();
    coverage.add(false, given.iter().copied());
    coverage.add(true, endless.iter().copied());
    Account {
        engine: Engine::Explorer,
        explored: 1,
        coverage: vec![coverage],
        stop: None,
        refuted: Set::default(),
        flips_coins: false,
        features: Features::NONE,
        has_probability: false,
    }
}

const EVERYTHING: &[Question] =
    &[Question::Safety, Question::Deadlock, Question::Steps, Question::Chance];

fn complete() -> Account {
    covering(EVERYTHING, &[])
}

fn stopped(stop: Stop, explored: usize) -> Account {
    Account { stop: Some(stop), explored, ..covering(&[], &[]) }
}

fn refuting(property: Property, account: Account) -> Account {
    Account { refuted: Set::from_iter([property]), ..account }
}

fn verdicts(claim: Claim, account: Account) -> Verdicts {
    decide(claim, &[account]).0
}

fn with(verdict: Verdict, verdicts: &Verdicts) -> Vec<Property> {
    Property::ALL.iter().copied().filter(|&property| verdicts.of(property) == verdict).collect()
}

#[test_case(Question::Safety => vec![Consistency, Validity, NoPanic, Resources])]
#[test_case(Question::Deadlock => vec![DeadlockFreedom])]
#[test_case(Question::Steps => vec![WaitFreedom, LockFreedom, ObstructionFreedom])]
#[test_case(Question::Chance => vec![Termination])]
fn each_question_proves_its_own_properties(question: Question) -> Vec<Property> {
    with(Proved, &verdicts(TASK, Account { flips_coins: true, ..covering(&[question], &[]) }))
}

#[test]
fn only_what_applies_is_judged() {
    let unjudged = |claim, account| with(NotChecked, &verdicts(claim, account));
    assert_eq!(
        unjudged(TASK, complete()),
        [Linearizability, Termination, RaceFreedom, MemorySafety]
    );
    let object = Claim { is_object: true, ..claiming(Progress::Randomized) };
    assert_eq!(unjudged(object, complete()), [Consistency, Validity, RaceFreedom, MemorySafety]);
    assert!(unjudged(TASK, Account { engine: Engine::Threads, ..complete() }).contains(&Isolation));
    assert_eq!(unjudged(TASK, Account { explored: 0, ..complete() }), Property::ALL);
}

#[test_case(Some(1) => Proved)]
#[test_case(Some(2) => Unrefuted; "a space was not reached")]
#[test_case(None => Unrefuted; "the calls are sampled")]
fn a_proof_needs_every_space(spaces: Option<usize>) -> Verdict {
    verdicts(Claim { spaces, ..TASK }, complete()).of(Validity)
}

#[test_case(EVERYTHING, &[] => (Proved, Unrefuted))]
#[test_case(&[], EVERYTHING => (Unrefuted, Unrefuted))]
#[test_case(EVERYTHING, &Question::PROGRESS => (Proved, Proved))]
fn endless_calls_need_their_own_search(
    given: &[Question],
    endless: &[Question],
) -> (Verdict, Verdict) {
    let verdicts = verdicts(Claim { endless: true, ..TASK }, covering(given, endless));
    (verdicts.of(NoPanic), verdicts.of(WaitFreedom))
}

#[test]
fn the_engine_that_knows_most_decides_in_any_order() {
    let mut accounts = [stopped(Stop::Sampled, 1), complete(), refuting(Validity, complete())];
    for _ in 0..accounts.len() {
        accounts.rotate_left(1);
        let (verdicts, gaps) = decide(TASK, &accounts);
        assert_eq!((verdicts.of(Consistency), verdicts.of(Validity)), (Proved, Violated));
        assert_eq!(
            (verdicts.outcome(), verdicts.is_proof(), gaps),
            (Outcome::Violated, false, vec![])
        );
    }
}

#[test]
fn hidden_state_voids_every_proof() {
    let hidden = refuting(Isolation, complete());
    assert_eq!(verdicts(TASK, hidden.clone()).of(Validity), NotChecked);
    assert_eq!(decide(TASK, &[complete(), hidden]).0.of(Validity), Unrefuted);
}

#[test_case(Progress::WaitFree => Outcome::Violated)]
#[test_case(Progress::LockFree => Outcome::Passed)]
fn only_the_claimed_guarantee_fails_a_check(claim: Progress) -> Outcome {
    verdicts(claiming(claim), refuting(WaitFreedom, complete())).outcome()
}

#[test_case(Progress::Blocking, Stop::MemoryLimit => (1, 0))]
#[test_case(Progress::Blocking, Stop::OverlapLimit => (1, 0))]
#[test_case(Progress::Blocking, Stop::Error => (1, 1))]
#[test_case(Progress::LockFree, Stop::Depth => (1, 0))]
#[test_case(Progress::Blocking, Stop::Depth => (0, 0))]
#[test_case(Progress::WaitFree, Stop::StateLimit => (0, 0))]
fn the_gaps_of_a_stop_without_and_with_a_failure(claim: Progress, stop: Stop) -> (usize, usize) {
    let (verdicts, gaps) = decide(claiming(claim), &[complete(), stopped(stop, 5)]);
    assert!(gaps.iter().all(|&gap| gap == Gap::Stopped(1)));
    assert_eq!(verdicts.outcome() == Outcome::Passed, gaps.is_empty());
    (gaps.len(), decide(claiming(claim), &[refuting(NoPanic, stopped(stop, 5))]).1.len())
}

#[test_case(false, Stop::Unsuited => vec![Gap::NothingExplored])]
#[test_case(true, Stop::Unsuited => Vec::<Gap>::new())]
#[test_case(true, Stop::TimeLimit => vec![Gap::NothingExplored])]
fn nothing_explored_is_no_pass_unless_a_sibling_serves(is_shared: bool, stop: Stop) -> Vec<Gap> {
    decide(Claim { is_shared, ..TASK }, &[stopped(stop, 0)]).1
}

#[test_case(Engine::Explorer, false => vec![Gap::NoProbability])]
#[test_case(Engine::Explorer, true => Vec::<Gap>::new())]
#[test_case(Engine::Shuttle, false => Vec::<Gap>::new())]
fn the_explorer_must_compute_a_claimed_probability(
    engine: Engine,
    has_probability: bool,
) -> Vec<Gap> {
    decide(claiming(Progress::Randomized), &[Account { engine, has_probability, ..complete() }]).1
}

#[test_case(Engine::Explorer, Stop::StateLimit, effort::LEAST_STATES - 1 => false)]
#[test_case(Engine::Explorer, Stop::StateLimit, effort::LEAST_STATES => true)]
#[test_case(Engine::Explorer, Stop::Sampled, 1 => true; "small samples, each searched in full")]
#[test_case(Engine::Shuttle, Stop::Sampled, effort::LEAST_EXECUTIONS - 1 => false)]
#[test_case(Engine::Shuttle, Stop::Sampled, effort::LEAST_EXECUTIONS => true)]
#[test_case(Engine::Loom, Stop::WeakMemory, 1 => true)]
fn a_limit_must_leave_some_search(engine: Engine, stop: Stop, explored: usize) -> bool {
    let (account, limited) =
        (Account { engine, ..stopped(stop, explored) }, Claim { has_limits: true, ..TASK });
    assert_eq!(verdicts(TASK, account.clone()).outcome(), Outcome::Passed);
    assert_eq!(verdicts(limited, Account { engine, ..complete() }).outcome(), Outcome::Passed);
    verdicts(limited, account).outcome() == Outcome::Passed
}

#[test]
fn across_sizes_a_proof_is_needed_at_each_that_is_searched() {
    let (proved, open) = (verdicts(TASK, complete()), verdicts(TASK, stopped(Stop::Sampled, 1)));
    let (wrong, missing) =
        (verdicts(TASK, refuting(Validity, complete())), Verdicts::unfinished(TASK.progress));
    let across = |searched: &[&Verdicts], sampled: &[&Verdicts]| {
        let all = Verdicts::across(TASK.progress, searched, sampled);
        (all.of(Validity), all.outcome())
    };
    assert_eq!(across(&[&proved, &proved], &[&open]), (Proved, Outcome::Passed));
    assert_eq!(across(&[&proved, &open], &[]), (Unrefuted, Outcome::Passed));
    assert_eq!(across(&[], &[&proved]), (Unrefuted, Outcome::Passed));
    assert_eq!(across(&[&proved], &[&wrong]), (Violated, Outcome::Violated));
    assert_eq!(across(&[&proved, &missing], &[]), (Unrefuted, Outcome::Unfinished));
    assert_eq!(across(&[], &[]), (NotChecked, Outcome::Unfinished));
}

#[test]
fn a_wait_free_size_without_coins_terminates() {
    let flips = verdicts(TASK, Account { flips_coins: true, ..complete() });
    let beside = |account, property| {
        Verdicts::across(TASK.progress, &[&flips, &verdicts(TASK, account)], &[]).of(property)
    };
    assert_eq!(beside(complete(), Termination), Proved);
    assert_eq!(beside(covering(&[Question::Safety], &[]), Termination), Unrefuted);
    assert_eq!(beside(Account { engine: Engine::Threads, ..complete() }, Isolation), Unrefuted);
    let object = verdicts(Claim { is_object: true, ..TASK }, complete());
    assert_eq!(Verdicts::across(TASK.progress, &[&flips, &object], &[]).of(Validity), Unrefuted);
}

#[test]
fn rules_that_demand_a_proof_accept_nothing_less() {
    assert_eq!(
        verdicts(TASK, complete()).where_unproved(Unproved::Fails).outcome(),
        Outcome::Passed
    );
    let safe = verdicts(TASK, covering(&[Question::Safety], &[]));
    assert_eq!(
        (safe.unproved(), safe.where_unproved(Unproved::Fails).outcome()),
        (vec![WaitFreedom], Outcome::Unfinished)
    );
    assert_eq!(Verdicts::unfinished(Progress::Blocking).unproved(), [DeadlockFreedom]);
    let (spoiled, _) = decide(TASK, &[complete(), stopped(Stop::Error, 0)]);
    assert_eq!(spoiled.where_unproved(Unproved::Fails).outcome(), Outcome::Unfinished);
}

#[test_case(Stop::MemoryLimit, effort::LEAST_STATES => Outcome::Passed)]
#[test_case(Stop::Depth, effort::LEAST_STATES => Outcome::Passed)]
#[test_case(Stop::MemoryLimit, effort::LEAST_STATES - 1 => Outcome::Unfinished)]
#[test_case(Stop::OverlapLimit, effort::LEAST_STATES => Outcome::Unfinished)]
#[test_case(Stop::Error, effort::LEAST_STATES => Outcome::Unfinished)]
fn rules_excuse_only_a_proof_that_is_out_of_reach(stop: Stop, explored: usize) -> Outcome {
    let open = verdicts(TASK, stopped(stop, explored));
    assert_eq!(open.outcome(), Outcome::Unfinished);
    let refuted = verdicts(TASK, refuting(Validity, stopped(stop, explored)));
    assert_eq!(refuted.where_unproved(Unproved::Passes).outcome(), Outcome::Violated);
    open.where_unproved(Unproved::Passes).outcome()
}

#[test]
fn an_argument_passes_only_without_a_mistake_and_on_a_proved_protocol() {
    let outcome = |account: Option<Account>, has_mistake| {
        let protocol = account.map(|account| verdicts(TASK, account));
        Verdicts::of_argument(TASK.progress, protocol.as_ref(), has_mistake).outcome()
    };
    assert_eq!([outcome(None, false), outcome(Some(complete()), false)], [Outcome::Passed; 2]);
    assert_eq!([outcome(None, true), outcome(Some(complete()), true)], [Outcome::Violated; 2]);
    assert_eq!(outcome(Some(covering(&[Question::Safety], &[])), false), Outcome::Unfinished);
    assert_eq!(outcome(Some(refuting(Validity, complete())), false), Outcome::Violated);
}

fn using(features: Features, account: Account) -> Account {
    Account { features, ..account }
}

#[test]
fn weak_orderings_that_any_engine_saw_void_a_proof_that_ignores_them() {
    let weak = using(Features::WEAK_ORDERINGS, stopped(Stop::Sampled, 1));
    let mut heeding = complete();
    heeding.coverage[0].heeds_orderings = true;
    assert_eq!(decide(TASK, &[complete(), weak.clone()]).0.of(Validity), Unrefuted);
    assert_eq!(decide(TASK, &[heeding, weak]).0.of(Validity), Proved);
}

#[test_case(Features::SYNC | Features::HEAP => (NotChecked, NotChecked))]
#[test_case(Features::CELLS => (Unrefuted, Unrefuted))]
#[test_case(Features::WEAK_ORDERINGS => (Unrefuted, NotChecked))]
#[test_case(Features::WEAK_ORDERINGS | Features::HEAP => (Unrefuted, Unrefuted))]
fn memory_is_judged_where_the_code_may_have_some(features: Features) -> (Verdict, Verdict) {
    let verdicts = verdicts(TASK, using(features, complete()));
    (verdicts.of(RaceFreedom), verdicts.of(MemorySafety))
}

#[test_case(Question::Races => vec![RaceFreedom])]
#[test_case(Question::Frees => vec![MemorySafety])]
fn races_and_frees_are_questions_of_their_own(question: Question) -> Vec<Property> {
    with(Proved, &verdicts(TASK, using(Features::CELLS, covering(&[question], &[]))))
}

#[test_case(RaceFreedom)]
#[test_case(MemorySafety)]
fn undefined_behaviour_voids_every_proof(property: Property) {
    assert_eq!(with(Proved, &verdicts(TASK, refuting(property, complete()))), []);
}

#[test]
fn a_size_that_reaches_no_plain_memory_is_free_of_races_if_it_is_searched_in_full() {
    let cells = verdicts(TASK, using(Features::CELLS, covering(&[Question::Races], &[])));
    let beside = |account| {
        Verdicts::across(TASK.progress, &[&cells, &verdicts(TASK, account)], &[]).of(RaceFreedom)
    };
    assert_eq!((beside(complete()), beside(stopped(Stop::Sampled, 1))), (Proved, Unrefuted));
}

#[test_case(effort::LEAST_STATES => Outcome::Passed)]
#[test_case(effort::LEAST_STATES - 1 => Outcome::Unfinished)]
fn rules_excuse_a_missing_probability_only_after_some_search(explored: usize) -> Outcome {
    let open = verdicts(claiming(Progress::Randomized), stopped(Stop::Depth, explored));
    open.where_unproved(Unproved::Passes).outcome()
}
