//! Whose an entry of a download is.

use std::collections::BTreeMap;

use yaml_rust2::{Yaml, YamlLoader};

use super::{Platform, canvas, has_extension};
use crate::grader::{Failure, judge::decode};

pub(super) const GRADESCOPE_ROSTER: &str = "submission_metadata.yml";

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Owner {
    pub(super) name: String,
    pub(super) id: Option<String>,
    pub(super) platform: Option<Platform>,
}

/// Whose an entry is, going by its name.
#[derive(Clone)]
pub(super) struct Claim {
    pub(super) owner: Owner,
    pub(super) late: bool,
}

impl Claim {
    fn plain(name: &str) -> Self {
        Self { owner: Owner { name: name.to_owned(), id: None, platform: None }, late: false }
    }
}

pub(super) fn claim_folder(name: &str) -> Claim {
    moodle(name).map_or_else(|| Claim::plain(name), |(claim, _)| claim)
}

/// A file that is named for its student.
pub(super) fn plain_file(name: &str) -> Option<(Claim, String)> {
    // The last four cannot be read, but the student must get a row that says so.
    let kinds = ["rs", "zip", "7z", "rar", "tgz", "gz"];
    kinds.iter().find(|kind| has_extension(name, kind))?;
    Some((Claim::plain(name.rsplit_once('.')?.0.trim_end_matches(".tar")), name.to_owned()))
}

pub(super) fn is_of_a_download(name: &str) -> bool {
    name == GRADESCOPE_ROSTER || moodle(name).is_some() || canvas::is_upload(name)
}

pub(super) fn is_number(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// `<name>_<id>_assignsubmission_<kind>[_<file>]`. The name and the id are a participant's or a
/// group's, and only the worksheet can tell which. The default group has no id.
pub(super) fn moodle(name: &str) -> Option<(Claim, String)> {
    let (prefix, rest) = name.split_once("_assignsubmission_")?;
    let (name, id) = match prefix.rsplit_once('_') {
        Some((name, id)) if is_number(id) => (name, Some(id.to_owned())),
        _ => (prefix, None),
    };
    let owner = Owner { name: name.to_owned(), id, platform: Some(Platform::Moodle) };
    let file = rest.split_once('_').map_or("", |(_, file)| file);
    Some((Claim { owner, late: false }, file.to_owned()))
}

/// The submitters of each folder. Every member of a group gets the group's grade.
pub(super) fn gradescope_roster(bytes: &[u8]) -> Result<BTreeMap<String, Vec<Owner>>, Failure> {
    let unreadable = |why: &dyn std::fmt::Display| {
        format!("cannot read {GRADESCOPE_ROSTER}: {why}; export the submissions again")
    };
    let documents = YamlLoader::load_from_str(&decode::text(bytes)).map_err(|e| unreadable(&e))?;
    let folders: Vec<_> = documents.iter().filter_map(Yaml::as_hash).flatten().collect();
    if folders.is_empty() {
        return Err(unreadable(&"it lists no submissions").into());
    }
    let text = |value: &Yaml| match value {
        Yaml::String(text) | Yaml::Real(text) if !text.is_empty() => Some(text.clone()),
        Yaml::Integer(number) => Some(number.to_string()),
        _ => None,
    };
    let owner = |submitter: &Yaml| {
        let [name, sid, email] = [":name", ":sid", ":email"].map(|key| text(&submitter[key]));
        let id = sid.or(email);
        Some(Owner { name: name.or(id.clone())?, id, platform: Some(Platform::Gradescope) })
    };
    let entry = |(folder, about): (&Yaml, &Yaml)| {
        let owners: Vec<_> = about[":submitters"].as_vec()?.iter().filter_map(owner).collect();
        (!owners.is_empty()).then_some((text(folder)?, owners))
    };
    let mut roster = BTreeMap::new();
    for (folder, mut owners) in folders.into_iter().filter_map(entry) {
        owners.sort();
        if *roster.entry(folder.clone()).or_insert_with(|| owners.clone()) != owners {
            return Err(unreadable(&format!("it gives {folder} to different students")).into());
        }
    }
    Ok(roster)
}

/// Canvas and Moodle import by id, so two names with one id would get each other's grade.
pub(super) fn refuse_shared_ids<'a>(
    owners: impl Iterator<Item = &'a Owner>,
) -> Result<(), Failure> {
    let mut names = BTreeMap::new();
    for Owner { name, id, platform } in owners {
        if let (Some(id), Some(platform @ (Platform::Canvas | Platform::Moodle))) = (id, platform)
            && let Some(other) = names.insert((platform, id), name)
        {
            let fix = "grade one download at a time, or rename the entries of one of them";
            return Err(format!("`{other}` and `{name}` both have the id {id}; {fix}").into());
        }
    }
    Ok(())
}
