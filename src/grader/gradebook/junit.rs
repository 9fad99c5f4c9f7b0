//! JUnit XML: a suite for each student and a case for each exercise.
//!
//! It is written by hand because the crates for it hold the whole report in memory. Readers expect
//! a `time`. It is 0, so that the same class always gives the same file.

use std::io::Write;

use super::{Grade, Gradebook, Record};
use crate::grader::{Failure, escape::markup, judge::ruling::Status};

fn has_failed(grade: &Grade) -> bool {
    let awaits_a_person = grade.ruling.repeatable && grade.final_score().is_none();
    !awaits_a_person && ![Status::Passed, Status::Written].contains(&grade.ruling.status)
}

pub(super) fn write(book: &Gradebook<'_>, file: &mut dyn Write) -> Result<(), Failure> {
    writeln!(file, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
    writeln!(file, r#"<testsuites name="{}" time="0">"#, markup(&book.header.assignment))?;
    for record in book.records() {
        let Record { student, grades, .. } = record?;
        let (name, tests) = (markup(&student.name), grades.len());
        let errors = grades.iter().filter(|grade| !grade.ruling.repeatable).count();
        let failures =
            grades.iter().filter(|grade| has_failed(grade)).count().saturating_sub(errors);
        writeln!(
            file,
            r#"  <testsuite name="{name}" tests="{tests}" failures="{failures}" errors="{errors}" time="0">"#
        )?;
        for grade in grades {
            let (ruling, exercise) = (&grade.ruling, markup(&grade.exercise));
            write!(file, r#"    <testcase classname="{name}" name="{exercise}" time="0">"#)?;
            if ruling.repeatable && grade.final_score().is_none() {
                write!(file, r#"<skipped message="for the instructor to score"/>"#)?;
            } else if has_failed(&grade) {
                let (status, message) = (ruling.status, markup(&ruling.headline));
                let body = markup(&ruling.to_string());
                let tag = if ruling.repeatable { "failure" } else { "error" };
                write!(file, r#"<{tag} type="{status}" message="{message}">{body}</{tag}>"#)?;
            }
            if let Some(overridden) = &grade.overridden {
                write!(file, "<system-out>{}</system-out>", markup(&overridden.to_string()))?;
            }
            writeln!(file, "</testcase>")?;
        }
        writeln!(file, "  </testsuite>")?;
    }
    Ok(writeln!(file, "</testsuites>")?)
}
