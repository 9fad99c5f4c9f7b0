//! Gradescope's autograder: the bundle that holds it, and its run on one submission.

mod autograde;

use std::{
    io::{Cursor, Write},
    path::Path,
};

use zip::{ZipWriter, write::SimpleFileOptions};

pub(crate) use autograde::autograde;

use super::{
    Failure, Notify,
    assignment::Assignment,
    files,
    input::Input,
    judge::sandbox::Sandbox,
    library::{self, under},
};

/// How many seconds of each minute of Gradescope's time-out are used. Its clock also runs while
/// the container starts, and a run that it cuts short scores nothing.
pub(crate) const SECONDS_USED_A_MINUTE: u64 = 54;
/// Gradescope's own default.
pub(crate) const USUAL_MINUTES: u64 = 10;

/// Writes the zip that an instructor uploads.
pub(crate) fn bundle(
    file: &Path,
    out: &Path,
    minutes: u64,
    sandbox: Sandbox,
    notify: Notify,
) -> Result<(), Failure> {
    let mut assignment = Assignment::read(file, notify)?.attachments;
    assignment.insert("assignment.toml".to_owned(), Input::ASSIGNMENT.read(file, |_| ())?);
    let setup = include_str!("setup.sh").replace("@RUST@", env!("CARGO_PKG_RUST_VERSION"));
    let seconds = (minutes * SECONDS_USED_A_MINUTE).to_string();
    let run = include_str!("run_autograder").replace("@SECONDS@", &seconds);
    let sandbox = if sandbox == Sandbox::Off { " --no-sandbox" } else { "" };
    let scripts = [("setup.sh", setup), ("run_autograder", run)]
        .map(|(path, text)| (path, text.replace(" @SANDBOX@", sandbox)));
    let data = under("assignment", assignment).chain(under("bivalent", library::whole_package()?));
    // In memory, since a zip needs seeking and `out` may be a pipe.
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    for (path, text) in scripts {
        zip.start_file(path, SimpleFileOptions::default().unix_permissions(0o755))?;
        zip.write_all(text.replace("\r\n", "\n").as_bytes())?;
    }
    for (path, text) in data {
        zip.start_file(path, SimpleFileOptions::default())?;
        zip.write_all(text.as_bytes())?;
    }
    files::write(out, zip.finish()?.into_inner())
}
