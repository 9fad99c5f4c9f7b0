//! Gradescope's autograder: the bundle that holds it, and its run on one submission.

use std::{io::Write, path::Path, time::Instant};

use serde::Serialize;
use zip::{ZipWriter, write::SimpleFileOptions};

use super::{
    Failure, Notify,
    assignment::Assignment,
    files,
    gradebook::{self, escape::plain},
    intake::Submission,
    judge::{ruling, sandbox::Sandbox},
    library::{self, under},
    marker::Marker,
};

/// Writes the zip that an instructor uploads.
pub(crate) fn bundle(file: &Path, out: &Path, notify: Notify) -> Result<(), Failure> {
    let mut assignment = Assignment::read(file, notify)?.attachments;
    assignment.insert("assignment.toml".to_owned(), files::read_text(file, |_| ())?);
    let setup = include_str!("setup.sh").replace("@RUST@", env!("CARGO_PKG_RUST_VERSION"));
    let scripts = [("setup.sh", &*setup), ("run_autograder", include_str!("run_autograder"))];
    let data = under("assignment", assignment).chain(under("bivalent", library::whole_package()?));
    files::write_with(out, |file| {
        let mut zip = ZipWriter::new(file);
        for (path, text) in scripts {
            zip.start_file(path, SimpleFileOptions::default().unix_permissions(0o755))?;
            zip.write_all(text.replace("\r\n", "\n").as_bytes())?;
        }
        for (path, text) in data {
            zip.start_file(path, SimpleFileOptions::default())?;
            zip.write_all(text.as_bytes())?;
        }
        zip.finish()?;
        Ok(())
    })
}

/// Gradescope's results.json.
#[derive(Serialize)]
struct Results {
    score: f64,
    execution_time: u64,
    output: String,
    output_format: &'static str,
    tests: Vec<Test>,
}

#[derive(Serialize)]
struct Test {
    name: String,
    number: String,
    score: f64,
    max_score: f64,
    status: ruling::Status,
    output: String,
    output_format: &'static str,
}

impl Results {
    fn write(&mut self, path: &Path, started: Instant) -> Result<(), Failure> {
        self.score = gradebook::total(self.tests.iter().map(|test| test.score));
        self.execution_time = started.elapsed().as_secs();
        files::write(path, serde_json::to_string_pretty(self)?)
    }
}

/// Writes the results after each exercise, so that a run which is cut short keeps its points.
pub(crate) fn autograde(
    assignment: &Path,
    submission: &Path,
    out: &Path,
    notify: Notify,
) -> Result<(), Failure> {
    let started = Instant::now();
    let assignment = Assignment::read(assignment, notify)?;
    let submission = Submission::in_folder(submission);
    let sandbox = Sandbox::WhereOffered;
    let tests = (1..).zip(&assignment.tasks).map(|(number, task): (usize, _)| Test {
        name: task.exercise.id.clone(),
        number: number.to_string(),
        score: 0.0,
        max_score: task.points,
        status: ruling::Status::Failed,
        output: "The autograder stopped before it reached this exercise.".to_owned(),
        output_format: "text",
    });
    let mut lines = vec![format!("Enforced: {}.", sandbox.enforced().join(", "))];
    lines.extend(submission.notes.iter().cloned());
    let mut results = Results {
        score: 0.0,
        execution_time: 0,
        output: plain(&lines.join("\n")),
        output_format: "text",
        tests: tests.collect(),
    };
    results.write(out, started)?;
    let marker = Marker::new(&assignment, sandbox, None, notify)?;
    for (index, marked) in marker.mark(&submission).enumerate() {
        let (marked, test) = (marked?, &mut results.tests[index]);
        let note = marked.note.map(|note| format!("note: {note}\n")).unwrap_or_default();
        test.output = plain(&format!("{note}{}", marked.grade.ruling));
        test.score = marked.grade.score;
        if marked.grade.ruling.passed() {
            test.status = ruling::Status::Passed;
        }
        results.write(out, started)?;
    }
    Ok(())
}
