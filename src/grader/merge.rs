//! One gradebook from the shards of a class.

use std::{
    collections::BTreeMap,
    fs,
    path::{Path, PathBuf},
};

use serde::{Deserialize, de::DeserializeOwned};

use super::{
    Failure, Notify, files,
    gradebook::{
        FORMAT, Grade, Gradebook, Header, JSON, Record, feedback,
        overrides::{Overrides, Targets},
        read_record,
        rewrite::Rewrite,
        total,
        worksheet::Worksheet,
    },
    input::Input,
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

/// What is kept of a record in the shard's gradebook, to tell whether the student's own agrees.
#[derive(Deserialize, PartialEq)]
#[serde(from = "Record")]
struct Row {
    student: Student,
    grades: String,
}

impl From<Record> for Row {
    fn from(record: Record) -> Self {
        Self::of(&record)
    }
}

impl Row {
    fn of(record: &Record) -> Self {
        // A number that was stored twice may differ in its last bit.
        let outline = |grade: &Grade| {
            let [score, most] =
                [grade.score, Some(grade.max_score)].map(|it| total(it.into_iter()));
            format!("{} {score}/{most} {} {:?}", grade.exercise, grade.ruling.status, grade.answer)
        };
        let grades = files::fingerprint(&Vec::from_iter(record.grades.iter().map(outline)));
        Self { student: record.student.clone(), grades: grades.unwrap_or_default() }
    }
}

struct Part<'a> {
    folder: &'a Path,
    header: Header,
    rows: Vec<Row>,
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
    let mut students: Vec<_> = parts.iter().flat_map(Part::students).collect();
    students.sort();
    worksheet.map(|worksheet| worksheet.owners(&students)).transpose()?;
    let mut points = BTreeMap::new();
    // Every record is looked at before anything is written.
    for record in parts.iter().flat_map(Part::records) {
        points.extend(record?.grades.into_iter().map(|grade| (grade.exercise, grade.max_score)));
    }
    let targets = Targets { students: &students, points: &points };
    let (mut overrides, mut of_shards) =
        (Overrides::read(out, targets, notify)?, Overrides::default());
    for part in &parts {
        of_shards.join(Overrides::of_shard(part.folder, &part.students(), targets, notify)?)?;
    }

    let claim = files::claim(out)?;
    overrides.adopt(of_shards, out, notify)?;
    let rewrite = Rewrite::begin(out, claim)?;
    for part in &parts {
        for record in part.records() {
            let mut record = record?;
            feedback::restore_files(part.folder, &mut record)?;
            overrides.apply(&mut record, out);
            // The feedback says what was enforced where this student was graded.
            feedback::write(out, &part.header, record)?;
        }
    }
    let book = Gradebook { out, header: &header, students: &students };
    book.publish(rewrite, worksheet)
}

/// Each pass skips the fields that it does not ask for, so the grades are never all in memory.
fn read<T: DeserializeOwned>(path: &Path) -> Result<T, Failure> {
    let value = serde_json::from_reader(Input::GRADEBOOK.stream(path).map_err(again)?);
    value.map_err(|why| again(format!("{}: {why}", path.display())))
}

fn again(why: impl std::fmt::Display) -> Failure {
    format!("{why}; run that shard again").into()
}

impl<'a> Part<'a> {
    fn read(folder: &'a Path) -> Result<Self, Failure> {
        if Rewrite::is_under_way(folder) {
            return Err(again(format!(
                "the run that writes {} has not finished",
                folder.display()
            )));
        }
        let path = folder.join(JSON);
        let Version { format_version: format } = read(&path)?;
        if !(1..=FORMAT).contains(&format) {
            let fix = "merge with the version that graded it";
            return Err(format!(
                "{} has format {format}, not 1 to {FORMAT}; {fix}",
                path.display()
            )
            .into());
        }
        let rows = read::<Roster>(&path)?.students;
        if rows.iter().any(|row| row.student.folder.contains(['/', '\\', '.', ':'])) {
            return Err(format!("{} names a folder outside `feedback`", path.display()).into());
        }
        Ok(Self { folder, header: read(&path)?, rows })
    }

    fn students(&self) -> Vec<Student> {
        self.rows.iter().map(|row| row.student.clone()).collect()
    }

    /// Refuses one that another run wrote, as when the shard was copied during a regrade.
    fn records(&self) -> impl Iterator<Item = Result<Record, Failure>> {
        self.rows.iter().map(|row| {
            let record = read_record(self.folder, &row.student).map_err(again)?;
            if Row::of(&record) != *row {
                let (folder, name) = (self.folder.display(), &row.student.folder);
                return Err(again(format!(
                    "{folder} is half rewritten: feedback/{name} disagrees with its {JSON}"
                )));
            }
            Ok(record)
        })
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
