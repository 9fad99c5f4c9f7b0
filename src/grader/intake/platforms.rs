//! How Canvas, Moodle and Gradescope name what they hand over.

use std::collections::BTreeMap;

use yaml_rust2::{Yaml, YamlLoader};

use super::{Platform, has_extension};
use crate::grader::{Failure, judge::decode};

pub(super) const GRADESCOPE_ROSTER: &str = "submission_metadata.yml";

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Owner {
    pub(super) name: String,
    pub(super) id: Option<String>,
    pub(super) platform: Option<Platform>,
}

/// Whose an entry is, going by its name.
pub(super) struct Claim {
    pub(super) owner: Owner,
    pub(super) late: bool,
}

impl Claim {
    fn new(name: &str, known_to: Option<(Platform, &str)>) -> Self {
        let (platform, id) = known_to.map(|(platform, id)| (platform, id.to_owned())).unzip();
        Self { owner: Owner { name: name.to_owned(), id, platform }, late: false }
    }
}

pub(super) fn claim_folder(name: &str) -> Claim {
    moodle(name).map_or_else(|| Claim::new(name, None), |(claim, _)| claim)
}

/// With the name that the student gave the file.
pub(super) fn claim_file(name: &str) -> Option<(Claim, String)> {
    moodle(name).or_else(|| canvas(name)).or_else(|| {
        // The last four cannot be read, but the student must get a row that says so.
        let kinds = ["rs", "zip", "7z", "rar", "tgz", "gz"];
        kinds.iter().find(|kind| has_extension(name, kind))?;
        Some((Claim::new(name.rsplit_once('.')?.0.trim_end_matches(".tar"), None), name.to_owned()))
    })
}

pub(super) fn is_of_a_download(name: &str) -> bool {
    name == GRADESCOPE_ROSTER || moodle(name).is_some() || canvas(name).is_some()
}

fn is_number(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// `<Full Name>_<participant id>_assignsubmission_<kind>[_<file>]`
fn moodle(name: &str) -> Option<(Claim, String)> {
    let (person, rest) = name.split_once("_assignsubmission_")?;
    let (person, id) = person.rsplit_once('_').filter(|(_, id)| is_number(id))?;
    let file = rest.split_once('_').map_or("", |(_, file)| file);
    Some((Claim::new(person, Some((Platform::Moodle, id))), file.to_owned()))
}

/// `<lastfirst>[_LATE]_<user id>_<file id>_<file>`
fn canvas(name: &str) -> Option<(Claim, String)> {
    let parts: Vec<&str> = name.split('_').collect();
    let at = (1..parts.len().saturating_sub(2)).find(|&at| {
        is_number(parts[at]) && is_number(parts[at + 1]) && parts[at + 2..].concat().contains('.')
    })?;
    let late = at > 1 && parts[at - 1].eq_ignore_ascii_case("late");
    let person = parts[..at - usize::from(late)].join("_");
    let claim = Claim { late, ..Claim::new(&person, Some((Platform::Canvas, parts[at]))) };
    Some((claim, parts[at + 2..].join("_")))
}

/// The submitters of each folder. Every member of a group gets the group's grade.
pub(super) fn gradescope_roster(bytes: &[u8]) -> Result<BTreeMap<String, Vec<Owner>>, Failure> {
    let unreadable = |why: &dyn std::fmt::Display| {
        format!("cannot read {GRADESCOPE_ROSTER}: {why}; export the submissions again")
    };
    let documents = YamlLoader::load_from_str(&decode::text(bytes)).map_err(|e| unreadable(&e))?;
    let folders = documents.first().and_then(Yaml::as_hash);
    let folders = folders.ok_or_else(|| unreadable(&"it lists no submissions"))?;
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
    Ok(folders.iter().filter_map(entry).collect())
}
