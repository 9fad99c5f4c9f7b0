//! Upper bounds from the game: the known ones, and never one below a protocol that exists.

use std::collections::{BTreeMap, VecDeque};

use bivalent::{
    analysis::{ObjectType, SetAgree},
    prelude::*,
    primitives::*,
};

use crate::support::{STATES, Tabled, Transitions, assert_has, assert_proved, object};

pub fn queue(capacity: usize) -> ObjectType<QueueSpec<u8>> {
    let operations = [QueueOp::Enqueue(0), QueueOp::Enqueue(1), QueueOp::Dequeue];
    ObjectType::new([QueueSpec([].into())], operations).capacity(move |it| it.0.len() <= capacity)
}

/// The fewest threads, up to 4, for which the game rules a protocol out.
fn first_impossible<S: Sequential>(object: &ObjectType<S>) -> Option<usize> {
    (2..=4).find(|&threads| object.impossibility(threads).unwrap().is_some())
}

#[test]
fn a_queue_has_2_with_a_protocol_that_keeps_within_its_capacity() {
    let number = queue(4).consensus_number(5).unwrap();
    assert_proved(&number);
    let certificate = number.certificate().unwrap();
    // 31 states, and 10 ways to pick three of three operations.
    assert_eq!(
        (number.to_string(), certificate.threads(), certificate.cases()),
        ("2".into(), 3, 310)
    );
    assert_eq!(first_impossible(&queue(4)), Some(3));
}

#[test]
fn a_precondition_is_a_win_for_the_scheduler() {
    object!(Once(bool), () => bool, |is_used, ()| {
        require(!*is_used, "it is used once");
        std::mem::replace(is_used, true)
    });
    let number = ObjectType::new([Once(false)], [()]).consensus_number(3).unwrap();
    assert_eq!(number.to_string(), "1");
    assert_has(number.certificate().unwrap(), "B call(), which is not allowed");
}

#[test]
fn a_stack_with_peek_needs_an_operation_that_is_held_back() {
    object!(Peekable(Vec<u8>), u8 => Option<u8>, |items, operation| match operation {
        2 => items.pop(),
        3 => items.last().copied(),
        item => {
            items.push(item);
            None
        }
    });
    let stack = ObjectType::new([Peekable(Vec::new())], 0..4).capacity(|it| it.0.len() <= 4);
    assert_eq!(first_impossible(&stack), Some(3));
    assert_has(
        format!("{:#}", stack.impossibility(3).unwrap().unwrap()),
        "waiting `call(2)` take place in run",
    );
}

/// Each has a protocol for any number of threads, and none of them has a read.
#[test]
fn nothing_is_ruled_out_for_strong_types() {
    object!(Peekable(VecDeque<u8>), Option<u8> => Option<u8>, |items, enqueue| {
        items.extend(enqueue);
        items.front().copied().filter(|_| enqueue.is_none())
    });
    let peek = ObjectType::new([Peekable([].into())], [None, Some(0), Some(1)]);
    assert_eq!(first_impossible(&peek.capacity(|it| it.0.len() <= 4)), None);

    let updates = (0..9).map(|pair| CasRegisterOp::CompareAndSet(pair / 3, pair % 3));
    assert_eq!(first_impossible(&ObjectType::new([CasRegisterSpec(0)], updates)), None);

    // Exercise 5.15: the scheduler picks the cell that is written.
    object!(Either([u8; 2]), Result<u8, usize> => u8, |cells, operation| match operation {
        Ok(value) if *cells == [0, 0] => std::mem::replace(&mut cells[choose(2)], value),
        Ok(_) => 0,
        Err(cell) => cells[cell],
    });
    let either = ObjectType::new([Either([0, 0])], [Ok(1), Ok(2), Err(0), Err(1)]);
    assert_eq!(first_impossible(&either), None);
}

/// Both threads flip the one coin, and decide the input of the thread that it names, or their own
/// if that thread's flip cannot have been first. So the outcome, and not only the order, counts.
#[test]
fn the_outcome_of_a_first_move_can_settle_the_decision() {
    object!(StickyCoin(Option<usize>), () => (bool, usize), |side, ()| {
        (side.is_none(), *side.get_or_insert_with(|| choose(2)))
    });
    let number = ObjectType::new([StickyCoin(None)], [()]).consensus_number(3).unwrap();
    assert_proved(&number);
    assert_eq!((number.at_least(), number.at_most()), (2, None));
    assert_has(&number, "nothing is ruled out up to 3 threads");
}

#[test]
fn set_agreement_has_1() {
    let number = ObjectType::new([SetAgree::default()], 0..3).consensus_number(4).unwrap();
    assert_eq!((number.to_string().as_str(), number.certificate().unwrap().threads()), ("1", 2));
}

#[test]
fn ports_bound_the_strongest_type() {
    let object =
        ObjectType::new([ConsensusObjectSpec(None)], [0, 1].map(ConsensusObjectOp::Decide));
    for ports in 1..=3 {
        let number = object.clone().ports(ports).consensus_number(5).unwrap();
        assert_proved(&number);
        assert_eq!(
            (number.to_string(), number.certificate().unwrap().cases()),
            (ports.to_string(), 0)
        );
        assert_eq!(first_impossible(&object.clone().ports(ports)), Some(ports + 1));
    }
    assert_has(object.ports(0).impossibility(2).unwrap_err(), "no port");
}

pub fn random_operation(rng: &mut fastrand::Rng, responses: usize) -> Transitions {
    std::array::from_fn(|_| (rng.usize(..STATES), rng.usize(..responses)))
}

/// Whether two threads, each making two calls on one object, can both tell who was first.
fn has_a_protocol_of_two_calls(operations: &[Transitions]) -> bool {
    const ORDERS: [&[usize]; 8] = [
        &[0, 0, 1, 1],
        &[0, 1, 0, 1],
        &[0, 1, 1, 0],
        &[0, 0],
        &[1, 1, 0, 0],
        &[1, 0, 1, 0],
        &[1, 0, 0, 1],
        &[1, 1],
    ];
    let tells = |start: usize, code: usize| {
        let call =
            |at: usize| operations[code / operations.len().pow(at as u32) % operations.len()];
        let mut firsts = BTreeMap::new();
        ORDERS.iter().all(|order| {
            let (mut object, mut views) = (Tabled(start), [Vec::new(), Vec::new()]);
            for &thread in *order {
                views[thread].push(object.apply(call(2 * thread + views[thread].len())));
            }
            let mut views = views.into_iter().enumerate().filter(|(_, view)| !view.is_empty());
            views.all(|view| *firsts.entry(view).or_insert(order[0]) == order[0])
        })
    };
    (0..STATES).any(|start| (0..operations.len().pow(4)).any(|code| tells(start, code)))
}

#[test]
fn on_random_types_no_protocol_is_ruled_out_and_readable_ones_are_exact() {
    let (mut rng, mut exact, mut longer) = (fastrand::Rng::with_seed(11), [0; 4], 0);
    for round in 0..240 {
        // Updates that return nothing and a read of one bit give no tournament, but may give more.
        let responses = if round % 3 == 2 { 1 } else { rng.usize(1..=3) };
        let mut operations = [(); 3].map(|()| random_operation(&mut rng, responses));
        match round % 3 {
            0 => operations[2] = std::array::from_fn(|state| (state, state)),
            1 => {}
            _ => operations[2] = std::array::from_fn(|state| (state, state % 2)),
        }
        let object = ObjectType::new((0..STATES).map(Tabled), operations);
        let (number, impossible) = (object.consensus_number(4).unwrap(), first_impossible(&object));
        assert_proved(&number);
        assert!(impossible.is_none_or(|threads| threads > number.at_least()), "{operations:?}");
        if number.is_readable() && number.at_least() < 4 {
            assert_eq!(impossible, Some(number.at_least() + 1), "{operations:?}");
            exact[number.at_least()] += 1;
        }
        if has_a_protocol_of_two_calls(&operations) {
            assert_ne!(impossible, Some(2), "{operations:?}");
            assert!(number.at_least() >= 2, "{operations:?}");
            longer += usize::from(responses == 1 && round % 3 == 2);
        }
    }
    assert!(exact[1..].iter().all(|&count| count > 0) && longer > 0, "{exact:?}, {longer}");
}

#[test]
fn nor_on_random_types_with_choices_and_preconditions() {
    object!(Loose(usize), (Transitions, Transitions, usize) => usize, |state, (one, other, banned)| {
        require(*state != banned, "not in this state");
        let response;
        (*state, response) = [one, other][choose(2)][*state];
        response
    });
    let (mut rng, mut seen) = (fastrand::Rng::with_seed(12), BTreeMap::new());
    for _ in 0..160 {
        let operations = [(); 3].map(|()| {
            let (usual, unusual) = (random_operation(&mut rng, 4), random_operation(&mut rng, 4));
            let other =
                std::array::from_fn(|at| if rng.u8(..3) == 0 { unusual[at] } else { usual[at] });
            (usual, other, rng.usize(..2 * STATES))
        });
        let object = ObjectType::new((0..STATES).map(Loose), operations);
        let (number, impossible) = (object.consensus_number(4).unwrap(), first_impossible(&object));
        assert_proved(&number);
        assert!(impossible.is_none_or(|threads| threads > number.at_least()), "{operations:?}");
        *seen.entry((number.at_least(), number.at_most())).or_insert(0) += 1;
    }
    assert!([1, 2].iter().all(|&exact| seen.contains_key(&(exact, Some(exact)))), "{seen:?}");
}

#[test]
fn a_type_with_too_many_cases_is_refused_before_any_search_and_keeps_its_other_bounds() {
    let writes = (0..74).map(RegisterOp::Write).chain([RegisterOp::Read]);
    let object = ObjectType::new([RegisterSpec(0)], writes);
    assert_has(object.impossibility(2).unwrap_err(), "more than 200000 cases, which is the limit");
    let number = object.consensus_number(3).unwrap();
    assert_eq!((number.to_string().as_str(), number.certificate()), ("1", None));
    assert_has(object.impossibility(13).unwrap_err(), "use 2 to 12");
}

#[test]
fn a_game_that_is_too_long_is_refused() {
    let updates = [1, 2].map(|new| BoundedCasOp::CompareAndSet(0, new));
    let object = ObjectType::new([BoundedCasSpec::new(9, 0)], updates);
    assert_has(object.impossibility(9).unwrap_err(), "its limit of 5000000 moves");
}
