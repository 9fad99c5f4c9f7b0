//! JUnit XML: a suite for each student and a case for each exercise.
//!
//! It is written by hand because the crates for it hold the whole report in memory.

use std::io::Write;

use super::{Gradebook, Record, escape::markup};
use crate::grader::Failure;

pub(super) fn write(book: &Gradebook<'_>, file: &mut dyn Write) -> Result<(), Failure> {
    writeln!(file, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
    writeln!(file, r#"<testsuites name="{}">"#, markup(&book.header.assignment))?;
    for record in book.records() {
        let Record { student, grades, .. } = record?;
        let (name, tests) = (markup(&student.name), grades.len());
        let failures = grades.iter().filter(|grade| !grade.ruling.passed()).count();
        writeln!(
            file,
            r#"  <testsuite name="{name}" tests="{tests}" failures="{failures}" errors="0">"#
        )?;
        for grade in grades {
            let (ruling, exercise) = (&grade.ruling, markup(&grade.exercise));
            write!(file, r#"    <testcase classname="{name}" name="{exercise}">"#)?;
            if !ruling.passed() {
                let (status, message) = (ruling.status, markup(&ruling.headline));
                let body = markup(&ruling.to_string());
                write!(file, r#"<failure type="{status}" message="{message}">{body}</failure>"#)?;
            }
            writeln!(file, "</testcase>")?;
        }
        writeln!(file, "  </testsuite>")?;
    }
    Ok(writeln!(file, "</testsuites>")?)
}
