//! The temporary folder in which one answer is built and run.
//!
//! It is locked while in use. One that is not was left by a killed process, and the next removes it.

use std::{
    env,
    fs::{self, File},
    io,
    path::{Path, PathBuf},
};

use tempfile::TempDir;

use super::limits::MIB;

const PREFIX: &str = "bivalent-";
const LOCK: &str = "in-use";
const WORK: &str = "work";
/// One build needs about 7.
const AMPLE_MIB: u64 = 32;
const ADVICE: &str = "make room there, or set TMPDIR to another folder";

pub(super) struct Scratch {
    work: PathBuf,
    _lock: File,
    _root: TempDir,
}

impl Scratch {
    pub(super) fn new() -> io::Result<Self> {
        let mut builder = tempfile::Builder::new();
        // Other users of the machine may be students.
        #[cfg(unix)]
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o700));
        let root = builder.prefix(PREFIX).tempdir()?;
        // It gets its name once it is locked, or a sweep could take it for left over.
        let unnamed = root.path().join("new");
        let lock = File::create(&unnamed)?;
        // Where there are no locks, a sweep gets none either.
        let _ = lock.lock();
        fs::rename(unnamed, root.path().join(LOCK))?;
        let work = root.path().join(WORK);
        fs::create_dir(&work)?;
        Ok(Self { work, _lock: lock, _root: root })
    }

    pub(super) fn path(&self) -> &Path {
        &self.work
    }
}

impl Drop for Scratch {
    fn drop(&mut self) {
        // Before the lock's file, by which a sweep knows the folder.
        let _ = fs::remove_dir_all(&self.work);
    }
}

/// Removes what killed processes left.
pub(super) fn sweep() {
    for entry in fs::read_dir(env::temp_dir()).into_iter().flatten().flatten() {
        let (root, name) = (entry.path(), entry.file_name());
        let is_left_over = name.to_string_lossy().starts_with(PREFIX)
            && entry.file_type().is_ok_and(|kind| kind.is_dir())
            && fs::symlink_metadata(root.join(LOCK)).is_ok_and(|lock| lock.is_file())
            && File::options()
                .write(true)
                .open(root.join(LOCK))
                .is_ok_and(|it| it.try_lock().is_ok());
        if is_left_over {
            let _ = fs::remove_dir_all(root.join(WORK));
            if !root.join(WORK).exists() {
                let _ = fs::remove_dir_all(root);
            }
        }
    }
}

pub(crate) fn cannot_write(why: impl std::fmt::Display) -> String {
    format!("cannot write in the temporary folder {}: {why}; {ADVICE}", env::temp_dir().display())
}

/// Says so if the disk is nearly full. A linker may die of that without a word.
pub(super) fn shortage() -> Option<String> {
    let folder = env::temp_dir();
    let mib = free_bytes(&folder).map(|bytes| bytes / MIB).filter(|&mib| mib < AMPLE_MIB)?;
    Some(format!("the temporary folder {} has only {mib} MiB free; {ADVICE}", folder.display()))
}

#[cfg(unix)]
fn free_bytes(folder: &Path) -> Option<u64> {
    rustix::fs::statvfs(folder).ok().map(|disk| disk.f_bavail.saturating_mul(disk.f_frsize))
}

#[cfg(not(unix))]
fn free_bytes(_: &Path) -> Option<u64> {
    None
}
