//! What the references promise beyond their entries: other values, objects and parameters.

use bivalent::{prelude::*, primitives::*, reference::*};
use test_case::test_case;

/// Returns the most steps that one call takes.
#[track_caller]
fn prove<I>(check: Check<I>, property: Property) -> Option<usize> {
    let report = check.engine(Engine::Explorer).run();
    report.assert_passed();
    assert_eq!(report.verdict(property), Verdict::Proved, "{report}");
    report.max_steps()
}

macro_rules! on_strings {
    ($($protocol:ident),*) => {
        [$(Check::consensus_of::<$protocol<String>, String>()),*]
    };
}

#[test]
fn protocols_agree_on_any_type() {
    let checks = on_strings!(
        A2CasConsensus,
        Assign23Consensus,
        Assign2m,
        AssignN,
        BoundedCasConsensus,
        BroadcastConsensus,
        CasConsensus,
        CasOnlyConsensus,
        DequeConsensus,
        DoubleCasConsensus,
        FetchAddConsensus,
        LlScConsensus,
        LockedConsensus,
        MemoryMoveConsensus,
        MemorySwapConsensus,
        MultiFromBinary,
        ObstructionFreeConsensus,
        PeekQueueConsensus,
        PriorityQueueConsensus,
        QueueConsensus,
        RandomizedConsensus,
        RmwConsensus,
        SetConsensus,
        StackConsensus,
        SwapConsensus,
        TeamTournament,
        TestAndSetConsensus,
        TrinaryN
    );
    for check in checks {
        let inputs = ["", "yes"].map(String::from);
        let report = check.inputs(inputs).claim(Progress::Blocking).engine(Engine::Explorer).run();
        for property in [Property::Consistency, Property::Validity, Property::NoPanic] {
            assert_eq!(report.verdict(property), Verdict::Proved, "{report}");
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
struct Square<const START: i64>;

impl<const START: i64> Nontrivial for Square<START> {
    const START: i64 = START;

    fn f(&self, value: i64) -> i64 {
        value * value
    }
}

#[test]
fn any_function_will_do_from_a_value_that_it_changes() {
    prove(Check::consensus::<RmwConsensus<u32, Square<-1>>>(), Property::Consistency);
    let report = Check::consensus::<RmwConsensus<u32, Square<1>>>().engine(Engine::Explorer).run();
    assert!(report.finding(Property::NoPanic).unwrap().headline.contains("START must be"));
}

#[test]
fn the_tournament_is_proved_for_an_uneven_tree() {
    prove(Check::consensus::<TeamTournament>().threads(5).values(2), Property::Consistency);
}

#[test]
fn three_fields_at_a_time_serve_four_threads() {
    let three_fields = Resources::new().allow(Kind::Register).capacity(Kind::Assignment, 3);
    prove(
        Check::consensus::<Assign2m>().threads(4).values(2).resources(three_fields),
        Property::Resources,
    );
}

/// Consensus that, like the book's, may be called once by each thread.
struct OneShot<T> {
    called: Vec<Register<bool>>,
    object: ConsensusObject<T>,
}

impl<T: Data> Consensus<T> for OneShot<T> {
    fn new(setup: Setup) -> Self {
        Self { called: Register::array(setup.threads, false), object: ConsensusObject::new(setup) }
    }

    fn decide(&self, me: usize, input: T) -> T {
        assert!(!self.called[me].read(), "a second call");
        self.called[me].write(true);
        self.object.decide(me, input)
    }
}

#[test]
fn constructions_call_each_consensus_object_once() {
    let calls = [vec![JournalOp::Append(1); 2], vec![JournalOp::Append(2); 2]];
    let universal = Check::object::<Universal<Journal, OneShot<_>>>(Journal::default());
    prove(universal.scenario(calls), Property::NoPanic);
    prove(
        Check::set_agreement::<GroupedAgreement<OneShot<u32>>>(2).threads(4).values(3),
        Property::NoPanic,
    );
    prove(
        Check::consensus::<MultiFromBinary<u32, OneShot<u32>>>().threads(3).values(3),
        Property::NoPanic,
    );
}

#[test]
fn the_universal_construction_builds_a_nondeterministic_object() {
    use A2CasOp::{A2cas, Read};
    let check = Check::object::<Universal<A2CasSpec<u8>>>(A2CasSpec([0, 0]));
    prove(
        check.scenario([vec![A2cas(0, 0, 1), Read(0)], vec![Read(0), Read(1)]]),
        Property::Linearizability,
    );
}

#[test]
fn a_late_caller_does_not_replay_the_log() {
    let check = Check::object::<Universal>(Journal::default());
    let calls = [vec![JournalOp::Append(1); 12], vec![JournalOp::Append(2)]];
    assert_eq!(prove(check.scenario(calls), Property::WaitFreedom), Some(13));
}

#[test]
fn assignment_from_cas_takes_any_shape() {
    use AssignmentOp::{Assign, Read};
    let check = Check::object::<AssignFromCas>(AssignmentSpec::new(3, 5, 0)).scenario([
        vec![Assign(vec![(4, 1), (2, 1), (4, 2)]), Assign(vec![]), Read(2)],
        vec![Assign(vec![(2, 3)]), Read(4), Read(2)],
    ]);
    prove(check, Property::Linearizability);
}

#[test]
fn a_dequeue_waits_on_an_empty_swap_queue() {
    let check = Check::object::<SwapQueue>(QueueSpec([].into()));
    let report = check
        .scenario([vec![QueueOp::Dequeue], vec![QueueOp::Enqueue(1)]])
        .engine(Engine::Explorer)
        .run();
    report.assert_violates(Property::WaitFreedom);
    assert_eq!(report.verdict(Property::Linearizability), Verdict::Proved);
}

/// The queue is never empty here, so Exercise 5.22's assumption holds only for finitely many calls.
#[test]
fn rivals_can_keep_a_dequeue_from_a_swap_queue_that_is_never_empty() {
    use QueueOp::{Dequeue, Enqueue};
    let steps = |rounds| {
        let rival = std::iter::repeat_n([Enqueue(1), Dequeue], rounds).flatten().collect();
        let check =
            Check::object::<SwapQueue>(QueueSpec([1].into())).scenario([vec![Dequeue], rival]);
        prove(check, Property::Linearizability).unwrap()
    };
    // One more sweep for each round, and each sweep is one slot longer.
    assert_eq!([1, 2, 3].map(steps), [5, 9, 14]);
}

#[test_case([f64::MAX, f64::MIN], 1e308; "the widest gap")]
#[test_case([1e18, 1e18 + 512.0], 1.0; "finer than f64 resolves")]
#[test_case([0.0, -0.0], 1e-300; "signed zeros")]
fn approximate_agreement_copes_with_extremes(inputs: [f64; 2], epsilon: f64) {
    prove(
        Check::approximate::<MidpointAgreement>(epsilon).inputs(inputs.map(Real)),
        Property::WaitFreedom,
    );
}
