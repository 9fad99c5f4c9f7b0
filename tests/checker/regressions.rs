//! Replay lines, and the file that keeps them.

use std::fs;

use bivalent::{Property::*, Verdict::*, prelude::*};
use test_case::test_case;

use crate::support::{FirstWins, ReadThenWrite, assert_says, line, trace};

const RACE: &str = "v1 consistency calls=0/1 turns=0,1x2,0";

#[test]
fn a_line_replays_the_same_trace_without_a_search() {
    let check = Check::consensus::<ReadThenWrite>().threads(2..=3);
    let found = check.run();
    let replayed = check.replay(line(&found, Consistency)).run();
    assert_eq!(trace(&replayed, Consistency), trace(&found, Consistency));
    assert_eq!(replayed.runs().iter().map(|run| run.explored).collect::<Vec<_>>(), [1]);
}

#[test]
fn after_a_repair_the_line_passes_and_the_search_goes_on() {
    let report = Check::consensus::<FirstWins>().replay(RACE).run();
    report.assert_passed();
    assert_eq!(report.verdict(Consistency), Proved);
}

#[test_case(Check::consensus::<ReadThenWrite>().threads(1); "fewer threads")]
#[test_case(Check::consensus::<ReadThenWrite>().values(1); "fewer values")]
#[test_case(Check::consensus::<ReadThenWrite>().inputs([7]); "other inputs")]
fn a_line_outside_the_check_is_stale_and_no_alarm(check: Check) {
    let report = check.replay(RACE).run();
    report.assert_passed();
    assert_says(&report, "is stale");
}

#[test]
fn a_failure_is_saved_once_and_tried_first() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("saved/race.txt");
    Check::consensus::<FirstWins>().regressions(&path).run().assert_passed();
    assert!(!path.parent().unwrap().exists(), "a pass writes nothing");

    let check = Check::consensus::<ReadThenWrite>().regressions(&path);
    check.run().assert_violates(Consistency);
    let saved = fs::read_to_string(&path).unwrap();
    assert!(
        saved.contains("# consistency violated") && saved.contains("slot.read() -> None"),
        "{saved}"
    );
    assert!(saved.ends_with(&format!("\n{RACE}\n")), "{saved}");

    assert_says(&check.run(), "replayed a saved counterexample");
    assert_eq!(fs::read_to_string(&path).unwrap(), saved);
}

#[test]
fn a_version_1_file_opens_whole() {
    let fixture = include_str!("../fixtures/counterexamples-v1.txt");
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("saved.txt");
    for text in [fixture.to_owned(), format!("\u{feff}{}", fixture.replace('\n', "\r\n"))] {
        fs::write(&path, text).unwrap();
        let broken = Check::consensus::<ReadThenWrite>().regressions(&path).run();
        broken.assert_violates(Consistency);
        assert_says(&broken, "replayed a saved counterexample");
        // Every line is read: those about other protocols either run or are reported as stale.
        let repaired =
            Check::consensus::<FirstWins>().engine(Engine::Explorer).regressions(&path).run();
        repaired.assert_passed();
        assert_eq!(
            repaired.notes().iter().filter(|note| note.contains("is stale")).count(),
            2,
            "{repaired}"
        );
    }
}

#[test_case("v2 consistency calls=0/1 turns=0", "format v2")]
#[test_case("v1 consistency calls=0/1 turns=0,1x", "`turns=0,1x` is not valid")]
#[test_case("v1 consistency calls=0/1 turns=0x99999999999", "is not valid"; "too many turns")]
#[test_case("v1 consistency calls=0/1 turns=2", "does not list")]
#[test_case("v1 consistency calls=0/1", "lacks `calls=` or `turns=`")]
fn a_line_that_cannot_be_read_is_named_and_the_file_is_kept(entry: &str, cause: &str) {
    let folder = tempfile::tempdir().unwrap();
    let (path, text) = (folder.path().join("saved.txt"), format!("# a comment\n\n{entry}\n"));
    fs::write(&path, &text).unwrap();
    let report = Check::consensus::<ReadThenWrite>().regressions(&path).run();
    assert!(!report.passed());
    assert_says(&report, "saved.txt:3");
    assert_says(&report, cause);
    assert_eq!(fs::read_to_string(&path).unwrap(), text);
}
