//! What an instructor sets: exercises, their points and their rules.

pub(crate) mod book;
mod draw;
mod file;
mod handout;
mod own;
mod table;

use std::{collections::BTreeMap, path::Path};

use bivalent::catalogue::{self, Entry};
use serde::Serialize;

pub(crate) use draw::{Draw, drawn_for};
pub(crate) use handout::{CONSENSUS_SKELETON, Handout};

use super::{
    Failure, Notify,
    input::Input,
    intake::Wanted,
    judge::{
        exercise::Exercise,
        program::{Dialect, Program},
        ruling::{Ruling, Status},
        sandbox::Sandbox,
        toolkit::Toolkit,
    },
    library::{self, Tree},
};

const DEFAULT_NAME: &str = "Consensus";

#[derive(Debug, Serialize)]
pub(crate) struct Assignment {
    pub(crate) name: String,
    /// The source of the instructor's crate `objects`; it may be empty.
    pub(crate) objects: String,
    /// What each student's variants are drawn from, with their name.
    seed: u64,
    pub(crate) tasks: Vec<Task>,
    /// The files that the assignment file names, by the paths that it gives.
    #[serde(skip)]
    pub(crate) attachments: Tree,
}

#[derive(Clone, Debug, Default, Serialize)]
pub(crate) struct Task {
    /// Of a written part, only the id counts.
    pub(crate) exercise: Exercise,
    pub(crate) judge: Judge,
    pub(crate) points: f64,
    /// By property. One that has none must hold, so without any the score is all or nothing.
    pub(crate) weights: BTreeMap<String, f64>,
    /// In the instructor's words.
    pub(crate) statement: Option<String>,
    /// For an exercise with `rules`, unless it is consensus.
    pub(crate) skeleton: Option<String>,
    /// The instructor's own answer. No starter holds it.
    pub(crate) solution: Option<String>,
    pub(crate) draw: Draw,
    /// Where the assignment file sets it, as in "hw.toml, line 3".
    #[serde(skip)]
    pub(crate) place: String,
}

/// Who gives the score.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
pub(crate) enum Judge {
    #[default]
    Checker,
    Instructor,
}

impl Assignment {
    pub(crate) fn read(path: &Path, notify: Notify) -> Result<Self, Failure> {
        file::parse(&Input::ASSIGNMENT.read(path, notify)?, path, notify)
    }

    /// These exercises as the catalogue has them, at a point each.
    pub(crate) fn of(entries: &[&'static Entry]) -> Self {
        let task =
            |entry: &&Entry| Task { exercise: listed(entry), points: 1.0, ..Task::default() };
        Self {
            name: DEFAULT_NAME.to_owned(),
            objects: String::new(),
            seed: 0,
            tasks: entries.iter().map(task).collect(),
            attachments: Tree::new(),
        }
    }

    pub(crate) fn wanted(&self) -> Wanted {
        let has_writing = self.tasks.iter().any(|task| task.judge == Judge::Instructor);
        if has_writing { Wanted::CodeAndWriting } else { Wanted::Code }
    }

    /// Builds the toolkit, and fails if this machine cannot judge any answer.
    pub(crate) fn toolkit(&self, sandbox: Sandbox, notify: Notify) -> Result<Toolkit, Failure> {
        let toolkit = library::toolkit(&self.objects, sandbox, notify)?;
        library::try_machine(&toolkit)?;
        let has_unsafe = self.tasks.iter().any(|task| task.exercise.dialect == Dialect::Sync);
        if has_unsafe && !sandbox.is_enforced() {
            notify(
                "warning: answers may use `unsafe`, and there is no sandbox; grade in a container",
            );
        }
        Ok(toolkit)
    }

    /// Each exercise on given code that is a right answer to another of the assignment.
    pub(crate) fn leaks(&self) -> Vec<String> {
        let entries = || self.tasks.iter().filter_map(|task| Some((task, task.entry()?)));
        let mut leaks = Vec::new();
        for (_, breaking) in entries() {
            let Some(Ok(specimen)) = breaking.id().strip_prefix("break-").map(catalogue::find)
            else {
                continue;
            };
            let is_solved = |(task, entry): &(&Task, &'static Entry)| {
                let assess = || task.rules(entry).run(&specimen.reference());
                !entry.is_argument() && assess().is_ok_and(|it| it.passed())
            };
            leaks.extend(entries().filter(is_solved).map(|(task, solved)| {
                let (place, given, solved) = (&task.place, breaking.id(), solved.id());
                format!("{place}: the given code of `{given}` is a right answer to `{solved}`; set only one of them")
            }));
        }
        leaks
    }
}

impl Task {
    /// `None` for an instructor's own.
    pub(crate) fn entry(&self) -> Option<&'static Entry> {
        catalogue::find(&self.exercise.id).ok().filter(|_| self.exercise.rules.is_none())
    }

    /// The name of the answer's file.
    pub(crate) fn file_name(&self) -> String {
        let extension = if self.judge == Judge::Checker { "rs" } else { "md" };
        format!("{}.{extension}", self.exercise.module())
    }

    /// Judges a file of the instructor's, or the starter's.
    pub(crate) fn try_on(&self, toolkit: &Toolkit, text: &str) -> Result<Ruling, Failure> {
        let Exercise { id, dialect, .. } = &self.exercise;
        let ruling = match Program::of_text(&self.exercise.module(), text, *dialect) {
            Ok(program) => self.exercise.judge(toolkit, &program)?,
            Err(rejection) => rejection.into(),
        };
        match ruling.status {
            Status::Machine => {
                Err(format!("{}: the rules of `{id}` cannot be tried.\n{ruling}", self.place)
                    .into())
            }
            _ => Ok(ruling),
        }
    }

    /// A fault of an instructor's rules must stop the command, and not be put down to every student.
    pub(crate) fn try_starter(&self, toolkit: &Toolkit, starter: &str) -> Result<(), Failure> {
        let ruling = self.try_on(toolkit, starter)?;
        if ruling.status == Status::Failed {
            return Ok(());
        }
        Err(format!(
            "{}: the skeleton of `{}` must compile with its rules, and fail them. Lines of harness.rs \
             are those of the rules file.\n{ruling}",
            self.place, self.exercise.id
        )
        .into())
    }

    /// `None` if it is for the instructor to give.
    pub(crate) fn score(&self, ruling: &Ruling) -> Option<f64> {
        let earned: f64 = ruling.held.iter().filter_map(|name| self.weights.get(name)).sum();
        let lacks_a_must = ruling.violations.iter().any(|name| !self.weights.contains_key(name));
        match ruling.status {
            Status::Machine | Status::Written => None,
            Status::Passed => Some(self.points),
            _ if earned == 0.0 || lacks_a_must => Some(0.0),
            _ => Some(
                (self.points * earned / self.weights.values().sum::<f64>() * 100.0).round() / 100.0,
            ),
        }
    }
}

/// An exercise as the catalogue has it.
pub(crate) fn listed(entry: &Entry) -> Exercise {
    Exercise {
        id: entry.id().to_owned(),
        given: entry.given_source().as_deref().map(undocumented),
        dialect: Dialect::of(entry.uses_sync()),
        ..Exercise::default()
    }
}

/// A starter holds given code, whose documentation may say how to break it.
fn undocumented(source: &str) -> String {
    library::without_comments(&library::without_comments(source, "///"), "//!")
}

pub(crate) fn all_exercises() -> Vec<&'static Entry> {
    catalogue::entries().iter().filter(|entry| entry.skeleton().is_some()).collect()
}

#[cfg(test)]
mod tests;
