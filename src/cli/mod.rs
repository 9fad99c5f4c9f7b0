//! The command line. A command is one module, with `Args` and `run`, and one variant below.

mod check;
mod exit;
mod json;
mod list;
mod output;
mod spinner;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

use exit::Outcome;

/// A conformance suite for wait-free synchronisation.
#[derive(Parser)]
#[command(version, after_help = exit::HELP)]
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
}

impl Command {
    fn run(self) -> Outcome {
        match self {
            Self::List(args) => list::run(args),
            Self::Check(args) => check::run(args),
        }
    }
}

pub(crate) fn main() -> ExitCode {
    exit::code(Cli::parse().command.run())
}
