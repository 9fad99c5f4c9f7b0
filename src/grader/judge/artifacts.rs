//! Where Cargo put the library. Its folders differ between versions and settings, so every path
//! comes from its messages.

use std::{
    collections::BTreeSet,
    env::consts::DLL_EXTENSION,
    path::{Path, PathBuf},
};

use serde::Deserialize;

#[derive(Debug, Hash)]
pub(super) struct Library {
    pub(super) rlib: PathBuf,
    /// Cargo may leave the metadata out of the `.rlib`.
    pub(super) rmeta: Option<PathBuf>,
    /// Of every crate that it may depend on.
    pub(super) folders: BTreeSet<PathBuf>,
}

#[derive(Deserialize)]
struct Artifact {
    target: Target,
    filenames: Vec<PathBuf>,
}

#[derive(Deserialize)]
struct Target {
    name: String,
}

fn is_a(file: &Path, extension: &str) -> bool {
    file.extension().is_some_and(|own| own == extension)
}

impl Library {
    /// From the output of `cargo --message-format=json`.
    pub(super) fn reported_in(messages: &str) -> Option<Self> {
        let artifacts: Vec<Artifact> =
            messages.lines().filter_map(|line| serde_json::from_str(line).ok()).collect();
        let own = |extension| {
            let own = artifacts.iter().filter(|artifact| artifact.target.name == "bivalent");
            own.flat_map(|artifact| &artifact.filenames).find(|file| is_a(file, extension)).cloned()
        };
        let files = artifacts.iter().flat_map(|artifact| &artifact.filenames);
        let crates =
            files.filter(|file| ["rlib", "rmeta", DLL_EXTENSION].iter().any(|it| is_a(file, it)));
        let folders = crates.filter_map(|file| Some(file.parent()?.to_owned())).collect();
        Some(Self { rlib: own("rlib")?, rmeta: own("rmeta"), folders })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_crate_may_have_a_folder_of_its_own() {
        let artifact = |name: &str, files: &[&str]| {
            serde_json::json!({ "target": { "name": name }, "filenames": files }).to_string()
        };
        let messages = [
            artifact("loom", &["a/libloom.rlib", "a/libloom.rmeta"]),
            artifact("build-script-build", &["b/build-script-build"]),
            artifact("derive", &[&format!("c/libderive.{DLL_EXTENSION}")]),
            artifact("bivalent", &["d/libbivalent.rlib", "e/libbivalent.rmeta"]),
            r#"{"reason":"build-finished","success":true}"#.to_owned(),
        ];
        let library = Library::reported_in(&messages.join("\n")).unwrap();
        assert_eq!(library.rlib, Path::new("d/libbivalent.rlib"));
        assert_eq!(library.rmeta.unwrap(), Path::new("e/libbivalent.rmeta"));
        assert_eq!(library.folders, ["a", "c", "d", "e"].map(PathBuf::from).into());
        assert!(Library::reported_in(&messages[0]).is_none());
    }
}
