//! What each primitive does, on real atomics, in examples worked from its definition.

use std::collections::BTreeSet;

use bivalent::prelude::*;

const SETUP: Setup = Setup::new(3, 10);

#[test]
fn compare_and_set_variants_store_only_on_a_match() {
    let blind = CasOnlyRegister::new("a");
    let tries = [("b", "c"), ("a", "b"), ("a", "c"), ("b", "b")];
    assert_eq!(tries.map(|(old, new)| blind.compare_and_set(old, new)), [false, true, false, true]);

    let trinary = TrinaryRegister::new();
    assert_eq!((trinary.compare_and_set(Some(false), Some(true)), trinary.read()), (false, None));
    assert_eq!((trinary.compare_and_set(None, Some(false)), trinary.read()), (true, Some(false)));
}

#[test]
fn a_bounded_cas_counts_failed_calls_too() {
    let cell = BoundedCas::new(3, 0);
    let answers = [(1, 2), (0, 5), (0, 6), (5, 7)].map(|(old, new)| cell.compare_and_set(old, new));
    assert_eq!(answers, [Some(Err(0)), Some(Ok(())), Some(Err(5)), None]);
}

#[test]
fn a_store_of_the_same_value_breaks_every_link() {
    let cell = LlScRegister::new(7);
    assert!(!cell.store_conditional(0, 1));
    assert_eq!([cell.load_linked(0), cell.load_linked(1)], [7, 7]);
    assert!(cell.store_conditional(1, 7));
    assert!(!cell.store_conditional(0, 2) && !cell.store_conditional(1, 2));
    assert_eq!(cell.load_linked(0), 7);
}

#[test]
fn collections_give_up_their_items_in_their_own_order() {
    let heap = PriorityQueue::new([3, 1]);
    heap.insert(2);
    assert_eq!([(); 4].map(|()| heap.remove_min()), [Some(1), Some(2), Some(3), None]);

    let deque = Deque::new([2, 3]);
    deque.push_front(1);
    deque.push_back(4);
    assert_eq!([deque.pop_back(), deque.pop_front(), deque.pop_back()], [4, 1, 3].map(Some));

    let set = Set::new([1]);
    assert_eq!(
        [set.insert(1), set.insert(2), set.remove(1), set.remove(1)],
        [false, true, true, false]
    );
    assert_eq!([set.contains(1), set.contains(2)], [false, true]);

    let channel = OrderedBroadcast::new();
    channel.broadcast('a');
    channel.broadcast('b');
    assert_eq!([1, 0, 2].map(|position| channel.receive(position)), [Some('b'), Some('a'), None]);
}

#[test]
fn memory_operations_span_two_cells() {
    let (swapped, moved) = (MemorySwap::new([1, 2, 0]), MemoryMove::new([1, 2, 0]));
    swapped.write(2, 3);
    swapped.swap(0, 2);
    moved.write(2, 3);
    moved.copy(2, 0);
    assert_eq!([0, 1, 2].map(|cell| swapped.read(cell)), [3, 2, 1]);
    assert_eq!([0, 1, 2].map(|cell| moved.read(cell)), [3, 2, 3]);
}

#[test]
fn a_double_cas_changes_both_registers_or_neither() {
    let pairs = PairRegisters::new(0);
    assert!(pairs.compare_and_set(2, 1, 0, 5));
    assert!(!pairs.double_compare_and_set(1, [0, 0], [8, 9]));
    assert_eq!([pairs.read(0, 1), pairs.read(1, 2)], [0, 5]);
    assert!(pairs.double_compare_and_set(1, [0, 5], [8, 9]));
    assert_eq!([pairs.read(0, 1), pairs.read(0, 2), pairs.read(2, 1)], [8, 0, 9]);
}

#[test]
fn a2cas_writes_exactly_one_cell_and_may_pick_either() {
    fastrand::seed(1);
    let outcome = |_| {
        let cells = A2Cas::new(0);
        assert!(!cells.a2cas(0, 1, 6) && cells.a2cas(0, 0, 7) && !cells.a2cas(0, 0, 8));
        [cells.read(0), cells.read(1)]
    };
    assert_eq!((0..64).map(outcome).collect::<BTreeSet<_>>(), [[0, 7], [7, 0]].into());
}

#[test]
fn consensus_objects_keep_the_first_value() {
    let (any, binary) = (ConsensusObject::new(SETUP), BinaryConsensus::new(SETUP));
    assert_eq!([any.decide(1, "x"), any.decide(0, "y")], ["x", "x"]);
    assert_eq!([binary.decide(1, 0), binary.decide(0, 1)], [0, 0]);
}

#[test]
fn a_team_object_stays_spoiled_after_a_third_value() {
    fastrand::seed(1);
    let team = TeamObject::new(SETUP);
    assert_eq!([4, 4, 5, 4, 5].map(|input| team.decide(0, input)), [4; 5]);
    team.decide(0, 6);
    assert_eq!(
        (0..64).map(|_| team.decide(0, 4)).collect::<BTreeSet<_>>(),
        [4, 5, u32::MAX].into()
    );
}
