//! Consensus numbers, and the protocols built from their witnesses.

use std::{
    collections::{BTreeMap, VecDeque},
    sync::atomic::{AtomicUsize, Ordering::Relaxed},
};

use bivalent::{
    analysis::{ConsensusNumber, ObjectType},
    prelude::*,
    primitives::*,
};
use test_case::test_case;

use crate::support::{STATES, Tabled, Transitions, assert_has, assert_proved, object};

const BOUND: usize = 5;

/// Computes the number, and has the checker prove the protocol at every size up to it.
#[track_caller]
fn proved<S: Sequential>(
    start: S,
    operations: impl IntoIterator<Item = S::Op>,
) -> ConsensusNumber<S> {
    let number = ObjectType::new([start], operations).consensus_number(BOUND).unwrap();
    assert_proved(&number);
    number
}

#[test]
fn a_register_has_1() {
    let number = proved(RegisterSpec(0), (0..3).map(RegisterOp::Write).chain([RegisterOp::Read]));
    assert_eq!((number.to_string().as_str(), number.teams()), ("1", None));
}

#[test]
fn test_and_set_swap_and_fetch_and_add_have_2() {
    object!(Counter(u8), u8 => u8, |value, amount| std::mem::replace(value, (*value + amount) % 8));
    let swaps = (0..3).map(SwapRegisterOp::Swap).chain([SwapRegisterOp::Read]);
    assert_eq!(proved(TestAndSetSpec(false), [TestAndSetOp::TestAndSet]).to_string(), "2");
    assert_eq!(proved(SwapRegisterSpec(0), swaps).to_string(), "2");
    assert_eq!(proved(Counter(0), 0..8).to_string(), "2");
}

#[test]
fn a_sticky_bit_and_cas_have_at_least_the_bound() {
    let writes = [false, true].map(StickyBitOp::Write);
    let sticky = proved(StickyBitSpec(None), writes.into_iter().chain([StickyBitOp::Read]));
    let updates = [1, 2].map(|new| CasRegisterOp::CompareAndSet(0, new));
    let cas = proved(CasRegisterSpec(0), updates.into_iter().chain([CasRegisterOp::Read]));
    assert_eq!([sticky.to_string(), cas.to_string()], ["at least 5"; 2]);
    assert_eq!([sticky.at_most(), cas.at_most()], [None; 2]);
    assert_eq!(sticky.teams().unwrap().start, StickyBitSpec(None));
}

#[test_case(1)]
#[test_case(2)]
#[test_case(3)]
#[test_case(4)]
fn a_sliding_window_has_its_size(k: usize) {
    object!(Window(Vec<u8>), Option<u8> => Vec<u8>, |window, write| match write {
        None => window.clone(),
        Some(value) => {
            window.remove(0);
            window.push(value);
            Vec::new()
        }
    });
    assert_eq!(proved(Window(vec![0; k]), [None, Some(1), Some(2)]).to_string(), k.to_string());
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Shift {
    Read,
    Write(u8),
    Left(u8),
    Right(u8),
    /// To the right by one, keeping the top bit.
    Arithmetic,
}

object!(ShiftRegister((u8, u8)), Shift => Option<u8>, |(width, bits), operation| {
    *bits = match operation {
        Shift::Read => return Some(*bits),
        Shift::Write(value) => value,
        Shift::Left(by) => (*bits << by) % (1 << *width),
        Shift::Right(by) => *bits >> by,
        Shift::Arithmetic => *bits >> 1 | *bits & 1 << (*width - 1),
    };
    None
});

fn logical(width: u8) -> impl Iterator<Item = Shift> {
    let shifts = (1..=width).flat_map(|by| [Shift::Left(by), Shift::Right(by)]);
    (0..1 << width).map(Shift::Write).chain(shifts).chain([Shift::Read])
}

/// Aspnes, arXiv:2505.01691.
#[test_case(2)]
#[test_case(3)]
#[test_case(4)]
fn a_logical_shift_register_has_its_width(width: u8) {
    assert_eq!(proved(ShiftRegister((width, 0)), logical(width)).to_string(), width.to_string());
}

/// The same paper.
#[test]
fn an_arithmetic_shift_lifts_two_bits_to_the_bound() {
    let operations = logical(2).chain([Shift::Arithmetic]);
    assert_eq!(proved(ShiftRegister((2, 0)), operations).to_string(), "at least 5");
}

#[test]
fn a_queue_cannot_be_read_and_still_has_2() {
    object!(Short(VecDeque<bool>), Option<bool> => Option<bool>, |items, enqueue| match enqueue {
        None => items.pop_front(),
        Some(item) => {
            items.extend((items.len() < 3).then_some(item));
            None
        }
    });
    let number = proved(Short(VecDeque::new()), [None, Some(false), Some(true)]);
    assert_eq!((number.is_readable(), number.at_least(), number.at_most()), (false, 2, Some(2)));
}

fn peek_queue(capacity: usize) -> ObjectType<PeekQueueSpec<u8>> {
    use PeekQueueOp::*;
    ObjectType::new([PeekQueueSpec([].into())], [Enqueue(0), Enqueue(1), Dequeue, Peek])
        .capacity(move |it| it.0.len() <= capacity)
}

#[test_case(3)]
#[test_case(4)]
#[test_case(5)]
fn a_queue_with_peek_reaches_the_bound_by_two_calls(bound: usize) {
    let number = peek_queue(bound).consensus_number(bound).unwrap();
    assert_eq!((number.is_readable(), number.at_least(), number.at_most()), (false, bound, None));
    assert_proved(&number);
    let later = number.teams().unwrap().later.concat();
    assert_eq!(later, vec![vec![PeekQueueOp::Peek]; bound]);
    assert_has(number.pseudocode().unwrap(), ".enqueue(0)\n        response = peek_queue_1.peek()");
}

#[test]
fn and_so_does_one_for_ten_threads() {
    assert_eq!(peek_queue(10).consensus_number(10).unwrap().at_least(), 10);
}

/// No start state helps a single call here, since an assignment returns nothing.
#[test]
fn assignment_needs_three_calls() {
    let assign = |me: usize| AssignmentOp::Assign(vec![(2 * me, 1), (1, me)]);
    let operations = [assign(0), assign(1)].into_iter().chain((0..3).map(AssignmentOp::Read));
    let number = proved(AssignmentSpec::new(2, 3, 0), operations);
    assert_eq!(number.to_string(), "2");
    assert!(number.teams().unwrap().later.concat().iter().any(|calls| calls.len() == 2));
}

#[test]
fn responses_alone_can_be_enough() {
    let updates = [1, 2].map(|new| BoundedCasOp::CompareAndSet(0, new));
    let number = proved(BoundedCasSpec::new(3, 0), updates);
    assert_eq!((number.is_readable(), number.to_string().as_str()), (false, "3"));
}

#[test]
fn the_built_protocol_runs_on_real_threads() {
    let number = proved(ShiftRegister((3, 0)), logical(3));
    let (protocol, inputs) = (&number.protocol(3), ["a", "b", "c"]);
    let decisions = std::thread::scope(|scope| {
        [0, 1, 2]
            .map(|me| scope.spawn(move || protocol.decide(me, inputs[me])))
            .map(|it| it.join().unwrap())
    });
    assert!(inputs.contains(&decisions[0]) && decisions == [decisions[0]; 3], "{decisions:?}");
    let too_many = number.check().threads(4).run();
    assert_has(too_many.finding(Property::NoPanic).unwrap(), "at most 3, not 4");
}

/// The condition as it is stated: every start, every team and operation for each thread, and every
/// order.
fn is_discerning(operations: &[Transitions], threads: usize) -> bool {
    let mut orders = vec![Vec::new()];
    for length in 0..threads {
        for order in orders.clone().into_iter().filter(|order: &Vec<usize>| order.len() == length) {
            let unused = (0..threads).filter(|thread| !order.contains(thread));
            orders.extend(unused.map(|thread| [&order[..], &[thread]].concat()));
        }
    }
    let parts = 2 * operations.len();
    let tells = |start: usize, code: usize| {
        let part = |thread: usize| code / parts.pow(thread as u32) % parts;
        let team = |thread: usize| part(thread) % 2;
        let mut first_teams = BTreeMap::new();
        (0..threads).any(|thread| team(thread) != team(0))
            && orders.iter().all(|order| {
                let mut object = Tabled(start);
                let responses: Vec<usize> = order
                    .iter()
                    .map(|&thread| object.apply(operations[part(thread) / 2]))
                    .collect();
                order.iter().zip(responses).all(|(&thread, response)| {
                    let first = team(order[0]);
                    *first_teams.entry((thread, response, object.0)).or_insert(first) == first
                })
            })
    };
    (0..STATES).any(|start| (0..parts.pow(threads as u32)).any(|code| tells(start, code)))
}

#[test]
fn random_types_agree_with_the_condition_as_stated_and_their_protocols_are_proved() {
    let (mut rng, mut seen) = (fastrand::Rng::with_seed(7), [0; 5]);
    for round in 0..80 {
        let responses = rng.usize(1..=3);
        let mut random = || std::array::from_fn(|_| (rng.usize(..STATES), rng.usize(..responses)));
        let read = std::array::from_fn(|state| (state, state));
        let operations = [random(), random(), if round % 4 == 0 { random() } else { read }];
        let object = ObjectType::new((0..STATES).map(Tabled), operations);
        let number = object.consensus_number(4).unwrap();
        let expected =
            (2..=4).filter(|&threads| is_discerning(&operations, threads)).max().unwrap_or(1);
        let at_most = number.at_most().unwrap_or(4);
        assert!(
            at_most == expected || !number.is_readable() && at_most < expected,
            "{operations:?}"
        );
        assert_eq!(number.is_readable(), round % 4 != 0);
        assert!(
            number.at_least() == expected || !number.is_readable() && number.at_least() < expected
        );
        assert_proved(&number);
        seen[expected] += 1;
    }
    assert!(seen[1..].iter().all(|&count| count > 0), "{seen:?}");
}

#[test]
fn mistakes_and_limits_are_named() {
    fn refusal<S: Sequential>(start: S, operations: Vec<S::Op>, bound: usize) -> String {
        ObjectType::new([start], operations).consensus_number(bound).unwrap_err().to_string()
    }
    object!(Moody(bool), () => usize, |_, ()| choose(2));
    object!(Fragile(bool), () => (), |is_set, ()| assert!(!std::mem::replace(is_set, true), "twice"));
    assert_has(refusal(FetchAddSpec(0), vec![FetchAddOp::FetchAdd(1)], 3), "more than 4096 states");
    object!(Wild(bool), () => usize, |_, ()| choose(5_000));
    object!(Counting(bool), () => usize, |_, ()| CALLS.fetch_add(1, Relaxed));
    static CALLS: AtomicUsize = AtomicUsize::new(0);
    assert_has(refusal(Wild(false), vec![()], 3), "more than 4096 outcomes");
    assert_has(refusal(Counting(false), vec![()], 3), "make every choice with `choose`");
    assert_has(refusal(Fragile(false), vec![()], 3), "Fragile(true) fails (twice)");
    assert_has(refusal(Moody(false), vec![], 3), "no operation");
    assert_has(refusal(Moody(false), vec![(); 257], 3), "more than 256 operations");
    assert_has(refusal(Moody(false), vec![()], 1), "use 2 to 12");
}

#[test]
#[ignore = "runs up to the limit; run with --release"]
fn a_search_that_is_too_long_is_refused() {
    let shifts = [Shift::Read, Shift::Left(1), Shift::Right(1)].repeat(80);
    let object = ObjectType::new([ShiftRegister((4, 0b1000))], shifts);
    assert_has(object.consensus_number(12).unwrap_err(), "the search passed its limit");
}
