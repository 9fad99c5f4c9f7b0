//! One gradebook from the shards of a class.

use std::{
    fs::{self, File},
    io::BufReader,
    path::{Path, PathBuf},
};

use serde::{Deserialize, de::DeserializeOwned};

use super::{
    Failure,
    files::{self, cannot},
    gradebook::{FORMAT, Gradebook, Header, JSON, feedback, worksheet::Worksheet},
    intake::Student,
};

#[derive(Deserialize)]
struct Version {
    format_version: u32,
}

#[derive(Deserialize)]
struct Roster {
    students: Vec<Row>,
}

#[derive(Deserialize)]
struct Row {
    student: Student,
}

struct Part<'a> {
    folder: &'a Path,
    header: Header,
    students: Vec<Student>,
}

/// Returns the summary.
pub(crate) fn merge(
    shards: &[PathBuf],
    out: &Path,
    worksheet: Option<&Worksheet>,
) -> Result<String, Failure> {
    let parts = shards.iter().map(|folder| Part::read(folder));
    let parts = parts.collect::<Result<Vec<_>, _>>()?;
    let header = joint_header(&parts)?;
    let real_out = fs::canonicalize(out).ok();
    if parts.iter().any(|part| fs::canonicalize(part.folder).ok() == real_out) {
        return Err("--out is one of the shards; give a folder of its own".into());
    }
    let _claim = files::claim(out)?;
    let mut students = Vec::new();
    for part in parts {
        for student in part.students {
            feedback::copy(part.folder, out, &student)?;
            students.push(student);
        }
    }
    students.sort();
    let book = Gradebook { out, header: &header, students: &students };
    book.publish(worksheet)
}

/// Each pass skips the fields that it does not ask for, so the grades are never all in memory.
fn read<T: DeserializeOwned>(path: &Path) -> Result<T, Failure> {
    let again = |why: Failure| format!("{why}; run that shard again");
    let file = File::open(path).map_err(cannot("read", path)).map_err(again)?;
    let value = serde_json::from_reader(BufReader::new(file));
    Ok(value.map_err(|why| again(format!("{}: {why}", path.display()).into()))?)
}

impl<'a> Part<'a> {
    fn read(folder: &'a Path) -> Result<Self, Failure> {
        let path = folder.join(JSON);
        let Version { format_version: format } = read(&path)?;
        if format != FORMAT {
            let fix = "merge with the version that graded it";
            return Err(
                format!("{} has format {format}, not {FORMAT}; {fix}", path.display()).into()
            );
        }
        let rows = read::<Roster>(&path)?.students.into_iter();
        let students: Vec<_> = rows.map(|row| row.student).collect();
        if students.iter().any(|student| student.folder.contains(['/', '\\', '.', ':'])) {
            return Err(format!("{} names a folder outside `feedback`", path.display()).into());
        }
        Ok(Self { folder, header: read(&path)?, students })
    }
}

/// Refuses anything but every shard of one run, once.
fn joint_header(parts: &[Part<'_>]) -> Result<Header, Failure> {
    let first = &parts[0];
    let mut header = Header { shard: None, ..first.header.clone() };
    let count = first.header.shard.map_or(1, |shard| shard.count);
    let mut seen = Vec::new();
    for Part { folder, header: own, .. } in parts {
        let name = folder.display();
        let shard = own.shard.ok_or_else(|| format!("{name} was graded without --shard"))?;
        if own.fingerprint != header.fingerprint || shard.count != count {
            return Err(format!(
                "{name} and {} differ in their assignment, students, number of shards or version \
                 of bivalent; grade every shard with the same",
                first.folder.display()
            )
            .into());
        }
        if seen.contains(&shard.index) {
            return Err(format!("shard {shard} is given twice").into());
        }
        seen.push(shard.index);
        header.enforced.retain(|measure| own.enforced.contains(measure));
    }
    match (1..=count).find(|index| !seen.contains(index)) {
        Some(index) => Err(format!("shard {index}/{count} is missing; give every shard").into()),
        None => Ok(header),
    }
}
