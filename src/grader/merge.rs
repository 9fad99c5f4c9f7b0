//! One gradebook from the shards of a class.

use std::{
    collections::BTreeMap,
    fs::{self, File},
    io::BufReader,
    path::{Path, PathBuf},
};

use serde::{Deserialize, de::DeserializeOwned};

use super::{
    Failure, Notify,
    files::{self, cannot},
    gradebook::{
        FORMAT, Gradebook, Header, JSON, Record, feedback,
        overrides::{Overrides, Targets},
        read_record,
        worksheet::Worksheet,
    },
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
    notify: Notify,
) -> Result<String, Failure> {
    let parts = shards.iter().map(|folder| Part::read(folder));
    let parts = parts.collect::<Result<Vec<_>, _>>()?;
    let header = joint_header(&parts)?;
    let real_out = fs::canonicalize(out).ok();
    if parts.iter().any(|part| fs::canonicalize(part.folder).ok() == real_out) {
        return Err("--out is one of the shards; give a folder of its own".into());
    }
    let mut students: Vec<_> = parts.iter().flat_map(|part| part.students.clone()).collect();
    students.sort();
    worksheet.map(|worksheet| worksheet.owners(&students)).transpose()?;
    let mut points = BTreeMap::new();
    if let Some(part) = parts.iter().find(|part| !part.students.is_empty()) {
        let grades = read_record(part.folder, &part.students[0])?.grades;
        points.extend(grades.into_iter().map(|grade| (grade.exercise, grade.max_score)));
    }
    let targets = Targets { students: &students, points: &points };
    let (mut overrides, mut of_shards) =
        (Overrides::read(out, targets, notify)?, Overrides::default());
    for part in &parts {
        of_shards.join(Overrides::of_shard(part.folder, &part.students, targets, notify)?)?;
    }

    let _claim = files::claim(out)?;
    overrides.adopt(of_shards, out, notify)?;
    for part in &parts {
        for student in &part.students {
            let mut record =
                Record { student: student.clone(), ..read_record(part.folder, student)? };
            feedback::restore_traces(part.folder, &mut record)?;
            overrides.apply(&mut record, out);
            // The feedback says what was enforced where this student was graded.
            feedback::write(out, &part.header, record)?;
        }
    }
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
