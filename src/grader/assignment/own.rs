//! The keys of an instructor's own exercise.

use std::collections::BTreeMap;

use bivalent::{
    Progress,
    Property::{self, Consistency, Linearizability, Termination, Validity, WaitFreedom},
    catalogue,
};
use serde::de::DeserializeOwned;
use toml::{Spanned, Value};

use super::{
    Draw, Task, book,
    file::Reader,
    handout::CONSENSUS_SKELETON,
    table::{Kind, Table},
    undocumented,
};
use crate::grader::{
    Failure,
    judge::{
        program::{Dialect, Program},
        question::{Demand, Goal, Place, Question},
    },
    typed,
};

const BREAKABLE: [Property; 5] = [Consistency, Validity, Linearizability, WaitFreedom, Termination];
/// A page holds a graph for each input vector.
const MOST_THREADS: u64 = 6;
const MOST_STATES: u64 = 40;
/// Each is built and judged before the assignment is handed out.
const MOST_VARIANTS: u64 = 64;

impl Reader<'_> {
    /// Fills in `task`, and returns the properties that may have a weight.
    pub(super) fn own(
        &mut self,
        table: &Table,
        kind: Kind,
        task: &mut Task,
    ) -> Result<Vec<Property>, Failure> {
        let part = book::PARTS
            .iter()
            .find(|it| kind == Kind::Written && it.id == typed::id(&task.exercise.id));
        if let Some(part) = part {
            part.id.clone_into(&mut task.exercise.id);
            task.statement.get_or_insert_with(|| part.statement.to_owned());
        }
        let (module, is_taken) =
            (task.exercise.module(), catalogue::find(&task.exercise.id).is_ok());
        // A stored assignment may have an id that the catalogue has taken since.
        if is_taken && kind != Kind::Implement
            || !Program::can_name_a_module(&module)
            || module != module.to_lowercase()
        {
            let fix = "your own exercise needs a new id of small letters, digits and hyphens, and no keyword";
            return Err(self.source.at(table.id.span(), fix));
        }
        let mut weighable = Vec::new();
        match kind {
            Kind::Implement => weighable = self.implement(table, task)?,
            Kind::Break => task.exercise.question = Some(self.breaking(table, &task.draw)?),
            Kind::Valence => task.exercise.question = Some(self.valence(table, task)?),
            Kind::Number => task.exercise.question = Some(Question::Number),
            _ => {}
        }
        if task.exercise.question.is_some() {
            let name = self.needed(table, &table.given, "given = \"FILE.rs\"")?;
            let source = self.attach(name)?;
            if !source.contains("fn given") {
                let (result, body) = match kind {
                    Kind::Number => ("ObjectType<YourType>", "ObjectType::new(states, operations)"),
                    _ => ("Check", "Check::consensus::<YourType>()"),
                };
                let fix =
                    format!("this file must define `pub fn given() -> {result} {{ {body} }}`");
                return Err(self.source.at(name.span(), fix));
            }
            task.exercise.given = Some(undocumented(&source));
        }
        self.needed(table, &task.statement, "statement = \"...\"")?;
        Ok(weighable)
    }

    fn needed<'a, T>(
        &self,
        table: &Table,
        value: &'a Option<T>,
        line: &str,
    ) -> Result<&'a T, Failure> {
        let lacking = || {
            self.source.at(table.id.span(), format_args!("your own exercise needs a line `{line}`"))
        };
        value.as_ref().ok_or_else(lacking)
    }

    fn read<T: DeserializeOwned>(
        &self,
        field: &Spanned<Value>,
        example: &str,
    ) -> Result<T, Failure> {
        let wrong = |_| self.source.at(field.span(), format_args!("write this as in `{example}`"));
        field.get_ref().clone().try_into().map_err(wrong)
    }

    fn implement(&mut self, table: &Table, task: &mut Task) -> Result<Vec<Property>, Failure> {
        let name = self.needed(table, &table.rules, "rules = \"FILE.rs\"")?;
        let (rules, claim) = (self.attach(name)?, self.claim(table)?);
        if rules.contains(".claim(") {
            let fix = "take `.claim(..)` out of the rules, and write `claim = \"..\"` here";
            return Err(self.source.at(name.span(), fix));
        }
        let skeleton = table.skeleton.as_ref().map(|name| self.attach(name)).transpose()?;
        task.skeleton = Some(skeleton.unwrap_or_else(|| CONSENSUS_SKELETON.to_owned()));
        task.exercise.dialect =
            Dialect::of(self.source.flag("sync", &table.sync)?.unwrap_or(false));
        (task.exercise.rules, task.exercise.claim) = (Some(rules), Some(claim.name().to_owned()));
        Ok(vec![Consistency, Validity, Linearizability, claim.property()])
    }

    fn claim(&self, table: &Table) -> Result<Progress, Failure> {
        let Some(name) = &table.claim else { return Ok(Progress::WaitFree) };
        Progress::from_name(&typed::id(name.get_ref())).ok_or_else(|| {
            let known: Vec<_> = Progress::ALL.iter().map(|claim| claim.name()).collect();
            self.source.at(name.span(), format_args!("`claim` must be one of {}", known.join(", ")))
        })
    }

    fn thread_count(&self, table: &Table) -> Result<Option<usize>, Failure> {
        Ok(self
            .source
            .whole("threads", &table.threads, 2..=MOST_THREADS)?
            .map(|count| count as usize))
    }

    fn violates(&self, table: &Table) -> Result<Vec<Property>, Failure> {
        let field = self.needed(table, &table.violates, "violates = \"consistency\"")?;
        let names =
            field.get_ref().as_array().map_or(std::slice::from_ref(field.get_ref()), Vec::as_slice);
        let property = |name: &Value| {
            let name = typed::id(name.as_str()?);
            BREAKABLE.into_iter().find(|it| it.name() == name)
        };
        match names.iter().map(property).collect::<Option<Vec<_>>>() {
            Some(all)
                if all.len() == 1
                    || all == [Consistency, Validity]
                    || all == [Validity, Consistency] =>
            {
                Ok(all)
            }
            _ => {
                let known = BREAKABLE.map(Property::name).join(", ");
                let fix = format!(
                    "`violates` must be one of {known}, or [\"consistency\", \"validity\"]"
                );
                Err(self.source.at(field.span(), fix))
            }
        }
    }

    fn breaking(&self, table: &Table, draw: &Draw) -> Result<Question, Failure> {
        let (violates, mut threads) = (self.violates(table)?, self.thread_count(table)?);
        let has_decisions = violates.iter().all(|it| [Consistency, Validity].contains(it));
        let goal = match (&table.inputs, &table.decisions) {
            (None, None) => None,
            (Some(field), _) | (_, Some(field)) if !has_decisions || *draw == Draw::Instance => {
                let fix = "`inputs` and `decisions` are for a run that violates consistency or validity, \
                           and is not drawn; remove them";
                return Err(self.source.at(field.span(), fix));
            }
            (Some(given), Some(wanted)) => {
                let inputs: Vec<u32> = self.read(given, "inputs = [0, 1, 2]")?;
                let decisions: Vec<u32> = self.read(wanted, "decisions = [0, 2, 2]")?;
                let count = *threads.get_or_insert(inputs.len().clamp(2, MOST_THREADS as usize));
                if let Some(field) = [(given, &inputs), (wanted, &decisions)]
                    .iter()
                    .find(|(_, it)| it.len() != count)
                {
                    return Err(self.source.at(
                        field.0.span(),
                        format_args!("give one for each of the {count} threads"),
                    ));
                }
                Some(Goal { inputs, decisions })
            }
            (Some(field), None) | (None, Some(field)) => {
                return Err(self
                    .source
                    .at(field.span(), "give both `inputs` and `decisions`, or neither"));
            }
        };
        if let Some(field) = table
            .draw
            .as_ref()
            .filter(|_| *draw == Draw::Instance && !violates.contains(&Consistency))
        {
            let fix = "only a run that violates consistency has decisions to draw; draw constants, or remove this";
            return Err(self.source.at(field.span(), fix));
        }
        let violates = violates.iter().map(|it| it.name().to_owned()).collect();
        Ok(Question::Break { violates, threads: threads.unwrap_or(2), goal })
    }

    fn valence(&self, table: &Table, task: &mut Task) -> Result<Question, Failure> {
        let threads = self.thread_count(table)?.unwrap_or(2);
        let demand = match (&table.states, &table.find) {
            (Some(states), None) if states.get_ref().is_array() => {
                let example = "states = [{ inputs = [0, 1], turns = [0, 1, 1] }]";
                let places: Vec<Place> = self.read(states, example)?;
                let fits = |Place { inputs, turns }: &Place| {
                    inputs.len() == threads
                        && inputs.iter().all(|&it| it < 2)
                        && turns.iter().all(|&it| it < threads)
                };
                if places.is_empty() || !places.iter().all(fits) {
                    let fix = format!(
                        "each state needs an input of 0 or 1 for each of the {threads} threads, and turns \
                         from 0 to {}; mend this, or `threads`",
                        threads - 1
                    );
                    return Err(self.source.at(states.span(), fix));
                }
                Demand::Given(places)
            }
            (Some(_), None) => {
                // The draw puts as many others in their place.
                let count = self
                    .source
                    .whole("states", &table.states, 2..=MOST_STATES)?
                    .unwrap_or_default();
                task.exercise.variant = Some(0);
                Demand::Given(vec![
                    Place { inputs: vec![0; threads], turns: Vec::new() };
                    count as usize
                ])
            }
            (None, Some(find)) if task.draw == Draw::Instance => {
                return Err(self.source.at(
                    find.span(),
                    "a state to find cannot be drawn; write `states = 6`, or remove `draw`",
                ));
            }
            (None, Some(find)) => match typed::id(find.get_ref()).as_str() {
                "critical-state" => Demand::CriticalState,
                "bivalent-start" => Demand::BivalentStart,
                _ => {
                    return Err(self
                        .source
                        .at(find.span(), "`find` must be critical-state or bivalent-start"));
                }
            },
            _ => {
                let fix = "give either `states = 6` or `find = \"critical-state\"`";
                return Err(self.source.at(table.id.span(), fix));
            }
        };
        Ok(Question::Valence { threads, demand })
    }

    pub(super) fn draw(&self, table: &Table, kind: Kind) -> Result<Draw, Failure> {
        const EXAMPLE: &str = "draw = { K = [2, 3, 4] }";
        let Some(field) = &table.draw else { return Ok(Draw::Never) };
        let refuse = |fix: &str| Err(self.source.at(field.span(), fix));
        let is_listed = matches!(kind, Kind::ListedCode | Kind::ListedArgument);
        if !field.get_ref().is_table() {
            let flag = self.source.flag("draw", &table.draw);
            return match flag.map_err(|_| {
                self.source.at(field.span(), format_args!("write `draw = true`, or `{EXAMPLE}`"))
            })? {
                Some(true) if is_listed || matches!(kind, Kind::Break | Kind::Valence) => {
                    Ok(Draw::Instance)
                }
                Some(true) => refuse(&format!(
                    "this kind has nothing to draw but constants; write `{EXAMPLE}`"
                )),
                _ => Ok(Draw::Never),
            };
        }
        let constants: BTreeMap<String, Vec<u64>> = self.read(field, EXAMPLE)?;
        let is_name = |name: &String| {
            name.starts_with(|it: char| it.is_ascii_uppercase())
                && name
                    .chars()
                    .all(|it| it.is_ascii_uppercase() || it.is_ascii_digit() || it == '_')
        };
        let (are_names, draw) = (constants.keys().all(is_name), Draw::Constants(constants));
        match draw.seeds().end {
            _ if is_listed => refuse(
                "constants are for an exercise of your own; write `draw = true`, or remove this",
            ),
            _ if !are_names => {
                refuse(&format!("name each constant in capitals, as in `{EXAMPLE}`"))
            }
            2..=MOST_VARIANTS => Ok(draw),
            _ => refuse(&format!("the values must make 2 to {MOST_VARIANTS} variants in all")),
        }
    }
}
