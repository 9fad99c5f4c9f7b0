//! `bivalent vet`: tries an assignment before it is handed out.

use std::path::PathBuf;

use super::{
    exit::{Outcome, Status},
    options,
    output::{self, BAD, GOOD},
};
use crate::grader::{
    assignment::Assignment,
    escape::plain,
    vet::{self, Finding, Verdict},
};

#[derive(clap::Args)]
#[command(
    after_help = "Exit status: 0 if it is ready, 1 if an exercise has a fault, 2 if it could not be tried."
)]
pub(crate) struct Args {
    /// The assignment file
    assignment: PathBuf,
    #[command(flatten)]
    confinement: options::Confinement,
}

pub(crate) fn run(args: Args) -> Outcome {
    let assignment = Assignment::read(&args.assignment, output::notify)?;
    let mut faults = 0;
    let mut report = |Finding { name, verdict }| match verdict {
        Verdict::Sound(tried) => {
            output::print(format_args!("{GOOD}ok{GOOD:#}     {name}: {tried}\n"))
        }
        Verdict::Faults(all) => {
            faults += all.len();
            let lines = all.iter().flat_map(|fault| fault.lines());
            let lines = String::from_iter(
                lines.map(|line| format!("       {line}").trim_end().to_owned() + "\n"),
            );
            output::print(format_args!("{BAD}fault{BAD:#}  {name}\n{}", plain(&lines)))
        }
    };
    vet::vet(&assignment, args.confinement.sandbox(), output::notify, &mut report)?;
    output::print(match faults {
        0 => "It is ready to hand out.\n".to_owned(),
        count => format!("Faults to mend before you hand it out: {count}.\n"),
    })?;
    Ok(if faults == 0 { Status::Pass } else { Status::Violation })
}
