//! The class at a glance, as text.

use std::fmt::{self, Write};

use super::{
    Header,
    overview::{Answer, Fault, Overview, STATUSES},
    review::Entry,
};
use crate::grader::escape::plain;

const MOST_FAULTS: usize = 10;

pub(super) fn title(header: &Header, overview: &Overview<'_>) -> String {
    let students = overview.scores.len();
    let shard = header.shard.map(|shard| format!(", shard {shard}")).unwrap_or_default();
    let scores: Vec<f64> = overview.scores.iter().flatten().copied().collect();
    let unscored = match students - scores.len() {
        0 => String::new(),
        count => format!("; {count} still to be scored"),
    };
    format!(
        "{}{shard}: {students} student{}, mean score {:.2} of {}{unscored}",
        header.assignment,
        if students == 1 { "" } else { "s" },
        scores.iter().sum::<f64>().abs() / scores.len().max(1) as f64,
        header.max_score
    )
}

pub(super) fn of(header: &Header, overview: &Overview<'_>) -> Result<String, fmt::Error> {
    let mut text = title(header, overview) + "\n\n";
    let width = overview.exercises.iter().map(|totals| totals.id.len()).fold(8, usize::max);
    writeln!(
        text,
        "{:width$}  {}",
        "exercise",
        STATUSES.map(|status| status.to_string()).join("  ")
    )?;
    for totals in &overview.exercises {
        let count = |status| format!("{:>1$}", totals.count(status), status.to_string().len());
        writeln!(text, "{:width$}  {}", totals.id, STATUSES.map(count).join("  "))?;
    }
    let fault = |Fault { name, answers }: &Fault<'_>| format!("{:>4}  {name}", answers.len());
    let entry = |Entry { student, exercise, detail, .. }: &Entry<'_>| {
        let parts = [student.map(|student| &student.name), exercise.as_ref(), Some(detail)];
        parts.into_iter().flatten().map(String::as_str).collect::<Vec<_>>().join(": ")
    };
    let overridden = |Answer { student, exercise, line }: &Answer<'_>| {
        format!("{}: {exercise}: {line}", student.name)
    };
    let sections: [(_, Vec<_>); 3] = [
        ("Commonest faults", overview.faults.iter().take(MOST_FAULTS).map(fault).collect()),
        ("To review", overview.review.iter().map(entry).collect()),
        ("Overrides", overview.overrides.iter().map(overridden).collect()),
    ];
    for (heading, lines) in sections.iter().filter(|(_, lines)| !lines.is_empty()) {
        writeln!(text, "\n{heading}\n  {}", lines.join("\n  "))?;
    }
    writeln!(text, "\nEnforced: {}", header.enforced.join(", "))?;
    Ok(plain(&text))
}
