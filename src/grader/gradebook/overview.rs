//! What one pass over the records learns about the class. The summary and the page both show it.

use std::{cmp::Reverse, collections::BTreeMap};

use super::{
    Gradebook,
    review::{self, Entry, Reason},
};
use crate::grader::{
    Failure,
    intake::Student,
    judge::ruling::{Cause, Ruling, Status},
};

/// A headline can quote a student's text of any length.
const HEADLINE_BYTES: usize = 200;
/// Naming all would make the list grow with the square of the class.
const NAMED_TWINS: usize = 3;

pub(super) const STATUSES: [Status; 7] = [
    Status::Passed,
    Status::Failed,
    Status::CompileError,
    Status::Forbidden,
    Status::Timeout,
    Status::Crashed,
    Status::Missing,
];

#[derive(Default)]
pub(super) struct Overview<'a> {
    /// In the order of the students. `None` for one who is still to be scored.
    pub(super) scores: Vec<Option<f64>>,
    pub(super) exercises: Vec<ExerciseTotals>,
    /// The commonest first.
    pub(super) faults: Vec<Fault<'a>>,
    pub(super) review: Vec<Entry<'a>>,
    pub(super) overrides: Vec<Answer<'a>>,
}

#[derive(Default)]
pub(super) struct ExerciseTotals {
    pub(super) id: String,
    pub(super) max_score: f64,
    points: f64,
    scored: usize,
    statuses: BTreeMap<Status, usize>,
}

/// The answers to one exercise that went wrong in one way.
pub(super) struct Fault<'a> {
    pub(super) name: String,
    pub(super) answers: Vec<Answer<'a>>,
}

/// One student's answer to one exercise, and a line about it.
pub(super) struct Answer<'a> {
    pub(super) student: &'a Student,
    pub(super) exercise: String,
    pub(super) line: String,
}

/// A student whose answer has some shape.
struct Twin<'a> {
    student: &'a Student,
    is_settled: bool,
}

impl ExerciseTotals {
    /// Of the answers that have a score.
    pub(super) fn mean(&self) -> Option<f64> {
        (self.scored > 0).then(|| self.points.abs() / self.scored as f64)
    }

    pub(super) fn count(&self, status: Status) -> usize {
        self.statuses.get(&status).copied().unwrap_or(0)
    }
}

impl<'a> Overview<'a> {
    pub(super) fn of(book: &Gradebook<'a>) -> Result<Self, Failure> {
        let mut overview = Self::default();
        overview.remark(book.header.notes.iter().cloned());
        let mut faults = BTreeMap::<String, Vec<Answer<'a>>>::new();
        let mut shapes = BTreeMap::<(String, String), Vec<Twin<'a>>>::new();
        for (student, record) in book.students.iter().zip(book.records()) {
            let record = record?;
            let (score, notes) = (record.final_score(), review::open_notes(&record));
            let grades = record.grades;
            let entry = |exercise, (reason, detail)| Entry {
                student: Some(student),
                exercise,
                reason,
                detail,
            };
            overview.scores.push(score);
            overview
                .review
                .extend(notes.into_iter().map(|note| entry(None, (Reason::Files, note))));
            overview.exercises.resize_with(grades.len(), ExerciseTotals::default);
            for (totals, grade) in overview.exercises.iter_mut().zip(&grades) {
                let (exercise, ruling) = (&grade.exercise, &grade.ruling);
                let answer = |line| Answer { student, exercise: exercise.clone(), line };
                totals.id.clone_from(exercise);
                totals.max_score = grade.max_score;
                totals.points += grade.final_score().unwrap_or(0.0);
                totals.scored += usize::from(grade.final_score().is_some());
                // A copy of an original has its entry already.
                if let Some(likeness) = grade.likeness.as_ref().filter(|it| it.copy_of.is_none()) {
                    // Marking a written part says nothing about where it came from.
                    let is_settled =
                        review::is_overridden(grade) && ruling.status != Status::Written;
                    let twins =
                        shapes.entry((exercise.clone(), likeness.shape.clone())).or_default();
                    twins.push(Twin { student, is_settled });
                }
                *totals.statuses.entry(ruling.status).or_default() += 1;
                if let Some(fault) = fault(ruling) {
                    let headline =
                        &ruling.headline[..ruling.headline.floor_char_boundary(HEADLINE_BYTES)];
                    faults
                        .entry(format!("{exercise}: {fault}"))
                        .or_default()
                        .push(answer(headline.to_owned()));
                }
                let reasons = review::reasons(grade).into_iter();
                overview.review.extend(reasons.map(|reason| entry(Some(exercise.clone()), reason)));
                overview
                    .overrides
                    .extend(grade.overridden.iter().map(|own| answer(own.to_string())));
            }
        }
        shapes.iter().for_each(|((exercise, _), twins)| overview.list_twins(exercise, twins));
        overview.faults =
            faults.into_iter().map(|(name, answers)| Fault { name, answers }).collect();
        overview.faults.sort_by_key(|fault| Reverse(fault.answers.len()));
        Ok(overview)
    }

    fn list_twins(&mut self, exercise: &str, twins: &[Twin<'a>]) {
        for &Twin { student, .. } in twins.iter().filter(|twin| twins.len() > 1 && !twin.is_settled)
        {
            let others = twins
                .iter()
                .map(|twin| twin.student.name.as_str())
                .filter(|it| *it != student.name);
            let named = Vec::from_iter(others.take(NAMED_TWINS)).join(", ");
            let rest = (twins.len() > NAMED_TWINS + 1)
                .then(|| format!(" and {} more", twins.len() - NAMED_TWINS - 1));
            let (reason, detail) =
                review::identical(&format!("the answer of {named}{}", rest.unwrap_or_default()));
            self.review.push(Entry {
                student: Some(student),
                exercise: Some(exercise.to_owned()),
                reason,
                detail,
            });
        }
    }

    /// Adds entries about the whole class to the review list.
    pub(super) fn remark(&mut self, remarks: impl IntoIterator<Item = String>) {
        let entry =
            |detail| Entry { student: None, exercise: None, reason: Reason::Platform, detail };
        self.review.extend(remarks.into_iter().map(entry));
    }
}

/// What went wrong, in words that are the same for everyone who made the mistake.
fn fault(ruling: &Ruling) -> Option<String> {
    Some(match (ruling.status, &ruling.cause) {
        (Status::Passed | Status::Missing | Status::Machine | Status::Written, _) => return None,
        _ if ruling.is_not_attempted() => "not attempted".to_owned(),
        (_, Some(Cause::Uses(what))) => format!("uses `{what}`"),
        (_, Some(Cause::CompilerError(code))) => format!("does not compile ({code})"),
        (_, Some(Cause::PlainField)) => "shares plain memory".to_owned(),
        (_, Some(Cause::OutOfMemory)) => "runs out of memory".to_owned(),
        (_, Some(Cause::StackOverflow)) => "overflows its stack".to_owned(),
        (_, Some(Cause::TooMuchOutput)) => "prints too much".to_owned(),
        (Status::Failed, _) if ruling.violations.is_empty() => "could not be checked".to_owned(),
        (Status::Failed, _) => format!("violates {}", ruling.violations.join(" and ")),
        (Status::Forbidden, _) => "forbidden".to_owned(),
        (Status::CompileError, _) => "does not compile".to_owned(),
        (Status::Timeout, _) => "takes too long".to_owned(),
        (Status::Crashed, _) => "crashes".to_owned(),
    })
}
