//! Writing files, with errors that name them.

use std::{
    fs::{self, File, TryLockError},
    io::{self, BufWriter, Write},
    path::{Path, PathBuf},
};

use super::Failure;

/// For `map_err`: "cannot `verb` `path`: why".
pub(crate) fn cannot(verb: &str, path: &Path) -> impl FnOnce(io::Error) -> Failure {
    move |error| format!("cannot {verb} {}: {error}", path.display()).into()
}

type Fill<'a> = &'a dyn Fn(&mut dyn Write) -> Result<(), Failure>;

/// Replaces `path` at one stroke: a reader sees the old file or the new, whenever this is killed.
/// A link stays a link, and a pipe or a device is written to.
pub(crate) fn write_with(path: &Path, fill: Fill<'_>) -> Result<(), Failure> {
    let written = match replaceable(path) {
        Some(file) => replace(&file, fill),
        None => create(path, fill).map(drop),
    };
    written.map_err(|error| format!("cannot write {}: {error}", path.display()).into())
}

/// The plain file that `path` is, leads to or will be.
fn replaceable(path: &Path) -> Option<PathBuf> {
    match path.symlink_metadata() {
        Err(_) => Some(path.to_owned()),
        Ok(about) if about.is_file() => Some(path.to_owned()),
        // `/dev/stdout` stands for the file that is open, not for whichever has its name.
        Ok(_) if path.starts_with("/dev") => None,
        Ok(_) => fs::canonicalize(path).ok().filter(|target| target.is_file()),
    }
}

fn create(path: &Path, fill: Fill<'_>) -> Result<File, Failure> {
    let mut file = BufWriter::new(File::create(path)?);
    fill(&mut file)?;
    Ok(file.into_inner().map_err(io::IntoInnerError::into_error)?)
}

fn replace(path: &Path, fill: Fill<'_>) -> Result<(), Failure> {
    let partial = partial(path).ok_or("it is not a file")?;
    let write = || -> Result<(), Failure> {
        fs::create_dir_all(path.parent().unwrap_or(path))?;
        let file = create(&partial, fill)?;
        if let Ok(old) = path.metadata() {
            // Some file systems have no permissions.
            let _ = file.set_permissions(old.permissions());
        }
        // Only now does a network's disk say that it is full.
        match file.sync_data() {
            Err(error) if error.kind() != io::ErrorKind::InvalidInput => Err(error.into()),
            _ => Ok(fs::rename(&partial, path)?),
        }
    };
    write().inspect_err(|_| drop(fs::remove_file(&partial)))
}

/// Where `path` is put together, hidden beside it.
pub(crate) fn partial(path: &Path) -> Option<PathBuf> {
    Some(path.with_file_name(format!(".{}.partial", path.file_name()?.display())))
}

pub(crate) fn write(path: &Path, contents: impl AsRef<[u8]>) -> Result<(), Failure> {
    write_with(path, &|file| Ok(file.write_all(contents.as_ref())?))
}

/// Makes `folder`, and keeps other runs out of it until the result is dropped.
pub(crate) fn claim(folder: &Path) -> Result<File, Failure> {
    fs::create_dir_all(folder).map_err(cannot("create", folder))?;
    let lock = File::create(folder.join(".lock")).map_err(cannot("write in", folder))?;
    match lock.try_lock() {
        Err(TryLockError::WouldBlock) => Err(format!(
            "another run is writing to {}; wait for it, or give each run its own --out",
            folder.display()
        )
        .into()),
        // Some network file systems have no locks.
        Ok(()) | Err(TryLockError::Error(_)) => Ok(lock),
    }
}

/// A SHA-256 hash in hexadecimal. A student could make a weaker one collide.
pub(crate) fn fingerprint(value: &impl serde::Serialize) -> Result<String, Failure> {
    Ok(digest(&[serde_json::to_vec(value)?]))
}

/// The same of these bytes, one part after another.
pub(crate) fn digest(parts: &[Vec<u8>]) -> String {
    use sha2::Digest;
    let hash = parts.iter().fold(sha2::Sha256::new(), |hash, part| hash.chain_update(part));
    hash.finalize().iter().map(|byte| format!("{byte:02x}")).collect()
}
