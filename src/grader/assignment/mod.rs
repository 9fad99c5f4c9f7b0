//! What an instructor sets: exercises, their points and their rules.

mod file;

use std::{collections::BTreeMap, path::Path};

use bivalent::catalogue::{self, Entry, Interface, Rules};
use serde::Serialize;

use super::{
    Failure, Notify,
    input::Input,
    judge::{
        exercise::Exercise,
        program::Program,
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
    pub(crate) tasks: Vec<Task>,
    /// The files that the assignment file names, by the paths that it gives.
    #[serde(skip)]
    pub(crate) attachments: Tree,
}

#[derive(Debug, Serialize)]
pub(crate) struct Task {
    pub(crate) exercise: Exercise,
    pub(crate) points: f64,
    /// By property. One that has none must hold, so without any the score is all or nothing.
    pub(crate) weights: BTreeMap<String, f64>,
    /// The file that a student starts from.
    pub(crate) starter: String,
}

impl Assignment {
    pub(crate) fn read(path: &Path, notify: Notify) -> Result<Self, Failure> {
        file::parse(&Input::ASSIGNMENT.read(path, notify)?, path, notify)
    }

    /// These exercises as the catalogue has them, at a point each.
    pub(crate) fn of(entries: &[&'static Entry]) -> Self {
        let task = |&entry: &&'static Entry| {
            let exercise = Exercise {
                id: entry.id().to_owned(),
                given: entry.given_source(),
                ..Exercise::default()
            };
            let starter = catalogue_starter(entry, &exercise);
            Task { exercise, points: 1.0, weights: BTreeMap::new(), starter }
        };
        Self {
            name: DEFAULT_NAME.to_owned(),
            objects: String::new(),
            tasks: entries.iter().map(task).collect(),
            attachments: Tree::new(),
        }
    }

    /// Builds the toolkit, and tries it on starter files. A fault of the machine or of an
    /// instructor's rules then stops the command, and is not put down to every student.
    pub(crate) fn toolkit(&self, sandbox: Sandbox, notify: Notify) -> Result<Toolkit, Failure> {
        let toolkit = library::toolkit(&self.objects, sandbox, notify)?;
        library::try_machine(&toolkit)?;
        for Task { exercise, starter, .. } in
            self.tasks.iter().filter(|t| t.exercise.rules.is_some())
        {
            let program =
                Program::assemble(&exercise.module(), Ok(starter.clone().into()), &|_| None);
            let ruling = match program {
                Ok(program) => exercise.judge(&toolkit, &program)?,
                Err(rejection) => rejection.into(),
            };
            if ruling.status == Status::Machine {
                return Err(
                    format!("the rules of `{}` cannot be tried.\n{ruling}", exercise.id).into()
                );
            } else if ruling.status != Status::Failed {
                return Err(format!(
                    "the skeleton of `{}` must compile with its rules, and fail them. Lines of \
                     harness.rs are those of the rules file.\n{ruling}",
                    exercise.id
                )
                .into());
            }
        }
        Ok(toolkit)
    }
}

impl Task {
    pub(crate) fn score(&self, ruling: &Ruling) -> f64 {
        if ruling.passed() {
            return self.points;
        }
        let earned: f64 = ruling.held.iter().filter_map(|name| self.weights.get(name)).sum();
        if earned == 0.0 || ruling.violations.iter().any(|name| !self.weights.contains_key(name)) {
            return 0.0;
        }
        (self.points * earned / self.weights.values().sum::<f64>() * 100.0).round() / 100.0
    }
}

fn catalogue_starter(entry: &'static Entry, exercise: &Exercise) -> String {
    let rules = exercise.threads.clone().into_iter().fold(entry.rules(), Rules::threads);
    let rules = exercise.values.into_iter().fold(rules, Rules::values);
    let rules = exercise.step_bound.into_iter().fold(rules, Rules::step_budget);
    let mut facts = vec![
        format!("{}: {}", entry.source(), entry.title()),
        rules.statement(),
        format!("Allowed objects: {}.", entry.allowed()),
    ];
    if entry.is_argument() {
        if entry.interface() != Interface::NumberProof {
            facts[2] =
                format!("To step through it, open pages/{}.html in a browser.", exercise.module());
        }
        return starter(&facts, exercise, entry.skeleton().unwrap_or_default());
    }
    facts.push(format!("Must be {}. Sizes: {}.", entry.claim(), rules.sizes()));
    starter(&facts, exercise, entry.skeleton().unwrap_or_default())
}

/// `paragraphs` as the module's documentation, above `skeleton`.
fn starter(paragraphs: &[String], exercise: &Exercise, skeleton: &str) -> String {
    // The statement of a catalogue exercise has its bound already.
    let bound = exercise.step_bound.filter(|_| exercise.rules.is_some());
    let bound = bound.map(|steps| format!("A call may take at most {steps} steps."));
    let needs_proof =
        exercise.rules.is_none() && (exercise.require_proof || exercise.max_states.is_some());
    let proof =
        needs_proof.then(|| "An answer passes only if the checker can prove it.".to_owned());
    let mut lines = Vec::new();
    for paragraph in paragraphs.iter().chain(&bound).chain(&proof) {
        for given in paragraph.trim().lines() {
            lines.push(String::from("//!"));
            for word in given.split(' ') {
                match lines.last_mut() {
                    Some(line) if line.len() + word.len() < 96 => line.extend([" ", word]),
                    _ => lines.push(format!("//! {word}")),
                }
            }
        }
        lines.push("//!".to_owned());
    }
    lines.pop();
    lines.iter().map(|line| format!("{}\n", line.trim_end())).collect::<String>() + "\n" + skeleton
}

pub(crate) fn all_exercises() -> Vec<&'static Entry> {
    catalogue::entries().iter().filter(|entry| entry.skeleton().is_some()).collect()
}

#[cfg(test)]
mod tests;
