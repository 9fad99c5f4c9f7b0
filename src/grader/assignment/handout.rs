//! An exercise as a student gets it: its file, and its page if it has one.

use bivalent::{
    Progress,
    analysis::question_page,
    catalogue::{Entry, Interface, Rules, setting},
};

use super::{Judge, Task};
use crate::grader::{
    Failure,
    judge::{exercise::Posed, program::Dialect, question::Question, toolkit::Toolkit},
};

pub(crate) const CONSENSUS_SKELETON: &str = include_str!("consensus.rs.txt");
const ON_SYNC: &str = "You may use `bivalent::sync`, `std::ptr` and `unsafe`. The checker sees only \
    atomics and `UnsafeCell`, so each field that threads can reach must be one of them, or a `Vec`, \
    `Box` or struct of them. `Solution` itself may also hold numbers.";

#[derive(Default)]
pub(crate) struct Handout {
    pub(crate) file: String,
    pub(crate) page: Option<String>,
    /// An answer that passes though it takes no thought, in words.
    pub(crate) lazy: Option<String>,
}

impl Task {
    /// Those of the catalogue's `entry`, as far as they bear on its statement.
    pub(super) fn rules(&self, entry: &'static Entry) -> Rules {
        let exercise = &self.exercise;
        let rules = exercise.threads.clone().into_iter().fold(entry.rules(), Rules::threads);
        let rules = exercise.values.into_iter().fold(rules, Rules::values);
        let rules = exercise.step_bound.into_iter().fold(rules, Rules::step_budget);
        self.statement.iter().fold(rules, Rules::reworded).require_proof(exercise.require_proof)
    }

    /// For a task that is [drawn](Self::drawn) already. An instructor's question needs `toolkit`.
    pub(crate) fn handout(
        &self,
        student: Option<&str>,
        toolkit: Option<&Toolkit>,
    ) -> Result<Handout, Failure> {
        let heading = self.heading(student);
        let wording = self.statement.as_deref().unwrap_or_default();
        if self.judge == Judge::Instructor {
            let (id, module) = (&self.exercise.id, self.exercise.module());
            let heading = heading.map(|line| line + "\n\n").unwrap_or_default();
            let file = format!(
                "{heading}# {id}\n\n{}\n\nWrite your answer below, or hand in {module}.pdf.\n\n",
                wording.trim()
            );
            return Ok(Handout { file, ..Handout::default() });
        }
        let heading = heading.map(|line| format!("// {line}\n")).unwrap_or_default();
        let refuse = |why| {
            let (place, id) = (&self.place, &self.exercise.id);
            format!(
                "{place}: `{id}` cannot be set. Any lines of harness.rs are those of its given file.\n{why}"
            )
        };
        let (facts, posed) = match (self.entry(), &self.exercise.question) {
            (Some(entry), _) => self.of_entry(entry, &heading)?,
            (None, Some(question)) => {
                let toolkit = toolkit.ok_or("an instructor's question needs the library")?;
                let posed = self.exercise.pose(toolkit, wording, &heading).map_err(refuse)?;
                let objects = matches!(question, Question::Number).then(|| allowed(&posed));
                ([posed.statement.clone()].into_iter().chain(objects).collect(), posed)
            }
            (None, None) => {
                let claim = self.exercise.claim.as_deref().and_then(Progress::from_name);
                let steps = claim.and_then(|claim| setting::steps(claim, self.exercise.step_bound));
                let skeleton = self.skeleton.as_deref().unwrap_or(CONSENSUS_SKELETON).to_owned();
                (
                    [wording.to_owned()].into_iter().chain(steps).collect(),
                    Posed { skeleton, ..Posed::default() },
                )
            }
        };
        let documentation = documentation(facts.into_iter().chain(self.conditions(&posed)));
        Ok(Handout {
            file: format!("{heading}{documentation}\n{}", posed.skeleton),
            page: posed.page,
            lazy: posed.lazy,
        })
    }

    fn of_entry(
        &self,
        entry: &'static Entry,
        heading: &str,
    ) -> Result<(Vec<String>, Posed), Failure> {
        let drawn = self.exercise.variant.map(|seed| setting::drawn(entry, None, seed));
        let rules = self.rules(drawn.transpose()?.unwrap_or(entry));
        let posed = Posed {
            statement: rules.statement(),
            allowed: entry.allowed().to_owned(),
            skeleton: rules.entry().skeleton().unwrap_or_default().to_owned(),
            page: question_page(&rules, heading)?,
            // The tests see to it that no entry has one.
            lazy: None,
        };
        // The title and the source may give away what other words leave open.
        let title =
            self.statement.is_none().then(|| format!("{}: {}", entry.source(), entry.title()));
        let has_code = !entry.is_argument() || entry.interface() == Interface::NumberProof;
        let facts = [
            title,
            Some(posed.statement.clone()),
            has_code.then(|| allowed(&posed)),
            (!entry.is_argument())
                .then(|| format!("Must be {}. Sizes: {}.", entry.claim(), rules.sizes())),
        ];
        Ok((facts.into_iter().flatten().collect(), posed))
    }

    /// What the assignment adds to any statement.
    fn conditions(&self, posed: &Posed) -> impl Iterator<Item = String> + use<> {
        let exercise = &self.exercise;
        let is_code = exercise.question.is_none() && !self.entry().is_some_and(Entry::is_argument);
        let needs_proof = is_code && (exercise.require_proof || exercise.max_states.is_some());
        let page =
            |_| format!("To step through it, open pages/{}.html in a browser.", exercise.module());
        let conditions = [
            (exercise.dialect == Dialect::Sync).then(|| ON_SYNC.into()),
            exercise
                .minimal_orderings
                .then(|| "No ordering may be stronger than it need be.".into()),
            needs_proof.then(|| "An answer passes only if the checker can prove it.".into()),
            posed.page.as_ref().map(page),
        ];
        conditions.into_iter().flatten()
    }
}

fn allowed(posed: &Posed) -> String {
    format!("Allowed objects: {}.", posed.allowed)
}

/// `paragraphs` as a module's documentation.
fn documentation(paragraphs: impl Iterator<Item = String>) -> String {
    let mut lines = Vec::new();
    for paragraph in paragraphs {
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
    lines.iter().map(|line| format!("{}\n", line.trim_end())).collect()
}
