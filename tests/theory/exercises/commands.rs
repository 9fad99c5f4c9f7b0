//! The same through `bivalent new`, `grade` and `check`.

use std::{collections::BTreeSet, fs, path::Path, process::Command};

use bivalent::catalogue;
use serde_json::Value;
use test_case::test_case;

use super::wrong::{self, Reason};
use crate::{commands::bivalent_in, support::assert_has};

fn write(folder: &Path, path: &str, text: &str) {
    fs::create_dir_all(folder.join(path).parent().unwrap()).unwrap();
    fs::write(folder.join(path), text).unwrap();
}

fn file_of(student: &str, id: &str) -> String {
    format!("{student}/{}.rs", id.replace('-', "_"))
}

#[test]
fn a_starter_holds_a_page_and_only_the_specimens_that_are_set() {
    let folder = tempfile::tempdir().unwrap();
    bivalent_in(folder.path(), 0, "new hw break-late-announce stack-number");
    let read = |path: &str| fs::read_to_string(folder.path().join("hw").join(path));
    assert_has(read("src/break_late_announce.rs").unwrap(), "open pages/break_late_announce.html");
    assert_has(read("pages/break_late_announce.html").unwrap(), "Be the scheduler");
    assert_has(read(".bivalent/rules.json").unwrap(), "pub type Given = LateAnnounce;");
    assert!(read("pages/stack_number.html").is_err());
    assert!(!folder.path().join("hw/.bivalent/library/src/reference").exists());
}

#[test_case("threads = 2")]
#[test_case("step_bound = 9")]
#[test_case("weights = { consistency = 1 }")]
fn an_assignment_cannot_resize_an_argument(option: &str) {
    let folder = tempfile::tempdir().unwrap();
    write(
        folder.path(),
        "hw.toml",
        &format!("[[exercise]]\nid = \"stack-number\"\npoints = 1\n{option}\n"),
    );
    assert_has(bivalent_in(folder.path(), 2, "new hw --assignment hw.toml"), "judged as it stands");
}

#[test]
#[ignore = "builds and grades three answers to every exercise"]
fn references_earn_full_marks_starters_none_and_wrong_answers_their_reason() {
    let (folder, wrong) = (tempfile::tempdir().unwrap(), wrong::all());
    let (folder, mut assignment) = (folder.path(), String::new());
    for answer in &wrong {
        let reference = catalogue::exercise(answer.id).unwrap().reference_source().unwrap();
        write(folder, &file_of("class/reference", answer.id), &reference);
        write(folder, &file_of("class/wrong", answer.id), answer.source);
        assignment += &format!("[[exercise]]\nid = \"{}\"\npoints = 10\n", answer.id);
    }
    write(folder, "hw.toml", &assignment);
    bivalent_in(folder, 0, "new class/starter --assignment hw.toml");
    bivalent_in(folder, 0, "grade hw.toml class --out out");

    let grades: Value =
        serde_json::from_slice(&fs::read(folder.join("out/grades.json")).unwrap()).unwrap();
    for (at, answer) in wrong.iter().enumerate() {
        let [reference, starter, graded] =
            [0, 1, 2].map(|it| &grades["students"][it]["grades"][at]);
        assert_eq!(reference["score"], 10.0, "{reference:#}");
        assert_eq!(
            (&starter["score"], &starter["headline"]),
            (&0.0.into(), &"not attempted".into()),
            "{starter:#}"
        );
        assert_eq!(
            (&graded["score"], &graded["status"]),
            (&0.0.into(), &"failed".into()),
            "{graded:#}"
        );
        let violated = BTreeSet::from_iter(
            graded["violations"].as_array().unwrap().iter().flat_map(Value::as_str),
        );
        let expected = match answer.reason {
            Reason::Flaw(_) => "argument",
            Reason::Violates(property) => property.name(),
        };
        assert!(violated.contains(expected), "{graded:#}");
        if expected == "argument" {
            let in_process = super::grade(answer.id, &answer.candidate);
            assert_eq!(graded["headline"], in_process.mistake().unwrap().headline);
        }
    }
    let feedback =
        bivalent_in(folder, 1, "check break-late-announce class/wrong/break_late_announce.rs");
    assert_has(feedback, "tickets.dequeue() -> Some(true)");
}

#[test]
#[ignore = "builds a starter crate"]
fn a_starters_own_tests_judge_every_kind() {
    let folder = tempfile::tempdir().unwrap();
    let ids = ["break-coin-flip", "critical-state", "register-number", "fewer-threads"];
    bivalent_in(
        folder.path(),
        0,
        &format!("new hw {} break-speed-race label-states fewer-fields", ids.join(" ")),
    );
    for id in ids {
        let reference = catalogue::exercise(id).unwrap().reference_source().unwrap();
        write(folder.path(), &file_of("hw/src", id), &reference);
    }
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args(["test", "--test", "exercises"]).current_dir(folder.path().join("hw"));
    cargo.env("CARGO_TARGET_DIR", Path::new(env!("CARGO_TARGET_TMPDIR")).join("starter-target"));
    let output = cargo.output().unwrap();
    let text = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    assert_has(&text, "4 passed; 3 failed");
    assert_has(&text, "not attempted");
}
