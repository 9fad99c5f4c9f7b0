//! The homework of `examples/homework`, from `bivalent vet` to each platform's gradebook.

mod sitting;

use std::fs;

use serde_json::{Value, json};

use crate::support::{Desk, assert_has, exits, kept, zipped};
use sitting::HOMEWORK;

type Files = Vec<(String, Vec<u8>)>;

fn run(desk: &Desk, command: &str, more: &[&str]) -> String {
    exits(0, desk.bivalent(command).arg(format!("{HOMEWORK}/hw.toml")).args(more))
}

/// A works alone. B hands in A's files, less the lines that name A. C hands them in as they are.
fn write_class(desk: &Desk) -> [Files; 3] {
    run(desk, "new home --assignment", &["--student", "Student A"]);
    let answers = sitting::answers(&desk.path("home/src"));
    answers.iter().for_each(|(name, text)| desk.write(&format!("home/src/{name}"), text));
    let files = |edit: fn(&str) -> String| {
        Files::from_iter(answers.iter().map(|(name, text)| (name.to_string(), edit(text).into())))
    };
    let [mut a, b, c] = [
        files(str::to_owned),
        files(|text| {
            text.replace("// Drawn for: Student A", "").replace("load(Acquire)", "load(SeqCst)")
        }),
        files(str::to_owned),
    ];
    a.push(("why.md".into(), (desk.read("home/src/why.md") + "No: turns commute.").into()));
    a.push(("written_5_22.pdf".into(), b"%PDF-1.7".into()));
    [a, b, c]
}

fn download(desk: &Desk, class: &[Files; 3], prefix: fn(char, usize, usize) -> String) {
    let mut all = Files::new();
    for ((files, letter), id) in class.iter().zip('A'..).zip(21..) {
        all.extend(
            files
                .iter()
                .zip(100 * id..)
                .map(|((name, bytes), at)| (prefix(letter, id, at) + name, bytes.clone())),
        );
    }
    desk.write(
        "class.zip",
        zipped(&Vec::from_iter(all.iter().map(|(path, bytes)| (&**path, &bytes[..])))),
    );
}

fn scores(desk: &Desk) -> Value {
    let of = |student: &Value| {
        Value::from_iter(student["grades"].as_array().unwrap().iter().map(|it| it["score"].clone()))
    };
    desk.json("out/grades.json")["students"].as_array().unwrap().iter().map(of).collect()
}

#[test]
#[ignore = "slow: builds a starter crate, and every kind of question"]
fn the_example_homework_goes_from_the_starter_to_each_gradebook() {
    let desk = Desk::new();
    assert_has(&run(&desk, "vet", &[]), "It is ready to hand out.");
    let refusal =
        exits(2, desk.bivalent("new home --assignment").arg(format!("{HOMEWORK}/hw.toml")));
    assert_has(&refusal, "`turnstile` is drawn for each student");
    let class = write_class(&desk);
    assert!(!desk.read("home/.bivalent/rules.json").contains("The flaw"));
    assert_has(&desk.read("home/pages/relay.html"), "// Drawn for: Student A");
    let home =
        exits(0, desk.cargo_test("home").env("CARGO_TARGET_DIR", kept("grading-cache/target")));
    assert_has(&home, "6 passed");

    // Canvas
    download(&desk, &class, |letter, id, file| {
        format!("{}student_{id}_{file}_", letter.to_ascii_lowercase())
    });
    run(&desk, "grade", &["class.zip", "--out", "out"]);
    let all = scores(&desk);
    assert_eq!(all[0], json!([4.0, 4.0, 3.0, 3.0, 6.0, 5.0, null, null]));
    assert_eq!(
        all[1].as_array().unwrap()[2..],
        json!([0.0, 0.0, 6.0, 4.0, 0.0, 0.0]).as_array().unwrap()[..]
    );
    assert_eq!(all[2], json!([4.0, null, null, null, 6.0, 5.0, 0.0, 0.0]));
    assert_has(
        &desk.read("out/feedback/bstudent/feedback.txt"),
        "the load is SeqCst, and Acquire is enough",
    );
    assert_eq!([desk.review("written").len(), desk.review("drawn").len()], [2, 3]);
    assert_has(&desk.read("out/canvas.csv"), "Points Possible,,,,,30\nastudent,21,,,,\n");
    let mark = |part, score| {
        format!("[[override]]\nstudent = 21\nexercise = \"{part}\"\nscore = {score}\n")
    };
    desk.write("out/overrides.toml", mark("why", 2.5) + &mark("written-5-22", 2.0));
    assert_has(&run(&desk, "grade", &["class.zip", "--out", "out"]), "answers checked: 0,");
    assert_has(&desk.read("out/canvas.csv"), "astudent,21,,,,29.5\n");

    // Moodle
    download(&desk, &class, |letter, id, _| {
        format!("Student {letter}_{id}_assignsubmission_file/")
    });
    let rows = "Participant 21,Student A,,60,-\nParticipant 23,Student C,,60,-\n";
    desk.write(
        "sheet.csv",
        format!("Identifier,Full name,Grade,Maximum Grade,Last modified (grade)\n{rows}"),
    );
    run(&desk, "grade", &["class.zip", "--out", "out", "--moodle-worksheet", "sheet.csv"]);
    assert_has(&desk.read("out/moodle.csv"), &rows.replacen(",,", ",59,", 1));

    #[cfg(unix)]
    on_gradescope(&desk, &class[0]);
}

/// With this binary in place of the one that `setup.sh` builds.
#[cfg(unix)]
fn on_gradescope(desk: &Desk, files: &Files) {
    run(desk, "gradescope", &[]);
    let zip = fs::File::open(desk.path("autograder.zip")).unwrap();
    zip::ZipArchive::new(zip).unwrap().extract(desk.path("source")).unwrap();
    std::os::unix::fs::symlink(env!("CARGO_BIN_EXE_bivalent"), desk.path("source/grader")).unwrap();
    files.iter().for_each(|(name, bytes)| desk.write(&format!("submission/{name}"), bytes));
    desk.write(
        "submission_metadata.json",
        r#"{"id": 1, "users": [{"name": "Student A", "sid": "21"}]}"#,
    );
    exits(0, &mut desk.command(desk.path("source/run_autograder"), ""));
    let results = desk.json("results/results.json");
    assert_eq!((&results["score"], results["tests"][6].get("score")), (&json!(25.0), None));
    assert_has(results["output"].as_str().unwrap(), "still to score: why, written-5-22.");
}
