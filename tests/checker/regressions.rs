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

fn utf16(text: &str) -> Vec<u8> {
    text.encode_utf16().flat_map(u16::to_le_bytes).collect()
}

#[test_case(|text| text.replace('\n', "\r").into(); "cr")]
#[test_case(|text| text.replacen('\n', "\r", 1).into(); "mixed line ends")]
#[test_case(|text| text.replace('\n', "\u{2028}").into(); "line separators")]
#[test_case(|text| text.replace('é', "\r é").into(); "a comment that quotes a cr")]
#[test_case(|text| text.chars().map(|letter| letter as u8).collect(); "latin 1")]
#[test_case(utf16; "utf 16")]
#[test_case(|text| utf16(&format!("\u{feff}{}", text.replace('\n', "\r\n"))); "notepad")]
#[test_case(|text| text.encode_utf16().flat_map(u16::to_be_bytes).collect(); "big endian")]
#[test_case(|text| text.chars().flat_map(|it| u32::from(it).to_le_bytes()).collect(); "utf 32")]
fn a_file_is_read_and_added_to_however_an_editor_saved_it(save: fn(&str) -> Vec<u8>) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("saved.txt");
    let check = Check::consensus::<ReadThenWrite>().engine(Engine::Explorer).regressions(&path);
    fs::write(&path, save(&format!("# café\n{RACE}\n"))).unwrap();
    assert_says(&check.run(), "replayed a saved counterexample");

    let before = save("# café\n");
    fs::write(&path, &before).unwrap();
    assert!(!check.run().to_string().contains("replayed"));
    assert!(fs::read(&path).unwrap().starts_with(&before));
    assert_says(&check.run(), "replayed a saved counterexample");
}

#[test]
fn a_file_or_a_line_past_a_limit_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("saved.txt");
    let check = Check::consensus::<FirstWins>().regressions(&path);
    let refuses = |check: &Check, limit| {
        let report = check.run();
        assert_eq!(report.outcome(), bivalent::Outcome::Unfinished);
        assert_says(&report, limit);
    };
    fs::File::create(&path).unwrap().set_len(1 << 30).unwrap();
    refuses(&check, "a regression file may have at most 64 MiB");
    fs::write(&path, "v1 consistency calls=0/1 turns=0x6000000\n".repeat(1000)).unwrap();
    refuses(&check, "saved.txt:2 cannot be read: a file may have 10000000 turns");
    for rest in [",0".repeat(5 << 20), " cycle=1x9999999".into()] {
        let check = Check::consensus::<FirstWins>().replay(format!("{RACE}{rest}"));
        refuses(&check, "a line may have at most 8 MiB, and 10000000 turns");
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
