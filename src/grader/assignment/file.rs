//! The assignment file.

use std::{
    collections::BTreeMap,
    ops::RangeInclusive,
    path::{Component, Path},
};

use bivalent::{
    Property::{self, Consistency, Linearizability, Validity},
    catalogue::{self, Entry, Interface, setting},
};
use serde::Deserialize;
use toml::{Spanned, Value};

use super::{
    Assignment, DEFAULT_NAME, Draw, Judge, Task, book, listed,
    table::{Kind, LimitsTable, Table},
};
use crate::grader::{
    Failure, Notify,
    input::Input,
    judge::{
        exercise::Exercise,
        limits::Limits,
        program::{Dialect, uses_crate},
    },
    library::Tree,
    toml_file::{self, Field, TomlFile},
    typed,
};

const FORMAT: i64 = 1;
const MOST_POINTS: f64 = 1e6;
const EXAMPLE: &str = "[[exercise]]\nid = \"queue\"\npoints = 10";
/// Stands among the properties for `minimal_orderings`, as the driver names it.
const ORDERINGS: &str = "orderings";

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    #[serde(rename = "format_version")]
    _checked_first: Field,
    require_proof: Field,
    name: Option<String>,
    objects: Option<Spanned<String>>,
    seed: Field,
    #[serde(default)]
    limits: LimitsTable,
    #[serde(default)]
    exercise: Vec<Table>,
}

pub(super) struct Reader<'a> {
    pub(super) source: TomlFile<'a>,
    /// For the exercises that do not say.
    require_proof: bool,
    has_objects: bool,
    attachments: Tree,
    notify: Notify,
}

pub(super) fn parse(text: &str, path: &Path, notify: Notify) -> Result<Assignment, Failure> {
    let source = TomlFile::new(text, path, "exercise", notify);
    let file: File = source.parse(FORMAT)?;
    let require_proof = source.flag("require_proof", &file.require_proof)?.unwrap_or(false);
    let has_objects = file.objects.is_some();
    let mut reader =
        Reader { source, require_proof, has_objects, attachments: Tree::new(), notify };
    if file.exercise.is_empty() {
        return Err(format!("{} sets no exercise; add one:\n{EXAMPLE}", path.display()).into());
    }
    let limits = reader.limits(&file.limits, Limits::default())?;
    let objects = file.objects.map(|name| reader.attach(&name)).transpose()?.unwrap_or_default();
    let mut tasks: Vec<Task> = Vec::new();
    for table in &file.exercise {
        let task = reader.task(table, limits)?;
        if tasks.iter().any(|earlier| earlier.exercise.module() == task.exercise.module()) {
            return Err(reader
                .source
                .at(table.id.span(), "this exercise is set twice; remove one"));
        }
        tasks.push(task);
    }
    let name = typed::composed(
        file.name.as_deref().map(str::trim).filter(|name| !name.is_empty()).unwrap_or(DEFAULT_NAME),
    );
    let seed = reader.source.whole("seed", &file.seed, 0..=1 << 53)?.unwrap_or(0);
    Ok(Assignment { name, objects, seed, tasks, attachments: reader.attachments })
}

impl Reader<'_> {
    fn limits(&self, table: &LimitsTable, outer: Limits) -> Result<Limits, Failure> {
        let seconds = |name, field| self.source.whole(name, field, 1..=86_400);
        let mib = |name, field, least| self.source.whole(name, field, least..=1 << 20);
        Ok(Limits {
            build_seconds: seconds("build_seconds", &table.build_seconds)?
                .unwrap_or(outer.build_seconds),
            run_seconds: seconds("run_seconds", &table.run_seconds)?.unwrap_or(outer.run_seconds),
            memory_mib: mib("memory_mib", &table.memory_mib, 256)?.unwrap_or(outer.memory_mib),
            output_mib: mib("output_mib", &table.output_mib, 1)?.unwrap_or(outer.output_mib),
        })
    }

    pub(super) fn attach(&mut self, name: &Spanned<String>) -> Result<String, Failure> {
        let relative = Path::new(name.get_ref());
        if !relative
            .components()
            .all(|part| matches!(part, Component::Normal(_) | Component::CurDir))
        {
            return Err(self
                .source
                .at(name.span(), "move this file into the assignment file's folder"));
        }
        let text = Input::ATTACHMENT
            .read(&self.source.path.with_file_name(relative), self.notify)
            .map_err(|why| {
                self.source.at(
                    name.span(),
                    format_args!("{why}; paths start at the assignment file's folder"),
                )
            })?;
        if !self.has_objects && uses_crate(&text, "objects") {
            let fix = "this file uses `objects::`, and the assignment has no key `objects`; add a \
                       line such as `objects = \"objects.rs\"` above the first table";
            return Err(self.source.at(name.span(), fix));
        }
        self.attachments.insert(name.get_ref().trim_start_matches("./").to_owned(), text.clone());
        Ok(text)
    }

    fn kind(&self, table: &Table) -> Result<Kind, Failure> {
        let id = typed::id(table.id.get_ref());
        let Some(name) = &table.kind else {
            return match (&table.rules, &table.given, catalogue::exercise(&id)) {
                (Some(_), ..) => Ok(Kind::Implement),
                (.., Ok(entry)) if entry.is_argument() => Ok(Kind::ListedArgument),
                (.., Ok(_)) => Ok(Kind::ListedCode),
                _ if book::PARTS.iter().any(|part| part.id == id) => Ok(Kind::Written),
                (_, given, Err(why)) => {
                    let is_own = given.is_some() || table.statement.is_some();
                    let own = is_own.then(|| {
                        format!(". For your own exercise, add `kind`: one of {}", kinds())
                    });
                    Err(self
                        .source
                        .at(table.id.span(), format_args!("{why}{}", own.unwrap_or_default())))
                }
            };
        };
        let found = Kind::NAMED.into_iter().find(|(known, _)| *known == typed::id(name.get_ref()));
        let unknown =
            || self.source.at(name.span(), format_args!("`kind` must be one of {}", kinds()));
        found.map(|(_, kind)| kind).ok_or_else(unknown)
    }

    fn task(&mut self, table: &Table, limits: Limits) -> Result<Task, Failure> {
        let no_points =
            || self.source.at(table.id.span(), "this exercise has no points; add `points = 10`");
        let points = self.source.amount(
            "points",
            table.points.as_ref().ok_or_else(no_points)?,
            MOST_POINTS,
        )?;
        let kind = self.kind(table)?;
        if let Some((span, fix)) = table.stray(kind) {
            return Err(self.source.at(span, fix));
        }
        let count = |name, field| self.source.whole(name, field, 1..=u32::MAX.into());
        let exercise = Exercise {
            id: table.id.get_ref().clone(),
            values: self
                .source
                .whole("values", &table.values, 2..=u32::MAX.into())?
                .map(|n| n as u32),
            step_bound: count("step_bound", &table.step_bound)?.map(|n| n as usize),
            max_states: count("max_states", &table.max_states)?.map(|n| n as usize),
            require_proof: self
                .source
                .flag("require_proof", &table.require_proof)?
                .unwrap_or(self.require_proof),
            minimal_orderings: self
                .source
                .flag("minimal_orderings", &table.minimal_orderings)?
                .unwrap_or(false),
            partial_credit: !table.weights.is_empty(),
            limits: self.limits(&table.limits, limits)?,
            ..Exercise::default()
        };
        if let Some(blank) = table.statement.as_ref().filter(|it| it.get_ref().trim().is_empty()) {
            return Err(self.source.at(blank.span(), "this statement is empty; say what to do"));
        }
        let mut task = Task {
            exercise,
            judge: if kind == Kind::Written { Judge::Instructor } else { Judge::Checker },
            points,
            statement: table.statement.as_ref().map(|text| text.get_ref().clone()),
            draw: self.draw(table, kind)?,
            place: self.source.place(table.id.span()),
            ..Task::default()
        };
        let weighable = match kind {
            Kind::ListedCode | Kind::ListedArgument => self.listed(table, &mut task)?,
            _ => self.own(table, kind, &mut task)?,
        };
        task.solution = table.solution.as_ref().map(|name| self.attach(name)).transpose()?;
        if let Some(field) = &table.minimal_orderings
            && task.exercise.minimal_orderings
            && task.exercise.dialect != Dialect::Sync
        {
            let fix = "only an answer on `bivalent::sync` has orderings; add `sync = true` to an exercise of your own, or remove this";
            return Err(self.source.at(field.span(), fix));
        }
        let mut weighable: Vec<_> = weighable.into_iter().map(Property::name).collect();
        weighable.extend(task.exercise.minimal_orderings.then_some(ORDERINGS));
        Ok(Task { weights: self.weights(table, &weighable)?, ..task })
    }

    /// Fills in an exercise of the catalogue, and returns the properties that may have a weight.
    fn listed(&self, table: &Table, task: &mut Task) -> Result<Vec<Property>, Failure> {
        let (entry, exercise) =
            (catalogue::exercise(&typed::id(table.id.get_ref()))?, &mut task.exercise);
        Exercise { id: exercise.id, given: exercise.given, dialect: exercise.dialect, .. } =
            listed(entry);
        exercise.threads = table.threads.as_ref().map(|t| self.threads(t, entry)).transpose()?;
        if let (Some(values), Some(field)) = (exercise.values, &table.values) {
            let checks = entry.rules().values(values).checks(&entry.reference());
            checks.map_err(|why| self.source.at(field.span(), why))?;
        }
        if let (Draw::Instance, Some(field)) = (&task.draw, &table.draw) {
            let refuse = |why| self.source.at(field.span(), format_args!("{why}; remove `draw`"));
            setting::drawn(entry, None, 0).map_err(refuse)?;
        }
        Ok(weighable(entry))
    }

    fn threads(
        &self,
        field: &Spanned<Value>,
        entry: &Entry,
    ) -> Result<RangeInclusive<usize>, Failure> {
        let range = || {
            let value = field.get_ref();
            if let Some(count) = toml_file::whole(value) {
                return Some(count as usize..=count as usize);
            }
            let (low, high) = value.as_str()?.split_once("..=")?;
            Some(low.trim().parse().ok()?..=high.trim().parse().ok()?)
        };
        let most = entry.max_threads().unwrap_or(16);
        let fits = |range: &RangeInclusive<usize>| {
            *range.start() >= 1 && !range.is_empty() && (2..=most).contains(range.end())
        };
        range().filter(fits).ok_or_else(|| {
            let fix = format!(
                "`threads` must be a number such as 2, or a range such as \"1..=2\", that reaches \
                 2 and does not pass {most}"
            );
            self.source.at(field.span(), fix)
        })
    }

    fn weights(&self, table: &Table, known: &[&str]) -> Result<BTreeMap<String, f64>, Failure> {
        let weight = |(name, field): (&String, &Spanned<Value>)| {
            if known.contains(&typed::id(name).as_str()) {
                return Ok((typed::id(name), self.source.amount(name, field, MOST_POINTS)?));
            }
            let known = known.join(", ");
            Err(self
                .source
                .at(field.span(), format_args!("`{name}` cannot have a weight; use {known}")))
        };
        table.weights.iter().map(weight).collect()
    }
}

fn kinds() -> String {
    Kind::NAMED.map(|(name, _)| name).join(", ")
}

/// The properties that an answer can meet one without another.
fn weighable(entry: &Entry) -> Vec<Property> {
    match entry.interface() {
        Interface::Linearizable(_) | Interface::AssignmentReduction => {
            vec![Linearizability, entry.claim().property()]
        }
        _ => vec![Consistency, Validity, entry.claim().property()],
    }
}
