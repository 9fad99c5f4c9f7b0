//! `bivalent list`: the catalogue, or one entry in full.

use std::fmt::Write;

use bivalent::catalogue::{self, Entry, Role};

use super::{
    exit::{Outcome, Status},
    output::{self, BOLD},
};
use crate::grader::assignment::book::{PARTS, Part};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// Show this entry in full
    #[arg(conflicts_with = "exercises")]
    id: Option<String>,
    /// List only what a student can be set
    #[arg(long)]
    exercises: bool,
    /// List the parts of the book's exercises that can be set as written answers
    #[arg(long, conflicts_with_all = ["id", "exercises"])]
    written: bool,
}

pub(crate) fn run(args: Args) -> Outcome {
    let text = match args.id {
        Some(id) => details(catalogue::find(&id)?),
        None if args.written => PARTS
            .map(|Part { id, statement }| format!("{BOLD}{id:<12}{BOLD:#}  {statement}\n"))
            .concat(),
        None => {
            let is_shown = |entry: &&Entry| !args.exercises || entry.role() == Role::Exercise;
            table(catalogue::entries().iter().filter(is_shown))
        }
    };
    output::print(text)?;
    Ok(Status::Pass)
}

fn source(entry: &Entry) -> String {
    match entry.answer_number() {
        Some(number) => format!("{} (answer {number})", entry.source()),
        None => entry.source().to_owned(),
    }
}

fn table<'a>(entries: impl Iterator<Item = &'a Entry>) -> String {
    let row = |entry: &Entry| {
        [entry.id().to_owned(), entry.role().to_string(), source(entry), entry.title().to_owned()]
    };
    let header = ["id", "role", "source", "what it is"].map(str::to_owned);
    let rows: Vec<[String; 4]> = [header].into_iter().chain(entries.map(row)).collect();
    let width =
        |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
    let [ids, roles, sources] = [0, 1, 2].map(width);
    let line = |[id, role, source, title]: &[String; 4]| {
        format!("{BOLD}{id:<ids$}{BOLD:#}  {role:<roles$}  {source:<sources$}  {title}\n")
    };
    rows.iter().map(line).collect()
}

fn details(entry: &Entry) -> String {
    let violates: Vec<&str> = entry.violates().iter().map(|property| property.name()).collect();
    let facts = [
        ("role", entry.role().to_string()),
        ("source", source(entry)),
        ("trait", entry.interface().to_string()),
        ("objects", entry.allowed().to_owned()),
        ("progress", if entry.is_argument() { String::new() } else { entry.claim().to_string() }),
        ("sizes", entry.sizes()),
        ("violates", violates.join(", ")),
    ];
    let mut text =
        format!("{BOLD}{}{BOLD:#}: {}\n\n{}\n\n", entry.id(), entry.title(), entry.statement());
    for (name, fact) in facts.iter().filter(|(_, fact)| !fact.is_empty()) {
        writeln!(text, "  {name:<9} {fact}").expect("a String takes any text");
    }
    text
}
