//! The results of a class, in every format.
//!
//! Each student's record is stored as soon as it is known, and every file about the class is
//! streamed from those, so memory holds one record at a time, and a line for each fault.

pub(crate) mod feedback;
mod html;
mod junit;
pub(crate) mod overrides;
mod overview;
mod page;
pub(crate) mod review;
pub(crate) mod rewrite;
mod sheets;
mod summary;
pub(crate) mod worksheet;

use std::{
    fmt, fs,
    io::Write,
    path::{Path, PathBuf},
    str::FromStr,
};

use serde::{Deserialize, Serialize};

use super::{
    Failure, assignment::Task, files, input::Input, intake::Student, judge::ruling::Ruling,
    likeness::Likeness,
};
use overrides::Overridden;
use overview::Overview;
use rewrite::Rewrite;
use worksheet::Worksheet;

/// In version 1 no score is null: one that is still to be given is 0.
pub(crate) const FORMAT: u32 = 2;
pub(crate) const JSON: &str = "grades.json";
const RECORD: &str = "result.json";
const MOODLE: &str = "moodle.csv";
const GRADES: &str = "grades.csv";
const CANVAS: &str = "canvas.csv";
const REVIEW: &str = "review.csv";
const JUNIT: &str = "junit.xml";
const SUMMARY: &str = "summary.txt";
const CLASS_FILES: [&str; 8] =
    [JSON, MOODLE, GRADES, CANVAS, REVIEW, JUNIT, feedback::PAGE, SUMMARY];

/// What holds for a whole run.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Header {
    pub(crate) format_version: u32,
    pub(crate) bivalent: String,
    pub(crate) assignment: String,
    pub(crate) max_score: f64,
    /// Of the rules, the library and the list of students. Shards must agree on it.
    pub(crate) fingerprint: String,
    pub(crate) shard: Option<Shard>,
    pub(crate) enforced: Vec<String>,
    pub(crate) notes: Vec<String>,
}

/// Part `index` of `count`, from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Shard {
    pub(crate) index: usize,
    pub(crate) count: usize,
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let parse = || {
            let (index, count) = text.split_once('/')?;
            Some(Self { index: index.parse().ok()?, count: count.parse().ok()? })
        };
        let is_valid = |shard: &Self| (1..=shard.count).contains(&shard.index);
        parse().filter(is_valid).ok_or("write I/N with I from 1 to N, such as 2/4")
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.index, self.count)
    }
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Record {
    pub(crate) format_version: u32,
    pub(crate) student: Student,
    pub(crate) score: Option<f64>,
    pub(crate) notes: Vec<String>,
    pub(crate) grades: Vec<Grade>,
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Grade {
    pub(crate) exercise: String,
    pub(crate) score: Option<f64>,
    pub(crate) max_score: f64,
    /// Its path in the submission.
    pub(crate) file: Option<String>,
    /// A doubt about which file it is. The record's notes have it too.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) note: Option<String>,
    /// A fingerprint of its source.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) answer: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) likeness: Option<Likeness>,
    /// The name in its file, if that is not the student's. That variant was judged.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) drawn_for: Option<String>,
    /// How many PDFs of a written part lie beside the record.
    #[serde(default, rename = "pdfs", skip_serializing_if = "is_zero")]
    pub(crate) pdf_count: usize,
    /// Those PDFs, until they are stored.
    #[serde(skip)]
    pub(crate) pdfs: Vec<Vec<u8>>,
    #[serde(default, rename = "override", skip_serializing_if = "Option::is_none")]
    pub(crate) overridden: Option<Overridden>,
    #[serde(flatten)]
    pub(crate) ruling: Ruling,
}

fn is_zero(count: &usize) -> bool {
    *count == 0
}

impl Record {
    /// `None` while an answer is still to be scored.
    pub(crate) fn final_score(&self) -> Option<f64> {
        self.score.filter(|_| self.grades.iter().all(|grade| grade.final_score().is_some()))
    }
}

impl Grade {
    /// Without a score, and of no file.
    pub(crate) fn new(task: &Task, ruling: Ruling) -> Self {
        Self {
            exercise: task.exercise.id.clone(),
            score: None,
            max_score: task.points,
            file: None,
            note: None,
            answer: None,
            likeness: None,
            drawn_for: None,
            pdf_count: 0,
            pdfs: Vec::new(),
            overridden: None,
            ruling,
        }
    }

    /// `None` if it is for the instructor to give, who has given none.
    pub(crate) fn final_score(&self) -> Option<f64> {
        let is_given = self.overridden.as_ref().is_some_and(Overridden::has_score);
        self.score.filter(|_| self.ruling.repeatable || is_given)
    }
}

/// A sum without the dust of binary fractions, so that 0.1 and 0.2 print as 0.3.
pub(crate) fn total(points: impl Iterator<Item = f64>) -> f64 {
    (points.sum::<f64>() * 1e6).round().abs() / 1e6
}

/// `None` while one is still to be scored.
pub(crate) fn total_of(grades: &[Grade]) -> Option<f64> {
    let scores: Option<Vec<f64>> = grades.iter().map(|grade| grade.score).collect();
    Some(total(scores?.into_iter()))
}

pub(crate) fn feedback_folder(out: &Path, student: &Student) -> PathBuf {
    out.join("feedback").join(&student.folder)
}

pub(crate) fn read_record(out: &Path, student: &Student) -> Result<Record, Failure> {
    let path = feedback_folder(out, student).join(RECORD);
    let text = Input::RESULT.read(&path, |_| ())?;
    serde_json::from_str(&text).map_err(|why| format!("{}: {why}", path.display()).into())
}

pub(crate) struct Gradebook<'a> {
    pub(crate) out: &'a Path,
    pub(crate) header: &'a Header,
    pub(crate) students: &'a [Student],
}

impl Gradebook<'_> {
    fn records(&self) -> impl Iterator<Item = Result<Record, Failure>> {
        self.students.iter().map(|student| read_record(self.out, student))
    }

    /// Writes the files about the whole class, and returns the summary.
    pub(crate) fn publish(
        &self,
        rewrite: Rewrite<'_>,
        worksheet: Option<&Worksheet>,
    ) -> Result<String, Failure> {
        let write = |name, fill: &dyn Fn(&mut dyn Write) -> Result<(), Failure>| {
            files::write_with(&self.out.join(name), fill)
        };
        let mut overview = Overview::of(self)?;
        if let Some(worksheet) = worksheet {
            let filled = worksheet.fill(self.students, &overview.scores, self.header.max_score)?;
            files::write(&self.out.join(MOODLE), filled.csv)?;
            overview.remark(filled.remarks);
        } else {
            write(MOODLE, &|file| sheets::moodle(self, file))?;
            overview.remark(sheets::moodle_remark(self.students));
        }
        overview.remark(sheets::moodle_upload_remark(self.students));
        let summary = summary::of(self.header, &overview)?;
        write(GRADES, &|file| sheets::grades(self, file))?;
        write(CANVAS, &|file| sheets::canvas(self, file))?;
        write(REVIEW, &|file| sheets::review(&overview, file))?;
        write(JUNIT, &|file| junit::write(self, file))?;
        write(feedback::PAGE, &|file| page::write(self, &overview, file))?;
        files::write(&self.out.join(SUMMARY), &summary)?;
        write(JSON, &|file| self.write_json(file))?;
        self.remove_former_students();
        rewrite.finish()?;
        Ok(summary)
    }

    /// The header's fields, then a student on each line.
    fn write_json(&self, file: &mut dyn Write) -> Result<(), Failure> {
        let header = serde_json::to_string(self.header)?;
        write!(file, "{},\"students\":[", &header[..header.len() - 1])?;
        for (index, record) in self.records().enumerate() {
            let comma = if index == 0 { "" } else { "," };
            write!(file, "{comma}\n{}", serde_json::to_string(&record?)?)?;
        }
        Ok(writeln!(file, "\n]}}")?)
    }

    /// Feedback for someone who is no longer in the class would look current.
    fn remove_former_students(&self) {
        let current: std::collections::BTreeSet<_> =
            self.students.iter().map(|student| student.folder.to_lowercase()).collect();
        for entry in fs::read_dir(self.out.join("feedback")).into_iter().flatten().flatten() {
            if !current.contains(&entry.file_name().to_string_lossy().to_lowercase()) {
                feedback::remove(&entry.path());
            }
        }
    }
}
