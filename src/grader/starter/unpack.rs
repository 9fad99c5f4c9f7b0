//! Puts a crate on disk, whole or not at all, and never over another file.

use std::{fs, path::Path};

use crate::grader::{
    Failure,
    files::{self, cannot},
    library::{Tree, write_tree},
};

/// Without this file a folder is no crate, so it comes last.
const MANIFEST: &str = "Cargo.toml";
/// Inside a folder that is there already.
const STAGING: &str = ".starter.partial";

pub(super) fn whole_or_nothing(dir: &Path, tree: &Tree) -> Result<(), Failure> {
    let written = match files::partial(dir).filter(|_| dir.symlink_metadata().is_err()) {
        Some(staging) => as_new_folder(dir, &staging, tree),
        None => among_other_files(dir, tree),
    };
    Ok(written.map_err(|why| format!("{why}. Nothing was written"))?)
}

fn as_new_folder(dir: &Path, staging: &Path, tree: &Tree) -> Result<(), Failure> {
    let remove = || drop(fs::remove_dir_all(staging));
    remove();
    write_tree(staging, tree)
        .and_then(|()| fs::rename(staging, dir).map_err(cannot("create", dir)))
        .inspect_err(|_| remove())
}

fn among_other_files(dir: &Path, tree: &Tree) -> Result<(), Failure> {
    let staging = dir.join(STAGING);
    // Once the manifest is staged, files move out. A killed run may have moved some.
    let undo = || {
        if staging.join(MANIFEST).exists() {
            take_back(dir, &staging, tree);
        }
        // First, so that a kill now makes no staged file look moved.
        let _ = fs::remove_file(staging.join(MANIFEST));
        let _ = fs::remove_dir_all(&staging);
    };
    undo();
    // In reverse, so that the message names a file of the student's before one in `.bivalent`.
    let mut paths = tree.keys().rev().map(|path| dir.join(path));
    if let Some(taken) = paths.find(|path| path.symlink_metadata().is_ok()) {
        return Err(format!("{} already exists; choose another folder", taken.display()).into());
    }
    let (manifest, rest): (Tree, Tree) =
        tree.clone().into_iter().partition(|(path, _)| path == MANIFEST);
    let move_out = |path: &String| {
        let target = dir.join(path);
        fs::create_dir_all(target.parent().unwrap_or(dir))
            .and_then(|()| fs::rename(staging.join(path), &target))
            .map_err(cannot("write", &target))
    };
    let written = write_tree(&staging, &rest)
        .and_then(|()| write_tree(&staging, &manifest))
        .and_then(|()| rest.keys().chain(manifest.keys()).try_for_each(move_out));
    undo();
    written
}

/// Removes the files that were moved out of `staging`, unless someone has changed them.
fn take_back(dir: &Path, staging: &Path, tree: &Tree) {
    for (path, text) in tree.iter().filter(|(path, _)| !staging.join(path).exists()) {
        let file = dir.join(path);
        let has_length = file.metadata().is_ok_and(|about| about.len() == text.len() as u64);
        if has_length && fs::read(&file).is_ok_and(|own| own == text.as_bytes()) {
            let _ = fs::remove_file(&file);
            let folders = file.ancestors().skip(1).take_while(|&folder| folder != dir);
            folders.for_each(|folder| drop(fs::remove_dir(folder)));
        }
    }
}
