//! `bivalent explain` and `bivalent hierarchy`, run in an empty folder.

use std::{fs, path::Path, process::Command};

use bivalent::Kind;
use test_case::test_case;

use crate::support::assert_has;

/// Asserts the exit code, and returns all that was printed.
#[track_caller]
pub fn bivalent_in(folder: &Path, code: i32, arguments: &str) -> String {
    let mut command = Command::new(env!("CARGO_BIN_EXE_bivalent"));
    // The grading tests keep their build of the library here too.
    command.env("BIVALENT_CACHE", Path::new(env!("CARGO_TARGET_TMPDIR")).join("grading-cache"));
    let output = command.args(arguments.split(' ')).current_dir(folder).output().unwrap();
    let text = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
    assert_eq!(output.status.code(), Some(code), "{arguments}\n{text}");
    text
}

#[track_caller]
fn bivalent(code: i32, arguments: &str) -> String {
    bivalent_in(tempfile::tempdir().unwrap().path(), code, arguments)
}

#[test_case(0, "queue", "thread 1: tickets.dequeue() -> Some(Win), then 1-valent")]
#[test_case(0, "queue", "inputs [1, 0]: bivalent")]
#[test_case(0, "cas --inputs 0,5,2", "then 5-valent")]
#[test_case(0, "cas --threads 3", "8 input vectors")]
#[test_case(0, "locked", "cannot happen in a wait-free protocol")]
#[test_case(0, "queue --dot", "digraph valence {")]
#[test_case(0, "queue --svg", "<svg xmlns")]
#[test_case(0, "queue-three --threads 2", "passed")]
#[test_case(1, "queue-three", "why it fails: the operations commute")]
#[test_case(1, "queue-three --inputs 0,0,0", "inputs [0, 0, 0]: 0-valent")]
#[test_case(1, "coin-flip", "can stay bivalent for ever")]
#[test_case(1, "speed-race", "No valence is shown")]
#[test_case(2, "quasi", "not a consensus protocol")]
#[test_case(2, "qeue", "`queue`")]
#[test_case(2, "queue --threads 3", "at most 2 threads")]
#[test_case(2, "cas --threads 3 --inputs 0,1", "3 threads and 2 inputs")]
#[test_case(2, "cas --inputs 0,4294967295", "use 0 to 7")]
#[test_case(2, "cas --max-states 5", "more than 5 states")]
#[test_case(2, "cas --threads 12 --max-states 1000", "more than 1000 states")]
#[test_case(2, "cas --dot --svg", "cannot be used with")]
#[test_case(2, "queue --html mine.rs", "would overwrite mine.rs")]
#[test_case(2, "break-speed-race", "--html PATH` writes a page")]
#[test_case(2, "queue missing.rs", "missing.rs")]
fn explain_says(code: i32, arguments: &str, part: &str) {
    assert_has(bivalent(code, &format!("explain {arguments}")), part);
}

#[test]
fn explain_takes_a_students_file() {
    const SOLUTION: &str = "use bivalent::prelude::*;

pub struct Solution {
    slot: Register<Option<u32>>,
}

impl Consensus for Solution {
    fn new(_: Setup) -> Self {
        Self { slot: Register::new(None) }
    }

    fn decide(&self, _: usize, input: u32) -> u32 {
        self.slot.write(Some(input));
        self.slot.read().unwrap()
    }
}
";
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("queue.rs"), SOLUTION).unwrap();
    let text =
        bivalent_in(folder.path(), 1, "explain queue queue.rs --inputs 1,0 --html page.html");
    assert_has(&text, "why it fails: one operation overwrites the other");
    assert_has(&text, "slot.write(Some(1))");
    assert_has(&text, "queue.rs:13");
    let page = fs::read_to_string(folder.path().join("page.html")).unwrap();
    assert!(page.starts_with("<!doctype html>") && page.ends_with("</html>\n"));
}

#[test]
fn hierarchy_computes_both_bounds_and_they_are_those_that_it_cites() {
    let table = bivalent(0, "hierarchy");
    let cells = |line: &str| -> Vec<String> {
        line.split("  ").map(|cell| cell.trim().to_owned()).filter(|it| !it.is_empty()).collect()
    };
    let rows: Vec<_> =
        table.lines().skip(1).take_while(|line| !line.is_empty()).map(cells).collect();
    for row in &rows {
        let [object, cited, _, least, most, instance] = &row[..] else { panic!("{row:?}") };
        let (threads, protocol) = least.split_once(": ").unwrap_or((least, ""));
        let expected = match (object.as_str(), cited.as_str()) {
            ("Atomic", _) => ["cited".into(), "-".into()],
            ("Assignment(3)", _) => ["4".into(), "cited".into()],
            ("ShiftRegister(4)", _) => ["4".into(), "4: condition".into()],
            (_, "infinite") if protocol == "tournament" => ["5".into(), "-".into()],
            ("MemoryMove" | "BinaryConsensus", _) => ["3".into(), "-".into()],
            (_, "infinite") => ["4".into(), "-".into()],
            _ => [cited.clone(), format!("{cited}: certificate")],
        };
        assert_eq!([threads, most], expected, "{row:?}");
        assert!(!most.contains(':') || instance != "-", "{row:?}");
    }
    // Neither has a consensus number of its own: one blocks, and the other limits who may call.
    let kinds =
        Kind::BUILT_IN.iter().filter(|kind| ![Kind::Mutex, Kind::PairRegisters].contains(kind));
    for kind in kinds {
        assert!(rows.iter().any(|row| row[0].split('(').next() == Some(kind.name())), "{kind}");
    }
}

#[test_case(0, "queue", "Queue has consensus number 2.")]
#[test_case(0, "queue", "Case 1: both call `dequeue`")]
#[test_case(
    0,
    "Register --all",
    "holds `2`. A is about to call `write(1)` and B is about to call `read()`"
)]
#[test_case(0, "pairwise-cas", "no object may be used by more than 2 threads")]
#[test_case(0, "bounded-cas-2", "for 3 threads")]
#[test_case(0, "peek-queue", "No upper bound is computed")]
#[test_case(0, "a2cas --html page.html", "`bivalent check a2cas` proves it")]
#[test_case(0, "peek-queue --bound 4", "At least 4.")]
#[test_case(2, "peek-queue --certificate proof.txt", "PeekQueue has no certificate")]
#[test_case(2, "qeue", "use one of Register")]
#[test_case(2, "queue --verify missing.txt", "cannot read missing.txt")]
#[test_case(2, "--html page.html", "<OBJECT>")]
fn hierarchy_says(code: i32, arguments: &str, part: &str) {
    assert_has(bivalent(code, &format!("hierarchy {arguments}")), part);
}

#[test]
fn hierarchy_verifies_the_certificate_that_it_wrote_and_no_other() {
    let folder = tempfile::tempdir().unwrap();
    let run =
        |code, arguments: &str| bivalent_in(folder.path(), code, &format!("hierarchy {arguments}"));
    run(0, "queue --certificate proof.txt");
    assert_has(
        run(0, "queue --verify proof.txt"),
        "verified: no protocol for 3 threads from Queue",
    );
    assert_has(run(1, "stack --verify proof.txt"), "refused: it is about another type than Stack");
    let proof = fs::read_to_string(folder.path().join("proof.txt")).unwrap();
    fs::write(folder.path().join("proof.txt"), proof.replace("threads 3", "threads 4")).unwrap();
    assert_has(run(1, "queue --verify proof.txt"), "refused: the proof is wrong");
}
