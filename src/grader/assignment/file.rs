//! The assignment file.

use std::{
    collections::BTreeMap,
    ops::RangeInclusive,
    path::{Component, Path},
};

use bivalent::{
    Progress,
    Property::{self, Consistency, Linearizability, Validity},
    catalogue::{self, Entry, Interface},
};
use serde::Deserialize;
use toml::{Spanned, Value};

use super::{Assignment, DEFAULT_NAME, Task, catalogue_starter, starter};
use crate::grader::{
    Failure, Notify,
    input::Input,
    judge::{
        exercise::Exercise,
        limits::Limits,
        program::{Program, uses_crate},
    },
    library::Tree,
    toml_file::{self, Field, TomlFile},
    typed,
};

const FORMAT: i64 = 1;
const MOST_POINTS: f64 = 1e6;
const EXAMPLE: &str = "[[exercise]]\nid = \"queue\"\npoints = 10";
const CONSENSUS_SKELETON: &str = include_str!("consensus.rs.txt");

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    #[serde(rename = "format_version")]
    _checked_first: Field,
    require_proof: Field,
    name: Option<String>,
    objects: Option<Spanned<String>>,
    #[serde(default)]
    limits: LimitsTable,
    #[serde(default)]
    exercise: Vec<ExerciseTable>,
}

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a table such as { run_seconds = 30 }")]
struct LimitsTable {
    build_seconds: Field,
    run_seconds: Field,
    memory_mib: Field,
    output_mib: Field,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "an [[exercise]] table")]
struct ExerciseTable {
    id: Spanned<String>,
    points: Field,
    threads: Field,
    values: Field,
    #[serde(alias = "step_budget")]
    step_bound: Field,
    max_states: Field,
    require_proof: Field,
    #[serde(default)]
    limits: LimitsTable,
    #[serde(default)]
    weights: BTreeMap<String, Spanned<Value>>,
    rules: Option<Spanned<String>>,
    claim: Option<Spanned<String>>,
    statement: Option<Spanned<String>>,
    skeleton: Option<Spanned<String>>,
}

struct Reader<'a> {
    source: TomlFile<'a>,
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
    Ok(Assignment { name, objects, tasks, attachments: reader.attachments })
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

    fn attach(&mut self, name: &Spanned<String>) -> Result<String, Failure> {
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

    fn task(&mut self, table: &ExerciseTable, limits: Limits) -> Result<Task, Failure> {
        let no_points =
            || self.source.at(table.id.span(), "this exercise has no points; add `points = 10`");
        let points = self.source.amount(
            "points",
            table.points.as_ref().ok_or_else(no_points)?,
            MOST_POINTS,
        )?;
        let count = |name, field| self.source.whole(name, field, 1..=u32::MAX.into());
        let mut exercise = Exercise {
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
            partial_credit: !table.weights.is_empty(),
            limits: self.limits(&table.limits, limits)?,
            ..Exercise::default()
        };
        let (weighable, starter) = if let Some(rules) = &table.rules {
            if let Some(field) = table.require_proof.as_ref().filter(|_| exercise.require_proof) {
                let why =
                    "this is only for the catalogue's exercises; your own rules say what passes";
                return Err(self.source.at(field.span(), why));
            }
            let (source, claim) = (self.attach(rules)?, self.claim(table)?);
            if source.contains(".claim(") {
                let fix = "take `.claim(..)` out of the rules, and write `claim = \"..\"` here";
                return Err(self.source.at(rules.span(), fix));
            }
            (exercise.rules, exercise.claim) = (Some(source), Some(claim.name().to_owned()));
            let weighable = vec![Consistency, Validity, Linearizability, claim.property()];
            (weighable, self.own_starter(table, &exercise)?)
        } else {
            let entry = self.entry(table)?;
            entry.id().clone_into(&mut exercise.id);
            exercise.given = entry.given_source();
            let sizes = [&table.threads, &table.values, &table.step_bound, &table.max_states];
            let mut options = sizes.into_iter().flatten().chain(table.weights.values());
            if let Some(option) = options.next().filter(|_| entry.is_argument()) {
                let fix =
                    "this answer is judged as it stands, for all its points or none; remove this";
                return Err(self.source.at(option.span(), fix));
            }
            exercise.threads =
                table.threads.as_ref().map(|t| self.threads(t, entry)).transpose()?;
            if let (Some(values), Some(field)) = (exercise.values, &table.values) {
                let checks = entry.rules().values(values).checks(&entry.reference());
                checks.map_err(|why| self.source.at(field.span(), why))?;
            }
            (weighable(entry), catalogue_starter(entry, &exercise))
        };
        Ok(Task { exercise, points, weights: self.weights(table, &weighable)?, starter })
    }

    fn entry(&self, table: &ExerciseTable) -> Result<&'static Entry, Failure> {
        if let Some(stray) =
            table.statement.as_ref().or(table.skeleton.as_ref()).or(table.claim.as_ref())
        {
            let fix =
                "this is for an exercise of your own; add `rules = \"FILE.rs\"`, or remove it";
            return Err(self.source.at(stray.span(), fix));
        }
        catalogue::exercise(&typed::id(table.id.get_ref()))
            .map_err(|why| self.source.at(table.id.span(), why))
    }

    fn claim(&self, table: &ExerciseTable) -> Result<Progress, Failure> {
        let Some(name) = &table.claim else { return Ok(Progress::WaitFree) };
        Progress::from_name(&typed::id(name.get_ref())).ok_or_else(|| {
            let known: Vec<_> = Progress::ALL.iter().map(|claim| claim.name()).collect();
            self.source.at(name.span(), format_args!("`claim` must be one of {}", known.join(", ")))
        })
    }

    fn own_starter(
        &mut self,
        table: &ExerciseTable,
        exercise: &Exercise,
    ) -> Result<String, Failure> {
        let module = exercise.module();
        let is_taken = catalogue::find(&exercise.id).is_ok();
        if is_taken || !Program::can_name_a_module(&module) || module != module.to_lowercase() {
            let fix = "your own exercise needs a new id of small letters, digits and hyphens, and no keyword";
            return Err(self.source.at(table.id.span(), fix));
        }
        if let Some(size) =
            table.threads.as_ref().or(table.values.as_ref()).or(table.max_states.as_ref())
        {
            return Err(self
                .source
                .at(size.span(), "set the sizes of your own exercise in its rules file"));
        }
        let statement = table.statement.as_ref().ok_or_else(|| {
            self.source.at(table.id.span(), "your own exercise needs a line `statement = \"...\"`")
        })?;
        let skeleton = table.skeleton.as_ref().map(|name| self.attach(name)).transpose()?;
        let skeleton = skeleton.as_deref().unwrap_or(CONSENSUS_SKELETON);
        Ok(starter(std::slice::from_ref(statement.get_ref()), exercise, skeleton))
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

    fn weights(
        &self,
        table: &ExerciseTable,
        weighable: &[Property],
    ) -> Result<BTreeMap<String, f64>, Failure> {
        let known: Vec<_> = weighable.iter().map(|property| property.name()).collect();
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

/// The properties that an answer can meet one without another.
fn weighable(entry: &Entry) -> Vec<Property> {
    match entry.interface() {
        Interface::Linearizable(_) | Interface::AssignmentReduction => {
            vec![Linearizability, entry.claim().property()]
        }
        _ => vec![Consistency, Validity, entry.claim().property()],
    }
}
