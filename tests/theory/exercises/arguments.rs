//! Any right argument passes and no wrong one does, and a malformed one is told what to mend.

use std::sync::{Mutex, PoisonError};

use bivalent::{
    answer::{Label::*, Turn::*, *},
    candidate,
    catalogue::{self, Assessment, Flaw},
    prelude::*,
    primitives::*,
    reference::flawed,
};
use test_case::test_case;

use super::grade;
use crate::support::{assert_has, valence_of};

/// Grades an answer that is made at run time. A schedule is the first of the states.
pub(super) fn grade_states(id: &str, states: Vec<(Schedule, Label)>) -> Assessment {
    static TURN: Mutex<()> = Mutex::new(());
    static STATES: Mutex<Vec<(Schedule, Label)>> = Mutex::new(Vec::new());
    struct Solution;
    impl Counterexample for Solution {
        fn schedule() -> Schedule {
            Self::states().remove(0).0
        }
    }
    impl Labels for Solution {
        fn states() -> Vec<(Schedule, Label)> {
            STATES.lock().unwrap().clone()
        }
    }
    let _turn = TURN.lock().unwrap_or_else(PoisonError::into_inner);
    *STATES.lock().unwrap() = states;
    grade(id, &candidate!(Solution))
}

fn grade_run(specimen: &str, schedule: Schedule) -> Assessment {
    grade_states(&format!("break-{specimen}"), vec![(schedule, Bivalent)])
}

#[track_caller]
fn assert_flaw(assessment: &Assessment, flaw: Flaw, says: &str) {
    assert_eq!(assessment.mistake().map(|it| it.flaw), Some(flaw), "{assessment}");
    assert!(!assessment.passed());
    assert_has(assessment, says);
}

/// The valence graph comes from the explorer, which shares no code with running a schedule.
#[test_case("snapshot-peek", 2)]
fn a_random_run_passes_exactly_if_it_ends_in_a_conflict(specimen: &str, threads: usize) {
    let (valence, mut rng) = (valence_of(specimen, threads), fastrand::Rng::with_seed(5));
    let mut seen = [0; 2];
    while seen.iter().any(|&count| count < 8) {
        let mut state = valence.initial_states().nth(rng.usize(..1 << threads)).unwrap();
        let inputs = state.inputs().into_iter().map(|it| it.unwrap().parse().unwrap());
        let mut schedule = Schedule::inputs(inputs);
        while let Some(step) = rng.choice(Vec::from_iter(state.moves())) {
            (state, schedule) = (step.to(), schedule.then([step.thread()]));
        }
        if seen[usize::from(state.is_conflict())] < 20 {
            assert_eq!(grade_run(specimen, schedule).passed(), state.is_conflict(), "{state:?}");
            seen[usize::from(state.is_conflict())] += 1;
        }
    }
}

#[test_case("registers-only", Check::consensus::<flawed::RegistersOnly>())]
#[test_case("queue-three", Check::consensus::<flawed::QueueThree>())]
#[test_case("peek-stack", Check::consensus::<flawed::PeekStack>())]
fn a_run_meets_a_goal_exactly_if_it_ends_with_its_decisions(specimen: &str, check: Check) {
    let statement = catalogue::exercise(&format!("break-{specimen}")).unwrap().statement();
    let valence = check.scenario((10..14).map(|input| vec![input])).valence().unwrap();
    let mut passes = 0;
    for end in valence.states().filter(|it| it.moves().next().is_none()) {
        let decided = (0..4).map(|it| end.decision(it).unwrap().parse::<u32>().unwrap());
        let is_wanted = statement.contains(&format!("decide {:?}", Vec::from_iter(decided)));
        let schedule = Schedule::inputs(10..14).then(end.path().iter().map(|it| it.thread()));
        assert_eq!(grade_run(specimen, schedule).passed(), is_wanted, "{end:?}");
        passes += usize::from(is_wanted);
    }
    assert!(passes > 0);
}

/// Whether either thread of Fig. 5.17 ever returns, by plain arithmetic.
fn the_race_ends(turns: impl Iterator<Item = usize>) -> bool {
    let (speed, mut position, mut steps) = ([3, 1], [0, 0], [0; 2]);
    let mut turns = turns;
    turns.any(|me| {
        steps[me] += 1;
        match (steps[me], (steps[me] + 1) % 3) {
            (1, _) => false,
            (_, 0) => {
                position[me] += speed[me];
                false
            }
            (_, 1) => position[me] > position[1 - me] + speed[1 - me],
            _ => position[me] < position[1 - me],
        }
    })
}

#[test]
fn a_loop_of_the_race_passes_exactly_if_it_lasts_far_longer_than_it_is_run() {
    let (mut rng, mut seen) = (fastrand::Rng::with_seed(6), [0; 2]);
    while seen.iter().any(|&count| count < 15) {
        let prefix: Vec<usize> = (0..rng.usize(..8)).map(|_| rng.usize(..2)).collect();
        let mut cycle = [vec![0; rng.usize(1..=3)], vec![1; rng.usize(2..=10)]].concat();
        rng.shuffle(&mut cycle);
        let lasts = |rounds| !the_race_ends(prefix.iter().chain(&cycle.repeat(rounds)).copied());
        if lasts(2) && seen[usize::from(lasts(2_000))] < 15 {
            let schedule = Schedule::inputs([0, 1]).then(prefix.clone()).for_ever(cycle.clone());
            assert_eq!(
                grade_run("speed-race", schedule).passed(),
                lasts(2_000),
                "{prefix:?} {cycle:?}"
            );
            seen[usize::from(lasts(2_000))] += 1;
        }
    }
}

#[test]
fn other_right_schedules_pass() {
    let append = |digit| vec![JournalOp::Append(digit)];
    let right = [
        // Equal inputs violate validity alone.
        ("late-announce", Schedule::inputs([7, 7]).then([1, 0, 0, 0])),
        ("registers-only", Schedule::inputs(10..14).then([3, 1, 1, 2]).for_ever([3, 0])),
        (
            "coin-flip",
            Schedule::inputs([1, 0]).then([1, 0]).for_ever([
                UntilWrite(1),
                UntilWrite(0),
                Step(0),
                Step(1),
            ]),
        ),
        (
            "universal-unhelped",
            Schedule::calls([append(3), append(3)])
                .then([0; 20])
                .for_ever([0; 10].into_iter().chain([1])),
        ),
    ];
    right
        .into_iter()
        .for_each(|(specimen, schedule)| grade_run(specimen, schedule).assert_passed());
}

#[test]
fn a_schedule_that_only_stops_the_threads_keeps_nobody_running() {
    let stalls = Schedule::inputs([0, 1]).for_ever([UntilWrite(0), UntilWrite(1)]);
    assert_flaw(&grade_run("coin-flip", stalls), Flaw::Ends, "stops moving them");
    let alone = Schedule::inputs([0, 1]).then([0, 1]).for_ever([1]);
    assert_flaw(&grade_run("speed-race", alone.clone()), Flaw::Ends, "decides");
    assert_flaw(&grade_run("coin-flip", alone), Flaw::Ends, "thread 1: flip()");
    let idle = Schedule::calls([vec![JournalOp::Append(1)], Vec::new()]).for_ever([1]);
    assert_flaw(&grade_run("universal-unhelped", idle), Flaw::Ends, "gets to return");
}

#[test_case("late-announce", Schedule::inputs([0, 1, 1]), "for 2 threads, not 3")]
#[test_case("snapshot-peek", Schedule::inputs(0..), "use 2 to 8 threads")]
#[test_case("snapshot-peek", Schedule::inputs([0, 1]).then([2]), "there is no thread 2")]
#[test_case("snapshot-peek", Schedule::inputs([0, 1]).then(std::iter::repeat(0)), "at most 100 turns")]
#[test_case("snapshot-peek", Schedule::inputs([0, 1]).then([UntilWrite(0)]), "is for coins")]
#[test_case("snapshot-peek", Schedule::calls([vec!['a'], vec!['b']]), "start with `Schedule::inputs`")]
#[test_case("queue-three", Schedule::inputs([0, 1, 2]), "start with `Schedule::inputs([10, 11, 12, 13])`")]
#[test_case("new-cas-reread", Schedule::calls([vec![NewCasOp::CompareAndSet(0, 1)], vec![]]), "takes a bare number for an `i32`")]
#[test_case("quasi-swap", Schedule::inputs([0, 2]), "an input below 2")]
#[test_case("new-cas-reread", Schedule::inputs([0, 1]), "start with `Schedule::calls::<NewCasOp<u32>>(..)`")]
#[test_case("new-cas-reread", Schedule::calls::<u8>([vec![], vec![]]), "has no calls")]
#[test_case("speed-race", Schedule::inputs([0, 1]).then([0, 1]), "add `.for_ever([..])`")]
fn a_malformed_schedule_is_refused(specimen: &str, schedule: Schedule, says: &str) {
    assert_flaw(&grade_run(specimen, schedule), Flaw::Malformed, says);
}

#[test]
fn other_right_labels_pass_and_true_ones_are_not_enough() {
    let start = || Schedule::inputs([1, 1, 0]);
    let mut shown = vec![
        (start(), Bivalent),
        (start().then([2, 2]), Valent(0)),
        (start().then([2, 1, 1]), Valent(1)),
    ];
    grade_states("bivalent-start", shown.clone()).assert_passed();
    shown[2] = (Schedule::inputs([1, 1, 1]), Valent(1));
    assert_flaw(&grade_states("bivalent-start", shown), Flaw::Incomplete, "with the same inputs");

    let critical = || start().then([2, 0, 1]);
    let mut shown = Vec::from_iter(
        [1, 1, 0]
            .into_iter()
            .zip(0..)
            .map(|(value, thread)| (critical().then([Step(thread)]), Valent(value))),
    );
    shown.push((critical(), Critical));
    grade_states("critical-state", shown.clone()).assert_passed();
    assert_flaw(
        &grade_states("critical-state", shown[1..].to_vec()),
        Flaw::Incomplete,
        "some thread's move",
    );
    shown[3].1 = Bivalent;
    assert_flaw(&grade_states("critical-state", shown), Flaw::Incomplete, "labelled `Critical`");

    assert_flaw(
        &grade_states("label-states", Vec::new()),
        Flaw::Incomplete,
        "With inputs [1, 1], at the start",
    );
    let endless = vec![(Schedule::inputs([0, 1]).for_ever([0]), Valent(0))];
    assert_flaw(&grade_states("label-states", endless), Flaw::Malformed, "leave out `for_ever`");
}

/// A right protocol from a stack, with this number and these orders.
macro_rules! stack {
    ($number:expr, |$state:pat_param, $pending:pat_param| $orders:expr) => {{
        struct Solution(bivalent::reference::StackConsensus);
        impl Consensus for Solution {
            fn new(setup: Setup) -> Self {
                Self(Consensus::new(setup))
            }

            fn decide(&self, me: usize, input: u32) -> u32 {
                self.0.decide(me, input)
            }
        }
        impl NumberProof for Solution {
            type Object = StackSpec<u32>;

            fn number() -> usize {
                $number
            }

            fn orders($state: &StackSpec<u32>, $pending: &[StackOp<u32>]) -> [Vec<usize>; 2] {
                $orders
            }
        }
        grade("stack-number", &candidate!(Solution))
    }};
}

#[test]
fn other_right_orders_pass() {
    let by_cases = stack!(2, |state, pending| match (&pending[0], &pending[1]) {
        (one, other) if one == other => [vec![0], vec![1]],
        (StackOp::Pop, _) if state.0.is_empty() => [vec![0, 1], vec![1]],
        (_, StackOp::Pop) if state.0.is_empty() => [vec![0], vec![1, 0]],
        _ => [vec![0, 1], vec![1, 0]],
    });
    by_cases.assert_passed();
    assert_has(by_cases, "no protocol exists for 3 threads: all 310 cases");
}

#[test]
fn a_right_number_and_protocol_are_not_enough() {
    assert_flaw(
        &stack!(2, |_, _| [vec![0], vec![1]]),
        Flaw::Distinguishable,
        "Only T2 saw the same",
    );
    assert_flaw(
        &stack!(2, |_, _| [vec![0, 1], vec![0, 1]]),
        Flaw::Malformed,
        "begin with different threads",
    );
    assert_flaw(
        &stack!(2, |_, _| [vec![0, 1, 0], vec![1, 3]]),
        Flaw::Malformed,
        "0 to 2 once at most",
    );
    assert_flaw(&stack!(2, |_, _| [vec![], vec![]]), Flaw::Malformed, "the orders are [[], []]");
    assert_flaw(&stack!(2, |_, _| todo!("not attempted")), Flaw::NotAttempted, "not attempted");
    assert_flaw(
        &stack!(2, |state, _| [vec![state.0[9] as usize], vec![1]]),
        Flaw::NoAnswer,
        "panicked",
    );
    let roundabout = stack!(2, |_, _| [vec![0, 1], vec![1, 0]]);
    assert_flaw(&roundabout, Flaw::Incomplete, "one move hides the other");
    assert_flaw(&stack!(0, |_, _| unreachable!()), Flaw::Malformed, "at least 1");
}

#[test]
fn the_code_to_break_can_be_given() {
    let entry = catalogue::exercise("break-registers-only").unwrap();
    let rules = entry.rules().given(candidate!(bivalent::reference::CasConsensus));
    assert_flaw(&rules.run(&entry.reference()).unwrap(), Flaw::NoViolation, "compare_and_set");
    assert_has(entry.given_source().unwrap(), "pub type Given = RegistersOnly;");
}
