//! What became of one answer.

use std::{error::Error, fmt};

use serde::{Deserialize, Serialize};

use super::{
    Trouble,
    blame::{Setback, Symptom},
    compile::Answer,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Status {
    Passed,
    Failed,
    CompileError,
    Forbidden,
    Timeout,
    Crashed,
    Missing,
    /// Not graded, for a fault that the machine may have caused.
    Machine,
    /// A written part, which the instructor marks.
    Written,
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Passed => "passed",
            Self::Failed => "failed",
            Self::CompileError => "compile_error",
            Self::Forbidden => "forbidden",
            Self::Timeout => "timeout",
            Self::Crashed => "crashed",
            Self::Missing => "missing",
            Self::Machine => "machine",
            Self::Written => "written",
        })
    }
}

/// What a status leaves open. Answers with the same status and cause have the same fault.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Cause {
    NotAttempted,
    /// The first forbidden word or path.
    Uses(String),
    /// The code of the compiler's first error.
    CompilerError(String),
    /// Threads can reach memory that the checker does not watch.
    PlainField,
    OutOfMemory,
    StackOverflow,
    TooMuchOutput,
    /// The time for the whole job ran out, which may be no fault of the answer.
    PastDeadline,
    /// By the user.
    Interrupted,
}

/// The three ends of a check, as its exit status tells them apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Conclusion {
    Passed,
    Violated,
    Unfinished,
}

pub(super) const UNFIT: &str = "`Solution` does not fit the exercise";

/// Why an answer never got a verdict.
#[derive(Debug)]
pub(crate) struct Rejection {
    pub(crate) status: Status,
    pub(crate) cause: Option<Cause>,
    pub(crate) message: String,
    pub(crate) printed: String,
}

impl Rejection {
    pub(crate) fn new(status: Status, message: impl Into<String>) -> Self {
        let message = message.into();
        Self { status, cause: None, message, printed: String::new() }
    }

    pub(crate) fn because(self, cause: Option<Cause>) -> Self {
        Self { cause, ..self }
    }

    /// In words for an instructor, where no answer was involved.
    pub(super) fn of_the_rules(self) -> String {
        let message = self.message.trim_start_matches(UNFIT).trim_start();
        format!("{message}\n\n{}", self.printed).trim_end().to_owned()
    }
}

impl fmt::Display for Rejection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(format!("{}: {}\n\n{}", self.status, self.message, self.printed).trim_end())
    }
}

impl Error for Rejection {}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Ruling {
    pub(crate) status: Status,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) cause: Option<Cause>,
    pub(crate) headline: String,
    /// The report with its counterexample, or the compiler's message.
    pub(crate) detail: String,
    pub(crate) printed: String,
    pub(crate) violations: Vec<String>,
    /// The properties that a failed answer can earn a share for.
    pub(crate) held: Vec<String>,
    pub(crate) max_steps: Option<usize>,
    /// For an answer that passed without a proof: what the search covered.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) review: Vec<String>,
    /// The counterexample as a page that steps through it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) page: Option<String>,
    /// False where the machine may be to blame. A stored ruling may say so under any status.
    pub(crate) repeatable: bool,
}

impl From<Rejection> for Ruling {
    fn from(Rejection { status, cause, message, printed }: Rejection) -> Self {
        Self {
            status,
            cause,
            headline: message.lines().next().unwrap_or_default().to_owned(),
            detail: message,
            printed,
            violations: Vec::new(),
            held: Vec::new(),
            max_steps: None,
            review: Vec::new(),
            page: None,
            repeatable: status != Status::Machine,
        }
    }
}

impl Ruling {
    pub(crate) fn passed(&self) -> bool {
        self.status == Status::Passed
    }

    pub(crate) fn conclusion(&self) -> Conclusion {
        match self.status {
            Status::Passed => Conclusion::Passed,
            Status::CompileError | Status::Machine | Status::Written => Conclusion::Unfinished,
            _ if self.is_unfinished() => Conclusion::Unfinished,
            _ => Conclusion::Violated,
        }
    }

    /// Whether it failed for want of a verdict.
    pub(crate) fn is_unfinished(&self) -> bool {
        self.status == Status::Failed && self.violations.is_empty() && !self.is_not_attempted()
    }

    /// A stored ruling may have no cause. This is then the only failure without a report.
    pub(crate) fn is_not_attempted(&self) -> bool {
        let has_no_report = self.detail.is_empty() && self.violations.is_empty();
        self.cause == Some(Cause::NotAttempted) || self.status == Status::Failed && has_no_report
    }

    pub(super) fn read(answer: Answer) -> Result<Self, Setback> {
        let (ruling, symptoms) = Self::parse(answer).map_err(Setback::of_the_machine)?;
        symptoms.into_iter().find_map(Setback::of_symptom).map_or(Ok(ruling), Err)
    }

    fn parse(answer: Answer) -> Result<(Self, Vec<Symptom>), Trouble> {
        if answer.text.is_empty() {
            return Err("the harness's answer is empty".into());
        }
        let mut symptoms = Vec::new();
        let mut ruling = Self::from(Rejection::new(Status::Failed, ""));
        ruling.printed = answer.printed;
        for field in fields(&answer.text) {
            let (name, value) = field?;
            match name {
                "status" => ruling.status = serde_json::from_value(value.into())?,
                "cause" => ruling.cause = serde_json::from_value(value.into())?,
                "headline" => ruling.headline = value.to_owned(),
                "detail" => ruling.detail = value.to_owned(),
                "violations" => ruling.violations.push(value.to_owned()),
                "held" => ruling.held.push(value.to_owned()),
                "max_steps" => ruling.max_steps = Some(value.parse()?),
                "review" => ruling.review.push(value.to_owned()),
                "page" => ruling.page = Some(value.to_owned()),
                "blocked" => symptoms.push(Symptom::Blocked),
                "out_of_clock_time" => symptoms.push(Symptom::OutOfClockTime),
                "problem" => symptoms.push(Symptom::Problem(value.to_owned())),
                _ => return Err(format!("the harness's answer has a field `{name}`").into()),
            }
        }
        ruling.repeatable = ruling.status != Status::Machine;
        Ok((ruling, symptoms))
    }
}

/// The driver's fields, each `name length\nvalue`. With lengths, no text of a student's inside a
/// value can pass for a field.
pub(super) fn fields(mut text: &str) -> impl Iterator<Item = Result<(&str, &str), Trouble>> {
    std::iter::from_fn(move || {
        let Some((name, value, rest)) = field(text) else {
            return (!std::mem::take(&mut text).is_empty())
                .then(|| Err("the harness's answer is malformed".into()));
        };
        text = rest;
        Some(Ok((name, value)))
    })
}

fn field(text: &str) -> Option<(&str, &str, &str)> {
    let (head, rest) = text.split_once('\n')?;
    let (name, length) = head.split_once(' ')?;
    let (value, rest) = rest.split_at_checked(length.parse().ok()?)?;
    Some((name, value, rest))
}

impl fmt::Display for Ruling {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { status, headline, detail, printed, .. } = self;
        if detail.starts_with(headline) {
            writeln!(f, "{status}: {}", detail.trim_end())?;
        } else {
            writeln!(f, "{}", format!("{status}: {headline}\n\n{detail}").trim_end())?;
        }
        if !printed.is_empty() && !self.passed() {
            writeln!(f, "\nIt printed:\n{}", printed.trim_end())?;
        }
        Ok(())
    }
}
