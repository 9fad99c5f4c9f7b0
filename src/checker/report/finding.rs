use std::fmt;

use super::Trace;
use crate::spec::{Cause, Engine, Property};

/// A violated property, and the evidence for it.
#[non_exhaustive]
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Finding {
    /// The property.
    pub property: Property,
    /// The way in which it is violated.
    pub cause: Cause,
    /// The engine that found it.
    pub engine: Engine,
    /// The number of threads that the instance was built for.
    pub threads: usize,
    /// What is wrong, in one line.
    pub headline: String,
    /// The size and the inputs, in words.
    pub context: String,
    /// The run that shows it, where one does.
    pub trace: Option<Trace>,
    /// The line for [`Check::replay`](crate::Check::replay), where a schedule shows it.
    pub replay: Option<String>,
    /// Likely causes and fixes.
    pub notes: Vec<String>,
}

/// Writes `text` after `label`, with its later lines indented to match.
pub(super) fn labelled(f: &mut fmt::Formatter<'_>, label: &str, text: &str) -> fmt::Result {
    writeln!(f, "  {label}: {}", text.replace('\n', "\n    "))
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{} violated: {}    ({})\n", self.property, self.headline, self.context)?;
        if let Some(trace) = &self.trace {
            writeln!(f, "{trace}")?;
        }
        self.notes.iter().try_for_each(|note| labelled(f, "note", note))?;
        self.replay
            .iter()
            .try_for_each(|line| labelled(f, "replay", &format!(".replay(\"{line}\")")))
    }
}
