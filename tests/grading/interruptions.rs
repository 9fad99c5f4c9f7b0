//! A command is suspended, interrupted or killed.

use std::{
    fs,
    os::unix::process::ExitStatusExt,
    process::{Child, Command, Stdio},
    thread,
    time::Duration,
};

use rustix::process::{Pid, Signal, kill_process};
use test_case::test_case;

use crate::support::{Desk, assert_has, exits, marked, queue_with};

const GRADE: &str = "grade hw.toml class --out out";

/// Starts `command`, and returns once the desk has the file `started`.
fn start(desk: &Desk, command: &mut Command) -> Child {
    let mut child = command.stdout(Stdio::piped()).spawn().unwrap();
    while !desk.path("started").exists() {
        assert_eq!(child.try_wait().unwrap(), None, "it ended early");
        thread::sleep(Duration::from_millis(5));
    }
    child
}

fn signal(child: &Child, signal: Signal) {
    kill_process(Pid::from_child(child), signal).unwrap();
}

/// A linker's script by which the marked answer runs as `code` says, once it has made `started`.
fn running(code: &str) -> String {
    format!("link; if answer; then instead \"touch $desk/started; {code}\"; fi")
}

#[test]
#[ignore = "waits out a stall"]
fn a_suspended_grader_blames_nobody() {
    let desk = Desk::new();
    desk.assign(&["queue"], "");
    desk.write("class/a/queue.rs", queue_with("print!(\"{:9999}\", me);", "// marked"));
    // It prints only once the grader has stopped reading. A second try would hide a false stall.
    let code =
        "mkdir $desk/tried || exit 1; until test -e $desk/go; do sleep 0.01; done; exec ./real";
    let mut grader = start(&desk, &mut desk.with_linker(&running(code), GRADE));
    signal(&grader, Signal::STOP);
    desk.write("go", "");
    thread::sleep(Duration::from_secs(13));
    signal(&grader, Signal::CONT);
    assert!(grader.wait().unwrap().success());
    assert_has(&desk.read("out/grades.csv"), "a,queue,passed,10,10");
}

#[test]
fn a_killed_regrade_passes_for_nothing_and_the_next_run_cleans_up() {
    let desk = Desk::new();
    desk.assign(&["queue"], "");
    desk.write("class/a/queue.rs", "static X: u8 = 0;");
    desk.write("class/b/queue.rs", "static Y: u8 = 0;");
    let grade = format!("{GRADE} --shard 1/1 -j1");
    desk.run(0, &grade);
    desk.write("hw.toml", desk.read("hw.toml").replace("10", "100"));
    desk.write("class/b/queue.rs", marked());
    desk.write("tmp/bivalent-of-another-program/work/file", "");
    let in_tmp = |mut command: Command| {
        command.env("TMPDIR", desk.path("tmp"));
        command
    };
    let folders = || fs::read_dir(desk.path("tmp")).unwrap().count();

    let mut grader =
        start(&desk, &mut in_tmp(desk.with_linker(&running("exec sleep 600"), &grade)));
    exits(0, &mut in_tmp(desk.bivalent("check queue class/b/queue.rs")));
    assert_eq!(folders(), 2, "a folder that is in use stays");
    grader.kill().unwrap();
    grader.wait().unwrap();
    assert_eq!(desk.json("out/feedback/a/result.json")["grades"][0]["max_score"], 100.0);
    for sheet in ["grades.json", "grades.csv", "canvas.csv", "moodle.csv", "index.html"] {
        assert!(!desk.path("out").join(sheet).exists(), "{sheet}");
    }
    assert_has(&desk.run(2, "merge out --out merged"), "has not finished");

    exits(0, &mut in_tmp(desk.bivalent(&grade)));
    assert_has(&desk.read("out/grades.csv"), "b,queue,passed,100,100");
    assert!(folders() == 1 && desk.path("tmp/bivalent-of-another-program/work/file").exists());
}

#[test]
fn ctrl_c_ends_the_check_of_a_file_with_its_report() {
    let desk = Desk::new();
    let answer = bivalent::catalogue::exercise("assign-n").unwrap().reference_source().unwrap();
    desk.write("queue.rs", format!("{answer}// marked"));
    let arguments = "check assign-n queue.rs --threads 12 --values 2 --max-states 1000000000";
    let child = start(&desk, &mut desk.with_linker(&running("exec ./real"), arguments));
    signal(&child, Signal::INT);
    let output = child.wait_with_output().unwrap();
    let report = String::from_utf8(output.stdout).unwrap();
    assert_eq!(output.status.code(), Some(2), "{report}");
    assert_has(&report, "12 threads");
    assert_has(&report, "cancelled");
}

#[test_case(false; "in a new folder")]
#[test_case(true; "among other files")]
fn a_starter_is_whole_or_absent(has_notes: bool) {
    let desk = Desk::new();
    if has_notes {
        desk.write("home/notes.txt", "mine");
    }
    let names = |folder| {
        let entries = fs::read_dir(desk.path(folder)).into_iter().flatten();
        Vec::from_iter(entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()))
    };
    let before = (names(""), names("home"));
    assert_has(&exits(2, &mut desk.under("-f 16", "new home queue")), "Nothing was written");
    assert_eq!((names(""), names("home")), before);

    // Where the signal is not ignored, it kills.
    let mut killed = desk.command("sh", "-c");
    killed.args([
        "ulimit -c 0; ulimit -f 16; exec \"$0\" new home queue",
        env!("CARGO_BIN_EXE_bivalent"),
    ]);
    assert_eq!(killed.status().unwrap().signal(), Some(Signal::XFSZ.as_raw()));
    assert!(!desk.path("home/Cargo.toml").exists() && !desk.path("home/src").exists());

    desk.run(0, "new home queue");
    assert!(desk.path("home/Cargo.toml").exists() && desk.path("home/src/queue.rs").exists());
    assert!(names("").iter().chain(&names("home")).all(|name| !name.ends_with(".partial")));
}

#[test]
fn a_starter_that_was_killed_as_its_files_moved_blocks_no_second_try() {
    let desk = Desk::new();
    desk.run(0, "new staged queue");
    desk.write("home/notes.txt", "mine");
    fs::rename(desk.path("staged"), desk.path("home/.starter.partial")).unwrap();
    fs::rename(desk.path("home/.starter.partial/.bivalent"), desk.path("home/.bivalent")).unwrap();
    desk.run(0, "new home queue");
    assert!(
        desk.path("home/Cargo.toml").exists() && desk.path("home/.bivalent/rules.json").exists()
    );
    assert_eq!(desk.read("home/notes.txt"), "mine");
}
