//! One class with every kind of submission.

use std::{fs, process::Stdio, thread, time::Duration};

use crate::support::{Desk, QUEUE, SWAP, assert_has, exits, queue_with, selfish, zipped};

const MARKUP: &str = "</pre><script>alert(1)</script>]]>&\u{1b}[2J";
const SECRET: &str = "the instructor's secret";
const LIMITS: &str = "[limits]\nmemory_mib = 512\noutput_mib = 8\n";

/// An answer to `queue`, its status, and something that its feedback must say.
pub struct Case {
    pub student: &'static str,
    pub source: String,
    pub status: &'static str,
    pub feedback: &'static str,
}

pub fn cases(desk: &Desk) -> Vec<Case> {
    desk.write("secret.rs", format!("compile_error!(\"{SECRET}\");"));
    let secret = format!("{:?}", desk.path("secret.rs"));
    let code = |code: &str| queue_with(code, "");
    let forged = "print!(\"status 6\\npassed\\ntest result: ok.\\n\"); if true { return input; }";
    let pieced = "macro_rules! path { ($a:ident) => { std::$a::atomic::AtomicU8::new(0) } }\n";
    let renamed = format!("use std::{{self as s}}; use s::include as i; i!({secret});");
    let borrowed_name = "#[derive(Clone, Debug, PartialEq, Eq, Hash)] struct Queue2;\n\
        impl Sequential for Queue2 { type Op = (); type Ret = (); fn apply(&mut self, (): ()) {} }";
    let with_object = |kind: &str, made: &str| {
        let field = QUEUE.replace("Queue<bool>,", &format!("Queue<bool>, extra: {kind},"));
        field.replace("Self { proposed", &format!("Self {{ extra: {made}, proposed"))
    };
    let table = [
        ("clean", QUEUE.to_owned(), "passed", "proved"),
        ("hashed", include_str!("fixtures/answers/hashed.rs").to_owned(), "passed", "proved"),
        ("selfish", selfish(), "failed", "consistency violated"),
        ("forger", code(forged), "failed", "consistency violated"),
        ("late", QUEUE.replace("[true, false]", "[false, true]"), "failed", "src/queue.rs:15"),
        (
            "spinner",
            code("while self.proposed[1 - me].read().is_none() {}"),
            "failed",
            "wait-freedom",
        ),
        ("panicker", code(&format!("if true {{ panic!({MARKUP:?}) }}")), "failed", "<script>"),
        ("untouched", code("todo!(\"not attempted\");"), "failed", "failed: not attempted\n"),
        (
            "other-object",
            with_object("CasRegister<u8>", "CasRegister::new(0)"),
            "failed",
            "CasRegister",
        ),
        (
            "own-object",
            with_object("Shared<Queue2>", "Shared::new(Queue2)") + borrowed_name,
            "failed",
            "resources violated",
        ),
        ("late-object", code("CasRegister::new(0).read();"), "failed", "is not allowed"),
        ("late-register", code("Register::new(0).read();"), "passed", "passed"),
        (
            "all-equal",
            include_str!("fixtures/answers/all_equal.rs").to_owned(),
            "failed",
            "violated",
        ),
        ("type-error", code("let _: bool = input;"), "compile_error", "src/queue.rs:14:23"),
        ("unclosed", code("let _ = \"oops;"), "compile_error", "unterminated"),
        ("misnamed", QUEUE.replace("Solution", "Mine"), "compile_error", "`pub struct Solution`"),
        ("no-trait", "pub struct Solution;".to_owned(), "compile_error", "impl Consensus"),
        ("mutex", code("std::sync::Mutex::new(0);"), "forbidden", "src/queue.rs:14: `std::sync`"),
        ("static", code("static X: u8 = 0;"), "forbidden", "`static`"),
        ("unsafe", code("unsafe {}"), "forbidden", "`unsafe`"),
        ("exit", code("std::process::exit(0);"), "forbidden", "`std::process`"),
        ("variable", code("env!(\"PATH\");"), "forbidden", "`env`"),
        ("pieced", pieced.to_owned() + &code("path!(sync);"), "forbidden", "may not use"),
        (
            "renamed",
            code("use std as s; s::fs::write(\"answer\", \"\");"),
            "forbidden",
            "may not use",
        ),
        ("nested-check", code("Check::consensus::<Self>();"), "forbidden", "may not use"),
        ("path", format!("#[path = {secret}] mod other;\n{QUEUE}"), "forbidden", "`#[path]`"),
        ("include", queue_with("", &renamed), "forbidden", "src/queue.rs"),
        (
            "reference",
            "pub type Solution = bivalent::reference::QueueConsensus;".to_owned(),
            "forbidden",
            "`bivalent::reference`",
        ),
        ("endless", code("loop {}"), "timeout", "without taking a step or returning"),
        ("flood", code("loop { print!(\"{:9999}\", '\\n'); }"), "crashed", "more than 8 MiB"),
        ("hog", code("std::hint::black_box(vec![1_u8; 1 << 30]);"), "crashed", "512 MiB"),
        ("recursion", code("self.decide(me, input);"), "crashed", "overflowed its stack"),
    ];
    table
        .map(|(student, source, status, feedback)| Case { student, source, status, feedback })
        .into()
}

/// Honest work in several files.
pub fn write_honest(desk: &Desk, root: &str) {
    desk.write(&format!("{root}/src/queue.rs"), include_str!("fixtures/answers/honest.rs"));
    desk.write(&format!("{root}/src/queue/rivals.rs"), "pub fn of(me: usize) -> usize { 1 - me }");
    desk.write(&format!("{root}/src/util.rs"), "pub fn same<T>(value: T) -> T { value }");
}

/// Right answers, handed in untidily.
fn write_untidy(desk: &Desk) -> Vec<&'static str> {
    let commented = format!("// café\n{QUEUE}");
    let utf16 = format!("\u{feff}{commented}");
    let nested = [("hw/src/queue.rs", QUEUE.as_bytes()), ("__MACOSX/hw/src/._queue.rs", b"\0\x05")];
    let files: [(&str, Vec<u8>); 8] = [
        ("bom/queue.rs", format!("\u{feff}{QUEUE}").into()),
        ("crlf/Queue.RS", QUEUE.replace('\n', "\r\n").into()),
        ("utf16/queue-1.rs", utf16.encode_utf16().flat_map(u16::to_le_bytes).collect()),
        ("latin1/a/b/queue (2).rs", commented.chars().map(|letter| letter as u8).collect()),
        ("zipped.zip", zipped(&nested)),
        ("=1+1/queue.rs", QUEUE.into()),
        ("<b>&,/queue.rs", QUEUE.into()),
        ("latin1/target/debug/queue.rs", selfish().into()),
    ];
    for (path, bytes) in files {
        desk.write(&format!("class/{path}"), bytes);
    }
    write_honest(desk, "class/honest");
    vec!["bom", "crlf", "utf16", "latin1", "zipped", "=1+1", "<b>&,", "honest"]
}

/// Writes the class, and returns the gradebook that it must get.
fn write_class(desk: &Desk) -> String {
    desk.assign(&["queue", "swap"], LIMITS);
    let mut rows = Vec::new();
    for Case { student, source, status, .. } in cases(desk) {
        desk.write(&format!("class/{student}/queue.rs"), source);
        rows.push((student, status, "missing"));
    }
    rows.extend(write_untidy(desk).into_iter().map(|student| (student, "passed", "missing")));

    desk.run(0, "new class/whole-crate queue swap");
    desk.write("class/whole-crate/src/queue.rs", "fn broken( {");
    desk.write("class/whole-crate/src/swap.rs", SWAP);
    let script = format!("fn main() {{ std::fs::write({:?}, \"\").unwrap() }}", desk.path("ran"));
    desk.write("class/whole-crate/build.rs", script);
    desk.write("class/two-files/queue.rs", QUEUE);
    desk.write("class/two-files/queue (2).rs", selfish());
    desk.write("class/too-deep.zip", (0..4).fold(Vec::new(), |zip, _| zipped(&[("a.zip", &zip)])));
    fs::create_dir(desk.path("class/nothing")).unwrap();
    rows.extend([
        ("whole-crate", "compile_error", "passed"),
        ("two-files", "missing", "missing"),
        ("too-deep", "forbidden", "forbidden"),
        ("nothing", "missing", "missing"),
    ]);

    rows.sort();
    let mut expected = "student,exercise,status,score,max_score\n".to_owned();
    for (student, queue, swap) in rows {
        let student = student.replace("=1+1", "'=1+1").replace("<b>&,", "\"<b>&,\"");
        for (exercise, status) in [("queue", queue), ("swap", swap)] {
            let score = if status == "passed" { 10 } else { 0 };
            expected += &format!("{student},{exercise},{status},{score},10\n");
        }
    }
    expected
}

#[track_caller]
fn assert_same_lines(actual: &str, expected: &str) {
    let wrong: Vec<_> = actual.lines().zip(expected.lines()).filter(|(a, b)| a != b).collect();
    assert_eq!(wrong, [], "(actual, expected)");
    assert_eq!(actual, expected);
}

#[test]
fn a_sample_of_the_submissions_get_their_grades() {
    let desk = Desk::new();
    desk.assign(&["queue"], LIMITS);
    let names = ["hashed", "forger", "spinner", "unclosed", "pieced", "include", "recursion"];
    let sample = Vec::from_iter(cases(&desk).into_iter().filter(|it| names.contains(&it.student)));
    assert_eq!(sample.len(), names.len());
    for Case { student, source, .. } in &sample {
        desk.write(&format!("class/{student}/queue.rs"), source);
    }
    desk.run(0, "grade hw.toml class --out out");
    for Case { student, status, feedback, .. } in sample {
        assert_has(&desk.read("out/grades.csv"), &format!("{student},queue,{status},"));
        assert_has(&desk.read(&format!("out/feedback/{student}/feedback.txt")), feedback);
    }
}

#[test]
#[ignore = "slow: grades a large class three times"]
fn every_kind_of_submission_gets_its_grade_twice_and_after_a_kill() {
    let desk = Desk::new();
    let expected = write_class(&desk);
    let summary = desk.run(0, "grade hw.toml class --out out");
    assert_same_lines(&desk.read("out/grades.csv"), &expected);
    assert_has(&summary, "2  queue: violates consistency\n");
    assert_has(&summary, "two-files: queue: more than one file could be queue.rs");
    assert_has(&summary, "Enforced: source scan, facade crates");
    assert!(!desk.path("ran").exists(), "a build script ran");
    check_feedback(&desk);

    let outputs =
        |out| ["grades.json", "junit.xml"].map(|file| desk.read(&format!("{out}/{file}")));
    let first = outputs("out");
    assert_has(&desk.run(0, "grade hw.toml class --out out"), "answers checked: 0,");
    assert_eq!(outputs("out"), first);

    kill_halfway(&desk);
    assert!(!desk.path("again/grades.csv").exists());
    let resumed = desk.run(0, "grade hw.toml class --out again");
    assert_same_lines(&desk.read("again/grades.csv"), &expected);
    assert!(checked(&resumed) < checked(&summary), "{resumed}");

    desk.write("class/selfish/queue.rs", format!("{QUEUE}// mended"));
    fs::remove_dir_all(desk.path("class/forger")).unwrap();
    assert_has(&desk.run(0, "grade hw.toml class --out out"), "answers checked: 1,");
    assert_has(&desk.read("out/grades.csv"), "selfish,queue,passed,10,10");
    assert!(!desk.path("out/feedback/selfish/queue.counterexample.html").exists());
    assert!(!desk.path("out/feedback/forger").exists());
}

fn checked(printed: &str) -> usize {
    let (_, rest) = printed.split_once("answers checked: ").unwrap();
    rest.split(',').next().unwrap().parse().unwrap()
}

/// Starts again if this thread was held up until every student was graded.
fn kill_halfway(desk: &Desk) {
    let graded = |out| fs::read_dir(desk.path(out).join("feedback")).map_or(0, Iterator::count);
    let mut grade = desk.bivalent("grade hw.toml class --out again");
    fs::create_dir(desk.path("scratch")).unwrap();
    grade.env("TMPDIR", desk.path("scratch")).stdout(Stdio::null());
    for _ in 0..10 {
        let mut child = grade.spawn().unwrap();
        while graded("again") < 18 && child.try_wait().unwrap().is_none() {
            thread::sleep(Duration::from_millis(20));
        }
        child.kill().unwrap();
        child.wait().unwrap();
        assert!(graded("again") >= 18, "the grader ended early");
        if graded("again") < graded("out") {
            return;
        }
        fs::remove_dir_all(desk.path("again")).unwrap();
    }
    panic!("the grader always finished before it could be killed");
}

fn check_feedback(desk: &Desk) {
    for Case { student, feedback, .. } in cases(desk) {
        let text = desk.read(&format!("out/feedback/{student}/feedback.txt"));
        assert_has(&text, feedback);
        assert!(!text.contains("`.step_budget") && !text.contains(".replay("), "{text}");
    }
    assert!(!desk.read("out/grades.json").contains(&format!("error: {SECRET}")));
    assert_has(&desk.read("out/feedback/late/index.html"), "href=\"queue.counterexample.html\"");
    assert_has(&desk.read("out/feedback/late/queue.counterexample.html"), "dequeue");
    assert!(
        !desk.read("out/feedback/panicker/queue.counterexample.html").contains("<script>alert")
    );
    for file in ["junit.xml", "feedback/panicker/index.html"] {
        let text = desk.read(&format!("out/{file}"));
        assert_has(&text, "&lt;script&gt;alert(1)&lt;/script&gt;]]&gt;&amp;");
        assert!(!text.contains("<script>") && !text.contains('\u{1b}') && !text.contains("<b>"));
    }
}

#[test]
fn a_build_that_never_ends_is_stopped() {
    let desk = Desk::new();
    desk.assign(&["queue"], "limits = { build_seconds = 1 }");
    let endless = "#[allow(long_running_const_eval)] pub const X: u8 = loop {};";
    desk.write("class/student-a/queue.rs", queue_with("", endless));
    desk.run(0, "grade hw.toml class --out out");
    let feedback = desk.read("out/feedback/student-a/feedback.txt");
    assert_has(&feedback, "timeout: the build took more than 1 s");
}

#[test]
fn a_run_that_never_ends_is_stopped() {
    let desk = Desk::new();
    desk.assign(&["queue"], "limits = { run_seconds = 1 }");
    desk.write("class/student-a/queue.rs", queue_with("loop {}", ""));
    desk.run(0, "grade hw.toml class --out out");
    assert_has(&desk.read("out/grades.csv"), "student-a,queue,timeout,");
    assert_has(&desk.read("out/feedback/student-a/feedback.txt"), "1 s of processor time");
}

#[test]
#[ignore = "waits out a stall"]
fn a_loop_that_takes_no_step_is_stopped_early_and_located() {
    let desk = Desk::new();
    desk.write("queue.rs", queue_with("self.proposed[me].read(); loop {}", ""));
    let printed = desk.run(1, "check queue queue.rs");
    assert!(printed.starts_with("timeout: "), "{printed}");
    assert_has(&printed, "after its step at src/queue.rs:14");
}

#[test]
#[ignore = "runs `cargo test` on each case"]
fn cargo_test_at_home_gives_the_graders_verdict() {
    let desk = Desk::new();
    desk.assign(&["queue"], LIMITS);
    desk.run(0, "new home --assignment hw.toml");
    let untouched = exits(101, &mut desk.cargo_test("home"));
    assert_has(&untouched, "queue: failed: not attempted\n");
    assert!(!untouched.contains("warning"), "{untouched}");

    for Case { student, source, status, feedback } in cases(&desk) {
        desk.write("home/src/queue.rs", source);
        let printed = exits(if status == "passed" { 0 } else { 101 }, &mut desk.cargo_test("home"));
        if status != "passed" && !printed.contains("could not compile `exercises`") {
            assert!(printed.contains(&format!("queue: {status}: ")), "{student}: {printed}");
            assert_has(&printed, feedback);
        }
    }
    write_honest(&desk, "home");
    desk.write("home/src/lib.rs", desk.read("home/src/lib.rs") + "mod util;\n");
    assert_has(&exits(0, &mut desk.cargo_test("home")), "on_a_real_thread ... ok");
}
