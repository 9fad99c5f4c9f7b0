//! A variant of a question for each student.

use std::collections::BTreeMap;

use serde::Serialize;

use super::{Assignment, Task};
use crate::grader::{Failure, escape::plain, files, typed};

/// Begins the line of a starter's file that says whose variant it is.
const DRAWN_FOR: &str = "Drawn for: ";
/// How many draws of an instance are tried before it is handed out.
const SAMPLES: u64 = 3;

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
pub(crate) enum Draw {
    /// Everyone gets the same.
    #[default]
    Never,
    /// The library draws the states to label, or the decisions to bring about.
    Instance,
    /// One of its values for each constant.
    Constants(BTreeMap<String, Vec<u64>>),
}

impl Draw {
    /// Seeds that give every variant, or some if they are countless.
    pub(crate) fn seeds(&self) -> std::ops::Range<u64> {
        0..match self {
            Self::Never => 1,
            Self::Instance => SAMPLES,
            Self::Constants(all) => {
                all.values().fold(1, |count, it| count.saturating_mul(it.len() as u64))
            }
        }
    }

    pub(crate) fn constants(&self, mut seed: u64) -> Vec<(&str, u64)> {
        let Self::Constants(all) = self else { return Vec::new() };
        let mut pick = |values: &[u64]| {
            let count = values.len() as u64;
            let rest = seed / count;
            values[(std::mem::replace(&mut seed, rest) % count) as usize]
        };
        all.iter().map(|(name, values)| (name.as_str(), pick(values))).collect()
    }

    /// Such as " (K = 3)", or nothing.
    pub(crate) fn label(&self, seed: u64) -> String {
        let each =
            self.constants(seed).into_iter().map(|(name, value)| format!("{name} = {value}"));
        let all = Vec::from_iter(each).join(", ");
        if all.is_empty() { all } else { format!(" ({all})") }
    }
}

impl Assignment {
    /// The same for each way in which a platform writes the name.
    pub(crate) fn seed_for(&self, task: &Task, student: &str) -> Result<u64, Failure> {
        let hash =
            files::fingerprint(&(self.seed, &task.exercise.id, typed::unordered_key(student)))?;
        // A starter stores it as JSON, where a larger number may be rounded.
        Ok(u64::from_str_radix(&hash[..12], 16)?)
    }
}

impl Task {
    /// The variant of this seed. Each constant ends every file, so that lines keep their numbers.
    pub(crate) fn drawn(&self, seed: u64) -> Self {
        let mut task = self.clone();
        if self.draw == Draw::Instance {
            task.exercise.variant = Some(seed);
        }
        for (name, value) in self.draw.constants(seed) {
            let (exercise, line) =
                (&mut task.exercise, format!("\npub const {name}: usize = {value};\n"));
            let files =
                [&mut exercise.rules, &mut exercise.given, &mut task.skeleton, &mut task.solution];
            files.into_iter().flatten().for_each(|text| text.push_str(&line));
            let gap = format!("{{{name}}}");
            task.statement = task.statement.map(|text| text.replace(&gap, &value.to_string()));
        }
        task
    }

    /// The first line of `student`'s file, without its mark of a comment.
    pub(super) fn heading(&self, student: Option<&str>) -> Option<String> {
        let name = plain(student.filter(|_| self.draw != Draw::Never)?);
        Some(format!("{DRAWN_FOR}{}", Vec::from_iter(name.split_whitespace()).join(" ")))
    }
}

/// The student whose starter `text` says that it comes from.
pub(crate) fn drawn_for(text: &str) -> Option<&str> {
    text.lines()
        .find_map(|line| line.trim_start_matches(['/', ' ']).strip_prefix(DRAWN_FOR))
        .map(str::trim)
}
