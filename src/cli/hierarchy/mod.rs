//! `bivalent hierarchy`: the consensus numbers of the built-in objects, with their proofs.

mod bounds;
mod lesson;
mod models;
mod rows;

use std::path::{Path, PathBuf};

use bivalent::analysis::Certificate;

use super::{
    exit::{Failure, Outcome, Status},
    output::{self, BOLD},
};
use crate::grader::{files, input::Input};
use bounds::{Bounds, Upper};
use lesson::Lesson;
use rows::Row;

const KEY: &str = "
number       the result of the book or the paper named.
at least     a protocol was proved for that many threads and binary inputs: a tournament built for
             the finite type, or the entry of the catalogue that is named.
at most      certificate: the critical-state argument was run on every case, and checked.
             condition: the type is too large for that, and fails Ruppert's condition.
             cited: not derived here.
finite type  what a tournament and an upper bound are about. They say nothing of larger types.

`bivalent hierarchy OBJECT` shows the protocol and the proof.
";

#[derive(clap::Args)]
pub(crate) struct Args {
    /// Show this object's protocol and proof, in place of the table
    object: Option<String>,
    /// Compute up to this many threads
    #[arg(long, value_name = "N", default_value_t = 5, value_parser = clap::value_parser!(u8).range(2..=i64::from(rows::MAX_BOUND)))]
    bound: u8,
    /// Print every argument of the proof, not one of each kind
    #[arg(long, requires = "object")]
    all: bool,
    /// Also write the protocol and the proof as a page
    #[arg(long, value_name = "PATH", requires = "object")]
    html: Option<PathBuf>,
    /// Also write the proof's certificate
    #[arg(long, value_name = "PATH", requires = "object")]
    certificate: Option<PathBuf>,
    /// Check that this certificate is right and is about the object, and search for nothing
    #[arg(long, value_name = "PATH", requires = "object", conflicts_with_all = ["all", "html", "certificate"])]
    verify: Option<PathBuf>,
}

pub(crate) fn run(args: Args) -> Outcome {
    let rows = rows::all();
    let Some(name) = &args.object else { return print_table(&rows, args.bound.into()) };
    let letters = |text: &str| text.to_lowercase().replace(|it: char| !it.is_alphanumeric(), "");
    let row = rows.iter().find(|row| letters(&row.object) == letters(name)).ok_or_else(|| {
        let known: Vec<&str> = rows.iter().map(|row| row.object.as_str()).collect();
        format!("unknown object `{}`; use one of {}", name.escape_debug(), known.join(", "))
    })?;
    match &args.verify {
        Some(path) => verify(row, path),
        None => print_proof(row, &args),
    }
}

fn cited(row: &Row) -> String {
    row.cited.map_or("infinite".into(), |number| number.to_string())
}

fn line([object, cited, source, least, most, instance]: [&str; 6]) -> String {
    let line = format!("{object:<18}{cited:<10}{source:<18}{least:<23}{most:<17}{instance}");
    line.trim_end().to_owned()
}

fn print_table(rows: &[Row], bound: usize) -> Outcome {
    let heading = line(["object", "number", "source", "at least", "at most", "finite type"]);
    output::print(format_args!("{BOLD}{heading}{BOLD:#}\n"))?;
    for row in rows {
        let Bounds { lower, upper } = Bounds::of(row, bound)?;
        let least = lower.map_or("cited".into(), |it| format!("{}: {}", it.threads, it.name));
        let most = match upper {
            Some(Upper::Certificate(proof)) => format!("{}: certificate", proof.threads() - 1),
            Some(Upper::Condition(most)) => format!("{most}: condition"),
            None if row.cited.is_some() => "cited".into(),
            None => "-".into(),
        };
        let instance = row.finite.as_ref().map_or("-", |finite| &finite.description);
        output::print(
            line([&row.object, &cited(row), row.source, &least, &most, instance]) + "\n",
        )?;
    }
    output::print(KEY)?;
    Ok(Status::Pass)
}

fn print_proof(row: &Row, args: &Args) -> Outcome {
    let lesson = Lesson { row, bounds: Bounds::of(row, args.bound.into())? };
    if let Some(path) = &args.certificate {
        let fix = "`bivalent hierarchy` shows which objects have one";
        let lacking = || format!("{} has no certificate; {fix}", row.object);
        files::write(path, lesson.certificate().ok_or_else(lacking)?.to_file())?;
    }
    if let Some(path) = &args.html {
        files::write(path, lesson.page())?;
    }
    output::print(lesson.text(args.all))?;
    Ok(Status::Pass)
}

fn verify(row: &Row, path: &Path) -> Outcome {
    let no_type = || Failure::from(format!("{} has no finite type to be about", row.object));
    let finite = row.finite.as_ref().ok_or_else(no_type)?;
    let subject = format!("{} ({})", row.object, finite.description);
    let refusal = match Input::CERTIFICATE.read(path, output::notify)?.parse::<Certificate>() {
        Ok(proof) if finite.object.is_subject_of(&proof)? => {
            let (threads, cases) = (proof.threads(), proof.cases());
            output::print(format_args!(
                "verified: no protocol for {threads} threads from {subject}; {cases} cases\n"
            ))?;
            return Ok(Status::Pass);
        }
        Ok(_) => format!("it is about another type than {subject}"),
        Err(flaw) => flaw.to_string(),
    };
    // The file's own text can be part of the reason.
    output::print(format_args!("refused: {}\n", refusal.replace(char::is_control, " ")))?;
    Ok(Status::Violation)
}
