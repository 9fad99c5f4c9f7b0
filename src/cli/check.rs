//! `bivalent check`: runs an entry's rules.

use std::path::PathBuf;

use bivalent::{
    Engine,
    catalogue::{self, Assessment, Entry, Role, Rules},
};
use clap::builder::{PossibleValuesParser, TypedValueParser};

use super::{
    check_file,
    exit::Outcome,
    interrupt::ctrl_c,
    json,
    output::{self, BAD, GOOD},
    spinner::Spinner,
};
use crate::grader::{
    assignment,
    judge::{exercise::Exercise, limits::Limits},
};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The entry to check; `bivalent list` shows them
    id: String,
    /// Check the `Solution` in this Rust file, in place of the entry's own code
    file: Option<PathBuf>,
    /// Check this many threads, in place of the entry's own sizes
    #[arg(long, value_name = "N")]
    threads: Option<usize>,
    /// Take inputs from 0..M
    #[arg(long, value_name = "M")]
    values: Option<u32>,
    /// Use these engines [default: explorer, then shuttle at large sizes]
    #[arg(long, value_name = "E", value_delimiter = ',', value_parser = engine_parser())]
    engine: Vec<Engine>,
    /// The most steps that one call may take
    #[arg(long, visible_alias = "step-bound", value_name = "STEPS")]
    step_budget: Option<usize>,
    /// The most states that the explorer visits at one size
    #[arg(long, value_name = "STATES")]
    max_states: Option<usize>,
    /// The most memory that the explorer uses, in MiB
    #[arg(long, value_name = "MIB")]
    memory_limit: Option<usize>,
    /// The seed of drawn inputs and schedules
    #[arg(long)]
    seed: Option<u64>,
    /// Print the result as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    confinement: super::options::Confinement,
}

fn engine_parser() -> impl TypedValueParser<Value = Engine> {
    PossibleValuesParser::new(Engine::ALL.iter().map(|engine| engine.name()))
        .map(|name| Engine::from_name(&name).expect("the parser accepts only engines' names"))
}

impl Args {
    fn rules(&self, entry: &'static Entry) -> Rules {
        fn set<T>(rules: Rules, option: Option<T>, setter: fn(Rules, T) -> Rules) -> Rules {
            option.into_iter().fold(rules, setter)
        }
        let engines = Some(self.engine.clone()).filter(|engines| !engines.is_empty());
        let bytes = self.memory_limit.map(|mebibytes| mebibytes.saturating_mul(1 << 20));
        let rules = set(entry.rules(), self.threads, Rules::threads);
        let rules = set(rules, self.values, Rules::values);
        let rules = set(rules, engines, Rules::engines);
        let rules = set(rules, self.step_budget, Rules::step_budget);
        let rules = set(rules, self.max_states, Rules::max_states);
        let rules = set(rules, bytes, Rules::memory_limit).require_proof(bytes.is_some());
        set(rules, self.seed, Rules::seed)
    }

    fn exercise(&self, entry: &Entry) -> Exercise {
        // Someone is watching, and can interrupt a search that they made large.
        let usual = Limits::default();
        let is_resized = self.threads.is_some() || self.values.is_some();
        let run_seconds = if is_resized { 86_400 } else { usual.run_seconds };
        let search_mib = self.memory_limit.map(|mib| mib.min(1 << 20) as u64);
        let memory_mib = search_mib.map_or(usual.memory_mib, |mib| (2 * mib).max(256));
        Exercise {
            threads: self.threads.map(|threads| threads..=threads),
            values: self.values,
            step_bound: self.step_budget,
            max_states: self.max_states,
            require_proof: self.memory_limit.is_some(),
            seed: self.seed,
            engines: self.engine.iter().map(|engine| format!("{engine:?}")).collect(),
            limits: Limits { run_seconds, memory_mib, ..usual },
            ..assignment::listed(entry)
        }
    }
}

pub(crate) fn run(args: Args) -> Outcome {
    if args.id.ends_with(".rs") {
        let advice = "name the exercise first, as in `bivalent check ID FILE`";
        return Err(format!("{advice}; `bivalent list --exercises` shows the ids").into());
    }
    let entry = catalogue::find(&args.id)?;
    if let Some(file) = &args.file {
        // Refuses a size that the entry does not have, before anything is built.
        args.rules(entry).checks(&entry.reference())?;
        return check_file::run(&args.exercise(entry), file, args.confinement.sandbox(), args.json);
    }
    let spinner = Spinner::start();
    let rules = args.rules(entry).on_progress(spinner.listener()).cancel_on(ctrl_c()?);
    let assessment = rules.run(&entry.reference())?;
    drop(spinner);
    output::print(if args.json {
        json::render(entry, &assessment)
    } else {
        text(entry, &assessment)
    })?;
    Ok(assessment.outcome().into())
}

fn text(entry: &Entry, assessment: &Assessment) -> String {
    let plain = assessment.to_string();
    let (headline, rest) = plain.split_once('\n').unwrap_or((&plain, ""));
    let style = if assessment.passed() { GOOD } else { BAD };
    let mut text = format!("{style}{headline}{style:#}\n{rest}");
    if entry.role() == Role::Specimen {
        text += &format!(
            "\n`{}` is wrong on purpose ({}). {}\n",
            entry.id(),
            entry.source(),
            entry.statement()
        );
    }
    text
}
