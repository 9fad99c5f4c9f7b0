//! The review list, and the instructor's own scores and comments.

use std::fs;

use serde_json::json;

use crate::support::{Desk, QUEUE, assert_has, selfish};

/// Format 1, as it was first written.
pub const OVERRIDES: &str = include_str!("fixtures/formats/overrides.toml");
const GRADE: &str = "grade hw.toml class --out out";
const CHANGE: &str = "The instructor changed the score from 0 to 2.5: Right idea;";

pub fn class() -> Desk {
    let desk = Desk::new();
    desk.assign(&["queue"], "");
    desk.write("class/right_11_901_queue.rs", QUEUE);
    desk.write("class/selfish_12_902_queue.rs", selfish());
    desk.write("class/writer_13_903_essay.pdf", "");
    desk
}

#[test]
fn an_override_survives_regrades_and_shows_everywhere() {
    let desk = class();
    desk.run(0, GRADE);
    assert_eq!(
        desk.read("out/review.csv"),
        "student,exercise,reason,detail\n\
         writer,,files,\"no Rust file was handed in, but there is essay.pdf\"\n"
    );
    let before = desk.read("out/grades.json");
    assert_has(&desk.read("out/overrides.toml"), "# [[override]]");

    desk.write("out/overrides.toml", OVERRIDES);
    for _ in 0..2 {
        assert_has(&desk.run(0, GRADE), "answers checked: 0,");
        assert_eq!(desk.read("out/overrides.toml"), OVERRIDES);
        assert_has(&desk.read("out/grades.csv"), "selfish,queue,failed,2.5,10");
        assert_has(&desk.read("out/canvas.csv"), "selfish,12,,,,2.5");
        for file in [
            "summary.txt",
            "index.html",
            "junit.xml",
            "feedback/selfish/feedback.txt",
            "feedback/selfish/index.html",
        ] {
            assert_has(&desk.read(&format!("out/{file}")), CHANGE);
        }
        assert_has(&desk.read("out/feedback/writer/feedback.txt"), "comments: Please hand in");
        let stored = &desk.json("out/grades.json")["students"][1]["grades"][0]["override"];
        assert_eq!(json!([stored["score"], stored["graded_score"]]), json!([2.5, 0.0]));
    }

    desk.write("class/selfish_12_902_queue.rs", QUEUE);
    for _ in 0..2 {
        desk.run(0, GRADE);
        assert_has(&desk.read("out/grades.csv"), "selfish,queue,passed,2.5,10");
        assert_has(&desk.read("out/review.csv"), "selfish,queue,resubmitted,");
    }
    desk.write("class/selfish_12_902_queue.rs", selfish());
    fs::remove_file(desk.path("out/overrides.toml")).unwrap();
    desk.run(0, GRADE);
    assert_eq!(desk.read("out/grades.json"), before);
}

#[test]
fn an_entry_about_a_whole_submission_is_settled_too() {
    let desk = Desk::new();
    desk.assign(&["queue", "swap"], "");
    desk.write("class/Group 1.1/essay.pdf", "");
    let is_listed_with = |overrides: &str| {
        desk.write("out/overrides.toml", overrides);
        desk.run(0, GRADE);
        desk.read("out/review.csv").contains("no Rust file")
    };
    let table = "[[override]]\nstudent = \"group 1.1\"\n";
    let [queue, swap] =
        ["queue", "swap"].map(|id| format!("{table}exercise = {id:?}\nscore = 3\n"));
    assert!(is_listed_with("") && is_listed_with(&queue));
    assert!(!is_listed_with(&format!("{queue}{swap}")));
    assert!(!is_listed_with(&format!("{table}comment = \"Seen.\"\n{swap}")));
    assert_has(&desk.read("out/grades.csv"), "queue,missing,0,10\nGroup 1.1,swap,missing,3,10");

    desk.write("out/overrides.toml", format!("{table}score = 3"));
    assert_has(&desk.run(2, GRADE), "line 3: a score is for one exercise");
    desk.write("out/overrides.toml", queue.replace("1.1", "11"));
    assert_has(&desk.run(2, GRADE), "the class has no `group 11`");
}

#[test]
fn overrides_pass_through_a_merge() {
    let desk = class();
    desk.write("2/overrides.toml", OVERRIDES);
    for shard in 1..=2 {
        desk.run(0, &format!("grade hw.toml class --out {shard} --shard {shard}/2"));
    }
    desk.run(0, "merge 1 2 --out out");
    assert_has(&desk.read("out/feedback/selfish/feedback.txt"), CHANGE);
    assert_has(&desk.read("out/feedback/writer/feedback.txt"), "Please hand in");
    assert_has(&desk.read("out/index.html"), "feedback/selfish/queue.counterexample.html");

    desk.write("out/overrides.toml", desk.read("out/overrides.toml").replace("2.5", "4"));
    assert_has(
        &desk.run(0, "merge 1 2 --out out"),
        "a shard overrides queue of selfish differently",
    );
    assert_has(&desk.read("out/feedback/selfish/feedback.txt"), "from 0 to 4");
    desk.run(0, GRADE);
    assert_has(&desk.read("out/grades.csv"), "selfish,queue,failed,4,10");

    desk.write("1/overrides.toml", OVERRIDES.replace("2.5", "3"));
    assert_has(&desk.run(2, "merge 1 2 --out other"), "two shards override queue of selfish");
    for shard in 1..=2 {
        fs::remove_file(desk.path(&format!("{shard}/overrides.toml"))).unwrap();
    }
    desk.run(0, "merge 1 2 --out other");
    assert_has(&desk.read("other/grades.csv"), "selfish,queue,failed,2.5,10");
}

#[test]
fn an_override_that_fits_nothing_stops_the_run() {
    let desk = class();
    desk.write("class/selfish_14_904_queue.rs", "");
    let exact = OVERRIDES.replace("\"selfish\"", "\"Selfish (12)\"");
    let mistakes = [
        ("Selfish (12)", "selfish", "line 4: this could be `selfish (12)` or `selfish (14)`"),
        ("Selfish (12)", "nobody", "line 4: the class has no `nobody`"),
        ("queue", "stack", "line 5: the assignment has no `stack`; use one of queue"),
        ("2.5", "25", "line 6: `score` must be a number from 0 to 10"),
        ("= 13", "= 12", "line 10: this answer is overridden twice"),
        ("comment = \"P", "# ", "line 10: this override needs a `score`"),
        ("version = 1", "version = 2", "line 1: this version reads only"),
    ];
    for (from, to, message) in mistakes {
        desk.write("out/overrides.toml", exact.replace(from, to));
        assert_has(&desk.run(2, GRADE), message);
        assert!(!desk.path("out/feedback").exists());
    }
}

#[test]
#[ignore = "searches until its memory is used up, twice"]
fn an_answer_too_large_to_prove_has_its_marks_and_is_listed_unless_a_proof_is_required() {
    let desk = Desk::new();
    let answer = bivalent::catalogue::exercise("assign-n").unwrap().reference_source().unwrap();
    desk.write("class/student/assign_n.rs", answer);
    let too_large = "threads = 12\nvalues = 2\nlimits = { memory_mib = 256, run_seconds = 300 }\n";
    desk.assign(&["assign-n"], too_large);
    desk.run(0, GRADE);
    assert_has(&desk.read("out/grades.csv"), "student,assign-n,passed,10,10");
    let entry = "student,assign-n,unproved,\"full marks. 12 threads";
    assert_has(&desk.read("out/review.csv"), entry);
    let covered = &desk.json("out/grades.json")["students"][0]["grades"][0]["review"][0];
    assert_has(covered.as_str().unwrap(), " states");

    desk.assign(&["assign-n"], &format!("{too_large}require_proof = true"));
    desk.run(0, GRADE);
    assert_has(&desk.read("out/grades.csv"), "student,assign-n,failed,0,10");
    assert_has(&desk.read("out/review.csv"), "student,assign-n,unfinished,");
}
