//! One student's source files, read into memory.

use std::{
    collections::BTreeSet,
    fs,
    io::{self, Read},
    path::Path,
    sync::Mutex,
};

use super::{
    Item, Place,
    archive::{self, Archive, MAX_DEPTH, Reading, Refusal, STUDENT},
    has_extension, is_litter, writing,
};
use crate::grader::judge::{
    blame::Unread,
    limits::MIB,
    program::{Contents, read_source},
    scratch,
};

const MAX_SOURCE_FILES: usize = 500;
const MAX_FOLDER_DEPTH: usize = 32;
const MAX_NOTES: usize = 20;

pub(super) struct SourceFile {
    pub(super) path: String,
    pub(super) contents: Contents,
}

/// Which files are read.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Wanted {
    #[default]
    Code,
    CodeAndWriting,
}

#[derive(Default)]
pub(crate) struct Submission {
    wanted: Wanted,
    /// Text files and PDFs, by path.
    pub(super) documents: Vec<SourceFile>,
    /// By path.
    pub(super) sources: Vec<SourceFile>,
    pub(super) manifests: BTreeSet<String>,
    /// The first few of the files that are not source.
    pub(super) others: BTreeSet<String>,
    /// The first limit that was passed.
    pub(super) refusal: Option<String>,
    /// Why the machine could not read all of it.
    pub(crate) trouble: Option<String>,
    pub(crate) notes: Vec<String>,
    /// What all the zips and folders so far have used, so that many small ones add up.
    entries_seen: u64,
    bytes_unzipped: u64,
}

/// Calls its argument with a file's bytes.
type Open<'a> = &'a mut dyn FnMut(Reading<'_>) -> Result<(), Unread>;

impl Submission {
    /// All that lies in `folder`, as one student's.
    pub(crate) fn in_folder(folder: &Path, wanted: Wanted) -> Self {
        Self::load(
            &[Item { path: String::new(), place: Place::Disk(folder.to_owned()) }],
            None,
            wanted,
        )
    }

    pub(super) fn load(items: &[Item], class: Option<&Mutex<Archive>>, wanted: Wanted) -> Self {
        let mut submission = Self { wanted, ..Self::default() };
        for item in items {
            submission.add_item(item, class);
        }
        submission.sources.sort_by(|a, b| a.path.cmp(&b.path));
        submission.documents.sort_by(|a, b| a.path.cmp(&b.path));
        // A written part says for itself which files might answer it.
        if let ([], [], Some(other), Wanted::Code) =
            (&submission.sources[..], &submission.notes[..], submission.others.first(), wanted)
        {
            submission.notes.push(format!("no Rust file was handed in, but there is {other}"));
        }
        submission.notes.truncate(MAX_NOTES);
        submission
    }

    fn add_item(&mut self, Item { path, place }: &Item, class: Option<&Mutex<Archive>>) {
        match place {
            Place::Disk(link) if link.is_symlink() && !has_extension(path, "rs") => {
                let name = if path.is_empty() { "the submission" } else { path };
                self.notes.push(format!("{name} is a link, and was not followed"));
            }
            Place::Disk(folder) if folder.is_dir() && !folder.is_symlink() => {
                self.add_folder(path, folder);
            }
            Place::Disk(unknown) if let Err(error) = unknown.symlink_metadata() => {
                self.refuse(path, &error.into());
            }
            _ => self.add_file(path, 0, &mut |read| archive::open_place(class, place, read)),
        }
    }

    fn add_folder(&mut self, path: &str, folder: &Path) {
        if path.matches('/').count() >= MAX_FOLDER_DEPTH {
            return self
                .refuse(path, &Refusal::TooLarge(format!("{MAX_FOLDER_DEPTH} folders deep")));
        }
        let entries = fs::read_dir(folder).and_then(|entries| {
            let is_work = |entry: &fs::DirEntry| !is_litter(&entry.file_name().to_string_lossy());
            let entries = entries.filter(|entry| entry.as_ref().map_or(true, is_work));
            entries.take(STUDENT.entries as usize + 1).collect::<io::Result<Vec<_>>>()
        });
        let entries = match entries {
            Ok(entries) => entries,
            Err(error) => return self.refuse(path, &error.into()),
        };
        let mut names: Vec<_> = entries.iter().map(fs::DirEntry::file_name).collect();
        names.sort();
        if self.count_entries(path, names.len()) {
            for name in names {
                let inner = format!("{path}/{}", name.display()).trim_start_matches('/').to_owned();
                self.add_item(&Item { path: inner, place: Place::Disk(folder.join(name)) }, None);
            }
        }
    }

    fn add_file(&mut self, path: &str, zip_depth: usize, open: Open<'_>) {
        let name = path.rsplit('/').next().unwrap_or_default();
        if name.is_empty() || path.split('/').any(is_litter) {
            return;
        }
        if has_extension(name, "zip") {
            if let Err(refusal) = self.add_zip(path, zip_depth + 1, open) {
                self.refuse(path, &refusal);
            }
        } else if super::answers::source_stem(name).is_none() {
            if name == "Cargo.toml" {
                self.manifests.insert(path.to_owned());
            } else if self.wanted == Wanted::CodeAndWriting && writing::is_document(name) {
                self.add_document(path, open);
            } else if self.others.len() < MAX_NOTES {
                self.others.insert(path.to_owned());
            }
        } else if self.sources.len() < MAX_SOURCE_FILES {
            let mut bytes = Vec::new();
            let read = open(&mut |reader| read_source(reader).map(|source| bytes = source));
            if let Err(why) = &read {
                self.refuse(path, &why.clone().into());
            }
            self.sources.push(SourceFile { path: path.to_owned(), contents: read.map(|()| bytes) });
        } else if self.refusal.is_none() {
            self.refuse(path, &Refusal::TooLarge(format!("{MAX_SOURCE_FILES} source files")));
        }
    }

    fn add_document(&mut self, path: &str, open: Open<'_>) {
        if self.documents.len() == MAX_SOURCE_FILES {
            return self.refuse(path, &Refusal::TooLarge(format!("{MAX_SOURCE_FILES} documents")));
        }
        let used = self.documents.iter().flat_map(|it| &it.contents).map(Vec::len).sum();
        let mut bytes = Vec::new();
        let read = open(&mut |reader| writing::read(path, reader, used).map(|all| bytes = all));
        if let Err(why) = &read {
            self.refuse(path, &why.clone().into());
        }
        self.documents.push(SourceFile { path: path.to_owned(), contents: read.map(|()| bytes) });
    }

    fn add_zip(&mut self, path: &str, depth: usize, open: Open<'_>) -> Result<(), Refusal> {
        if depth > MAX_DEPTH {
            return Err(Refusal::TooLarge(format!("{MAX_DEPTH} zips, one inside another")));
        }
        // A zip needs seeking, which an entry of another zip does not offer.
        let mut copy =
            tempfile::tempfile().map_err(|error| Unread::Machine(scratch::cannot_write(error)))?;
        let room = (STUDENT.mib * MIB).saturating_sub(self.bytes_unzipped);
        let copied = open(&mut |reader| Ok(io::copy(&mut reader.take(room), &mut copy).map(drop)?));
        let length = copy.metadata()?.len();
        self.bytes_unzipped += length;
        copied?;
        if length == room {
            return Err(Refusal::TooLarge(format!("{} MiB", STUDENT.mib)));
        }
        let mut zip = Archive::open(copy, STUDENT)?;
        let entries = zip.entries(&mut self.notes);
        if self.count_entries(path, entries.len()) {
            for (inner, index) in entries {
                self.add_file(&format!("{path}/{inner}"), depth, &mut |read| zip.read(index, read));
            }
        }
        Ok(())
    }

    /// Whether `count` more entries are within the limit.
    fn count_entries(&mut self, path: &str, count: usize) -> bool {
        self.entries_seen += count as u64;
        let fits = self.entries_seen <= STUDENT.entries;
        if !fits {
            self.refuse(path, &Refusal::TooLarge(format!("{} entries", STUDENT.entries)));
        }
        fits
    }

    fn refuse(&mut self, path: &str, refusal: &Refusal) {
        let note = format!("{} {refusal}", if path.is_empty() { "the submission" } else { path });
        match refusal {
            Refusal::TooLarge(_) => drop(self.refusal.get_or_insert(note.clone())),
            Refusal::Unread(Unread::Machine(_)) => drop(self.trouble.get_or_insert(note.clone())),
            Refusal::Unread(_) => {}
        }
        self.notes.push(note);
    }
}
