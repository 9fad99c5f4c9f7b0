//! The CSV files.

use std::io::Write;

use super::{Gradebook, Record, escape::cell};
use crate::grader::{Failure, intake::Platform};

pub(super) fn grades(book: &Gradebook<'_>, file: &mut dyn Write) -> Result<(), Failure> {
    let mut sheet = csv::Writer::from_writer(file);
    sheet.write_record(["student", "exercise", "status", "score", "max_score"])?;
    for record in book.records() {
        let Record { student, grades, .. } = record?;
        for grade in grades {
            let [score, max_score] =
                [grade.score, grade.max_score].map(|points| points.to_string());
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
        let Record { student, score, .. } = record?;
        let id = cell(student.id.as_deref().unwrap_or_default());
        let (id, sis_id) = match student.platform {
            Some(Platform::Canvas) => (&*id, ""),
            Some(Platform::Gradescope) => ("", &*id),
            Some(Platform::Moodle) | None => ("", ""),
        };
        sheet.write_record([&cell(&student.name), id, sis_id, "", "", &score.to_string()])?;
    }
    Ok(sheet.flush()?)
}

/// With the headers of a site in English.
pub(super) fn moodle(book: &Gradebook<'_>, file: &mut dyn Write) -> Result<(), Failure> {
    let mut sheet = csv::Writer::from_writer(file);
    sheet.write_record(["Identifier", "Full name", "Grade", "Maximum Grade"])?;
    for record in book.records() {
        let Record { student, score, .. } = record?;
        let id = student.id.filter(|_| student.platform == Some(Platform::Moodle));
        let id = id.map(|id| format!("Participant {id}")).unwrap_or_default();
        let [score, max_score] = [score, book.header.max_score].map(|points| points.to_string());
        sheet.write_record([id, cell(&student.name), score, max_score])?;
    }
    Ok(sheet.flush()?)
}
