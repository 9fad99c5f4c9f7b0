//! What `bivalent test` costs: for a proof, against `sync` and loom, and for a build with nothing to do.

#[path = "../../tests/instrumented/package_setup.rs"]
mod package_setup;
#[path = "../speed/timing.rs"]
#[allow(dead_code, reason = "the other benchmarks use the rest")]
mod timing;

use std::{path::Path, process::Command, time::Duration};

use package_setup::{bivalent_test, test_by, write_package};
use timing::{header, median, row, text};

/// Runs `queue.rs` on these types, and returns the time and the executions that it prints.
fn measure(mut test: Command, types: &str) -> (Duration, String) {
    let output = test.args(["--release", "--quiet", "--test=queue", "--", types]).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let printed = String::from_utf8(output.stdout).unwrap();
    let (seconds, executions) = printed.trim().split_once(' ').unwrap();
    (Duration::from_secs_f64(seconds.parse().unwrap()), executions.into())
}

fn main() {
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/instrumented/queue.rs");
    let tables =
        format!("loom = \"0.7\"\n[[test]]\nname = \"queue\"\nharness = false\npath = {source:?}\n");
    let package = write_package("queue", &tables);
    let plain = || test_by(env!("CARGO"), &package);
    let all = [
        ("std's types, `bivalent test`", measure(bivalent_test(&package), "std")),
        ("`sync`, `cargo test`", measure(plain(), "sync")),
        ("loom", measure(plain(), "loom")),
    ];
    header(&["Michael-Scott queue, 2+2", "processor time", "executions", "against std's types"]);
    for (name, (time, executions)) in &all {
        let ratio = format!("{:.2}", time.div_duration_f64(all[0].1.0));
        row(&[(*name).into(), text(*time), executions.clone(), ratio]);
    }
    println!();
    header(&["with nothing to rebuild", "time"]);
    for (name, mut test) in
        [("`bivalent test`", bivalent_test(&package)), ("`cargo test`", plain())]
    {
        test.args(["--release", "--quiet", "--no-run"]);
        row(&[name.into(), text(median(|| assert!(test.status().unwrap().success())).0)]);
    }
}
