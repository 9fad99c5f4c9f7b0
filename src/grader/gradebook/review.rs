//! The grades that a person should look at, each with its reason.

use super::Grade;
use crate::grader::{
    intake::Student,
    judge::ruling::{Cause, Status},
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reason {
    /// It has its marks, and was neither proved nor refuted.
    Unproved,
    /// It lost its marks, and there is no run that shows a fault.
    Unfinished,
    /// The machine may be to blame.
    Machine,
    /// The answer is not the one that an override was written for.
    Resubmitted,
    /// A file is misnamed, doubled or unreadable.
    Files,
    /// About the download, or the sheet to upload.
    Platform,
}

impl Reason {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Unproved => "unproved",
            Self::Unfinished => "unfinished",
            Self::Machine => "machine",
            Self::Resubmitted => "resubmitted",
            Self::Files => "files",
            Self::Platform => "platform",
        }
    }
}

pub(super) struct Entry<'a> {
    /// `None` where it concerns the whole class.
    pub(super) student: Option<&'a Student>,
    pub(super) exercise: Option<String>,
    pub(super) reason: Reason,
    pub(super) detail: String,
}

/// An override settles every reason, for as long as the answer stays the same.
pub(crate) fn reasons(grade: &Grade) -> Vec<(Reason, String)> {
    let (ruling, headline) = (&grade.ruling, &grade.ruling.headline);
    let mut reasons = Vec::new();
    match &grade.overridden {
        Some(overridden) if overridden.answer == grade.answer => return reasons,
        Some(_) => {
            let detail =
                "the answer changed after its override, which still applies; edit or remove that";
            reasons.push((Reason::Resubmitted, detail.to_owned()));
        }
        None => {}
    }
    reasons.extend(grade.note.clone().map(|note| (Reason::Files, note)));
    let hit_a_limit = ruling.status == Status::Timeout || ruling.cause == Some(Cause::OutOfMemory);
    if !ruling.repeatable {
        let detail = format!("{headline}. The machine may be at fault; grading again retries it");
        reasons.push((Reason::Machine, detail));
    } else if ruling.is_unfinished() || hit_a_limit && ruling.violations.is_empty() {
        reasons
            .push((Reason::Unfinished, format!("no marks, yet no run shows a fault: {headline}")));
    } else if !ruling.review.is_empty() {
        let detail = format!("full marks. {}", ruling.review.join(". "));
        reasons.push((Reason::Unproved, detail));
    }
    reasons
}
