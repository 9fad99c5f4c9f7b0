//! What a check does to the process around it. Each test runs this test binary again.

use std::{
    env, fs,
    panic::catch_unwind,
    process::{Command, Output},
};

use bivalent::prelude::*;

use crate::support::{FirstWins, ReadThenWrite};

/// Runs the tests that match `filter` in an empty folder, which must stay empty.
fn run(filter: &str, variables: &[(&str, &str)]) -> Output {
    let folder = tempfile::tempdir().unwrap();
    let mut command = Command::new(env::current_exe().unwrap());
    command
        .args([filter, "--include-ignored", "--nocapture", "--quiet"])
        .envs(variables.iter().copied());
    let output = command.env("RUST_BACKTRACE", "0").current_dir(folder.path()).output().unwrap();
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 0, "a file was written");
    assert!(!String::from_utf8_lossy(&output.stdout).contains("running 0 tests"));
    output
}

/// Without the signs of life that a search gives on a slow machine.
fn stderr(output: &Output) -> String {
    let text = String::from_utf8_lossy(&output.stderr);
    text.split_inclusive('\n').filter(|line| !line.contains(" so far, at ")).collect()
}

const HOSTILE: [(&str, &str); 12] = [
    ("LOOM_MAX_PERMUTATIONS", "0"),
    ("LOOM_MAX_DURATION", "0"),
    ("LOOM_MAX_PREEMPTIONS", "0"),
    ("LOOM_MAX_BRANCHES", "1"),
    ("LOOM_CHECKPOINT_INTERVAL", "1"),
    ("LOOM_CHECKPOINT_FILE", "checkpoint"),
    ("LOOM_LOG", "trace"),
    ("SHUTTLE_RANDOM_SEED", "not a number"),
    ("SHUTTLE_ALWAYS_PERSIST_SEED", "seed"),
    ("PROPTEST_CASES", "0"),
    ("PROPTEST_MAX_SHRINK_ITERS", "0"),
    ("PROPTEST_RNG_SEED", "5"),
];

#[test]
fn a_passing_run_prints_nothing_and_writes_no_file() {
    for variables in [&[][..], &HOSTILE] {
        let output = run("conformance::plain::", variables);
        assert!(output.status.success(), "{output:?}");
        assert_eq!(stderr(&output), "");
        let stdout = String::from_utf8_lossy(&output.stdout);
        let is_the_harness = |line: &&str| {
            let line = line.trim_start_matches('.');
            line.is_empty()
                || ["running 4", "test result"].iter().any(|start| line.starts_with(start))
                || line.ends_with("has been running for over 60 seconds")
        };
        assert_eq!(stdout.lines().find(|line| !is_the_harness(line)), None);
    }
}

#[test]
fn a_skipped_engine_says_so() {
    let output = run("conformance::past_loom::loom", &[]);
    assert!(output.status.success(), "{output:?}");
    assert!(
        stderr(&output).contains("past_loom::loom: skipped at 5 threads: loom runs at most 4"),
        "{output:?}"
    );
}

#[test]
fn the_variables_of_other_tools_hide_no_failure() {
    for filter in ["counterexamples::every_engine_shrinks", "inputs::lost_high_bits"] {
        let output = run(filter, &HOSTILE);
        assert!(output.status.success(), "{output:?}");
    }
}

#[test]
fn an_invalid_variable_is_an_error_and_no_pass() {
    for (variable, value) in [("LOOM_MAX_BRANCHES", "many"), ("BIVALENT_SEED", "random")] {
        let output = run("conformance::plain::loom", &[(variable, value)]);
        assert!(!output.status.success());
        assert!(stderr(&output).contains(variable), "{output:?}");
    }
}

#[test]
#[ignore = "run by `other_panics_reach_the_users_hook_alone`"]
fn with_a_hook_of_its_own() {
    if env::var_os("OWN_HOOK").is_some() {
        std::panic::set_hook(Box::new(|info| {
            eprintln!("hook: {}", info.payload_as_str().unwrap_or_default())
        }));
    }
    Check::consensus::<FirstWins>().run().assert_passed();
    Check::consensus::<ReadThenWrite>().run().assert_violates(Property::Consistency);
    Check::consensus::<crate::bad_input::PanicsInDecide>().run().assert_violates(Property::NoPanic);
    assert!(catch_unwind(|| panic!("unrelated")).is_err());
}

#[test]
fn other_panics_reach_the_users_hook_alone() {
    let output = run("process::with_a_hook_of_its_own", &[("OWN_HOOK", "1")]);
    assert!(output.status.success(), "{output:?}");
    assert_eq!(stderr(&output), "hook: unrelated\n");
}
