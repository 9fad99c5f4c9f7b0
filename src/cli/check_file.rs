//! `bivalent check ID FILE`: judges one file as the grader would.

use std::path::Path;

use serde::Serialize;

use super::{
    exit::{Outcome, Status},
    interrupt::ctrl_c,
    json::FORMAT_VERSION,
    output,
};
use crate::grader::{
    escape::plain,
    judge::{
        exercise::Exercise,
        ruling::{Conclusion, Ruling},
        sandbox::Sandbox,
    },
    library,
};

/// It begins like the document of `check ID --json`.
#[derive(Serialize)]
struct Document<'a> {
    format_version: u32,
    id: &'a str,
    outcome: Conclusion,
    passed: bool,
    #[serde(flatten)]
    ruling: Ruling,
}

pub(super) fn run(exercise: &Exercise, file: &Path, sandbox: Sandbox, json: bool) -> Outcome {
    let ruling = library::judge_file(exercise, file, sandbox, output::notify, ctrl_c)?;
    let conclusion = ruling.conclusion();
    output::print(if json {
        let (id, passed) = (&exercise.id, ruling.passed());
        let document =
            Document { format_version: FORMAT_VERSION, id, outcome: conclusion, passed, ruling };
        serde_json::to_string_pretty(&document)? + "\n"
    } else {
        plain(&ruling.to_string())
    })?;
    Ok(match conclusion {
        Conclusion::Passed => Status::Pass,
        Conclusion::Violated => Status::Violation,
        Conclusion::Unfinished => Status::CouldNotRun,
    })
}
