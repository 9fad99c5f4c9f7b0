//! The names in a Canvas download.
//!
//! A file is `<name>[_LATE]_<user id>_<file id>_<file>`, or under anonymous grading
//! `[LATE_]anon_<id>_<file id>_<file>`. A group's name can end in a number and a file's can begin
//! with one, so three numbers in a row can be read in two ways.

use std::collections::BTreeMap;

use super::{
    Platform,
    platforms::{Claim, Owner, is_number},
};
use crate::grader::{Failure, typed};

/// One way to read a file's name.
#[derive(Clone)]
struct Reading {
    claim: Claim,
    file_id: u128,
    file: String,
}

pub(super) fn is_upload(name: &str) -> bool {
    !readings(name).is_empty()
}

fn readings(name: &str) -> Vec<Reading> {
    let parts: Vec<&str> = name.split('_').collect();
    let is_late = |at: usize| parts[at].eq_ignore_ascii_case("late");
    let reading = |name: String, id: Option<&str>, late, file_id_at: usize| {
        let file_id = parts.get(file_id_at).filter(|id| is_number(id))?.parse().ok()?;
        let file = parts[file_id_at + 1..].join("_");
        let owner = Owner { name, id: id.map(str::to_owned), platform: Some(Platform::Canvas) };
        file.contains('.').then_some(Reading { claim: Claim { owner, late }, file_id, file })
    };
    let start = usize::from(is_late(0));
    if let ["anon", id, ..] = parts[start..] {
        // This id is not the user's, even if it is all digits.
        return reading(format!("anon_{id}"), None, start == 1, start + 2).into_iter().collect();
    }
    // A text entry or a link has no file id, so a group's number could pass for the user's.
    if matches!(parts[..], [.., "text.html" | "link.html"]) {
        return Vec::new();
    }
    let with_user_at = |at: usize| {
        let id = parts.get(at).filter(|id| is_number(id))?;
        let late = at > 1 && is_late(at - 1);
        reading(parts[..at - usize::from(late)].join("_"), Some(id), late, at + 1)
    };
    let Some((at, first)) = (1..parts.len()).find_map(|at| Some((at, with_user_at(at)?))) else {
        return Vec::new();
    };
    let second = with_user_at(at + 1).filter(|_| !first.claim.late);
    [first].into_iter().chain(second).collect()
}

/// Whose each upload among `names` is, and what they called it.
pub(super) fn claims<'a>(
    names: impl Iterator<Item = &'a str>,
) -> Result<BTreeMap<String, (Claim, String)>, Failure> {
    let all: Vec<_> = names.map(|name| (name, readings(name))).collect();
    let mut uses = BTreeMap::<(&Owner, u128), usize>::new();
    let mut certain_ids = Vec::new();
    for (_, readings) in &all {
        for reading in readings {
            *uses.entry((&reading.claim.owner, reading.file_id)).or_default() += 1;
        }
        if let [only] = &readings[..] {
            certain_ids.push(only.file_id);
        }
    }
    // Canvas numbers the files of a whole site in order, so those of one assignment lie close.
    let near = certain_ids.iter().min().zip(certain_ids.iter().max());
    let near = near.map(|(low, high)| low / 2..=high.saturating_mul(2));
    let is_possible = |Reading { claim, file_id, .. }: &&Reading| {
        let is_half_a_name =
            typed::words(&claim.owner.name).len() == 1 && typed::names_a_group(&claim.owner.name);
        uses[&(&claim.owner, *file_id)] == 1
            && near.as_ref().map_or(!is_half_a_name, |near| near.contains(file_id))
    };
    let mut claims = BTreeMap::new();
    for (name, readings) in &all {
        let possible: Vec<_> = readings.iter().filter(is_possible).collect();
        let Reading { claim, file, .. } = match (&readings[..], &possible[..]) {
            ([], _) => continue,
            ([only], _) | (_, &[only]) => only.clone(),
            ([first, second, ..], _) => return Err(ambiguous(name, first, second)),
        };
        claims.insert((*name).to_owned(), (claim, file));
    }
    Ok(claims)
}

fn ambiguous(name: &str, first: &Reading, second: &Reading) -> Failure {
    let [one, other] =
        [first, second].map(|Reading { claim: Claim { owner, .. }, file, .. }| {
            format!(
                "`{file}` from `{}`, user {}",
                owner.name,
                owner.id.as_deref().unwrap_or_default()
            )
        });
    format!(
        "cannot tell whose {name} is: it may be {one}, or {other}. Unzip the download and rename \
         the file: take the number off the front of `{}`, or the last `_` out of `{}`",
        first.file, second.claim.owner.name
    )
    .into()
}
