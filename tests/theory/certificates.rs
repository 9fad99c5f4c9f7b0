//! A certificate's words and its file, and what its checker refuses.

use bivalent::{
    analysis::{Certificate, ObjectType},
    primitives::*,
};
use test_case::test_case;

use crate::{
    impossibility::{queue, random_operation},
    support::{STATES, Tabled, assert_has},
};

/// For a queue of up to 3 items.
const STORED: &str = include_str!("fixtures/queue-certificate-v1.txt");

#[test]
fn a_stored_certificate_opens_whole_however_it_was_saved() {
    let stored: Certificate = STORED.parse().unwrap();
    assert_eq!((stored.threads(), stored.cases(), stored.to_file().as_str()), (3, 150, STORED));
    assert_eq!([3, 4].map(|items| queue(items).is_subject_of(&stored).unwrap()), [true, false]);
    let resaved = format!("\u{feff}{}\r\n", STORED.replace('\n', " \r\n"));
    assert_eq!(resaved.parse(), Ok(stored));
}

#[test_case("certificate 1", "certificate 2", "format 2, and this release reads 1")]
#[test_case("bivalent certificate", "hello", "not a certificate")]
#[test_case("threads 3", "threads 2", "is not valid"; "fewer threads")]
#[test_case("threads 3", "threads 99", "line 2 of the certificate is not valid")]
#[test_case(
    "\noperation Dequeue",
    "\noperation Dequeue\noperation Peek",
    "lacks part of the type's table"
)]
#[test_case(
    "\norders 0 0,0 0:0,1:0 1:0,0:0",
    "",
    "nothing settles Enqueue(0), Enqueue(0), Enqueue(0)"
)]
#[test_case("\norders 0 0,0 0:0,1:0 1:0,0:0", "\norders 0 0,0 0:0,0:0 1:0,0:0", "argument 1 does not hold"; "a thread moves twice")]
#[test_case("\norders 0 0,0 0:0,1:0 1:0,0:0", "\norders 0 0,0 0:1,1:0 1:0,0:0", "argument 1 does not hold"; "no such outcome")]
#[test_case("\norders 0 0,0 0:0,1:0 1:0,0:0", "\norders 0 0,0 - -", "argument 1 does not hold"; "empty orders")]
#[test_case("\norders 0 0,0 0:0,1:0 1:0,0:0", "\nforbidden 0 0,0 0:0,1:0", "argument 1 does not hold"; "allowed after all")]
#[test_case("\nposition ", "\nposition 1 2 1 - -\nposition ", "the scheduler does not win")]
fn a_tampered_certificate_is_refused(old: &str, new: &str, why: &str) {
    assert!(STORED.contains(old));
    assert_has(STORED.replacen(old, new, 1).parse::<Certificate>().unwrap_err(), why);
}

#[test]
fn a_certificate_without_its_positions_or_cut_short_is_refused() {
    let (arguments, _) = STORED.split_once("\nposition").unwrap();
    assert_has(arguments.parse::<Certificate>().unwrap_err(), "does not hold");
    let cuts = (0..arguments.len()).filter(|&at| arguments[..at].parse::<Certificate>().is_ok());
    assert_eq!(cuts.count(), 0);
}

/// Each proof is moved to every type that has a protocol, by replacing its table.
#[test]
fn no_proof_is_accepted_for_a_type_that_has_a_protocol() {
    let (mut rng, mut proofs, mut tables) = (fastrand::Rng::with_seed(13), Vec::new(), Vec::new());
    for round in 0..120 {
        let operations = [(); 2].map(|()| random_operation(&mut rng, 2 + round % 2));
        let number =
            ObjectType::new((0..STATES).map(Tabled), operations).consensus_number(3).unwrap();
        proofs.extend(number.certificate().cloned());
        let row = |state: usize| {
            let [(a, one), (b, other)] = operations.map(|operation| operation[state]);
            format!("effects {a}:{one} {b}:{other}\n")
        };
        tables.push((number.at_least(), (0..STATES).map(row).collect::<String>()));
    }
    let mut refused = 0;
    for proof in &proofs {
        let file = proof.to_file();
        let (head, rest) = file.split_once("response ").unwrap();
        let arguments = &rest[rest.find("orders ").unwrap()..];
        for (_, table) in tables.iter().filter(|(threads, _)| *threads >= proof.threads()) {
            let moved = format!("{head}response 0\nresponse 1\nresponse 2\n{table}{arguments}");
            assert_has(moved.parse::<Certificate>().unwrap_err(), "the proof is wrong");
            refused += 1;
        }
    }
    assert!(refused > 500, "{refused}");
}

#[test]
fn the_cases_for_a_register_are_those_of_the_book() {
    let operations =
        [RegisterOp::Read, RegisterOp::Write(0), RegisterOp::Write(1), RegisterOp::Write(2)];
    let proof = ObjectType::new([RegisterSpec(0)], operations).impossibility(2).unwrap().unwrap();
    let text = proof.to_string();
    let case = |title: &str| text.split("Case ").find(|it| it.contains(title)).unwrap();
    assert_has(case("one calls `read`, and the other `write`"), "changes nothing (as in Fig. 5.3)");
    assert_has(case("both call `write`"), "wipes out the other (as in Fig. 5.5)");
    assert_has(&text, "It has 3 states and these operations: `read()`, `write(0)`, `write(1)`,");
}

#[test]
fn two_enqueues_are_hidden_by_two_dequeues() {
    let text = queue(4).impossibility(3).unwrap().unwrap().to_string();
    let case = text.split("one thread never finds out (as in Fig. 5.9)").nth(1).unwrap();
    let runs = case.lines().filter_map(|line| line.trim().strip_prefix("run "));
    let expected = [
        "1: A enqueue(0), leaving [0]; B enqueue(1), leaving [0, 1]",
        "2: B enqueue(1), leaving [1]; A enqueue(0), leaving [1, 0]",
        "1: A dequeue() -> Some(0), leaving [1]",
        "2: A dequeue() -> Some(1), leaving [0]",
        "1: B dequeue() -> Some(1), leaving []",
        "2: B dequeue() -> Some(0), leaving []",
    ];
    assert_eq!(Vec::from_iter(runs.take(6)), expected);
    assert_has(case, "C has seen no difference");
}

#[test]
fn the_pseudocode_for_a_queue_has_the_loser_take_the_winners_input() {
    let expected = "\
shared queue = [0]
shared proposed = 2 registers

decide(me, value):
    proposed[me].write(value)
    response = queue.dequeue()
    if response == None:
        // The other side came first.
        value = proposed[1 - me].read()
    return value
";
    assert_eq!(queue(4).consensus_number(3).unwrap().pseudocode().unwrap(), expected);
    let register = ObjectType::new([RegisterSpec(0)], [RegisterOp::Read, RegisterOp::Write(1)]);
    assert_eq!(register.consensus_number(2).unwrap().pseudocode(), None);
}

#[test]
fn the_pseudocode_for_three_threads_ends_with_two_against_one() {
    let operations = [StickyBitOp::Read, StickyBitOp::Write(false), StickyBitOp::Write(true)];
    let number = ObjectType::new([StickyBitSpec(None)], operations).consensus_number(3).unwrap();
    let expected = "
    if me in {0, 1}:
        proposed_2[0].write(value)
        sticky_bit_2.write(false)
        state = sticky_bit_2.read()
        if state == Some(true):
            // The other side came first.
            value = proposed_2[1].read()
    else if me == 2:
        proposed_2[1].write(value)
        sticky_bit_2.write(true)
        state = sticky_bit_2.read()
        if state == Some(false):
            // The other side came first.
            value = proposed_2[0].read()
    return value
";
    assert_eq!(number.pseudocode().unwrap().split_once("// Match 2").unwrap().1, expected);
}
