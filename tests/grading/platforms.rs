//! Downloads as Moodle, Canvas and Gradescope lay them out, and the files that go back.

use std::fs;

use crate::support::{Desk, QUEUE, assert_has, fixture, queue_with, zipped};

const GRADE: &str = "grade hw.toml class.zip --out out";

/// A desk with the download `layout` as class.zip.
fn download(layout: &str) -> Desk {
    let desk = Desk::new();
    desk.assign(&["queue"], "");
    let read = |name: &str| fs::read_to_string(fixture("platforms").join(name)).unwrap();
    let listing = read(&format!("{layout}.txt"));
    let entry = |(kind, path)| match kind {
        "right" => (path, QUEUE.to_owned()),
        "wrong" => (path, "static X: u8 = 0;".to_owned()),
        _ => (path, read(kind)),
    };
    let entries: Vec<_> =
        listing.lines().filter_map(|line| line.split_once(' ')).map(entry).collect();
    let entries: Vec<_> = entries.iter().map(|(path, text)| (*path, text.as_bytes())).collect();
    desk.write("class.zip", zipped(&entries));
    for sheet in ["worksheet.csv", "worksheet-groups.csv", "worksheet-scale.csv"] {
        desk.write(sheet, read(sheet));
    }
    desk
}

/// Some columns of a sheet, below its header. No cell up to the last of them may have a comma.
fn columns(desk: &Desk, sheet: &str, wanted: &[usize]) -> Vec<String> {
    let pick = |row: &str| {
        let cells: Vec<_> = row.split(',').collect();
        wanted.iter().map(|&at| cells[at]).collect::<Vec<_>>().join("|")
    };
    desk.read(&format!("out/{sheet}")).lines().skip(1).map(pick).collect()
}

#[test]
fn moodle_gets_a_sheet_that_it_can_import() {
    let desk = download("moodle");
    assert_has(&desk.run(0, GRADE), "If groups handed in, do not upload it");
    assert_eq!(
        desk.read("out/moodle.csv"),
        "Identifier,Full name,Grade,Maximum Grade,Last modified (grade)\n\
         Participant 21,Student A,10,10,-\nParticipant 22,Student É,0,10,-\n"
    );
    assert_eq!(desk.read("out/junit.xml").matches(" time=\"0\"").count(), 5);

    let printed = desk.run(0, &format!("{GRADE} --moodle-worksheet worksheet.csv"));
    assert_has(&printed, "To upload a regrade, download the worksheet again");
    assert_has(&printed, "out of 10 scaled to the worksheet's maximum, 100");
    let expected = ["Student A|100", "Student É|0", "'=Student()|5.00"];
    assert_eq!(columns(&desk, "moodle.csv", &[1, 3]), expected);
    assert_has(&desk.read("out/moodle.csv"), "PM\",- see me\n");

    let refusal = desk.run(2, &format!("{GRADE} --moodle-worksheet worksheet-scale.csv"));
    assert_has(&refusal, "graded on a scale");
}

#[test]
fn a_moodle_download_may_hold_one_student() {
    let desk = download("moodle-one-student");
    desk.run(0, GRADE);
    assert_eq!(columns(&desk, "moodle.csv", &[0, 1, 2]), ["Participant 21|Student A|10"]);
}

#[test]
fn a_moodle_groups_grade_goes_to_its_members_and_nobody_else() {
    let desk = download("moodle-groups");
    let refusal = desk.run(2, &format!("{GRADE} --moodle-worksheet worksheet.csv"));
    assert_has(
        &refusal,
        "the id 21 for `Red Pandas`, but line 2 of the worksheet has it for `Student A`",
    );
    assert!(!desk.path("out").exists());

    assert_has(&desk.run(0, GRADE), "moodle.csv has no identifiers, because groups handed in");
    assert_eq!(columns(&desk, "moodle.csv", &[0]), ["", "", ""]);

    desk.run(0, &format!("{GRADE} --moodle-worksheet worksheet-groups.csv"));
    let expected = ["Student A|10", "Student B|10", "Student C|0", "Student D|0", "Student E|"];
    assert_eq!(columns(&desk, "moodle.csv", &[1, 4]), expected);
}

#[test_case::test_case("canvas", &["studenta|11|10", "studentb|12|0", "studentc|13|10"])]
#[test_case::test_case("canvas-anonymous", &["anon_40213||10", "anon_Ab3X9||0", "anon_aB3x9||10"])]
#[test_case::test_case("canvas-groups", &["team_1|11|10", "team_2|14|0"])]
fn canvas_gets_each_grade_under_its_user(layout: &str, expected: &[&str]) {
    let desk = download(layout);
    let printed = desk.run(0, GRADE);
    assert_eq!(columns(&desk, "canvas.csv", &[0, 1, 5])[1..], *expected);
    assert_eq!(printed.contains("is anonymous"), layout == "canvas-anonymous");
}

#[test]
fn a_canvas_name_with_two_readings_is_refused() {
    let desk = download("canvas-ambiguous");
    let readings = "`901_queue.rs` from `lab`, user 1, or `queue.rs` from `lab_1`, user 11";
    assert_has(&desk.run(2, GRADE), readings);
    assert!(!desk.path("out").exists());
}

#[test]
fn a_gradescope_roster_may_have_several_documents() {
    let desk = download("gradescope");
    desk.run(0, GRADE);
    let expected = ["Student A|031|10", "Student B|032|10", "Student C|033|0"];
    assert_eq!(columns(&desk, "canvas.csv", &[0, 2, 5])[1..], expected);
}

#[test]
#[ignore = "waits out the autograder's time"]
fn on_gradescope_an_endless_answer_costs_only_itself() {
    let desk = Desk::new();
    desk.assign(&["swap", "queue"], "limits = { build_seconds = 600 }");
    desk.write("submission/queue.rs", QUEUE);
    let arguments = "autograde hw.toml submission results.json";
    desk.run(0, arguments);
    let endless = "#[allow(long_running_const_eval)] pub const X: u8 = loop {};";
    desk.write("submission/swap.rs", queue_with("", endless));
    // On a slow machine, the right answer needs more than its half of the time.
    let results_in = |seconds| {
        desk.run(0, &format!("{arguments} --seconds {seconds}"));
        desk.json("results.json")
    };
    let mut tries = [20, 100, 500].into_iter().map(results_in);
    let results = tries.find(|results| results["score"] == 10.0).expect("the right answer scores");
    assert_has(results["tests"][0]["output"].as_str().unwrap(), "the autograder's time ran out");
    assert_eq!(results["tests"][0]["tags"][0], "review");
}

#[test]
fn an_autograder_with_no_time_still_writes_results() {
    let desk = Desk::new();
    desk.assign(&["queue"], "");
    desk.write("submission/queue.rs", QUEUE);
    // The library is then built, so no build outlives the next command.
    desk.run(0, "check queue submission/queue.rs --no-sandbox");
    desk.run(0, "autograde hw.toml submission results.json --seconds 0");
    let test = &desk.json("results.json")["tests"][0];
    assert_eq!((test.get("score"), &test["tags"][0]), (None, &"review".into()));
    assert_has(test["output"].as_str().unwrap(), "tell your instructor");

    desk.run(0, "gradescope hw.toml --minutes 20 --no-sandbox");
    let zip = fs::File::open(desk.path("autograder.zip")).unwrap();
    zip::ZipArchive::new(zip).unwrap().extract(desk.path("source")).unwrap();
    assert_has(&desk.read("source/run_autograder"), "--seconds 1080 --no-sandbox\n");
}
