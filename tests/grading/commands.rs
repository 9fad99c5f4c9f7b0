//! Each command's options and formats.

use std::fs;

use serde_json::json;

use crate::support::{
    Desk, QUEUE, SWAP, assert_has, exits, fixture, kept, queue_with, selfish, zipped,
};

#[test]
fn new_writes_a_starter_without_the_answers_and_never_overwrites() {
    let desk = Desk::new();
    desk.run(0, "new home queue peek-queue queue");
    let file = desk.read("home/src/peek_queue.rs");
    for part in ["Ex. 5.8", "Allowed objects:", "pub struct Solution", "not attempted"] {
        assert_has(&file, part);
    }
    assert_eq!(desk.read("home/tests/exercises.rs").matches("#[test]").count(), 2);
    assert_has(&desk.read("home/.github/workflows/test.yml"), "cargo test");
    for folder in ["reference", "grader", "cli"] {
        assert!(!desk.path("home/.bivalent/library/src").join(folder).exists(), "{folder}");
    }
    let rules = desk.json("home/.bivalent/rules.json");
    let stored = fs::read_to_string(fixture("formats/rules.json")).unwrap();
    assert_eq!(rules, serde_json::from_str::<serde_json::Value>(&stored).unwrap());
    assert_has(&desk.run(1, "check queue home/src/queue.rs"), "failed: not attempted\n");

    desk.write("mine/src/queue.rs", "my work");
    assert_has(&desk.run(2, "new mine queue"), "queue.rs already exists");
    assert_eq!(desk.read("mine/src/queue.rs"), "my work");
    assert!(!desk.path("mine/Cargo.toml").exists());
    assert_has(&desk.run(2, "new other qeue"), "did you mean `queue`");
    assert!(!desk.path("other").exists());
}

#[test]
fn check_judges_one_file() {
    let desk = Desk::new();
    desk.write("mine.rs", QUEUE);
    assert_has(&desk.run(0, "check queue mine.rs"), "proved wait-free");
    assert_has(&desk.run(1, "check queue mine.rs --step-budget 2"), "mine.rs:");
    let output = desk.bivalent("check stack mine.rs --json").output().unwrap();
    let ruling: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!(
        (&ruling["status"], &ruling["violations"]),
        (&json!("failed"), &json!(["resources"]))
    );
    assert_has(&desk.run(2, "check queue mine.rs --threads 3"), "at most 2 threads");
    assert_has(&desk.run(2, "check queue absent.rs"), "cannot read absent.rs");
    desk.write("mine.rs", queue_with("static X: u8 = 0;", ""));
    assert_has(&desk.run(1, "check queue mine.rs"), "mine.rs:14: `static`");
}

#[test]
fn weights_give_a_share_for_each_property_that_holds() {
    let desk = Desk::new();
    let weights = "weights = { consistency = 2, validity = 1, wait-freedom = 1 }";
    desk.assign(&["queue"], &format!("step_bound = 3\n{weights}"));
    let answers = [
        ("constant", queue_with("if true { return 0; }", "")),
        ("one-step", queue_with("self.proposed[me].read(); if true { return input; }", "")),
        ("selfish", selfish()),
        ("slow", queue_with("self.proposed[me].read();", "")),
        ("untouched", queue_with("todo!(\"not attempted\");", "")),
        ("wrong-object", SWAP.to_owned()),
    ];
    for (student, source) in answers {
        desk.write(&format!("class/{student}.rs"), source);
    }
    desk.run(0, "grade hw.toml class --out out");
    let sheet = desk.read("out/grades.csv");
    let scores: Vec<_> = sheet.lines().skip(1).map(|row| row.split(',').nth(3).unwrap()).collect();
    assert_eq!(scores, ["0", "5", "0", "7.5", "0", "0"], "{sheet}");
}

fn copy_own_assignment(desk: &Desk) {
    for file in ["assignment.toml", "objects.rs", "window_rules.rs"] {
        desk.write(file, fs::read(fixture("own").join(file)).unwrap());
    }
}

#[test]
fn an_instructor_sets_an_exercise_of_their_own() {
    let desk = Desk::new();
    copy_own_assignment(&desk);
    let right = include_str!("fixtures/answers/window.rs");
    let lookalike = format!("mod objects {{ {} }}", desk.read("objects.rs"));
    desk.write("class/student-a/window.rs", right);
    desk.write("class/student-b/window.rs", format!("{right}{lookalike}"));
    desk.run(0, "grade assignment.toml class --out out");
    let expected = "student-a,window,passed,4,4\nstudent-b,window,failed,0,4\n";
    assert_has(&desk.read("out/grades.csv"), expected);

    desk.write("window_rules.rs", "\npub fn checks<P>() -> Vec<bivalent::Check> { 7 }");
    assert_has(&desk.run(2, "grade assignment.toml class --out out"), "harness.rs:2:");
    desk.write("window_rules.rs", "pub fn checks<P>() -> Vec<bivalent::Check> { vec![] }");
    assert_has(&desk.run(2, "grade assignment.toml class --out out"), "no checks");
    assert_has(&desk.read("out/grades.csv"), expected);
}

#[test]
#[ignore = "slow: builds a starter crate"]
fn an_exercise_of_the_instructors_own_works_at_home() {
    let desk = Desk::new();
    copy_own_assignment(&desk);
    desk.run(0, "new home --assignment assignment.toml");
    let cargo_test = || {
        let mut cargo = desk.cargo_test("home");
        // The grader has built the library's dependencies there.
        cargo.env("CARGO_TARGET_DIR", kept("grading-cache/target"));
        cargo
    };
    assert_has(&exits(101, &mut cargo_test()), "window: failed: not attempted");
    desk.write("home/src/window.rs", include_str!("fixtures/answers/window.rs"));
    assert_has(&exits(0, &mut cargo_test()), "test window ... ok");
    let aliased = "use std as s; pub type Lock = s::sync::Mutex<u8>;";
    desk.write("home/src/window.rs", desk.read("home/src/window.rs") + aliased);
    assert_has(&exits(101, &mut cargo_test()), "window: forbidden: ");
}

#[test]
fn shards_merge_into_the_gradebook_of_a_single_run() {
    let desk = Desk::new();
    desk.assign(&["queue"], "");
    let download = [
        ("studenta_11_901_queue.rs", QUEUE.as_bytes()),
        ("studentb_LATE_12_902_queue-1.rs", b"static X: u8 = 0;"),
        ("studentc_13_903_essay.pdf", b""),
    ];
    desk.write("class.zip", zipped(&download));
    desk.run(0, "grade hw.toml class.zip --out whole");
    for shard in 1..=4 {
        desk.run(0, &format!("grade hw.toml class.zip --out {shard} --shard {shard}/4"));
    }
    desk.run(0, "merge 4 3 2 1 --out merged");
    for file in [
        "grades.csv",
        "grades.json",
        "index.html",
        "junit.xml",
        "summary.txt",
        "feedback/studentb/index.html",
    ] {
        assert_eq!(desk.read(&format!("merged/{file}")), desk.read(&format!("whole/{file}")));
    }
    assert_eq!(
        desk.read("merged/canvas.csv"),
        "Student,ID,SIS User ID,SIS Login ID,Section,Consensus\nPoints Possible,,,,,10\n\
         studenta,11,,,,10\nstudentb,12,,,,0\nstudentc,13,,,,0\n"
    );

    assert_has(&desk.run(2, "merge 1 2 4 --out bad"), "shard 3/4 is missing");
    assert_has(&desk.run(2, "merge 1 2 3 4 2 --out bad"), "shard 2/4 is given twice");
    desk.assign(&["queue"], "step_bound = 9");
    desk.run(0, "grade hw.toml class.zip --out 4 --shard 4/4");
    assert_has(&desk.run(2, "merge 1 2 3 4 --out bad"), "differ in their assignment");
    assert_has(&desk.run(2, "grade hw.toml class.zip --out bad --shard 0/4"), "from 1 to N");
    assert!(!desk.path("bad").exists());
}

/// Results of format 1, as they were first written, must always merge.
#[test]
fn stored_results_merge_and_fill_a_moodle_worksheet() {
    let desk = Desk::new();
    let stored = fs::read_to_string(fixture("formats/grades.json")).unwrap();
    desk.write("shard/grades.json", &stored);
    let record = &desk.json("shard/grades.json")["students"][0];
    desk.write("shard/feedback/Student_A/result.json", record.to_string());

    desk.run(0, "merge shard --out out");
    assert_eq!(&desk.json("out/grades.json")["students"][0], record);
    let english = "Identifier,Full name,Grade,Maximum Grade,Last modified (grade)\n\
                   Participant 21,Student A,2.5,10,-\n";
    assert_eq!(desk.read("out/moodle.csv"), english);

    let header = "ID;Vollständiger Name;Bewertung;Bestwertung";
    let sheet =
        format!("{header}\r\nTeilnehmer/in21;Student A;;10\r\nTeilnehmer/in22;=B();7;10\r\n");
    desk.write("sheet.csv", sheet.chars().map(|letter| letter as u8).collect::<Vec<_>>());
    let printed = desk.run(0, "merge shard --out out --moodle-worksheet sheet.csv");
    assert_has(&printed, "sheet.csv, line 1: this is not UTF-8");
    let rows = "Teilnehmer/in21,Student A,2.5,10\nTeilnehmer/in22,'=B(),7,10\n";
    assert_eq!(
        desk.read("out/moodle.csv"),
        format!("\u{feff}{}\n{rows}", header.replace(';', ","))
    );

    desk.write("sheet.csv", "Tunniste,Arvosana\nOsallistuja 9,\n");
    assert_has(
        &desk.run(2, "merge shard --out out --moodle-worksheet sheet.csv"),
        "--grade-column",
    );
    let named =
        desk.run(0, "merge shard --out out --moodle-worksheet sheet.csv --grade-column Arvosana");
    assert_has(&named, "Student A has no row in the worksheet");

    desk.write("shard/grades.json", "{\"format_version\": 3}");
    assert_has(&desk.run(2, "merge shard --out out"), "has format 3");
}

/// With an override, a note, and a run that the system killed.
#[test]
fn a_shard_of_the_first_release_opens_whole() {
    let desk = Desk::new();
    let stored = fixture("formats/shard-0.1.0");
    exits(0, desk.bivalent("merge --out out").arg(&stored));
    let book = fs::read_to_string(stored.join("grades.json")).unwrap();
    let book: serde_json::Value = serde_json::from_str(&book).unwrap();
    assert_eq!(desk.json("out/grades.json")["students"], book["students"]);
    let rows = "essay,queue,missing,0,10\nkilled,queue,crashed,,10\nright,queue,passed,9.5,10\n";
    assert_has(&desk.read("out/grades.csv"), rows);
    assert_has(&desk.read("out/review.csv"), "killed,queue,machine,");
}

#[test]
fn grade_refuses_a_class_that_it_cannot_read() {
    let desk = Desk::new();
    desk.assign(&["queue"], "");
    desk.write("class/notes.txt", "");
    assert_has(&desk.run(2, "grade hw.toml class --out out"), "holds no submissions");
    assert_has(&desk.run(2, "grade hw.toml class/notes.txt --out out"), "give a folder or a zip");
    assert_has(&desk.run(2, "grade hw.toml absent --out out"), "cannot read absent");
    assert_has(&desk.run(2, "grade hw.toml class --out class/out"), "taken for a student");
    assert!(!desk.path("out").exists());
}

#[cfg(unix)]
pub fn unpack_bundle(desk: &Desk) {
    desk.assign(&["queue", "swap"], "");
    desk.write("submission/queue.rs", QUEUE);
    desk.write("submission/swap.rs", SWAP.replace("unwrap_or(input)", "map_or(input, |_| input)"));
    desk.run(0, "gradescope hw.toml");
    let zip = fs::File::open(desk.path("autograder.zip")).unwrap();
    zip::ZipArchive::new(zip).unwrap().extract(desk.path("source")).unwrap();
}

#[cfg(unix)]
pub fn run_autograder(desk: &Desk) {
    exits(0, &mut desk.command(desk.path("source/run_autograder"), ""));
    let results = desk.json("results/results.json");
    let outline = |test: &serde_json::Value| json!([test["number"], test["status"], test["score"]]);
    let tests: Vec<_> = results["tests"].as_array().unwrap().iter().map(outline).collect();
    assert_eq!(
        json!([results["score"], tests]),
        json!([10.0, [["1", "passed", 10.0], ["2", "failed", 0.0]]])
    );
    assert_has(results["tests"][1]["output"].as_str().unwrap(), "consistency violated");
}

/// With this binary in place of the one that `setup.sh` builds.
#[cfg(unix)]
#[test]
fn the_gradescope_bundle_writes_results() {
    let desk = Desk::new();
    unpack_bundle(&desk);
    std::os::unix::fs::symlink(env!("CARGO_BIN_EXE_bivalent"), desk.path("source/grader")).unwrap();
    run_autograder(&desk);
}
