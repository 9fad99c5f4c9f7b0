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
fn hierarchy_marks_each_figure_and_agrees_with_what_it_cites() {
    let table = bivalent(0, "hierarchy");
    let cells = |line: &str| -> Vec<String> {
        line.split("  ").map(|cell| cell.trim().to_owned()).filter(|it| !it.is_empty()).collect()
    };
    let rows: Vec<_> =
        table.lines().skip(1).take_while(|line| !line.is_empty()).map(cells).collect();
    for row in &rows {
        assert!(row[2].starts_with("cited: "), "{row:?}");
        if row[0] == Kind::Atomic.name() {
            assert_eq!(row.len(), 3, "only cited");
            continue;
        }
        let [_, cited, _, found, how] = &row[..] else { panic!("nothing is found of {row:?}") };
        match (how.split(':').next().unwrap(), cited.as_str()) {
            ("computed", "infinite") => assert_eq!(found, "at least 5"),
            ("computed", _) => assert_eq!(found, cited),
            ("checked", "infinite") => assert!(found.starts_with("at least "), "{row:?}"),
            ("checked", _) => assert_eq!(*found, format!("at least {cited}")),
            _ => panic!("{row:?}"),
        }
    }
    // Neither has a consensus number of its own: one blocks, and the other limits who may call.
    let kinds =
        Kind::BUILT_IN.iter().filter(|kind| ![Kind::Mutex, Kind::PairRegisters].contains(kind));
    for kind in kinds {
        assert!(rows.iter().any(|row| row[0].split(',').next() == Some(kind.name())), "{kind}");
    }
}
