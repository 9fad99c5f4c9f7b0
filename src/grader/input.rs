//! Reading the files that a command is given. Each kind has a limit.

use std::{
    fs::File,
    io::{BufRead, BufReader, Read},
    path::Path,
};

use super::{
    Failure, Notify,
    files::cannot,
    judge::{
        decode::{self, NotText},
        limits::MIB,
    },
};

const AS_TEXT: &str = "save it as plain text";
const GRADE_AGAIN: &str = "grade again";

#[derive(Clone, Copy)]
pub(crate) struct Input {
    name: &'static str,
    max_mib: u64,
    /// For a file of another kind.
    fix: &'static str,
}

impl Input {
    pub(crate) const ASSIGNMENT: Self = Self {
        name: "an assignment file",
        max_mib: 1,
        fix: "give a TOML file, saved as plain text",
    };
    pub(crate) const ATTACHMENT: Self =
        Self { name: "an assignment's Rust file", max_mib: 1, fix: AS_TEXT };
    pub(crate) const OVERRIDES: Self =
        Self { name: "a file of overrides", max_mib: 16, fix: AS_TEXT };
    pub(crate) const WORKSHEET: Self = Self {
        name: "a worksheet",
        max_mib: 64,
        fix: "give the CSV file that Moodle made, or save this one as CSV",
    };
    pub(crate) const ROSTER: Self =
        Self { name: "a roster", max_mib: 64, fix: "export the submissions again" };
    pub(crate) const CERTIFICATE: Self =
        Self { name: "a certificate", max_mib: 64, fix: "give the file that --certificate wrote" };
    pub(crate) const RESULT: Self =
        Self { name: "a student's result", max_mib: 64, fix: GRADE_AGAIN };
    pub(crate) const GRADEBOOK: Self =
        Self { name: "a gradebook", max_mib: 16 * 1024, fix: GRADE_AGAIN };

    /// Warns if it has to guess the encoding.
    pub(crate) fn read(self, path: &Path, notify: Notify) -> Result<String, Failure> {
        let bytes = self.bytes(self.open(path)?, path)?;
        if let Some(line) = decode::first_guess(&bytes) {
            notify(&format!(
                "warning: {}, line {line}: this is not UTF-8, and was read as Windows-1252. If that \
                 is wrong, save the file as UTF-8",
                path.display()
            ));
        }
        Ok(decode::text(&bytes))
    }

    pub(crate) fn bytes(self, reader: impl Read, path: &Path) -> Result<Vec<u8>, Failure> {
        decode::read(reader, self.max_mib * MIB).map_err(|why| self.refuse(path, why))
    }

    /// For UTF-8 that is too long to hold in memory.
    pub(crate) fn stream(self, path: &Path) -> Result<impl Read + use<>, Failure> {
        let mut reader = BufReader::new(self.open(path)?.take(self.max_mib * MIB));
        let mark = "\u{feff}".as_bytes();
        if reader.fill_buf().map_err(cannot("read", path))?.starts_with(mark) {
            reader.consume(mark.len());
        }
        Ok(reader)
    }

    fn open(self, path: &Path) -> Result<File, Failure> {
        if path.is_dir() {
            return Err(self.refuse(path, NotText::Other("a folder")));
        }
        let file = File::open(path).map_err(cannot("read", path))?;
        if file.metadata().is_ok_and(|about| about.len() > self.max_mib * MIB) {
            // Its start may tell what it is instead.
            let why = decode::read(file, 1024).err().unwrap_or(NotText::TooLong);
            return Err(self.refuse(path, why));
        }
        Ok(file)
    }

    fn refuse(self, path: &Path, why: NotText) -> Failure {
        let (Self { name, max_mib, fix }, shown) = (self, path.display());
        match why {
            NotText::Other(kind) => format!("{shown} is not {name}: it is {kind}; {fix}").into(),
            NotText::TooLong => {
                format!("{shown} is past the limit of {max_mib} MiB for {name}; {fix}").into()
            }
            NotText::Unreadable(error) => cannot("read", path)(error),
        }
    }
}
