//! A report as text.

use std::fmt;

use super::{Report, finding::labelled};
use crate::spec::{Outcome, Progress, Property, Verdict};

/// A number and its noun, such as `1 step` or `2 steps`.
pub(crate) fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

impl Report {
    fn verdict_text(&self, property: Property) -> String {
        let text = format!("{property} {}", self.verdict(property));
        match (property, self.max_steps(), self.termination) {
            (Property::WaitFreedom, Some(steps), _) => {
                let seen = if self.verdict(property) == Verdict::Proved { "" } else { " seen" };
                format!("{text}, at most {}{seen}", count(steps, "step"))
            }
            // A run over the user's bound refutes it, even where every call ends.
            (Property::Termination, _, Some(termination))
                if termination.probability < 1.0 || self.verdict(property) != Verdict::Violated =>
            {
                let steps = termination
                    .expected_steps
                    .map(|steps| format!(", at most {steps} expected steps"));
                format!(
                    "{text}, least probability of ending {}{}",
                    termination.probability,
                    steps.unwrap_or_default()
                )
            }
            _ => text,
        }
    }

    /// Safety, and progress down to the strongest guarantee that holds and the claimed one.
    fn verdicts_text(&self) -> String {
        let safety = [
            Property::Consistency,
            Property::Validity,
            Property::Linearizability,
            Property::RaceFreedom,
            Property::MemorySafety,
        ];
        let weakest_shown =
            self.progress().unwrap_or(Progress::Blocking).max(self.verdicts.claim());
        let progress = Progress::ALL
            .iter()
            .filter(|&&progress| progress <= weakest_shown)
            .map(|progress| progress.property());
        let faults = [Property::NoPanic, Property::Isolation, Property::Resources];
        (safety.into_iter().chain(progress))
            .filter(|&property| self.verdict(property) != Verdict::NotChecked)
            .chain(
                faults.into_iter().filter(|&property| self.verdict(property) == Verdict::Violated),
            )
            .map(|property| self.verdict_text(property))
            .collect::<Vec<_>>()
            .join(" · ")
    }

    /// The outcome and the verdicts, in one line.
    pub(crate) fn headline(&self) -> String {
        match self.verdicts_text().as_str() {
            "" => self.outcome_text().to_owned(),
            verdicts => format!("{}: {verdicts}", self.outcome_text()),
        }
    }

    fn outcome_text(&self) -> &'static str {
        match self.outcome() {
            Outcome::Passed if self.verdicts.is_proof() => "passed",
            Outcome::Passed if self.scopes.is_empty() => {
                "passed, without a full proof (only sampled or bounded)"
            }
            Outcome::Passed => "passed, without a full proof (partly sampled or bounded)",
            Outcome::Violated => "failed",
            Outcome::Unfinished => "no verdict",
        }
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for finding in self.failures() {
            writeln!(f, "{}\n", finding.to_string().trim_end())?;
        }
        writeln!(f, "{}", self.headline())?;
        self.problems.iter().try_for_each(|problem| labelled(f, "error", problem))?;
        if self.verdict(Property::WaitFreedom) == Verdict::Violated {
            let strongest =
                self.progress().map_or("none of the guarantees holds".into(), |progress| {
                    format!("{progress} at best")
                });
            labelled(f, "progress", &strongest)?;
        }
        self.scopes.iter().try_for_each(|scope| labelled(f, "proved for", &scope.to_string()))?;
        self.notes.iter().try_for_each(|note| labelled(f, "note", note))?;
        if !self.objects.is_empty() {
            let objects: Vec<String> =
                self.objects.iter().map(|used| format!("{} {}", used.count, used.kind)).collect();
            labelled(f, "objects", &objects.join(", "))?;
        }
        for run in &self.runs {
            let label = format!("{}, {}", run.engine, count(run.threads, "thread"));
            labelled(
                f,
                &label,
                &format!("{}{}", if run.skipped { "skipped: " } else { "" }, run.summary),
            )?;
        }
        Ok(())
    }
}

/// The same as `Display`, so that a failed `assert!(.., "{report:?}")` is readable.
impl fmt::Debug for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
