//! Reading and writing files, with errors that name them.

use std::{
    fs::{self, File, TryLockError},
    io::{self, BufWriter, Write},
    path::Path,
};

use super::{Failure, Notify, judge::decode};

/// For `map_err`: "cannot `verb` `path`: why".
pub(crate) fn cannot(verb: &str, path: &Path) -> impl FnOnce(io::Error) -> Failure {
    move |error| format!("cannot {verb} {}: {error}", path.display()).into()
}

pub(crate) fn read_text(path: &Path, notify: Notify) -> Result<String, Failure> {
    let bytes = fs::read(path).map_err(cannot("read", path))?;
    if let Some(line) = decode::first_guess(&bytes) {
        notify(&format!(
            "warning: {}, line {line}: this is not UTF-8, and was read as Windows-1252. If that is \
             wrong, save the file as UTF-8",
            path.display()
        ));
    }
    Ok(decode::text(&bytes))
}

/// Replaces `path` at one stroke: a reader sees the old file or the new, whenever this is killed.
pub(crate) fn write_with(
    path: &Path,
    fill: impl FnOnce(&mut BufWriter<File>) -> Result<(), Failure>,
) -> Result<(), Failure> {
    let name = path.file_name().ok_or_else(|| format!("{} is not a file", path.display()))?;
    let partial = path.with_file_name(format!(".{}.partial", name.display()));
    let write = || -> Result<(), Failure> {
        fs::create_dir_all(path.parent().unwrap_or(path))?;
        let mut file = BufWriter::new(File::create(&partial)?);
        fill(&mut file)?;
        file.into_inner()?;
        Ok(fs::rename(&partial, path)?)
    };
    write().map_err(|error| {
        let _ = fs::remove_file(&partial);
        format!("cannot write {}: {error}", path.display()).into()
    })
}

pub(crate) fn write(path: &Path, contents: impl AsRef<[u8]>) -> Result<(), Failure> {
    write_with(path, |file| Ok(file.write_all(contents.as_ref())?))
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
    use sha2::Digest;
    let hash = sha2::Sha256::digest(serde_json::to_vec(value)?);
    Ok(hash.iter().map(|byte| format!("{byte:02x}")).collect())
}
