//! Answers that take no thought: empty, constant, round robin, or copied from the statement.
//! None may pass any exercise.

use std::{any::Any, marker::PhantomData, sync::Mutex};

use bivalent::{
    Outcome,
    answer::{Label::*, *},
    candidate,
    catalogue::{self, Candidate, Entry, Error, Interface, Role},
    prelude::*,
    primitives::*,
    reference::*,
};

use super::{arguments::grade_states, grade};

fn exercises() -> impl Iterator<Item = &'static Entry> {
    catalogue::entries().iter().filter(|entry| entry.role() == Role::Exercise)
}

const EMPTY: u8 = 0;
const ZERO: u8 = 1;
const OWN_INPUT: u8 = 2;

/// Uses no object. As an object of type `S`, it answers each call as if that were the first.
struct Idle<const HOW: u8, S = AssignmentSpec<u32>>(Option<S>);

fn idly<T: Default>(how: u8, input: T) -> T {
    match how {
        EMPTY => todo!(),
        ZERO => T::default(),
        _ => input,
    }
}

macro_rules! tasks {
    ($($task:ident($($more:ty)?): $input:ty),*) => {$(
        impl<const HOW: u8, S: Sequential> $task for Idle<HOW, S> {
            fn new(_: Setup $(, _: $more)?) -> Self {
                Self(None)
            }

            fn decide(&self, _: usize, input: $input) -> $input {
                idly(HOW, input)
            }
        }
    )*};
}
tasks!(Consensus(): u32, QuasiConsensus(): u32, SetAgreement(usize): u32, ApproximateAgreement(f64): f64);

impl<const HOW: u8, S: Sequential> Linearizable for Idle<HOW, S> {
    type Spec = S;

    fn new(_: Setup, initial: S) -> Self {
        Self(Some(initial))
    }

    fn apply(&self, _: usize, op: S::Op) -> S::Ret {
        idly(HOW, ());
        self.0.clone().unwrap().apply(op)
    }
}

impl<const HOW: u8> Reduction for Idle<HOW> {
    type Adapter<P: Consensus, const N: usize> = Self;
}

impl<const HOW: u8> AssignmentReduction for Idle<HOW> {
    type Adapter<A: Linearizable<Spec = AssignmentSpec<u32>>, const M: usize, const N: usize> =
        Self;
}

#[test]
fn no_code_that_uses_no_object_passes() {
    macro_rules! all {
        ($($spec:ty),*) => {
            [$([candidate!(Idle<EMPTY, $spec>), candidate!(Idle<ZERO, $spec>), candidate!(Idle<OWN_INPUT, $spec>)]),*]
        };
    }
    let all = all!(
        AssignmentSpec<u32>,
        NewCasSpec<u32>,
        SnapshotSpec<u32>,
        CounterSpec,
        StackSpec<u32>,
        Journal
    );
    for entry in exercises().filter(|entry| !entry.is_argument()) {
        let fits = |it: &&[Candidate; 3]| {
            !matches!(entry.rules().checks(&it[0]), Err(Error::WrongTrait { .. }))
        };
        for answer in all.iter().find(fits).unwrap_or_else(|| panic!("{}", entry.id())) {
            assert_eq!(
                grade(entry.id(), answer).outcome(),
                Outcome::Violated,
                "{}: {answer:?}",
                entry.id()
            );
        }
    }
}

#[derive(Clone)]
struct Claim {
    number: usize,
    orders: [Vec<usize>; 2],
}

static CLAIM: Mutex<Option<Claim>> = Mutex::new(None);

/// The protocol `P`, and the same orders in every case.
struct Constant<S, P>(P, PhantomData<S>);

impl<S: Sequential, P: Consensus> Consensus for Constant<S, P> {
    fn new(setup: Setup) -> Self {
        Self(P::new(setup), PhantomData)
    }

    fn decide(&self, me: usize, input: u32) -> u32 {
        self.0.decide(me, input)
    }
}

impl<S: Sequential, P> NumberProof for Constant<S, P> {
    type Object = S;

    fn number() -> usize {
        CLAIM.lock().unwrap().as_ref().unwrap().number
    }

    fn orders(_: &S, _: &[S::Op]) -> [Vec<usize>; 2] {
        CLAIM.lock().unwrap().clone().unwrap().orders
    }

    /// Only `SetAgree` is asked: each thread gets its own input.
    fn responses(_: &S, pending: &[S::Op]) -> Vec<S::Ret> {
        let own = |op: &S::Op| <dyn Any>::downcast_ref::<S::Ret>(op).unwrap().clone();
        pending.iter().map(own).collect()
    }
}

/// Where the orders are asked for, a constant fails even beside a right number and protocol.
#[test]
fn no_number_with_constant_orders_passes() {
    type Alone = Idle<OWN_INPUT>;
    let cases = [
        ("queue-number", candidate!(Constant<QueueSpec<u32>, QueueConsensus>)),
        ("test-and-set-number", candidate!(Constant<Flag, TestAndSetConsensus>)),
        ("stack-number", candidate!(Constant<StackSpec<u32>, StackConsensus>)),
        ("pairwise-number", candidate!(Constant<CasRegisterSpec<u32>, Alone>)),
        ("set-agreement-number", candidate!(Constant<SetAgree, Alone>)),
        ("a2cas-number", candidate!(Constant<A2CasSpec<u32>, Alone>)),
        ("fifo-broadcast-number", candidate!(Constant<Channel, Alone>)),
        ("register-number", candidate!(Constant<RegisterSpec<u32>, Alone>)),
        ("bounded-cas-number", candidate!(Constant<BoundedCasSpec<u32>, BoundedCasConsensus>)),
    ];
    let numbers = exercises().filter(|entry| entry.interface() == Interface::NumberProof);
    assert!(numbers.map(Entry::id).eq(cases.iter().map(|case| case.0)));
    let tails: [[&[usize]; 2]; 7] = [
        [&[], &[]],
        [&[1], &[]],
        [&[], &[0]],
        [&[1], &[0]],
        [&[], &[2]],
        [&[1, 2], &[0, 2]],
        [&[1, 2, 3], &[0, 2, 3]],
    ];
    for (id, answer) in cases {
        for (number, [one, other]) in
            [1, 2, 3, usize::MAX].into_iter().flat_map(|it| tails.map(|own| (it, own)))
        {
            let orders = [[&[0], one].concat(), [&[1], other].concat()];
            *CLAIM.lock().unwrap() = Some(Claim { number, orders: orders.clone() });
            assert_eq!(
                grade(id, &answer).outcome(),
                Outcome::Violated,
                "{id}: {number}, {orders:?}"
            );
        }
    }
    let skeleton = catalogue::exercise("pairwise-number").unwrap().skeleton().unwrap();
    assert!(!skeleton.contains("orders"), "it has no case to give orders for");
}

/// The numbers of each list that follows `before`.
fn lists<'a>(text: &'a str, before: &'a str) -> impl Iterator<Item = Vec<u32>> {
    let numbers = |list: &str| list.split(", ").map(str::parse).collect::<Result<_, _>>().ok();
    text.split(before).skip(1).filter_map(move |rest| numbers(rest.split_once(']')?.0))
}

/// The starts that a student could try without reading the code, with their numbers of threads.
fn starts(entry: &Entry) -> Vec<(Schedule, usize)> {
    let of_calls = |schedule| vec![(schedule, 2)];
    let (cas, assign) =
        (NewCasOp::<u32>::CompareAndSet, AssignmentOp::Assign(vec![(0, 1_u32), (1, 1)]));
    let inputs: Vec<Vec<u32>> = match entry.id() {
        // Those that the page offers, and that can go wrong.
        "break-new-cas-reread" => {
            return of_calls(Schedule::calls([
                vec![NewCasOp::Read, cas(1, 2), NewCasOp::Read],
                vec![cas(0, 1)],
            ]));
        }
        "break-assign23-two-cas" => {
            return of_calls(Schedule::calls([
                vec![assign],
                [0, 1].map(AssignmentOp::Read).into(),
            ]));
        }
        "break-universal-unhelped" => {
            return of_calls(Schedule::calls([1, 2].map(|it| vec![JournalOp::Append(it)])));
        }
        _ => (2..=3).flat_map(|n| [Vec::from_iter(0..n), Vec::from_iter((0..n).rev())]).collect(),
    };
    let copied = lists(entry.skeleton().unwrap(), "Schedule::inputs([");
    inputs
        .into_iter()
        .chain(copied)
        .map(|inputs| (Schedule::inputs(inputs.clone()), inputs.len()))
        .collect()
}

#[test]
fn no_empty_round_robin_or_copied_schedule_passes() {
    for entry in exercises().filter(|entry| entry.interface() == Interface::Counterexample) {
        let copied =
            |method| lists(entry.skeleton().unwrap(), method).flatten().map(|it| it as usize);
        for (start, threads) in starts(entry) {
            let example = start.clone().then(copied(".then([")).for_ever(copied(".for_ever(["));
            let waiting = [Turn::UntilWrite(1), Turn::Step(0)];
            let mut schedules =
                vec![start.clone(), example, start.clone().then([1]).for_ever(waiting)];
            for order in [Vec::from_iter(0..threads), Vec::from_iter((0..threads).rev())] {
                let in_turn = |steps| Vec::from_iter(order.iter().flat_map(|&it| vec![it; steps]));
                schedules.push(start.clone().then(order.repeat(16)));
                schedules.push(start.clone().then(in_turn(16)));
                schedules.extend([1, 2].map(|steps| start.clone().for_ever(in_turn(steps))));
            }
            for schedule in schedules {
                let assessment = grade_states(entry.id(), vec![(schedule.clone(), Bivalent)]);
                assert!(assessment.mistake().is_some(), "{}: {schedule:?}", entry.id());
            }
        }
    }
}

#[test]
fn no_empty_constant_or_copied_labels_pass() {
    for entry in exercises().filter(|entry| entry.interface() == Interface::Labels) {
        let state = |line: &str| {
            let turns = lists(line, ".then([").flatten().map(|it| it as usize);
            Some(Schedule::inputs(lists(line, "Schedule::inputs([").next()?).then(turns))
        };
        let listed: Vec<_> = entry.skeleton().unwrap().lines().filter_map(state).collect();
        assert!(!listed.is_empty());
        let constant = |label| Vec::from_iter(listed.iter().map(|it| (it.clone(), label)));
        for states in
            [Bivalent, Critical, Valent(0), Valent(1)].map(constant).into_iter().chain([Vec::new()])
        {
            assert!(grade_states(entry.id(), states).mistake().is_some(), "{}", entry.id());
        }
    }
}

#[test]
fn nor_does_any_that_the_grader_tries_on_a_drawn_question() {
    let mut drawn = 0;
    for entry in exercises().filter(|entry| entry.is_argument()) {
        let variants = (0..3).filter_map(|seed| catalogue::setting::drawn(entry, None, seed).ok());
        for variant in variants.inspect(|_| drawn += 1).chain([entry]) {
            assert_eq!(catalogue::setting::lazy_answer(&variant.rules()), None, "{}", entry.id());
        }
    }
    assert!(drawn >= 30, "{drawn}");
}
