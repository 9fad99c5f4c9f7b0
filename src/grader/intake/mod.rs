//! Finds the students in a folder or a zip, and then each student's files.
//!
//! Nothing is unpacked to disk and no link is followed, so no path can lead out of the class.

mod answers;
mod archive;
mod canvas;
mod platforms;
mod submission;
mod writing;

use std::{
    collections::{BTreeMap, BTreeSet},
    fs::{self, File},
    path::{Path, PathBuf},
    sync::Mutex,
};

use serde::{Deserialize, Serialize};

pub(crate) use submission::{Submission, Wanted};
pub(crate) use writing::Writing;

use super::{Failure, files::cannot, input::Input};
use archive::Archive;
use platforms::{GRADESCOPE_ROSTER, Owner};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Student {
    /// Unique in the class.
    pub(crate) name: String,
    /// Under `feedback/`. Unique too, even where letter case is ignored.
    pub(crate) folder: String,
    /// Canvas's user id, Moodle's participant or group id or Gradescope's student id.
    pub(crate) id: Option<String>,
    pub(crate) platform: Option<Platform>,
    pub(crate) late: bool,
}

impl Student {
    /// Without the id that tells namesakes apart.
    pub(crate) fn name_on_platform(&self) -> &str {
        let bare = self.id.as_ref().and_then(|id| self.name.strip_suffix(&format!(" ({id})")));
        bare.unwrap_or(&self.name)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Platform {
    Canvas,
    Moodle,
    Gradescope,
}

/// A file or a folder that has not been read yet.
#[derive(Clone)]
struct Item {
    /// With `/` between its parts.
    path: String,
    place: Place,
}

#[derive(Clone)]
enum Place {
    Disk(PathBuf),
    /// An entry of the class's zip.
    Zipped(usize),
}

pub(crate) struct Member {
    pub(crate) student: Student,
    items: Vec<Item>,
}

pub(crate) struct Class {
    /// By name.
    pub(crate) members: Vec<Member>,
    /// What was left out, and why.
    pub(crate) notes: Vec<String>,
    archive: Option<Mutex<Archive>>,
}

/// What lies at one name of a folder.
enum Top {
    File(Place),
    Folder(Vec<Item>),
}

type Listing = BTreeMap<String, Top>;

/// Whether a file or folder of this name is never a student's work.
fn is_litter(name: &str) -> bool {
    name.starts_with('.') || ["__MACOSX", "target"].contains(&name)
}

fn has_extension(name: &str, extension: &str) -> bool {
    name.rsplit_once('.').is_some_and(|(_, own)| own.eq_ignore_ascii_case(extension))
}

impl Class {
    pub(crate) fn open(path: &Path) -> Result<Self, Failure> {
        let mut class = Self { members: Vec::new(), notes: Vec::new(), archive: None };
        let own_name = path.file_name().unwrap_or_default().to_string_lossy();
        let is_folder = fs::metadata(path).map_err(cannot("read", path))?.is_dir();
        let mut listing = if is_folder && platforms::moodle(&own_name).is_some() {
            // Some systems unpack a download of one student to that student's folder.
            let item = Item { path: String::new(), place: Place::Disk(path.to_owned()) };
            Listing::from([(own_name.into_owned(), Top::Folder(vec![item]))])
        } else if is_folder {
            list_folder(path)?
        } else {
            let refuse = |why| format!("{} {why}; give a folder or a zip", path.display());
            let file = File::open(path).map_err(cannot("read", path))?;
            let archive = Archive::open(file, archive::CLASS).map_err(refuse)?;
            let entries = archive.entries(&mut class.notes).into_iter();
            class.archive = Some(Mutex::new(archive));
            group(entries.map(|(path, index)| Item { path, place: Place::Zipped(index) }))
        };
        while let Some(inner) = unwrap(&listing, path)? {
            listing = inner;
        }
        if listing.contains_key("Cargo.toml") && listing.contains_key("src") {
            let advice = "put it in a folder that has one entry for each student";
            return Err(format!("{} is one crate, not a class; {advice}", path.display()).into());
        }
        class.enrol(listing)?;
        if class.members.is_empty() {
            let advice = "it needs one folder, zip or `.rs` file for each student";
            return Err(format!("{} holds no submissions; {advice}", path.display()).into());
        }
        Ok(class)
    }

    fn enrol(&mut self, mut listing: Listing) -> Result<(), Failure> {
        let roster = match listing.remove(GRADESCOPE_ROSTER) {
            Some(Top::File(place)) => platforms::gradescope_roster(&self.read_roster(&place)?)?,
            _ => BTreeMap::new(),
        };
        let files = listing.iter().filter(|(_, top)| matches!(top, Top::File(_)));
        let files = files.map(|(name, _)| name.as_str());
        let mut uploads = canvas::claims(files.filter(|name| platforms::moodle(name).is_none()))?;
        let mut handed_in: BTreeMap<Owner, (bool, Vec<Item>)> = BTreeMap::new();
        for (name, top) in listing {
            let (claim, items) = match top {
                Top::Folder(items) => (platforms::claim_folder(&name), items),
                Top::File(place) => {
                    let claim = uploads.remove(&name).or_else(|| platforms::moodle(&name));
                    let Some((claim, path)) = claim.or_else(|| platforms::plain_file(&name)) else {
                        self.notes.push(format!("{name} is not a submission, and was left out"));
                        continue;
                    };
                    (claim, vec![Item { path, place }])
                }
            };
            if !roster.is_empty() && !roster.contains_key(&name) {
                self.notes.push(format!("{GRADESCOPE_ROSTER} does not say whose {name} is"));
            }
            for owner in roster.get(&name).cloned().unwrap_or_else(|| vec![claim.owner]) {
                let (late, all) = handed_in.entry(owner).or_default();
                *late |= claim.late;
                all.extend(items.iter().cloned());
            }
        }
        platforms::refuse_shared_ids(handed_in.keys())?;
        if handed_in
            .keys()
            .any(|owner| owner.platform == Some(Platform::Canvas) && owner.id.is_none())
        {
            let fix = "to import canvas.csv, grade a download made once the names are shown";
            self.notes.push(format!("this download is anonymous and has no user ids; {fix}"));
        }
        let mut namesakes = BTreeMap::<String, usize>::new();
        for owner in handed_in.keys() {
            *namesakes.entry(owner.name.clone()).or_default() += 1;
        }
        let (mut names, mut folders) = (BTreeSet::new(), BTreeSet::new());
        for (Owner { mut name, id, platform }, (late, items)) in handed_in {
            if let Some(id) = id.as_ref().filter(|_| namesakes[&name] > 1) {
                name = format!("{name} ({id})");
            }
            let name = unique(&name, |name| names.insert(name.to_owned()));
            let folder = unique(&folder_name(&name), |name| folders.insert(name.to_lowercase()));
            let student = Student { name, folder, id, platform, late };
            self.members.push(Member { student, items });
        }
        self.members.sort_by(|a, b| a.student.cmp(&b.student));
        Ok(())
    }

    fn read_roster(&self, place: &Place) -> Result<Vec<u8>, Failure> {
        let mut bytes = Ok(Vec::new());
        archive::open_place(self.archive.as_ref(), place, &mut |reader| {
            bytes = Input::ROSTER.bytes(reader, GRADESCOPE_ROSTER.as_ref());
            Ok(())
        })
        .map_err(|why| format!("cannot read {GRADESCOPE_ROSTER}: {why}"))?;
        bytes
    }

    pub(crate) fn submission(&self, member: &Member, wanted: Wanted) -> Submission {
        Submission::load(&member.items, self.archive.as_ref(), wanted)
    }
}

fn list_folder(folder: &Path) -> Result<Listing, Failure> {
    let mut listing = Listing::new();
    for (count, entry) in (1..).zip(fs::read_dir(folder).map_err(cannot("read", folder))?) {
        if count > archive::CLASS.entries {
            let (folder, most) = (folder.display(), archive::CLASS.entries);
            return Err(format!("{folder} is past the limit of {most} entries; split it").into());
        }
        let entry = entry.map_err(cannot("read", folder))?;
        let name = super::judge::decode::text(entry.file_name().as_encoded_bytes());
        let place = Place::Disk(entry.path());
        let kind = entry.file_type().map_err(cannot("read", &entry.path()))?;
        // A link gets a row, which says that it was not followed.
        let is_file_name = canvas::is_upload(&name) || platforms::plain_file(&name).is_some();
        let top = if kind.is_dir() || (kind.is_symlink() && !is_file_name) {
            Top::Folder(vec![Item { path: String::new(), place }])
        } else {
            Top::File(place)
        };
        if !is_litter(&name) {
            listing.insert(unique(&name, |name| !listing.contains_key(name)), top);
        }
    }
    Ok(listing)
}

/// A zip's entries by the first part of their paths.
fn group(items: impl Iterator<Item = Item>) -> Listing {
    let mut listing = Listing::new();
    for Item { path, place } in items {
        match path.split_once('/') {
            _ if path.is_empty() || path.split('/').next().is_some_and(is_litter) => {}
            None => drop(listing.entry(path).or_insert(Top::File(place))),
            Some((first, rest)) => {
                let top = listing.entry(first.to_owned()).or_insert(Top::Folder(Vec::new()));
                if let Top::Folder(items) = top {
                    items.push(Item { path: rest.to_owned(), place });
                }
            }
        }
    }
    listing
}

/// The inside of a lone folder that holds the class, as against one student's work.
fn unwrap(listing: &Listing, class: &Path) -> Result<Option<Listing>, Failure> {
    let mut tops = listing.iter();
    let (Some((name, Top::Folder(items))), None) = (tops.next(), tops.next()) else {
        return Ok(None);
    };
    if platforms::moodle(name).is_some() {
        return Ok(None);
    }
    let (inner, zipped) = match items.first().map(|item| &item.place) {
        Some(Place::Disk(folder)) if folder.is_symlink() => return Ok(None),
        Some(Place::Disk(folder)) => (list_folder(folder)?, false),
        _ => (group(items.iter().cloned()), true),
    };
    let is_download = inner.keys().any(|name| platforms::is_of_a_download(name));
    let is_work =
        |name: &String| name == "src" || name == "Cargo.toml" || has_extension(name, "rs");
    let is_namesake = class.file_stem().is_some_and(|stem| stem == name.as_str());
    let is_zipped_folder = zipped && (is_namesake || inner.len() > 1 && !inner.keys().any(is_work));
    Ok((is_download || is_zipped_folder).then_some(inner))
}

fn folder_name(student: &str) -> String {
    let keep = |letter: char| if letter.is_alphanumeric() || letter == '-' { letter } else { '_' };
    student.chars().take(50).map(keep).collect()
}

/// `name`, or else `name~2` and so on: the first that `is_free` accepts.
fn unique(name: &str, mut is_free: impl FnMut(&str) -> bool) -> String {
    let mut candidate = name.to_owned();
    for number in 2.. {
        if is_free(&candidate) {
            break;
        }
        candidate = format!("{name}~{number}");
    }
    candidate
}

#[cfg(test)]
mod tests;
