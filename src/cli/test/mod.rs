//! `bivalent test`: `cargo test`, with every access of the crate and its dependencies reported.
//!
//! Cargo runs this program again in place of rustc and rustdoc, and `wrapper` adds the flags. `kit`
//! makes what the tests are linked with. `shim.rs` and `trial.rs` are its sources, and no modules.

mod flags;
mod kit;
mod wrapper;

use std::{
    env,
    ffi::{OsStr, OsString},
    path::PathBuf,
    process::{Command, Stdio},
};

use cargo_config2::Config;

use super::exit::{Failure, Outcome};
use kit::Kit;
pub(super) use wrapper::wrap;

const HOSTS: [&str; 2] = ["x86_64-unknown-linux-gnu", "aarch64-unknown-linux-gnu"];

#[derive(clap::Args)]
pub(crate) struct Args {
    /// Run `cargo nextest run` instead. It must come first
    #[arg(long)]
    nextest: bool,
    /// The arguments of `cargo test`
    #[arg(trailing_var_arg = true, allow_hyphen_values = true)]
    args: Vec<OsString>,
}

/// Cargo's own arguments, and the rest from `--` on.
struct Arguments {
    own: Vec<OsString>,
    rest: Vec<OsString>,
}

impl Arguments {
    /// As they were typed, since clap drops a `--` that comes first.
    fn after(skipped: usize) -> Self {
        let mut own: Vec<OsString> = env::args_os().skip(skipped).collect();
        let rest = own.split_off(own.iter().position(|it| it == "--").unwrap_or(own.len()));
        Self { own, rest }
    }

    /// Removes each use of an option, and returns the values.
    fn take(&mut self, option: &str) -> Result<Vec<OsString>, Failure> {
        let (mut values, mut all) = (Vec::new(), std::mem::take(&mut self.own).into_iter());
        while let Some(argument) = all.next() {
            match argument.to_str().and_then(|it| it.strip_prefix(option)) {
                Some("") => values.push(all.next().ok_or(format!("`{option}` needs a value"))?),
                Some(joined) if joined.starts_with('=') => values.push(joined[1..].into()),
                _ => self.own.push(argument),
            }
        }
        Ok(values)
    }

    /// Each use of an option, which stays.
    fn copy(&self, option: &str) -> Result<Vec<OsString>, Failure> {
        let values = Self { own: self.own.clone(), rest: Vec::new() }.take(option)?;
        Ok(values.into_iter().flat_map(|value| [option.into(), value]).collect())
    }
}

pub(crate) fn run(Args { nextest, .. }: Args) -> Outcome {
    let mut arguments = Arguments::after(2 + usize::from(nextest));
    let config =
        Config::load().map_err(|error| format!("cannot read cargo's configuration: {error}"))?;
    let mut cargo = Command::new(config.cargo());
    cargo.args(if nextest { &["nextest", "run"][..] } else { &["test"] });
    if arguments.own.iter().any(|it| it == "-h" || it == "--help") {
        super::output::print(
            "`bivalent test [--nextest] [ARGS]` takes the arguments of this command:\n\n",
        )?;
        return replace_with(cargo.arg("--help"));
    }
    let host =
        config.host_triple().map_err(|error| format!("cannot run rustc: {error}; install Rust"))?;
    let targets = arguments.take("--target")?;
    let targets = config.build_target_for_cli(targets.iter().map(|it| it.to_string_lossy()))?;
    if let Some(other) = targets
        .iter()
        .map(String::as_str)
        .chain([host])
        .find(|it| *it != host || !HOSTS.contains(it))
    {
        return Err(format!(
            "`bivalent test` builds only for this machine, on {}, and not for {other}; elsewhere use \
             `bivalent::sync` and `cargo test`",
            HOSTS.join(" or ")
        )
        .into());
    }
    let root = match arguments.take("--target-dir")?.pop() {
        Some(folder) => std::path::absolute(folder)?,
        None => target_folder(config.cargo(), &arguments)?,
    };
    let kit = Kit::find_or_make(&root.join("bivalent"), &config)?;
    // With a target, cargo tells apart the build scripts and macros, which must stay as they are.
    cargo.args(["--target", host]).args(arguments.own).args(arguments.rest);
    cargo.env("CARGO_TARGET_DIR", kit.folder()).env("CARGO_BUILD_BUILD_DIR", kit.folder());
    wrapper::put_between(&mut cargo, &kit, &config)?;
    // A check takes back what a run writes to statics, which another test may be using meanwhile.
    if env::var_os("RUST_TEST_THREADS").is_none() {
        cargo.env("RUST_TEST_THREADS", "1");
    }
    replace_with(&mut cargo)
}

fn target_folder(cargo: &OsStr, arguments: &Arguments) -> Result<PathBuf, Failure> {
    let mut metadata = Command::new(cargo);
    metadata.args(["metadata", "--no-deps", "--format-version=1"]).stderr(Stdio::inherit());
    metadata.args(arguments.copy("--manifest-path")?).args(arguments.copy("--config")?);
    let output =
        metadata.output().map_err(|error| format!("cannot run cargo: {error}; install Rust"))?;
    let metadata: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap_or_default();
    let folder = metadata["target_directory"].as_str();
    Ok(folder.ok_or("cargo cannot read the package; run this where `cargo test` works")?.into())
}

/// Becomes `command`, so that its signals and its exit status are this program's.
fn replace_with(command: &mut Command) -> Outcome {
    #[cfg(unix)]
    let error = std::os::unix::process::CommandExt::exec(command);
    #[cfg(not(unix))]
    let error =
        command.status().map(|status| std::process::exit(status.code().unwrap_or(1))).unwrap_err();
    Err(format!("cannot run {}: {error}", command.get_program().display()).into())
}
