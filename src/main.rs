//! The `bivalent` command.

mod cli;
mod grader;

/// With it the checker reads local states, and so proves plain loops.
#[global_allocator]
static HEAP: bivalent::sync::Heap = bivalent::sync::Heap::new();

fn main() -> std::process::ExitCode {
    cli::main()
}
