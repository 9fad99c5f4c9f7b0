//! Labels for protocols of every shape, and what is refused.

use std::{
    collections::BTreeSet,
    sync::atomic::{AtomicU32, Ordering::SeqCst},
    time::Duration,
};

use bivalent::{
    analysis::{State, Valence, Valency},
    prelude::*,
    reference::{CasConsensus, QueueConsensus, RegisterQuasi, flawed::SpeedRace},
};
use test_case::test_case;

use crate::support::{assert_has, valence_of};

/// A protocol on one register, from the body of its `decide`.
macro_rules! protocol {
    ($name:ident, |$cell:pat_param, $me:pat_param, $input:pat_param| $body:expr) => {
        struct $name(CasRegister<Option<u32>>);

        impl Consensus for $name {
            fn new(_: Setup) -> Self {
                Self(CasRegister::new(None))
            }

            fn decide(&self, $me: usize, $input: u32) -> u32 {
                let $cell = &self.0;
                $body
            }
        }
    };
}

fn mixed<P: Consensus>() -> Check {
    Check::consensus::<P>().scenario([vec![0], vec![1]])
}

fn start(valence: &Valence) -> State<'_> {
    valence.initial_states().next().unwrap()
}

fn after(state: State<'_>) -> Vec<Valency<'_>> {
    state.moves().map(|step| step.to().valency()).collect()
}

#[test]
fn the_queue_protocol_is_critical_just_before_the_dequeues() {
    let valence = mixed::<QueueConsensus>().valence().unwrap();
    let [critical] = Vec::from_iter(valence.critical_states())[..] else { panic!("{valence}") };
    let path: Vec<String> = critical.path().iter().map(ToString::to_string).collect();
    assert_eq!(path, ["proposed[0].write(Some(0))", "proposed[1].write(Some(1))"]);
    assert_eq!(critical.pending(1).unwrap().to_string(), "tickets.dequeue()");
    assert_eq!(critical.pending(2), None);
    assert_eq!(critical.memory().last(), Some(("tickets", "[Win, Lose]")));
    assert_eq!(after(critical), [Valency::Univalent("0"), Valency::Univalent("1")]);
    // The start, either proposal alone, and both.
    assert_eq!(valence.states().filter(|state| state.valency() == Valency::Bivalent).count(), 4);
}

#[test_case("cas", 3; "wait-free")]
#[test_case("a2cas", 2; "an object with choices")]
#[test_case("queue-three", 3; "inconsistent")]
#[test_case("late-announce", 2; "invalid")]
#[test_case("coin-flip", 2; "coins and cycles")]
#[test_case("locked", 2; "spinning")]
fn labels_agree_with_a_search_from_each_state(id: &str, threads: usize) {
    let valence = valence_of(id, threads);
    for state in valence.states() {
        let (mut reached, mut next) = (vec![state], 0);
        while let Some(&at) = reached.get(next) {
            for step in at.moves() {
                if !reached.contains(&step.to()) {
                    reached.push(step.to());
                }
            }
            next += 1;
        }
        let decisions = reached.iter().flat_map(|at| (0..threads).filter_map(|it| at.decision(it)));
        assert_eq!(BTreeSet::from_iter(state.decidable()), decisions.collect(), "{state:?}");
        assert!(state.path().last().is_none_or(|step| step.to() == state));
    }
}

#[test_case("coin-flip" => true)]
#[test_case("obstruction-free" => true)]
#[test_case("randomized" => true)]
#[test_case("locked" => false; "it spins only once the winner is fixed")]
#[test_case("queue" => false)]
fn an_endless_bivalent_run_is_noticed(id: &str) -> bool {
    valence_of(id, 2).can_stay_bivalent()
}

#[test]
fn each_side_of_a_coin_and_each_choice_is_a_move() {
    protocol!(Coin, |_, _, _| flip().into());
    protocol!(Choice, |_, _, _| choose(3) as u32);
    let coin = Check::consensus::<Coin>().scenario([vec![0]]).valence().unwrap();
    assert_eq!(after(start(&coin)), ["0", "1"].map(Valency::Univalent));
    assert_eq!(start(&coin).pending(0).map(|it| (it.object, it.method)), Some((None, "flip()")));
    let choice = Check::consensus::<Choice>().scenario([vec![0]]).valence().unwrap();
    assert_eq!(Vec::from_iter(start(&choice).decidable()), ["0", "1", "2"]);
}

#[test]
fn a_panic_decides_nothing() {
    protocol!(FirstMustBeZero, |cell, me, input| {
        cell.compare_and_set(None, Some(input));
        assert_eq!(cell.read(), Some(0), "thread {me} gives up");
        0
    });
    let valence = mixed::<FirstMustBeZero>().valence().unwrap();
    assert_eq!(start(&valence).valency(), Valency::Univalent("0"));
    assert_eq!(after(start(&valence)), [Valency::Univalent("0"), Valency::Undecided]);
    assert_has(&valence, "nobody decides");
}

#[test]
fn a_conflict_is_bivalent_and_never_critical() {
    protocol!(Selfish, |_, _, input| input);
    let valence = mixed::<Selfish>().valence().unwrap();
    assert!(valence.states().all(|state| state.valency() == Valency::Bivalent));
    assert_eq!(valence.states().filter(|state| state.is_conflict()).count(), 1);
    assert_eq!((valence.states().count(), valence.critical_states().count()), (4, 0));
    assert!(valence.confusion().is_none(), "no move is to blame");
}

#[test]
fn values_that_print_alike_stay_apart() {
    #[derive(Clone, PartialEq, Eq, Hash)]
    struct Secret(u8);
    impl std::fmt::Debug for Secret {
        fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
            f.write_str("hidden")
        }
    }
    let check = Check::consensus_of::<CasConsensus<Secret>, _>();
    let valence = check.scenario([vec![Secret(0)], vec![Secret(1)]]).valence().unwrap();
    assert_eq!(start(&valence).valency(), Valency::Bivalent);
}

#[test]
fn a_thread_may_take_no_part() {
    let valence = Check::consensus::<CasConsensus>().scenario([vec![], vec![7]]).valence().unwrap();
    assert_eq!(start(&valence).inputs(), [None, Some("7")]);
    assert_eq!(start(&valence).valency(), Valency::Univalent("7"));
}

#[test]
fn hidden_state_is_refused() {
    struct Hidden(AtomicU32);
    impl Consensus for Hidden {
        fn new(_: Setup) -> Self {
            Self(AtomicU32::new(u32::MAX))
        }

        fn decide(&self, _: usize, input: u32) -> u32 {
            self.0.compare_exchange(u32::MAX, input, SeqCst, SeqCst).err().unwrap_or(input)
        }
    }
    assert_has(mixed::<Hidden>().valence().unwrap_err(), "state that the checker cannot see");
}

#[test]
fn a_mutex_around_data_is_refused() {
    struct Locked(bivalent::sync::Mutex<Option<u32>>);
    impl Consensus for Locked {
        fn new(_: Setup) -> Self {
            Self(bivalent::sync::Mutex::new(None))
        }

        fn decide(&self, _: usize, input: u32) -> u32 {
            *self.0.lock().unwrap().get_or_insert(input)
        }
    }
    assert_has(mixed::<Locked>().valence().unwrap_err(), "data inside a mutex");
}

#[test]
fn waiting_for_a_mutex_is_no_move() {
    struct Guarded(bivalent::sync::Mutex<()>, Register<Option<u32>>);
    impl Consensus for Guarded {
        fn new(_: Setup) -> Self {
            Self(bivalent::sync::Mutex::new(()), Register::new(None))
        }

        fn decide(&self, _: usize, input: u32) -> u32 {
            let _held = self.0.lock().unwrap();
            let decision = self.1.read().unwrap_or(input);
            self.1.write(Some(decision));
            decision
        }
    }
    let valence = mixed::<Guarded>().valence().unwrap();
    assert_eq!(Vec::from_iter(valence.critical_states()), [start(&valence)]);
    assert_eq!(start(&valence).pending(0).unwrap().kind, Some(Kind::Mutex));
    assert!(valence.states().all(|state| state.moves().all(|step| step.to() != state)));
}

#[test]
fn code_that_stalls_is_refused() {
    /// The first of its code to run never wakes, so the stall is its own on any machine, and the
    /// limit sets only how long the test takes.
    struct Asleep;
    impl Consensus for Asleep {
        fn new(_: Setup) -> Self {
            loop {
                std::thread::park();
            }
        }

        fn decide(&self, _: usize, input: u32) -> u32 {
            input
        }
    }
    let check = mixed::<Asleep>().stall_limit(Duration::from_millis(100));
    assert_has(check.valence().unwrap_err(), "no step and no return");
}

#[test]
fn limits_and_mistakes_are_named() {
    let refusal = |check: Check| check.valence().unwrap_err();
    let cas = Check::consensus::<CasConsensus>;
    assert_has(refusal(mixed::<SpeedRace>().step_budget(20)), "more than 20 steps");
    assert_has(refusal(cas().threads(3).max_states(100)), "more than 100 states");
    assert_has(refusal(cas().threads(13).values(2)), "more than 4096 input vectors");
    assert_has(refusal(cas().threads(1).values(65)), "more than 64 values");
    assert_has(refusal(cas().threads(2..=3)), "one thread count");
    assert_has(refusal(cas().threads(0)), "zero threads");
    assert_has(refusal(cas().strategy(0..9_u32)), "a strategy lists no input vector");
    assert_has(refusal(Check::consensus::<QueueConsensus>().threads(3)), "`new` failed");
    assert_has(refusal(Check::quasi::<RegisterQuasi>()), "consensus protocols only");
}
