//! Cargo's folders differ between versions.

use std::process::Command;

use crate::support::{Desk, QUEUE, assert_has, exits, kept};

/// A folder for each crate, with the metadata in a file of its own, and apart from the target.
fn in_the_new_layout(mut command: Command) -> Command {
    let root = kept("new-layout");
    command.env("RUSTC_BOOTSTRAP", "1");
    command.env("CARGO_UNSTABLE_BUILD_DIR_NEW_LAYOUT", "true");
    command.env("CARGO_UNSTABLE_NO_EMBED_METADATA", "true");
    command.env("CARGO_BUILD_BUILD_DIR", root.join("build"));
    command.env("CARGO_TARGET_DIR", root.join("target")).env("BIVALENT_CACHE", root);
    command
}

#[test]
#[ignore = "slow: builds the library twice"]
fn the_grader_and_a_starter_work_in_cargos_new_layout() {
    let desk = Desk::new();
    desk.assign(&["queue"], "");
    desk.run(0, "new class/student queue");
    desk.write("class/student/src/queue.rs", QUEUE);
    exits(0, &mut in_the_new_layout(desk.bivalent("grade hw.toml class --out out")));
    assert_has(&desk.read("out/grades.csv"), "student,queue,passed,10,10");
    assert!(kept("new-layout/build/debug/build/loom").is_dir(), "cargo kept the old layout");

    let printed = exits(0, &mut in_the_new_layout(desk.cargo_test("class/student")));
    assert_has(&printed, "test queue ... ok");
}
