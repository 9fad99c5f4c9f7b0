//! A package that depends on this checkout. Its builds outlive the run.

use std::{
    fs,
    path::{Path, PathBuf},
    process::Command,
};

const KEPT: &str = concat!(env!("CARGO_TARGET_TMPDIR"), "/instrumented");

/// `tables` go at the end of its manifest, whose last table is that of its dependencies.
pub fn write_package(name: &str, tables: &str) -> PathBuf {
    let (folder, checkout) = (Path::new(KEPT).join(name), env!("CARGO_MANIFEST_DIR"));
    let manifest = format!(
        "[package]\nname = {name:?}\nedition = \"2024\"\n[workspace]\n[dev-dependencies]\n\
         bivalent = {{ path = {checkout:?}, default-features = false }}\n{tables}"
    );
    fs::create_dir_all(&folder).unwrap();
    fs::write(folder.join("Cargo.toml"), manifest).unwrap();
    fs::copy(Path::new(checkout).join("Cargo.lock"), folder.join("Cargo.lock")).unwrap();
    folder
}

/// The subcommand `test` of `program`, run in `folder`.
pub fn test_by(program: &str, folder: &Path) -> Command {
    let mut command = Command::new(program);
    command.arg("test").current_dir(folder).env("CARGO_TARGET_DIR", Path::new(KEPT).join("target"));
    command.env("CARGO_NET_OFFLINE", "true");
    command
}

pub fn bivalent_test(folder: &Path) -> Command {
    test_by(env!("CARGO_BIN_EXE_bivalent"), folder)
}
