//! The CSV files.

use std::io::Write;

use super::{Gradebook, Record, overview::Overview, review::Entry, worksheet::LAST_MODIFIED};
use crate::grader::{
    Failure,
    escape::cell,
    intake::{Platform, Student},
    typed,
};

/// A platform would take a 0 for a grade, so what is still to be scored stays empty.
fn score_cell(score: Option<f64>) -> String {
    score.map(|score| score.to_string()).unwrap_or_default()
}

pub(super) fn grades(book: &Gradebook<'_>, file: &mut dyn Write) -> Result<(), Failure> {
    let mut sheet = csv::Writer::from_writer(file);
    sheet.write_record(["student", "exercise", "status", "score", "max_score"])?;
    for record in book.records() {
        let Record { student, grades, .. } = record?;
        for grade in grades {
            let (score, max_score) = (score_cell(grade.final_score()), grade.max_score.to_string());
            let status = grade.ruling.status.to_string();
            sheet.write_record([cell(&student.name), grade.exercise, status, score, max_score])?;
        }
    }
    Ok(sheet.flush()?)
}

pub(super) fn canvas(book: &Gradebook<'_>, file: &mut dyn Write) -> Result<(), Failure> {
    let mut sheet = csv::Writer::from_writer(file);
    let (assignment, possible) = (cell(&book.header.assignment), book.header.max_score.to_string());
    sheet.write_record(["Student", "ID", "SIS User ID", "SIS Login ID", "Section", &assignment])?;
    sheet.write_record(["Points Possible", "", "", "", "", &possible])?;
    for record in book.records() {
        let record = record?;
        let (score, student) = (score_cell(record.final_score()), record.student);
        let id = cell(student.id.as_deref().unwrap_or_default());
        let (id, sis_id) = match student.platform {
            Some(Platform::Canvas) => (&*id, ""),
            Some(Platform::Gradescope) => ("", &*id),
            Some(Platform::Moodle) | None => ("", ""),
        };
        sheet.write_record([&cell(&student.name), id, sis_id, "", "", &score])?;
    }
    Ok(sheet.flush()?)
}

/// Whether a Moodle download shows that groups handed it in. Only its worksheet could prove that
/// they did not.
fn is_of_groups(students: &[Student]) -> bool {
    let is_group = |student: &Student| student.id.is_none() || typed::names_a_group(&student.name);
    students.iter().any(|student| student.platform == Some(Platform::Moodle) && is_group(student))
}

/// What to know before uploading the sheet of [`moodle`].
pub(super) fn moodle_remark(students: &[Student]) -> Option<String> {
    let remark = if is_of_groups(students) {
        "moodle.csv has no identifiers, because groups handed in and a group's id is not a \
         participant's; add --moodle-worksheet"
    } else {
        "moodle.csv takes each id for a participant's. If groups handed in, do not upload it; \
         add --moodle-worksheet, which checks the names and the maximum"
    };
    is_of_moodle(students).then(|| remark.to_owned())
}

/// What to know before uploading any sheet to Moodle.
pub(super) fn moodle_upload_remark(students: &[Student]) -> Option<String> {
    let remark = "Moodle skips each row of moodle.csv that was graded there after the worksheet was \
                  downloaded, as by an earlier upload. To upload a regrade, download the worksheet \
                  again and grade with that, or tick \"Allow updating records that have been \
                  modified more recently in Moodle than in the spreadsheet\"";
    is_of_moodle(students).then(|| remark.to_owned())
}

fn is_of_moodle(students: &[Student]) -> bool {
    students.iter().any(|student| student.platform == Some(Platform::Moodle))
}

/// With the headers of a site in English.
pub(super) fn moodle(book: &Gradebook<'_>, file: &mut dyn Write) -> Result<(), Failure> {
    let mut sheet = csv::Writer::from_writer(file);
    sheet.write_record(["Identifier", "Full name", "Grade", "Maximum Grade", LAST_MODIFIED])?;
    let is_of_groups = is_of_groups(book.students);
    for record in book.records() {
        let record = record?;
        let (score, student) = (score_cell(record.final_score()), record.student);
        let id = student.id.filter(|_| student.platform == Some(Platform::Moodle) && !is_of_groups);
        let id = id.map(|id| format!("Participant {id}")).unwrap_or_default();
        let max_score = book.header.max_score.to_string();
        sheet.write_record([id, cell(&student.name), score, max_score, "-".to_owned()])?;
    }
    Ok(sheet.flush()?)
}

pub(super) fn review(overview: &Overview<'_>, file: &mut dyn Write) -> Result<(), Failure> {
    let mut sheet = csv::Writer::from_writer(file);
    sheet.write_record(["student", "exercise", "reason", "detail"])?;
    for Entry { student, exercise, reason, detail } in &overview.review {
        let (student, exercise) =
            (student.map_or("", |student| &student.name), exercise.as_deref());
        sheet.write_record(
            [student, exercise.unwrap_or_default(), reason.name(), detail].map(cell),
        )?;
    }
    Ok(sheet.flush()?)
}
