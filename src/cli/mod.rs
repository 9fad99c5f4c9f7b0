//! The command line. A command is one module, with `Args` and `run`, and one variant below.

mod check;
mod check_file;
mod exit;
mod explain;
mod grade;
mod gradescope;
mod hierarchy;
mod interrupt;
mod json;
mod list;
mod merge;
mod new;
mod options;
mod output;
mod spinner;
mod test;
mod vet;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

use exit::Outcome;

/// A conformance suite for wait-free synchronisation.
#[derive(Parser)]
#[command(version, after_help = exit::HELP, color = output::for_clap())]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// List the protocols, objects, exercises and flawed specimens
    List(list::Args),
    /// Check one of them: a proof, or a counterexample
    Check(check::Args),
    /// Run `cargo test` so that checks see std's own atomics, locks and plain memory
    #[command(disable_help_flag = true)]
    Test(test::Args),
    /// Show which states of a consensus protocol are bivalent and critical, or why it fails
    Explain(explain::Args),
    /// Print the consensus numbers of the built-in objects
    Hierarchy(hierarchy::Args),
    /// Try an assignment before it is handed out
    Vet(vet::Args),
    /// Write a starter crate for some exercises
    New(new::Args),
    /// Grade a class
    Grade(grade::Args),
    /// Join the shards of a class into one gradebook
    Merge(merge::Args),
    /// Write a Gradescope autograder for an assignment
    Gradescope(gradescope::Args),
    #[command(hide = true)]
    Autograde(gradescope::AutogradeArgs),
}

impl Command {
    fn run(self) -> Outcome {
        match self {
            Self::List(args) => list::run(args),
            Self::Check(args) => check::run(args),
            Self::Test(args) => test::run(args),
            Self::Explain(args) => explain::run(args),
            Self::Hierarchy(args) => hierarchy::run(args),
            Self::Vet(args) => vet::run(args),
            Self::New(args) => new::run(args),
            Self::Grade(args) => grade::run(args),
            Self::Merge(args) => merge::run(args),
            Self::Gradescope(args) => gradescope::run(args),
            Self::Autograde(args) => gradescope::autograde(args),
        }
    }
}

pub(crate) fn main() -> ExitCode {
    exit::code(test::wrap().unwrap_or_else(|| Cli::parse().command.run()))
}
