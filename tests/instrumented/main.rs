//! `bivalent test`, run on the package beside this file. The checks themselves are that package's tests.
#![cfg(all(target_os = "linux", target_env = "gnu"))]

mod package_setup;

use std::{
    fs,
    os::unix::fs::PermissionsExt,
    path::{Path, PathBuf},
    process::Command,
};

use package_setup::{bivalent_test, write_package};

const CHECKOUT: &str = env!("CARGO_MANIFEST_DIR");

fn package() -> &'static Path {
    static FOLDER: std::sync::OnceLock<PathBuf> = std::sync::OnceLock::new();
    FOLDER.get_or_init(|| {
        let sources = Path::new(CHECKOUT).join("tests/instrumented/package");
        let target = |table: &str, name: &str, file: &str| {
            format!("{table}\nname = {name:?}\npath = {:?}\n", sources.join(file))
        };
        let tests = ["allocator", "heap", "system"]
            .map(|it| target("[[test]]", it, &format!("tests/{it}.rs")));
        write_package("package", &(target("[lib]", "package", "src/lib.rs") + &tests.concat()))
    })
}

/// Asserts the exit code, and that the output has each of `parts`.
#[track_caller]
fn assert_ends(command: &mut Command, code: i32, parts: &[&str]) {
    let output = command.output().unwrap();
    let text = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    assert_eq!(output.status.code(), Some(code), "{command:?}\n{text}");
    parts.iter().for_each(|part| assert!(text.contains(part), "`{part}` is not in:\n{text}"));
}

const A_CHECK: &str = "a_message_needs_its_release ... ok";

#[test]
fn checks_see_the_types_of_std() {
    let others = [
        "outside_a_check_the_operations_are_real ... ok",
        "hides_its_blocks_is_refused ... ok",
        "- increment (line 7) ... ok",
    ];
    assert_ends(&mut bivalent_test(package()), 0, &[&others[..], &[A_CHECK]].concat());
}

#[test]
fn and_so_they_do_optimised() {
    let optimised = "--config=profile.dev.package.package.opt-level=3";
    assert_ends(bivalent_test(package()).args([optimised, "--test", "heap"]), 0, &[A_CHECK]);
}

/// With no lines, a lock's fast path is a plain exchange, and its slow path is what waits.
#[test]
fn and_with_no_debug_information() {
    let runner = r#"target.'cfg(unix)'.runner = ["sh", "-c", 'strip -g -o "$0.bare" "$0" && exec "$0.bare" "$@"']"#;
    let locks = ["--test", "system", "--", "a_mutex_excludes", "readers_share", "a_once_lock"];
    assert_ends(
        bivalent_test(package()).args(["--config", runner]).args(locks),
        0,
        &["ok. 3 passed"],
    );
}

#[test]
#[ignore = "needs cargo-nextest"]
fn and_under_nextest() {
    let parts = ["PASS", "a_message_needs_its_release"];
    assert_ends(bivalent_test(package()).args(["--nextest", "--test", "system"]), 0, &parts);
}

/// A package with nothing to build but `source`, and no checker.
fn small_package(source: &str) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    let manifest =
        "[package]\nname = \"small\"\nedition = \"2024\"\n[lib]\npath = \"lib.rs\"\n[workspace]\n";
    fs::write(folder.path().join("Cargo.toml"), manifest).unwrap();
    fs::write(folder.path().join("lib.rs"), source).unwrap();
    folder
}

fn test_in(folder: &Path) -> Command {
    let mut command = bivalent_test(folder);
    command.env_remove("CARGO_TARGET_DIR").env_remove("RUSTC_WRAPPER");
    command
}

/// Makes the package's configuration name a wrapper of rustc, with this shell script.
fn wrap(folder: &Path, script: &str) {
    let wrapper = folder.join("wrapper");
    fs::write(&wrapper, format!("#!/bin/bash\n{script}\n")).unwrap();
    fs::set_permissions(&wrapper, fs::Permissions::from_mode(0o755)).unwrap();
    fs::create_dir(folder.join(".cargo")).unwrap();
    fs::write(folder.join(".cargo/config.toml"), "build.rustc-wrapper = \"./wrapper\"").unwrap();
}

#[test]
fn the_users_flags_wrapper_arguments_and_status_are_kept() {
    let source =
        "#[test] fn both() { assert!(cfg!(all(flag, wrapped))) } #[test] fn fails() { panic!() }";
    let package = small_package(source);
    let folder = package.path();
    wrap(folder, r#"exec "$@" --cfg wrapped"#);
    fs::write(folder.join("build.rs"), "fn main() { std::hint::black_box(vec![1]); }").unwrap();
    let test = |arguments: &[&str], code, part| {
        assert_ends(test_in(folder).env("RUSTFLAGS", "--cfg flag").args(arguments), code, &[part]);
    };
    test(&["--", "--exact", "both"], 0, "both ... ok");
    test(&["--lib", "fails"], 101, "fails ... FAILED");
    test(&["--release", "--config=profile.release.lto=true", "both"], 0, "both ... ok");
    // Plain builds are left alone.
    let built =
        fs::read_dir(folder.join("target")).unwrap().map(|entry| entry.unwrap().file_name());
    assert_eq!(Vec::from_iter(built), ["bivalent"]);
}

#[test]
fn a_compiler_that_ignores_the_flags_is_refused() {
    let package = small_package("");
    wrap(package.path(), r#"exec "${@/-Cpasses=*/-g}""#);
    assert_ends(&mut test_in(package.path()), 2, &["a known race was not seen"]);
}

#[test]
fn a_library_with_no_hooks_is_refused() {
    let package = small_package("");
    let manifest = package.path().join("Cargo.toml");
    fs::write(&manifest, fs::read_to_string(&manifest).unwrap().replace("small", "bivalent"))
        .unwrap();
    assert_ends(&mut test_in(package.path()), 101, &["has no hooks for `bivalent test`"]);
}

#[test]
fn what_cannot_be_built_is_named() {
    let package = small_package("");
    assert_ends(
        test_in(package.path()).arg("--target=wasm32-wasip1"),
        2,
        &["not for wasm32-wasip1"],
    );
    assert_ends(test_in(package.path()).arg("--target-dir"), 2, &["`--target-dir` needs a value"]);
    assert_ends(test_in(package.path()).arg("--help"), 0, &["--nextest", "--no-run"]);
    fs::remove_file(package.path().join("Cargo.toml")).unwrap();
    assert_ends(&mut test_in(package.path()), 2, &["run this where `cargo test` works"]);
}
