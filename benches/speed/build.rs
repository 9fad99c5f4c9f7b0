//! A user's cold `cargo test`, beside that of an empty crate with loom, shuttle and proptest.

use std::{fs, path::Path, process::Command, time::Duration};

use crate::timing::{header, once, row, text};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

const FIRST_TESTS: &str =
    "bivalent::conformance!(pair: bivalent::reference::QueueConsensus, threads = 2);";

const CAS_TESTS: &str = "
bivalent::conformance!(side_by_side: bivalent::reference::CasConsensus, threads = 3);

#[test]
fn in_turn() {
    bivalent::Check::consensus::<bivalent::reference::CasConsensus>().threads(3).run().assert_passed();
}
";

fn write_crate(folder: &Path, dependencies: &str, source: &str) {
    let manifest = format!(
        "[package]\nname = \"user\"\nedition = \"2024\"\n\n[dependencies]\n{dependencies}\n"
    );
    let written = fs::create_dir_all(folder.join("src"))
        .and_then(|()| fs::write(folder.join("Cargo.toml"), manifest))
        .and_then(|()| fs::write(folder.join("src/lib.rs"), source))
        .and_then(|()| fs::copy(Path::new(ROOT).join("Cargo.lock"), folder.join("Cargo.lock")));
    written.expect("a writable folder");
    cargo(folder, &["fetch"]);
}

fn cargo(folder: &Path, arguments: &[&str]) -> Duration {
    let mut command = Command::new(env!("CARGO"));
    command.args(arguments).current_dir(folder).env("CARGO_TARGET_DIR", folder.join("target"));
    let (time, output) = once(|| command.output().expect("cargo runs"));
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    time
}

pub fn compare() {
    let folder = tempfile::tempdir().expect("a temporary folder");
    let (ours, empty) = (folder.path().join("ours"), folder.path().join("empty"));
    write_crate(&ours, &format!("bivalent = {{ path = {ROOT:?} }}"), FIRST_TESTS);
    write_crate(&empty, "loom = \"0.7\"\nshuttle = \"0.9.10\"\nproptest = \"1\"", "");
    // A dependency from git or a registry is not built incrementally, as one by path would be.
    let test = ["test", "--config", "build.incremental=false"];
    let (cold, baseline) = (cargo(&ours, &test), cargo(&empty, &test));
    fs::write(ours.join("src/lib.rs"), CAS_TESTS).expect("a writable folder");
    let test_with = |argument| cargo(&ours, &[&test[..], &["--lib", argument]].concat());
    test_with("--no-run");
    let (side_by_side, in_turn) = (test_with("side_by_side"), test_with("in_turn"));
    header(&[
        "cold `cargo test`",
        "empty crate",
        "ratio",
        "`cas`, 3 threads, unoptimised: `conformance!`",
        "the same by `Check::run`",
    ]);
    row(&[
        text(cold),
        text(baseline),
        format!("{:.2}×", cold.div_duration_f64(baseline)),
        text(side_by_side),
        text(in_turn),
    ]);
}
