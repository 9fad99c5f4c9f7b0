//! The grades that a person should look at, each with its reason.

use super::{Grade, Record};
use crate::grader::{
    intake::Student,
    judge::ruling::{Cause, Status},
    likeness::Original,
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
    /// A written part that has no score yet.
    Written,
    /// It answers a variant that was drawn for another name.
    Drawn,
    /// It is the same as another answer. That changes no score.
    Identical,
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
            Self::Written => "written",
            Self::Drawn => "drawn",
            Self::Identical => "identical",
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

/// The notes about a submission as a whole. They are settled once every answer that they may have
/// cost is overridden, or any answer if they cost none.
pub(super) fn open_notes(Record { notes, grades, .. }: &Record) -> Vec<String> {
    let is_settled = grades.iter().any(is_overridden)
        && grades.iter().all(|grade| grade.ruling.passed() || is_overridden(grade));
    let is_of_an_answer = |note| grades.iter().any(|grade| grade.note.as_ref() == Some(note));
    notes.iter().filter(|&note| !is_settled && !is_of_an_answer(note)).cloned().collect()
}

/// An override holds for as long as the answer stays the same. A comment alone scores nothing.
pub(super) fn is_overridden(grade: &Grade) -> bool {
    grade.overridden.as_ref().is_some_and(|overridden| overridden.answer == grade.answer)
        && grade.final_score().is_some()
}

pub(super) fn identical(to: &str) -> (Reason, String) {
    let detail = format!(
        "identical to {to}, apart from names, comments and layout. Short answers agree by chance, \
         and no score was changed"
    );
    (Reason::Identical, detail)
}

/// An override settles every reason.
pub(crate) fn reasons(grade: &Grade) -> Vec<(Reason, String)> {
    let (ruling, headline) = (&grade.ruling, &grade.ruling.headline);
    let mut reasons = Vec::new();
    if is_overridden(grade) {
        return reasons;
    }
    if grade.overridden.as_ref().is_some_and(|overridden| overridden.answer != grade.answer) {
        let detail =
            "the answer changed after its override, which still applies; edit or remove that";
        reasons.push((Reason::Resubmitted, detail.to_owned()));
    }
    reasons.extend(grade.note.clone().map(|note| (Reason::Files, note)));
    reasons.extend(grade.drawn_for.as_ref().map(|name| {
        let detail = format!(
            "its file was drawn for `{name}`, so that variant was judged ({}). If that is this \
             student, give the score",
            ruling.status
        );
        (Reason::Drawn, detail)
    }));
    reasons.extend(grade.likeness.as_ref().and_then(|it| it.copy_of).map(
        |original| match original {
            Original::Reference => identical("the published reference"),
            Original::Solution => identical("your own solution"),
        },
    ));
    let hit_a_limit = ruling.status == Status::Timeout || ruling.cause == Some(Cause::OutOfMemory);
    if !ruling.repeatable {
        let detail = format!("{headline}. Grading again retries it");
        reasons.push((Reason::Machine, detail));
    } else if ruling.status == Status::Written && grade.final_score().is_none() {
        reasons.push((Reason::Written, headline.clone()));
    } else if ruling.is_unfinished() || hit_a_limit && ruling.violations.is_empty() {
        reasons
            .push((Reason::Unfinished, format!("no marks, yet no run shows a fault: {headline}")));
    } else if !ruling.review.is_empty() {
        let detail = format!("full marks. {}", ruling.review.join(". "));
        reasons.push((Reason::Unproved, detail));
    }
    reasons
}
