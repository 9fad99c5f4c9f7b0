//! Zips, within limits.

use std::{
    fs::File,
    io::{BufReader, Read, Seek, SeekFrom},
    sync::{Mutex, PoisonError},
};

use zip::{ZipArchive, result::ZipError};

use super::Place;
use crate::grader::judge::{
    blame::Unread,
    limits::MIB,
    program::{LINK, open_file},
};

#[derive(Clone, Copy)]
pub(super) struct Bounds {
    pub(super) entries: u64,
    /// Both of the zip and of what it claims to unpack to.
    pub(super) mib: u64,
}

pub(super) const CLASS: Bounds = Bounds { entries: 1_000_000, mib: 64 * 1024 };
pub(super) const STUDENT: Bounds = Bounds { entries: 20_000, mib: 1024 };
/// Zips within zips, within one submission.
pub(super) const MAX_DEPTH: usize = 3;

pub(super) struct Archive(ZipArchive<BufReader<File>>);

pub(super) enum Refusal {
    TooLarge(String),
    Unread(Unread),
}

impl std::fmt::Display for Refusal {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::TooLarge(limit) => write!(f, "is past the limit of {limit}"),
            Self::Unread(why) => write!(f, "cannot be read ({why})"),
        }
    }
}

impl<E: Into<Unread>> From<E> for Refusal {
    fn from(why: E) -> Self {
        Self::Unread(why.into())
    }
}

fn unread(error: ZipError) -> Unread {
    match error {
        ZipError::Io(error) => error.into(),
        other => Unread::Damaged(other.to_string()),
    }
}

/// Takes in a file's bytes.
pub(super) type Reading<'a> = &'a mut dyn FnMut(&mut dyn Read) -> Result<(), Unread>;

impl Archive {
    pub(super) fn open(mut file: File, bounds: Bounds) -> Result<Self, Refusal> {
        let too_many = || Refusal::TooLarge(format!("{} entries", bounds.entries));
        let too_big = || Refusal::TooLarge(format!("{} MiB", bounds.mib));
        if file.metadata()?.len() > bounds.mib * MIB {
            return Err(too_big());
        }
        if declared_entries(&mut file).is_some_and(|count| count > bounds.entries) {
            return Err(too_many());
        }
        let zip = ZipArchive::new(BufReader::new(file)).map_err(unread)?;
        if zip.len() as u64 > bounds.entries {
            return Err(too_many());
        }
        let sizes = (0..zip.len()).map(|index| zip.by_index_data(index).map_or(0, |e| e.size()));
        if sizes.fold(0, u64::saturating_add) > bounds.mib * MIB {
            return Err(too_big());
        }
        Ok(Self(zip))
    }

    /// Each entry's path and index. A folder's path ends in `/`.
    pub(super) fn entries(&self, notes: &mut Vec<String>) -> Vec<(String, usize)> {
        let mut entries = Vec::new();
        for index in 0..self.0.len() {
            // From the directory, so that an entry whose own header is damaged keeps its owner.
            let Ok(entry) = self.0.by_index_data(index) else {
                notes.push(format!("entry {index} of a zip is damaged, and was left out"));
                continue;
            };
            // Many tools write UTF-8 and do not say so.
            let name = String::from_utf8(entry.name_raw().to_vec()).ok();
            let name = name.or_else(|| Some(entry.name().ok()?.into_owned())).unwrap_or_default();
            let path = name.replace('\\', "/");
            if path.starts_with('/') || path.split('/').any(|part| part == "..") {
                notes.push(format!("the path {name} leads out of its zip, and was left out"));
            } else {
                let parts: Vec<_> = path.split('/').filter(|&part| part != ".").collect();
                entries.push((parts.join("/"), index));
            }
        }
        entries
    }

    pub(super) fn read(&mut self, index: usize, read: Reading<'_>) -> Result<(), Unread> {
        let mut entry = self.0.by_index(index).map_err(unread)?;
        if entry.is_symlink() { Err(Unread::Unfit(LINK.to_owned())) } else { read(&mut entry) }
    }
}

/// The count in the end record, so that a huge directory is refused before it is parsed. The
/// field stops at 65,535, which is past a student's limit.
fn declared_entries(file: &mut File) -> Option<u64> {
    const RECORD: usize = 22;
    let length = file.metadata().ok()?.len();
    file.seek(SeekFrom::Start(length.saturating_sub(RECORD as u64 + 65_535))).ok()?;
    let mut tail = Vec::new();
    file.read_to_end(&mut tail).ok()?;
    let record = tail.windows(RECORD).rfind(|record| record.starts_with(b"PK\x05\x06"))?;
    Some(u16::from_le_bytes([record[10], record[11]]).into())
}

pub(super) fn open_place(
    class: Option<&Mutex<Archive>>,
    place: &Place,
    read: Reading<'_>,
) -> Result<(), Unread> {
    match place {
        Place::Disk(path) => read(&mut open_file(path)??),
        Place::Zipped(index) => {
            let class = class.ok_or_else(|| Unread::Machine("the class is not a zip".into()))?;
            let mut class = class.lock().unwrap_or_else(PoisonError::into_inner);
            class.read(*index, read).map_err(Unread::in_the_download)
        }
    }
}
