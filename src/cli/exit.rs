//! How a command ends.

use std::process::ExitCode;

use super::output;
pub(crate) use crate::grader::Failure;

pub(crate) const HELP: &str =
    "Exit status: 0 for a pass, 1 for a violation, 2 if it could not run.";

/// What a command found. The value is the exit code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Status {
    Pass = 0,
    Violation = 1,
    /// Also what clap exits with on a bad argument.
    CouldNotRun = 2,
}

impl From<bivalent::Outcome> for Status {
    fn from(outcome: bivalent::Outcome) -> Self {
        match outcome {
            bivalent::Outcome::Passed => Self::Pass,
            bivalent::Outcome::Violated => Self::Violation,
            _ => Self::CouldNotRun,
        }
    }
}

pub(crate) type Outcome = Result<Status, Failure>;

pub(super) fn code(outcome: Outcome) -> ExitCode {
    let status = outcome.unwrap_or_else(|failure| {
        output::error(failure);
        Status::CouldNotRun
    });
    ExitCode::from(status as u8)
}
