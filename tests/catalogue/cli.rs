//! The `list` and `check` commands, run as a user runs them.

use std::process::{Command, Stdio};

use bivalent::catalogue::{self, Role};
use serde_json::{Value, json};
use test_case::test_case;

use crate::support::read;

struct Ran {
    status: i32,
    stdout: String,
    stderr: String,
}

fn command(arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_bivalent"));
    command.args(arguments.split_whitespace()).env_remove("BIVALENT_SEED");
    command
}

fn run(arguments: &str) -> Ran {
    let output = command(arguments).env("CLICOLOR_FORCE", "1").output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    Ran {
        status: output.status.code().unwrap(),
        stdout: text(output.stdout),
        stderr: text(output.stderr),
    }
}

fn json(arguments: &str) -> Value {
    serde_json::from_str(&run(&format!("{arguments} --json")).stdout).unwrap()
}

#[test]
fn list_shows_every_id_with_both_exercise_numbers() {
    let Ran { status, stdout, .. } = run("list");
    let ids: Vec<&str> =
        stdout.lines().skip(1).map(|line| line.split(' ').next().unwrap()).collect();
    assert_eq!((status, ids), (0, catalogue::entries().iter().map(|entry| entry.id()).collect()));
    assert!(stdout.contains("Ex. 5.12 (answer 58)"));
    assert!(run("list --exercises").stdout.lines().skip(1).all(|line| line.contains(" exercise ")));
    assert!(run("list trinary-n").stdout.contains("Register, 4n TrinaryRegister"));
}

#[test]
fn a_file_in_place_of_the_id_is_told_the_order() {
    let Ran { status, stderr, .. } = run("check src/queue.rs");
    assert_eq!(status, 2);
    assert!(stderr.contains("`bivalent check ID FILE`"), "{stderr}");
}

/// The references' full rules run in the matrix; here they run at one size.
fn exits_as_stated(size_of_references: &str) {
    for entry in catalogue::entries() {
        let is_specimen = entry.role() == Role::Specimen;
        let size = if is_specimen || entry.is_argument() { "" } else { size_of_references };
        let Ran { status, stdout, stderr } = run(&format!("check {} {size}", entry.id()));
        assert_eq!((status, stderr.as_str()), (i32::from(is_specimen), ""), "{stdout}");
        assert!(!stdout.contains('\u{1b}'), "colour in a pipe");
        for property in entry.violates() {
            assert!(stdout.contains(&format!("\n{property} violated: ")), "{stdout}");
        }
    }
}

#[test]
fn references_exit_0_and_specimens_1() {
    exits_as_stated("--threads 1");
}

#[test]
#[ignore = "slow: repeats the matrix through the binary"]
fn references_exit_0_at_their_own_sizes() {
    exits_as_stated("");
}

#[test_case("check qeueu", "did you mean `queue`")]
#[test_case("list qeueu", "did you mean `queue`")]
#[test_case("check queue --threads 3", "at most 2 threads")]
#[test_case("check cas --threads 0", "at least 1 thread")]
#[test_case("check cas --threads many", "invalid digit")]
#[test_case("check cas --values 0", "at least 1 value")]
#[test_case("check cas --engine spin", "explorer")]
#[test_case("check", "<ID>")]
fn bad_arguments_exit_2(arguments: &str, cause: &str) {
    let Ran { status, stdout, stderr } = run(arguments);
    assert_eq!((status, stdout.as_str()), (2, ""));
    assert!(stderr.contains(cause) && !stderr.contains('\u{1b}'), "{stderr}");
}

#[test_case("check assign-n --threads 4 --max-states 20", "could not prove")]
#[test_case("check assign-n --threads 8 --values 2 --memory-limit 5", "memory limit of 5 MiB")]
#[test_case("check cas --threads 9 --engine loom", "nothing was explored")]
fn a_check_that_cannot_finish_exits_2(arguments: &str, cause: &str) {
    let Ran { status, stdout, .. } = run(arguments);
    assert!(status == 2 && stdout.contains(cause), "{stdout}");
    assert_eq!(json(arguments)["outcome"], "unfinished");
}

#[test]
fn options_reach_the_check() {
    let stages = &json("check cas --threads 3 --values 2 --engine shuttle,explorer")["stages"];
    assert_eq!((&stages[0]["name"], &stages[1]), (&"3 threads, 2 values".into(), &Value::Null));
    assert_eq!([0, 1].map(|run| &stages[0]["runs"][run]["engine"]), ["shuttle", "explorer"]);
    assert_eq!(json("check cas --step-budget 3")["violations"][0], "wait-freedom");
    assert_eq!(run("check queue-three --threads 2").status, 0);
}

#[test_case("list", 0)]
#[test_case("check queue-three", 1)]
#[test_case("check qeueu", 2)]
fn a_closed_pipe_keeps_the_exit_status(arguments: &str, status: i32) {
    let closed = || Stdio::from(std::io::pipe().unwrap().1);
    assert_eq!(
        command(arguments).stdout(closed()).stderr(closed()).status().unwrap().code(),
        Some(status)
    );
}

/// Fields may be added to a version. The values of those that tell of the search's extent, or
/// are prose, may change.
fn assert_still_has(stored: &Value, now: &Value, path: &str) {
    const FREE: [&str; 7] =
        ["explored", "summary", "headline", "context", "notes", "location", "replay"];
    match stored {
        _ if FREE.iter().any(|field| path.ends_with(field)) => {
            assert_eq!(std::mem::discriminant(stored), std::mem::discriminant(now), "{path}");
        }
        Value::Object(fields) => {
            for (name, field) in fields {
                let found = now.get(name).unwrap_or_else(|| panic!("{path}.{name} is gone"));
                assert_still_has(field, found, &format!("{path}.{name}"));
            }
        }
        Value::Array(items) => {
            assert_eq!(now.as_array().map(Vec::len), Some(items.len()), "{path}");
            for (index, item) in items.iter().enumerate() {
                assert_still_has(item, &now[index], &format!("{path}[{index}]"));
            }
        }
        _ => assert_eq!(stored, now, "{path}"),
    }
}

#[test]
fn json_keeps_to_version_1() {
    let stored = serde_json::from_str(&read("tests/catalogue/fixtures/check-v1.json")).unwrap();
    assert_still_has(&stored, &json("check quasi-swap"), "");
    assert_eq!(json("check randomized")["stages"][0]["termination"]["probability"], 1.0);
}

#[test]
fn json_gives_the_scope_of_a_proof_and_none_for_a_sample() {
    let stage = |engine| {
        json(&format!("check cas --threads 3 --values 2 --engine {engine}"))["stages"][0].take()
    };
    let (proved, sampled) = (stage("explorer"), stage("shuttle"));
    let scope = json!({
        "threads": 3,
        "calls": ["every vector of the inputs [0, 1]"],
        "memory_model": "sequential consistency",
        "assumptions": ["no hidden shared state"],
        "properties": [
            "consistency", "validity", "wait-freedom", "lock-freedom", "obstruction-freedom",
            "no-panic", "resources", "deadlock-freedom",
        ],
    });
    assert_eq!((&proved["scope"], proved["runs"][0].get("stop")), (&scope, Some(&Value::Null)));
    assert_eq!(
        (sampled.get("scope"), &sampled["runs"][0]["stop"]),
        (Some(&Value::Null), &json!("sampled"))
    );
}

#[test_case("check assign-n --threads 4 --max-states 20" => "state-limit")]
#[test_case("check cas --threads 9 --engine loom" => "unsuited")]
fn json_says_why_a_search_stopped(arguments: &str) -> Value {
    json(arguments)["stages"][0]["runs"][0]["stop"].take()
}

#[test_case("check registers-only --threads 2" => "wrong-reply")]
#[test_case("check cas --threads 2 --step-budget 3" => "budget")]
fn json_gives_the_cause_of_a_finding(arguments: &str) -> Value {
    json(arguments)["stages"][0]["findings"][0]["cause"].take()
}

#[test]
fn a_bounded_search_that_runs_out_of_memory_exits_2() {
    let arguments = "check obstruction-free --threads 3 --engine explorer --values 2 \
                     --max-states 3000000 --memory-limit 8";
    let Ran { status, stdout, .. } = run(arguments);
    assert!(status == 2 && stdout.contains("memory limit of 8 MiB"), "{stdout}");
    let document = json(arguments);
    assert_eq!(document["outcome"], "unfinished");
    assert_eq!(document["stages"][0]["runs"][0]["stop"], "memory-limit");
}

#[test]
#[cfg(target_os = "linux")]
fn ctrl_c_ends_a_search_with_its_report() {
    let arguments = "check assign-n --threads 12 --values 2 --max-states 1000000000 --json";
    let child = command(arguments).stdout(Stdio::piped()).spawn().unwrap();
    // The search has a thread of its own.
    while std::fs::read_dir(format!("/proc/{}/task", child.id())).unwrap().count() < 2 {
        std::thread::yield_now();
    }
    let id = rustix::process::Pid::from_child(&child);
    rustix::process::kill_process(id, rustix::process::Signal::INT).unwrap();
    let output = child.wait_with_output().unwrap();
    let document: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!((output.status.code(), &document["outcome"]), (Some(2), &json!("unfinished")));
    assert_eq!(document["stages"][0]["runs"][0]["stop"], "cancelled");
}

#[test]
fn a_run_over_the_bound_is_not_shown_beside_a_certain_end() {
    let Ran { status, stdout, .. } = run("check randomized --step-budget 3");
    assert!(status == 1 && stdout.contains("termination violated"), "{stdout}");
    assert!(!stdout.contains("least probability of ending 1"), "{stdout}");
}

#[test]
fn states_count_when_a_search_runs_out_of_memory() {
    let mut document = json("check assign-n --threads 12 --values 2 --memory-limit 16");
    let run = document["stages"][0]["runs"][0].take();
    assert!(run["stop"] == "memory-limit" && run["explored"].as_u64() >= Some(100), "{run}");
}
