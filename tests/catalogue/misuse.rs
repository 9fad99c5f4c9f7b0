//! Outside a check, misuse is a panic that names it.

use std::panic::{AssertUnwindSafe, catch_unwind};

use bivalent::{prelude::*, primitives::*, reference::*};
use test_case::test_case;

#[track_caller]
fn assert_panics<R>(expected: &str, misuse: impl FnOnce() -> R) {
    let payload = catch_unwind(AssertUnwindSafe(misuse)).err().expect("it should panic");
    let text = payload.downcast_ref::<String>().map(String::as_str);
    let text = text.or(payload.downcast_ref::<&str>().copied()).unwrap();
    assert!(text.contains(expected), "expected {expected:?} in {text:?}");
}

const TWO: Setup = Setup::new(2, 2);
const BAD_ID: &str = "thread id 2 is out of range: ids lie in 0..2";

fn decide<P: Consensus>(setup: Setup, me: usize, input: u32) -> u32 {
    P::new(setup).decide(me, input)
}

type Decide = fn(Setup, usize, u32) -> u32;

const FOR_TWO: &[Decide] = &[
    decide::<QueueConsensus>,
    decide::<StackConsensus>,
    decide::<PriorityQueueConsensus>,
    decide::<SetConsensus>,
    decide::<DequeConsensus>,
    decide::<Assign23Consensus>,
    decide::<RmwConsensus>,
    decide::<TestAndSetConsensus>,
    decide::<SwapConsensus>,
    decide::<FetchAddConsensus>,
    decide::<RandomizedConsensus>,
    decide::<TwoFromN<CasConsensus, 5>>,
    decide::<Substitution<QueueElection, SwapQueue<bool>>>,
    |setup, me, input| RegisterQuasi::new(setup).decide(me, input),
    |setup, me, input| MidpointAgreement::new(setup, 0.5).decide(me, input.into()) as u32,
];

const FOR_MORE: &[Decide] = &[
    decide::<CasConsensus>,
    decide::<CasOnlyConsensus>,
    decide::<LlScConsensus>,
    decide::<PeekQueueConsensus>,
    decide::<AssignN>,
    decide::<Assign2m>,
    decide::<MemorySwapConsensus>,
    decide::<MemoryMoveConsensus>,
    decide::<MultiFromBinary>,
    decide::<DoubleCasConsensus>,
    decide::<StickyBinary>,
    decide::<StickyMulti>,
    decide::<A2CasConsensus>,
    decide::<BroadcastConsensus>,
    decide::<TeamTournament>,
    decide::<TrinaryBinary>,
    decide::<TrinaryN>,
    decide::<TrinaryK>,
    decide::<BoundedCasConsensus>,
    decide::<ObstructionFreeConsensus>,
    decide::<LockedConsensus>,
    decide::<BinaryFromMulti<StickyMulti, 4>>,
    |setup, me, input| <GroupedAgreement>::new(setup, 2).decide(me, input),
    |setup, me, input| TeamFromCas::new(setup).decide(me, input),
];

#[test]
fn every_protocol_refuses_an_id_out_of_range() {
    for decide in FOR_TWO.iter().chain(FOR_MORE) {
        assert_eq!(decide(TWO, 1, 1), 1);
        assert_panics(BAD_ID, || decide(TWO, 2, 1));
    }
}

#[test]
fn too_many_threads_are_refused() {
    for decide in FOR_TWO {
        assert_panics("at most 2, not 3", || decide(Setup::new(3, 2), 0, 0));
    }
    assert_panics("at most 3, not 4", || decide::<DoubleCasConsensus>(Setup::new(4, 2), 0, 0));
    assert_panics("at most 2, not 3", || <Assign23FromCas>::new(Setup::new(3, 2), fields()));
    assert_panics("at most 2, not 3", || <SpscQueue>::new(Setup::new(3, 2), QueueSpec([].into())));
}

#[test_case(decide::<StickyBinary>, 2; "sticky binary")]
#[test_case(decide::<TrinaryBinary>, 2; "trinary binary")]
#[test_case(decide::<BinaryFromMulti<StickyMulti, 4>>, 2; "binary from multi")]
#[test_case(|setup, me, input| RegisterQuasi::new(setup).decide(me, input), 2; "quasi")]
#[test_case(decide::<StickyMulti>, 5; "sticky multi")]
#[test_case(decide::<TrinaryK>, 5; "trinary k")]
fn an_input_out_of_range_is_refused(decide: Decide, limit: u32) {
    assert_eq!(decide(Setup::new(2, 5), 0, limit - 1), limit - 1);
    assert_panics(&format!("inputs lie in 0..{limit}"), || decide(Setup::new(2, 5), 0, limit));
}

#[test]
fn senseless_parameters_are_refused() {
    assert_panics("k of at least 1", || <GroupedAgreement>::new(TWO, 0));
    assert_panics("greater than 0", || MidpointAgreement::new(TWO, 0.0));
    assert_panics("greater than 0", || MidpointAgreement::new(TWO, f64::NAN));
    assert_panics("must be finite", || MidpointAgreement::new(TWO, 0.5).decide(0, f64::NAN));
}

fn fields() -> AssignmentSpec<u32> {
    AssignmentSpec::new(2, 3, 0)
}

/// A refused call must leave the object as it was.
fn refuses_bad_assignments<A: Linearizable<Spec = AssignmentSpec<u32>>>() {
    let object = A::new(TWO, fields());
    let assign =
        |fields: &[usize]| AssignmentOp::Assign(fields.iter().map(|&at| (at, 1)).collect());
    assert_panics(BAD_ID, || object.apply(2, AssignmentOp::Read(0)));
    assert_panics("no field 3", || object.apply(0, AssignmentOp::Read(3)));
    assert_panics("no field 3", || object.apply(0, assign(&[0, 3])));
    assert_panics("at most 2 fields", || object.apply(0, assign(&[0, 1, 2])));
    object.apply(1, assign(&[1, 2]));
    assert_eq!([0, 1, 2].map(|at| object.apply(0, AssignmentOp::Read(at)).value()), [0, 1, 1]);
}

#[test]
fn assignment_objects_refuse_bad_fields() {
    refuses_bad_assignments::<Assign23FromCas>();
    refuses_bad_assignments::<AssignFromCas>();
    refuses_bad_assignments::<Assign23FromMn<Assignment<u32>, 3, 5>>();
    assert_panics("(2,3)", || <Assign23FromCas>::new(TWO, AssignmentSpec::new(2, 4, 0)));
}

#[test]
fn objects_refuse_the_wrong_caller() {
    let empty = || QueueSpec([].into());
    let snapshot = |cells| <Snapshot>::new(TWO, SnapshotSpec(vec![0; cells]));
    let channel = <FifoBroadcast>::new(TWO, FifoBroadcastSpec(vec![Vec::new(); 2]));
    assert_panics(BAD_ID, || <NewCas>::new(TWO, NewCasSpec(0)).apply(2, NewCasOp::Read));
    assert_panics(BAD_ID, || <SwapQueue>::new(TWO, empty()).apply(2, QueueOp::Enqueue(0)));
    assert_panics(BAD_ID, || <SpscQueue>::new(TWO, empty()).apply(2, QueueOp::Dequeue));
    assert_panics(BAD_ID, || snapshot(2).apply(2, SnapshotOp::Scan));
    assert_panics(BAD_ID, || channel.apply(2, FifoBroadcastOp::Receive(0, 0)));
    assert_panics(BAD_ID, || {
        <Universal>::new(TWO, Journal::default()).apply(2, JournalOp::Append(1))
    });
    assert_panics("only thread 0", || <SpscQueue>::new(TWO, empty()).apply(1, QueueOp::Enqueue(0)));
    assert_panics("only thread 1", || <SpscQueue>::new(TWO, empty()).apply(0, QueueOp::Dequeue));
    assert_panics("its own id", || snapshot(2).apply(0, SnapshotOp::Update(1, 0)));
    assert_panics("no cell 1", || snapshot(1).apply(1, SnapshotOp::Update(1, 0)));
    assert_panics("its own id", || channel.apply(0, FifoBroadcastOp::Broadcast(1, 0)));
    assert_panics("no sender 2", || channel.apply(0, FifoBroadcastOp::Receive(2, 0)));
}

#[test]
fn primitives_refuse_what_they_do_not_have() {
    assert_panics("no cell 2", || A2Cas::new(0).read(2));
    assert_panics("no cell 1", || MemorySwap::new([0]).swap(0, 1));
    assert_panics("no cell 1", || MemoryMove::new([0]).copy(1, 0));
    assert_panics("with itself", || PairRegisters::new(0).read(1, 1));
    assert_panics("thread id 3", || {
        PairRegisters::new(0).double_compare_and_set(3, [0; 2], [1; 2])
    });
    assert_panics("0 or 1, not 2", || BinaryConsensus::new(TWO).decide(0, 2));
    assert_panics("thread 1 has proposed nothing", || Proposals::<u32>::new(TWO).of(1));
}
