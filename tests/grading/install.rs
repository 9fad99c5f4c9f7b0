//! The installed command, with no checkout beside it.

use std::{fs, path::Path};

use crate::support::{Desk, QUEUE, assert_has, exits, kept};

const CHECKOUT: &str = env!("CARGO_MANIFEST_DIR");

/// Installs from `source`, removes that, and then goes through both guides.
fn install_and_use(desk: &Desk, source: [&str; 2]) {
    let mut install = desk.command(env!("CARGO"), "install --features cli --debug --root tools");
    exits(0, install.args(source).arg("--target-dir").arg(kept("install-target")));
    fs::remove_dir_all(desk.path("source")).unwrap();
    let bivalent =
        |arguments| exits(0, &mut desk.command(desk.path("tools/bin/bivalent"), arguments));

    bivalent("new class/student-a queue");
    let cargo_test = |code| {
        let mut cargo = desk.cargo_test("class/student-a");
        exits(code, cargo.env_remove("CARGO_TARGET_DIR"))
    };
    assert_has(&cargo_test(101), "not attempted");
    desk.write("class/student-a/src/queue.rs", QUEUE);
    assert_has(&cargo_test(0), "test queue ... ok");
    desk.assign(&["queue"], "");
    bivalent("grade hw.toml class --out out");
    assert_has(&desk.read("out/grades.csv"), "student-a,queue,passed,10,10");
}

#[test]
#[ignore = "installs the last commit"]
fn installed_from_a_git_url() {
    let desk = Desk::new();
    exits(0, desk.command("git", "clone --quiet").args([CHECKOUT, "source"]));
    install_and_use(&desk, ["--git", &format!("file://{}", desk.path("source").display())]);
}

#[test]
#[ignore = "installs the package"]
fn installed_from_the_package() {
    let desk = Desk::new();
    let mut package =
        desk.command(env!("CARGO"), "package --no-verify --allow-dirty --target-dir .");
    exits(0, package.arg("--manifest-path").arg(Path::new(CHECKOUT).join("Cargo.toml")));
    let name = concat!("bivalent-", env!("CARGO_PKG_VERSION"));
    exits(0, &mut desk.command("tar", &format!("-xzf package/{name}.crate")));
    fs::rename(desk.path(name), desk.path("source")).unwrap();
    install_and_use(&desk, ["--path", "source"]);
}

#[cfg(unix)]
#[test]
#[ignore = "builds the command in release mode"]
fn the_gradescope_bundle_sets_itself_up() {
    let desk = Desk::new();
    crate::commands::unpack_bundle(&desk);
    exits(0, &mut desk.command("bash", "source/setup.sh"));
    crate::commands::run_autograder(&desk);
}
