//! `bivalent check ID FILE`: judges one file as the grader would.

use std::path::Path;

use serde::Serialize;

use super::{
    assignment,
    exit::{Outcome, Status},
    gradebook::{FORMAT, escape::plain},
    judge::{
        exercise::Exercise,
        ruling::{self, Ruling},
        sandbox::Sandbox,
    },
    library, output,
};

/// It begins like the document of `check ID --json`.
#[derive(Serialize)]
struct Document<'a> {
    format_version: u32,
    id: &'a str,
    outcome: &'static str,
    passed: bool,
    #[serde(flatten)]
    ruling: Ruling,
}

pub(super) fn run(exercise: &Exercise, file: &Path, json: bool) -> Outcome {
    let ruling = match library::program_in(file)? {
        Ok(program) => {
            let toolkit = library::toolkit("", Sandbox::WhereOffered)?;
            let ruling = exercise.judge(&toolkit, &program)?;
            if !ruling.repeatable {
                assignment::try_machine(&toolkit)?;
            }
            Ruling { page: None, ..ruling }
        }
        Err(rejection) => rejection.into(),
    };
    let is_unfinished = ruling.violations.is_empty() && !ruling.is_not_attempted();
    let (status, outcome) = match ruling.status {
        ruling::Status::Passed => (Status::Pass, "passed"),
        ruling::Status::CompileError => (Status::CouldNotRun, "unfinished"),
        ruling::Status::Failed if is_unfinished => (Status::CouldNotRun, "unfinished"),
        _ => (Status::Violation, "violated"),
    };
    output::print(if json {
        let (id, passed) = (&exercise.id, status == Status::Pass);
        let document = Document { format_version: FORMAT, id, outcome, passed, ruling };
        serde_json::to_string_pretty(&document)? + "\n"
    } else {
        plain(&ruling.to_string())
    })?;
    Ok(status)
}
