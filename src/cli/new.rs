//! `bivalent new`: a starter crate.

use std::path::PathBuf;

use bivalent::catalogue;

use super::{
    exit::{Outcome, Status},
    options, output,
};
use crate::grader::{
    assignment::{Assignment, all_exercises},
    starter,
};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The folder to write. No file in it is ever overwritten
    dir: PathBuf,
    /// The exercises, as `bivalent list` names them [default: all]
    #[arg(value_name = "ID")]
    ids: Vec<String>,
    /// Take the exercises from an assignment file, with its sizes and limits
    #[arg(long, value_name = "TOML", conflicts_with = "ids")]
    assignment: Option<PathBuf>,
    /// Draw this student's variants. Spell the name as the class's download will
    #[arg(long, value_name = "NAME", requires = "assignment", value_parser = name)]
    student: Option<String>,
    #[command(flatten)]
    confinement: options::Confinement,
}

fn name(given: &str) -> Result<String, &'static str> {
    given.contains(char::is_alphanumeric).then(|| given.to_owned()).ok_or("give the student's name")
}

pub(crate) fn run(args: Args) -> Outcome {
    let assignment = match &args.assignment {
        Some(path) => Assignment::read(path, output::notify)?,
        None if args.ids.is_empty() => Assignment::of(&all_exercises()),
        None => {
            let first_mentions = args.ids.iter().enumerate();
            let ids = first_mentions.filter(|&(at, id)| !args.ids[..at].contains(id));
            let entries = ids.map(|(_, id)| catalogue::exercise(id));
            Assignment::of(&entries.collect::<Result<Vec<_>, _>>()?)
        }
    };
    if args.assignment.is_some() {
        assignment.leaks().iter().for_each(|leak| output::note(format_args!("warning: {leak}")));
    }
    let (student, sandbox) = (args.student.as_deref(), args.confinement.sandbox());
    starter::write(&args.dir, &assignment, student, sandbox, output::notify)?;
    let (dir, first) = (args.dir.display(), assignment.tasks[0].file_name());
    output::print(format_args!(
        "Wrote a starter crate to {dir}. Fill in src/{first} there, and run `cargo test`.\n"
    ))?;
    Ok(Status::Pass)
}
