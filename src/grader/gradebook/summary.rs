//! The class at a glance: how each exercise went, and the commonest faults.

use std::{cmp::Reverse, collections::BTreeMap, fmt::Write};

use super::{Gradebook, escape::plain};
use crate::grader::{
    Failure,
    judge::ruling::{Cause, Ruling, Status},
};

const MOST_FAULTS: usize = 10;
const COLUMNS: [Status; 7] = [
    Status::Passed,
    Status::Failed,
    Status::CompileError,
    Status::Forbidden,
    Status::Timeout,
    Status::Crashed,
    Status::Missing,
];

#[derive(Default)]
struct Tally {
    exercise: String,
    statuses: BTreeMap<Status, usize>,
}

pub(super) fn of(book: &Gradebook<'_>) -> Result<String, Failure> {
    let mut tallies: Vec<Tally> = Vec::new();
    let mut faults = BTreeMap::<String, usize>::new();
    let (mut points, mut notes) = (0.0, book.header.notes.clone());
    for record in book.records() {
        let record = record?;
        let name = &record.student.name;
        points += record.score;
        notes.extend(record.notes.iter().map(|note| format!("{name}: {note}")));
        tallies.resize_with(record.grades.len(), Tally::default);
        for (tally, grade) in tallies.iter_mut().zip(&record.grades) {
            let (exercise, ruling) = (&grade.exercise, &grade.ruling);
            tally.exercise.clone_from(exercise);
            *tally.statuses.entry(ruling.status).or_default() += 1;
            if let Some(fault) = fault(ruling) {
                *faults.entry(format!("{exercise}: {fault}")).or_default() += 1;
            }
            if !ruling.repeatable {
                let advice = "The machine may be at fault; grading again retries it";
                notes.push(format!("{name}: {exercise}: {}. {advice}", ruling.headline));
            }
        }
    }

    let (header, students) = (book.header, book.students.len());
    let shard = header.shard.map(|shard| format!(", shard {shard}")).unwrap_or_default();
    let mut text = format!(
        "{}{shard}: {students} student{}, mean score {:.2} of {}\n\n",
        header.assignment,
        if students == 1 { "" } else { "s" },
        points / students.max(1) as f64,
        header.max_score
    );
    write_table(&mut text, &tallies)?;
    let mut faults: Vec<_> = faults.into_iter().collect();
    faults.sort_by_key(|&(_, count)| Reverse(count));
    faults.truncate(MOST_FAULTS);
    let faults = faults.iter().map(|(fault, count)| format!("{count:>4}  {fault}")).collect();
    for (heading, lines) in [("Commonest faults", faults), ("To look at", notes)] {
        if !lines.is_empty() {
            writeln!(text, "\n{heading}\n  {}", lines.join("\n  "))?;
        }
    }
    writeln!(text, "\nEnforced: {}", header.enforced.join(", "))?;
    Ok(plain(&text))
}

fn write_table(text: &mut String, tallies: &[Tally]) -> std::fmt::Result {
    let width = tallies.iter().map(|tally| tally.exercise.len()).fold(8, usize::max);
    writeln!(
        text,
        "{:width$}  {}",
        "exercise",
        COLUMNS.map(|status| status.to_string()).join("  ")
    )?;
    for Tally { exercise, statuses } in tallies {
        let count = |status: Status| {
            format!("{:>1$}", statuses.get(&status).unwrap_or(&0), status.to_string().len())
        };
        writeln!(text, "{exercise:width$}  {}", COLUMNS.map(count).join("  "))?;
    }
    Ok(())
}

/// What went wrong, in words that are the same for everyone who made the mistake.
fn fault(ruling: &Ruling) -> Option<String> {
    Some(match (ruling.status, &ruling.cause) {
        (Status::Passed | Status::Missing, _) => return None,
        _ if ruling.is_not_attempted() => "not attempted".to_owned(),
        (_, Some(Cause::Uses(what))) => format!("uses `{what}`"),
        (_, Some(Cause::CompilerError(code))) => format!("does not compile ({code})"),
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
