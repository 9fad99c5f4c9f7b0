//! What every submission is built against. Cargo builds it once; after that only `rustc` runs.

use std::{
    env,
    ffi::OsStr,
    fs,
    hash::{DefaultHasher, Hash, Hasher},
    path::{Path, PathBuf},
    process::{Command, Stdio},
};

use super::{Trouble, artifacts::Library, limits::Room, sandbox::Sandbox, scratch};

pub(super) const STD_FACADE: &str = include_str!("crates/std_facade.rs");
const BIVALENT_FACADE: &str = include_str!("crates/bivalent_facade.rs");
/// What each facade adds for an answer on `bivalent::sync`. The count of std's `Arc` is state that
/// the checker cannot see.
const STD_SYNC: &str = "pub use std::ptr;
    pub mod alloc { pub use std::alloc::{Layout, alloc, alloc_zeroed, dealloc, handle_alloc_error}; }";
const BIVALENT_SYNC: &str = "pub mod sync { pub use bivalent::sync::{
    LockResult, Mutex, MutexGuard, PoisonError, RwLock, RwLockReadGuard, RwLockWriteGuard,
    TryLockError, TryLockResult, UnsafeCell, atomic, checked, spin_loop, yield_now }; }";
const DRIVER: &str = include_str!("crates/driver.rs");
/// The files that those three declare as modules.
const MODULES: [(&str, &str); 2] = [
    ("hashed.rs", include_str!("crates/hashed.rs")),
    ("feedback.rs", include_str!("crates/feedback.rs")),
];

/// What the compiler needs to find a linker, and a linker to find its libraries. No other variable
/// reaches a build or a run.
const KEPT_VARIABLES: [&str; 12] = [
    "PATH",
    "SDKROOT",
    "DEVELOPER_DIR",
    "SystemRoot",
    "SystemDrive",
    "ProgramData",
    "ProgramFiles",
    "ProgramFiles(x86)",
    "LIB",
    "VCINSTALLDIR",
    "VSINSTALLDIR",
    "VSCMD_ARG_TGT_ARCH",
];

pub(crate) struct Toolkit {
    pub(super) sandbox: Sandbox,
    pub(crate) room: Room,
    sysroot: PathBuf,
    library: Library,
    /// The folder of the facades, the driver and the instructor's objects.
    crates: PathBuf,
    pub(crate) compiler_version: String,
}

impl Toolkit {
    /// Runs `cargo`, a command that builds the library in `project`, and then builds the facades
    /// under `store`. `objects` is the source of an instructor's own objects.
    pub(crate) fn build(
        cargo: Command,
        project: &Path,
        store: &Path,
        objects: &str,
        sandbox: Sandbox,
    ) -> Result<Self, Trouble> {
        scratch::sweep();
        let library = build_library(cargo, project)?;
        let ask_rustc = |question: &str| {
            let mut rustc = Command::new(env::var_os("RUSTC").unwrap_or_else(|| "rustc".into()));
            output_of(rustc.arg(question).current_dir(project)).map(|text| text.trim().to_owned())
        };
        let sources = [
            ("std_facade", STD_FACADE),
            ("bivalent_facade", BIVALENT_FACADE),
            ("std_sync_facade", &[STD_FACADE, STD_SYNC].concat()),
            ("bivalent_sync_facade", &[BIVALENT_FACADE, BIVALENT_SYNC].concat()),
            ("driver", DRIVER),
            ("objects", objects),
        ];
        let mut hasher = DefaultHasher::new();
        (sources, MODULES, &library, fs::metadata(&library.rlib)?.modified()?).hash(&mut hasher);
        let toolkit = Self {
            sandbox,
            room: Room::default(),
            sysroot: ask_rustc("--print=sysroot")?.into(),
            library,
            crates: store.join(format!("{:016x}", hasher.finish())),
            compiler_version: ask_rustc("--version")?,
        };
        toolkit.build_crates(&sources)?;
        Ok(toolkit)
    }

    /// Unless they are all there.
    fn build_crates(&self, sources: &[(&str, &str)]) -> Result<(), Trouble> {
        fs::create_dir_all(&self.crates).map_err(self.cannot_write())?;
        let lock = fs::File::create(self.crates.join("lock")).map_err(self.cannot_write())?;
        lock.lock().map_err(self.cannot_write())?;
        let done = self.crates.join("done");
        if done.exists() && sources.iter().all(|(name, _)| self.rlib(name).exists()) {
            return Ok(());
        }
        let _ = fs::remove_file(&done);
        for (file, source) in MODULES {
            fs::write(self.crates.join(file), source).map_err(self.cannot_write())?;
        }
        for (name, source) in sources {
            self.build_crate(name, source)?;
        }
        fs::write(done, "").map_err(self.cannot_write())
    }

    fn cannot_write(&self) -> impl FnOnce(std::io::Error) -> Trouble {
        move |error| format!("cannot write in {}: {error}", self.crates.display()).into()
    }

    fn build_crate(&self, name: &str, source: &str) -> Result<(), Trouble> {
        let file = format!("{name}.rs");
        fs::write(self.crates.join(&file), source).map_err(self.cannot_write())?;
        let mut rustc = self.rustc(&self.crates);
        self.link_library(&mut rustc).args(["--crate-type=rlib", &file]);
        output_of(&mut rustc).map_err(|why| format!("{file} does not compile:\n{why}"))?;
        Ok(())
    }

    pub(super) fn rlib(&self, name: &str) -> PathBuf {
        self.crates.join(format!("lib{name}.rlib"))
    }

    /// Lends the real library.
    pub(super) fn link_library<'a>(&self, rustc: &'a mut Command) -> &'a mut Command {
        if let Some(rmeta) = &self.library.rmeta {
            link(rustc, "bivalent", rmeta);
        }
        link(rustc, "bivalent", &self.library.rlib)
    }

    pub(super) fn readable(&self) -> Vec<PathBuf> {
        self.crate_folders().chain([&self.sysroot]).cloned().collect()
    }

    fn crate_folders(&self) -> impl Iterator<Item = &PathBuf> {
        self.library.folders.iter().chain([&self.crates])
    }

    /// The compiler, with the checks of a debug build.
    pub(super) fn rustc(&self, folder: &Path) -> Command {
        let mut rustc = bare_command(&self.sysroot.join("bin").join("rustc"), folder);
        rustc.envs(env::vars_os().filter(|(name, _)| is_kept(name)));
        rustc.args(["--edition=2024", "--color=never", "-Awarnings", "-Ccodegen-units=1"]);
        for folder in self.crate_folders() {
            rustc.arg("-L").arg(joined("dependency", folder));
        }
        rustc
    }
}

/// Windows ignores the letter case of a variable's name.
fn is_kept(variable: &OsStr) -> bool {
    KEPT_VARIABLES.iter().any(|kept| variable.eq_ignore_ascii_case(kept))
}

/// A command that runs in `folder`, keeps its temporary files there, and inherits no variables.
pub(super) fn bare_command(program: &Path, folder: &Path) -> Command {
    let mut command = Command::new(program);
    command.current_dir(folder).env_clear().envs(["TMPDIR", "TMP"].map(|name| (name, folder)));
    command
}

pub(super) fn link<'a>(rustc: &'a mut Command, name: &str, rlib: &Path) -> &'a mut Command {
    rustc.arg("--extern").arg(joined(name, rlib))
}

fn joined(key: &str, path: &Path) -> std::ffi::OsString {
    [key.as_ref(), "=".as_ref(), path.as_os_str()].into_iter().collect()
}

fn build_library(mut cargo: Command, project: &Path) -> Result<Library, Trouble> {
    cargo.arg("--message-format=json-render-diagnostics").current_dir(project);
    let messages = output_of(&mut cargo)
        .map_err(|why| format!("cannot build the library in {}: {why}", project.display()))?;
    Ok(Library::reported_in(&messages).ok_or("cargo did not report where it put the library")?)
}

fn output_of(command: &mut Command) -> Result<String, Trouble> {
    let output = command.stdin(Stdio::null()).output().map_err(|error| {
        let program = command.get_program().display();
        format!("cannot run {program}: {error}. Install Rust, and put `cargo` on the PATH")
    })?;
    if output.status.success() {
        Ok(String::from_utf8_lossy(&output.stdout).into_owned())
    } else {
        let said = String::from_utf8_lossy(&output.stderr).trim_end().to_owned();
        Err(if said.is_empty() { output.status.to_string() } else { said }.into())
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_compiler_can_find_the_linker_of_windows_and_sees_no_other_variable() {
        let is_kept = |name: &str| super::is_kept(name.as_ref());
        assert!(
            ["Path", "ProgramData", "PROGRAMFILES(X86)", "SystemDrive"].into_iter().all(is_kept)
        );
        assert!(!["HOME", "RUSTFLAGS", "GITHUB_TOKEN"].into_iter().any(is_kept));
    }
}
