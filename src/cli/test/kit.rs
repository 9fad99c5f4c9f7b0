//! The shim and the linker's arguments for one compiler, made once and tried on a known race.

use std::{
    ffi::OsString,
    fs,
    path::{Path, PathBuf},
    process::{Command, Output},
};

use cargo_config2::Config;
use sha2::{Digest, Sha256};

use super::flags::{C_FUNCTIONS, COMMON, INSTRUMENT, LIBRARY, LINES, STD_FUNCTIONS};
use crate::cli::exit::Failure;

const SOURCES: [(&str, &str); 3] = [
    ("abi.rs", include_str!("../../objects/hooks/abi.rs")),
    ("shim.rs", include_str!("shim.rs")),
    ("trial.rs", include_str!("trial.rs")),
];
const FIX: &str =
    concat!("use Rust ", env!("CARGO_PKG_RUST_VERSION"), ", or `bivalent::sync` and `cargo test`");

/// A folder of its own, which cargo builds in too. Cargo does not know of the flags, so whatever
/// they depend on is in the folder's name.
pub(super) struct Kit(PathBuf);

impl Kit {
    pub(super) fn at(folder: PathBuf) -> Self {
        Self(folder)
    }

    pub(super) fn folder(&self) -> &Path {
        &self.0
    }

    pub(super) fn find_or_make(parent: &Path, config: &Config) -> Result<Self, Failure> {
        let version = succeed(rustc(config).arg("-vV"), "say its version")?.stdout;
        let recipe = format!(
            "{SOURCES:?}{INSTRUMENT:?}{COMMON:?}{LINES}{LIBRARY:?}{:?}",
            config.build.rustc_wrapper
        );
        let digest = Sha256::new().chain_update(version).chain_update(recipe).finalize();
        let kit = Self(
            parent.join(digest[..4].iter().map(|byte| format!("{byte:02x}")).collect::<String>()),
        );
        let cannot_write = |error| format!("cannot write to {}: {error}", kit.0.display());
        fs::create_dir_all(&kit.0).map_err(cannot_write)?;
        let turn = fs::File::create(kit.0.join("kit.lock")).map_err(cannot_write)?;
        turn.lock().map_err(cannot_write)?;
        if !kit.0.join("tried").exists() {
            SOURCES
                .iter()
                .try_for_each(|(name, text)| fs::write(kit.0.join(name), text))
                .map_err(cannot_write)?;
            kit.make_shim(config)?;
            kit.try_out(config)?;
            fs::write(kit.0.join("tried"), "").map_err(cannot_write)?;
        }
        Ok(kit)
    }

    /// The compiler's arguments for whatever it links.
    pub(super) fn link_arguments(&self) -> Result<[OsString; 2], Failure> {
        let wraps = fs::read_to_string(self.0.join("wraps")).map_err(|error| {
            format!("cannot read the kit in {}: {error}; remove that folder", self.0.display())
        })?;
        let mut shim = OsString::from("-Clink-arg=");
        shim.push(self.0.join("shim.o"));
        Ok([shim, format!("-Clink-arg=-Wl{wraps}").into()])
    }

    fn compile(&self, config: &Config, source: &str) -> Command {
        let mut rustc = rustc(config);
        rustc
            .arg(self.0.join(source))
            .args(["--edition=2024", "-Copt-level=2", "--cap-lints=allow"])
            .args(COMMON);
        rustc.arg("--out-dir").arg(&self.0);
        rustc
    }

    fn make_shim(&self, config: &Config) -> Result<(), Failure> {
        let symbols = std_symbols(config)?;
        let wrapped = C_FUNCTIONS.into_iter().chain(symbols.iter().map(|it| &*it.1));
        fs::write(
            self.0.join("wraps"),
            wrapped.map(|name| format!(",--wrap={name}")).collect::<String>(),
        )?;
        let mut shim = self.compile(config, "shim.rs");
        shim.args(["--crate-type=lib", "--emit=obj", "-Ccodegen-units=1"]).envs(symbols);
        succeed(&mut shim, "compile the shim").map(drop)
    }

    /// The flags are LLVM's, and are not promised. A wrapper or a linker may drop some too.
    fn try_out(&self, config: &Config) -> Result<(), Failure> {
        let mut listener = self.compile(config, "trial.rs");
        succeed(
            listener.args(["--crate-type=lib", "--crate-name=listener", "--cfg=listener"]),
            "compile a trial",
        )?;
        let mut trial = self.compile(config, "trial.rs");
        trial
            .args(INSTRUMENT)
            .args(self.link_arguments()?)
            .args(["--extern=listener", "-L"])
            .arg(&self.0);
        if let Some(linker) = config.linker(config.host_triple()?)? {
            trial.arg(format!("-Clinker={}", linker.display()));
        }
        succeed(&mut trial, "instrument a trial")?;
        match Command::new(self.0.join("trial")).status() {
            Ok(status) if status.success() => Ok(()),
            _ => Err(format!(
                "a known race was not seen, so the compiler or its wrapper ignores the flags that instrument code; {FIX}"
            )
            .into()),
        }
    }
}

/// The compiler, behind the user's wrapper.
fn rustc(config: &Config) -> Command {
    let rustc = config.build.rustc.clone().unwrap_or_else(|| "rustc".into());
    let Some(wrapper) = &config.build.rustc_wrapper else { return Command::new(rustc) };
    let mut command = Command::new(wrapper);
    command.arg(rustc);
    command
}

fn succeed(rustc: &mut Command, task: &str) -> Result<Output, Failure> {
    let output = rustc
        .output()
        .map_err(|error| format!("cannot run {}: {error}", rustc.get_program().display()))?;
    if !output.status.success() {
        let said = String::from_utf8_lossy(&output.stderr);
        return Err(
            format!("the compiler could not {task}; {FIX}. It said:\n{}", said.trim_end()).into()
        );
    }
    Ok(output)
}

/// Each of [`STD_FUNCTIONS`], with its symbol in this compiler's std.
fn std_symbols(config: &Config) -> Result<Vec<(&'static str, String)>, Failure> {
    let folder = succeed(rustc(config).arg("--print=target-libdir"), "say where std is")?.stdout;
    let folder = PathBuf::from(String::from_utf8_lossy(&folder).trim_end());
    let is_std = |path: &PathBuf| {
        path.file_name()
            .and_then(|it| it.to_str())
            .is_some_and(|it| it.starts_with("libstd-") && it.ends_with(".rlib"))
    };
    let library = fs::read_dir(&folder)
        .into_iter()
        .flatten()
        .flatten()
        .map(|entry| entry.path())
        .find(is_std);
    let archive =
        fs::read(library.ok_or(format!("there is no std in {}; {FIX}", folder.display()))?)?;
    // An archive begins with an index of its symbols, each ended by a zero.
    let find = |(name, ending): (&'static str, &str)| {
        let mut symbols = archive.split(|&byte| byte == 0);
        let symbol = symbols.find(|it| it.starts_with(b"_R") && it.ends_with(ending.as_bytes()));
        let symbol = symbol.ok_or(format!(
            "this std has no symbol that ends in `{ending}`, so its locks cannot be modelled; {FIX}"
        ))?;
        Ok((name, String::from_utf8_lossy(symbol).into_owned()))
    };
    STD_FUNCTIONS.into_iter().map(find).collect()
}
