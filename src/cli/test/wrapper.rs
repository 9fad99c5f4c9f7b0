//! This program as cargo's rustc wrapper, and as its rustdoc. It knows which by the name of a link.

use std::{
    env,
    ffi::OsString,
    path::{Path, PathBuf},
    process::Command,
};

use cargo_config2::Config;

use super::{
    flags::{COMMON, INSTRUMENT, LIBRARY, LINES},
    kit::Kit,
    replace_with,
};
use crate::cli::exit::{Failure, Outcome};

/// A tool that this program stands in front of.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Tool {
    Rustc,
    Rustdoc,
}

impl Tool {
    const ALL: [Self; 2] = [Self::Rustc, Self::Rustdoc];

    fn link(self) -> &'static str {
        match self {
            Self::Rustc => "bivalent-rustc",
            Self::Rustdoc => "bivalent-rustdoc",
        }
    }

    /// The variable by which cargo finds the link, and the one that keeps the user's own choice.
    fn variables(self) -> [&'static str; 2] {
        match self {
            Self::Rustc => ["RUSTC_WRAPPER", "BIVALENT_RUSTC_WRAPPER"],
            Self::Rustdoc => ["RUSTDOC", "BIVALENT_RUSTDOC"],
        }
    }
}

pub(super) fn put_between(cargo: &mut Command, kit: &Kit, config: &Config) -> Result<(), Failure> {
    for (tool, users) in
        Tool::ALL.into_iter().zip([&config.build.rustc_wrapper, &config.build.rustdoc])
    {
        let (link, [ours, theirs]) = (kit.folder().join(tool.link()), tool.variables());
        point_here(&link).map_err(|error| format!("cannot write {}: {error}", link.display()))?;
        cargo.env(ours, link);
        // A test may run this command again.
        if let Some(users) = users.as_ref().filter(|it| !it.ends_with(tool.link())) {
            cargo.env(theirs, users);
        }
    }
    Ok(())
}

fn point_here(link: &Path) -> std::io::Result<()> {
    let program = env::current_exe()?;
    if link.read_link().is_ok_and(|it| it == program) {
        return Ok(());
    }
    // Another build may be using the old one.
    let new = link.with_extension(std::process::id().to_string());
    #[cfg(unix)]
    std::os::unix::fs::symlink(program, &new)?;
    std::fs::rename(new, link)
}

/// Runs the tool, if cargo has started this program in its place.
pub(in crate::cli) fn wrap() -> Option<Outcome> {
    let mut arguments = env::args_os();
    let link = PathBuf::from(arguments.next()?);
    let tool = Tool::ALL.into_iter().find(|tool| link.ends_with(tool.link()))?;
    let users = env::var_os(tool.variables()[1]);
    let program = match tool {
        Tool::Rustc => users.or_else(|| arguments.next())?,
        Tool::Rustdoc => users.unwrap_or_else(|| "rustdoc".into()),
    };
    let (mut command, kit) = (Command::new(program), Kit::at(link.parent()?.into()));
    Some(
        adjust(&mut command, tool, &kit, arguments.collect())
            .and_then(|()| replace_with(&mut command)),
    )
}

fn adjust(
    command: &mut Command,
    tool: Tool,
    kit: &Kit,
    arguments: Vec<OsString>,
) -> Result<(), Failure> {
    let value =
        |option: &str| arguments.windows(2).find(|pair| pair[0] == option).map(|pair| &pair[1]);
    let is_query = arguments.iter().any(|it| it.to_string_lossy().starts_with("--print"));
    // A build script that tries the compiler has `OUT_DIR`, but is no crate of cargo's.
    let is_crate = env::var_os("CARGO_CRATE_NAME").is_some() || tool == Tool::Rustdoc;
    command.args(&arguments);
    if value("--target").is_none() || is_query || !is_crate {
        return Ok(());
    }
    command.args(COMMON).args(kit.link_arguments()?);
    let is_library = tool == Tool::Rustc
        && value("--crate-name").is_some_and(|it| it == env!("CARGO_PKG_NAME"))
        && value("--crate-type").is_some_and(|it| it == "lib");
    if !is_library {
        command.args(INSTRUMENT);
        if !arguments.iter().any(|it| it == "debuginfo=2") {
            command.arg(LINES);
        }
        return Ok(());
    }
    if !arguments.iter().any(|it| it == "cfg(bivalent_test)") {
        return Err("this version of the library `bivalent` has no hooks for `bivalent test`; depend on the one that the command came from".into());
    }
    command.args(LIBRARY);
    Ok(())
}
