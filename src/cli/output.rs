//! All that the commands print. Use this in place of `println!`, which panics on a closed pipe.
//!
//! Write styles freely, as in `{BAD}violated{BAD:#}`: they are stripped unless the stream is a
//! terminal and `NO_COLOR` is unset.

use std::{
    env,
    fmt::Display,
    io::{self, ErrorKind, IsTerminal, Write},
};

use anstream::{AutoStream, ColorChoice};
use anstyle::{AnsiColor, Style};

use super::exit::Failure;

pub(crate) const BOLD: Style = Style::new().bold();
pub(crate) const GOOD: Style = AnsiColor::Green.on_default().bold();
pub(crate) const BAD: Style = AnsiColor::Red.on_default().bold();

fn colour(stream: &impl IsTerminal) -> ColorChoice {
    let refused = env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty())
        || env::var_os("TERM").is_some_and(|terminal| terminal == "dumb");
    if stream.is_terminal() && !refused { ColorChoice::Always } else { ColorChoice::Never }
}

/// Left to itself, clap would also colour a pipe if `CLICOLOR_FORCE` is set.
pub(super) fn for_clap() -> clap::ColorChoice {
    match (colour(&io::stdout()), colour(&io::stderr())) {
        (ColorChoice::Always, ColorChoice::Always) => clap::ColorChoice::Always,
        _ => clap::ColorChoice::Never,
    }
}

/// Writes to standard output. A reader that has gone away is no failure, so the exit status
/// still gives the verdict.
pub(crate) fn print(text: impl Display) -> Result<(), Failure> {
    let mut stdout = AutoStream::new(io::stdout().lock(), colour(&io::stdout()));
    match stdout.write_all(text.to_string().as_bytes()).and_then(|()| stdout.flush()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(format!("cannot write to standard output: {error}").into())
        }
        _ => Ok(()),
    }
}

/// Writes a line to standard error.
pub(crate) fn note(text: impl Display) {
    let mut stderr = AutoStream::new(io::stderr().lock(), colour(&io::stderr()));
    // There is nowhere left to report a failure.
    let _ = writeln!(stderr, "{text}");
}

pub(crate) fn error(text: impl Display) {
    note(format_args!("{BAD}error:{BAD:#} {text}"));
}

/// The grader's way to [`note`].
pub(crate) fn notify(text: &str) {
    note(text);
}
