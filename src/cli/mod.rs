//! The command line. A command is one module, with `Args` and `run`, and one variant below.

mod exit;
mod output;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

use exit::{Outcome, Status};

/// A conformance suite for wait-free synchronisation.
#[derive(Parser)]
#[command(version, after_help = exit::HELP)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// List the kinds of shared object
    List,
}

impl Command {
    fn run(self) -> Outcome {
        match self {
            Self::List => {
                for kind in bivalent::Kind::BUILT_IN {
                    output::print(format_args!("{kind}\n"))?;
                }
                Ok(Status::Pass)
            }
        }
    }
}

pub(crate) fn main() -> ExitCode {
    exit::code(Cli::parse().command.run())
}
