//! The `bivalent` command.

mod cli;
mod grader;

fn main() -> std::process::ExitCode {
    cli::main()
}
