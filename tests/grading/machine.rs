//! Each stage fails in turn, by no fault of the answer.

use std::fs;

use test_case::test_case;

use crate::support::{Desk, QUEUE, assert_has, exits, marked, queue_with, zipped};

const GRADE: &str = "grade hw.toml class --out out";

/// With one right answer, and the library built.
fn class() -> Desk {
    let desk = Desk::new();
    desk.assign(&["queue"], "");
    desk.write("class/a_11_901_queue.rs", marked());
    desk.run(0, "check queue class/a_11_901_queue.rs");
    desk
}

#[track_caller]
fn assert_not_scored(desk: &Desk, cause: &str) {
    assert_has(&desk.read("out/grades.csv"), "a,queue,machine,,10\n");
    assert_has(&desk.read("out/canvas.csv"), "\na,11,,,,\n");
    assert_has(&desk.read("out/junit.xml"), "<error type=\"machine\"");
    assert_has(&desk.read("out/summary.txt"), "1 still to be scored");
    assert_has(&desk.read("out/feedback/a/feedback.txt"), "queue: still to be scored");
    assert_has(&desk.read("out/index.html"), ">not scored</a></td><td>not scored</td>");
    let review = desk.read("out/review.csv");
    assert_has(review.split_once("a,queue,machine,").expect(&review).1, cause);
}

/// The run before was without the sandbox, which a stored ruling depends on.
#[track_caller]
fn assert_mended_by_grading_again(desk: &Desk) {
    assert_has(&desk.run(0, &format!("{GRADE} --no-sandbox")), "checked: 1, reused: 0");
    assert_has(&desk.read("out/grades.csv"), "a,queue,passed,10,10\n");
    assert_eq!(desk.read("out/review.csv"), "student,exercise,reason,detail\n");
}

#[test]
fn intake_from_a_damaged_download() {
    let desk = class();
    let whole = zipped(&[("a_11_901_queue.rs", QUEUE.as_bytes())]);
    // In the entry's header, and then in its data.
    for at in [1, 100] {
        let mut damaged = whole.clone();
        damaged[at] ^= 0xff;
        desk.write("class.zip", damaged);
        desk.run(0, "grade hw.toml class.zip --out out");
        assert_not_scored(&desk, "the class's zip is damaged");
    }
}

#[test]
fn intake_with_no_room_to_open_a_zip() {
    let desk = class();
    fs::remove_dir_all(desk.path("class")).unwrap();
    desk.write("class/a_11_901_work.zip", zipped(&[("queue.rs", QUEUE.as_bytes())]));
    // The hole takes no room, but its copy does.
    let zip = fs::File::options().write(true).open(desk.path("class/a_11_901_work.zip")).unwrap();
    let length = zip.metadata().unwrap().len();
    zip.set_len(1 << 29).unwrap();
    exits(0, &mut desk.under("-f 131072", &format!("{GRADE} --no-sandbox")));
    assert_not_scored(&desk, "cannot write in the temporary folder");
    zip.set_len(length).unwrap();
    assert_mended_by_grading_again(&desk);
}

#[test]
fn build_with_a_library_gone() {
    let desk = class();
    // Objects of its own give this test its own copy of the facades.
    desk.write("objects.rs", "// These facades get lost.");
    desk.write("hw.toml", format!("objects = \"objects.rs\"\n{}", desk.read("hw.toml")));
    let script = r#"link; probe || exit 0
        for it in "$@"; do case $it in */libdriver.rlib) rm "${it%/*}/libbivalent_facade.rlib"; esac; done"#;
    exits(0, &mut desk.with_linker(script, GRADE));
    assert_not_scored(&desk, "this machine fails on a sound program too");
    assert_mended_by_grading_again(&desk);
}

#[test]
fn build_with_so_little_memory_that_the_compilers_word_is_in_doubt() {
    let desk = class();
    desk.write("class/a_11_901_queue.rs", queue_with("let _: bool = input;", ""));
    let check = "check queue class/a_11_901_queue.rs";
    assert_has(&exits(2, &mut desk.under("-d 700000", check)), "800 MiB of memory that the build");
    assert_has(&exits(2, &mut desk.under("-d 1000000", check)), "compile_error: ");
}

const NO_ROOM: &str = "echo 'ld: final link failed: No space left on device'; exit 1";

#[test_case(NO_ROOM, "No space left on device"; "link with no room")]
#[test_case("link; chmod -x harness", "cannot start"; "run where nothing may be executed")]
#[test_case("link; instead 'kill -9 $$'", "was killed by the system"; "run that is killed")]
#[test_case("link; instead 'ulimit -d 20000; exec ./real'", "the system refused the checker"; "run with no memory for a stack")]
#[test_case("link; ln -s /dev/full answer", "No space left on device"; "run with no room for its result")]
fn a_fault_in(script: &str, cause: &str) {
    let desk = class();
    let script = format!("if answer; then {script}; else link; fi");
    exits(0, &mut desk.with_linker(&script, GRADE));
    assert_not_scored(&desk, cause);
    assert_mended_by_grading_again(&desk);
    let check = "check queue class/a_11_901_queue.rs";
    assert_has(&exits(2, &mut desk.with_linker(&script, check)), cause);
}

#[test]
fn a_passing_fault_is_tried_again_at_once() {
    let desk = class();
    let script = format!("if answer && mkdir $desk/failed; then {NO_ROOM}; else link; fi");
    exits(0, &mut desk.with_linker(&script, GRADE));
    assert!(desk.path("failed").exists());
    assert_has(&desk.read("out/grades.csv"), "a,queue,passed,10,10\n");
}

#[test]
fn run_with_less_memory_than_the_exercise_allows() {
    let desk = class();
    desk.assign(&["queue"], "limits = { memory_mib = 4096 }");
    let large = "std::hint::black_box(Vec::<u8>::with_capacity(3 << 30));";
    desk.write("class/a_11_901_queue.rs", queue_with(large, ""));
    exits(0, &mut desk.under("-d 2097152", &format!("{GRADE} --no-sandbox")));
    assert_not_scored(&desk, "cannot give the 4096 MiB");
}

#[test]
fn an_answer_cannot_put_its_fault_on_the_machine() {
    let desk = class();
    let excuse = "No space left on device (os error 28)";
    desk.write("class/b_12_902_queue.rs", format!("{QUEUE}compile_error!({excuse:?});"));
    let crash = format!("if true {{ println!({excuse:?}); vec![1_u8; 1 << 40]; }}");
    desk.write("class/c_13_903_queue.rs", queue_with(&crash, ""));
    desk.write(
        "class/d_14_904_queue.rs",
        queue_with(&format!("if true {{ panic!({excuse:?}) }}"), ""),
    );
    desk.run(0, GRADE);
    let scored = "b,queue,compile_error,0,10\nc,queue,crashed,0,10\nd,queue,failed,0,10\n";
    assert_has(&desk.read("out/grades.csv"), scored);
    assert_has(&desk.run(0, GRADE), "checked: 0, reused: 4");
}

#[test]
fn only_a_score_settles_what_the_machine_left_open() {
    let desk = class();
    let script = format!("if answer; then {NO_ROOM}; else link; fi");
    let table = "[[override]]\nstudent = \"a\"\nexercise = \"queue\"\n";
    desk.write("out/overrides.toml", format!("{table}comment = \"Later.\""));
    exits(0, &mut desk.with_linker(&script, GRADE));
    assert_not_scored(&desk, "No space");
    desk.write("out/overrides.toml", format!("{table}score = 7"));
    exits(0, &mut desk.with_linker(&script, GRADE));
    assert_has(&desk.read("out/canvas.csv"), "\na,11,,,,7\n");
    assert_eq!(desk.read("out/review.csv"), "student,exercise,reason,detail\n");
}

#[test]
fn a_machine_with_no_temporary_folder_grades_nothing() {
    let desk = class();
    for arguments in [GRADE, "check queue class/a_11_901_queue.rs"] {
        let printed = exits(2, desk.bivalent(arguments).env("TMPDIR", desk.path("absent")));
        assert_has(&printed, &format!("temporary folder {}", desk.path("absent").display()));
    }
    assert!(!desk.path("out/grades.csv").exists());
}

#[test_case("feedback/a/result.json")]
#[test_case("junit.xml")]
fn write_with_no_room_for(file: &str) {
    let desk = class();
    let grade = format!("{GRADE} --shard 1/1");
    desk.run(0, &grade);
    let (before, path) = (desk.read("out/grades.json"), desk.path(&format!("out/{file}")));
    fs::remove_file(&path).unwrap();
    std::os::unix::fs::symlink("/dev/full", &path).unwrap();
    assert_has(&desk.run(2, &grade), &format!("cannot write out/{file}: No space"));
    assert!(desk.path("out/UNFINISHED.txt").exists() && !desk.path("out/grades.json").exists());
    assert_eq!(desk.read("out/.previous/grades.json"), before);
    assert_has(&desk.run(2, "merge out --out merged"), "has not finished; run that shard again");

    fs::remove_file(&path).unwrap();
    desk.run(0, &grade);
    assert_eq!(desk.read("out/grades.json"), before);
    assert!(!desk.path("out/UNFINISHED.txt").exists() && !desk.path("out/.previous").exists());
}

#[test]
fn merge_of_a_shard_that_is_not_whole() {
    let desk = class();
    desk.run(0, "grade hw.toml class --out part --shard 1/1");
    desk.run(0, "merge part --out out");
    let before = desk.read("out/canvas.csv");
    let (record, book) = ("part/feedback/a/result.json", "part/grades.json");
    let halved = |path| desk.read(path)[..200].to_owned();
    let damages = [
        (record, desk.read(record).replace("10.0", "100.0"), "part is half rewritten"),
        (record, halved(record), "result.json: EOF"),
        (book, halved(book), "grades.json: EOF"),
    ];
    for (path, damaged, cause) in damages {
        let whole = desk.read(path);
        desk.write(path, damaged);
        let refusal = desk.run(2, "merge part --out out");
        assert_has(&refusal, cause);
        assert_has(&refusal, "run that shard again");
        assert_eq!(desk.read("out/canvas.csv"), before);
        // An editor that only looked at it does no harm.
        desk.write(path, format!("\u{feff}{}", whole.replace('\n', "\r\n")));
        desk.run(0, "merge part --out out");
        desk.write(path, whole);
    }
}
