use std::{
    fs,
    io::{Cursor, Write},
    path::{Path, PathBuf},
    process::Command,
};

use serde_json::Value;
use tempfile::TempDir;
use zip::{ZipWriter, write::SimpleFileOptions};

/// A right answer to `queue`.
pub const QUEUE: &str = include_str!("fixtures/answers/queue.rs");
/// A right answer to `swap`.
pub const SWAP: &str = include_str!("fixtures/answers/swap.rs");
const DECIDE: &str = "        self.proposed[me].write";

/// `QUEUE` with `code` first in `decide`, on line 14, and `items` at the end.
pub fn queue_with(code: &str, items: &str) -> String {
    QUEUE.replace(DECIDE, &format!("        {code}\n{DECIDE}")) + items
}

/// Valid and wait-free, and not consistent.
pub fn selfish() -> String {
    queue_with("if true { return input; }", "")
}

/// A right answer that [`Desk::with_linker`] knows.
#[cfg(target_os = "linux")]
pub fn marked() -> String {
    format!("{QUEUE}// marked")
}

pub fn fixture(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/grading/fixtures").join(path)
}

/// A folder that outlives the run, for builds.
pub fn kept(name: &str) -> PathBuf {
    Path::new(env!("CARGO_TARGET_TMPDIR")).join(name)
}

pub fn zipped(files: &[(&str, &[u8])]) -> Vec<u8> {
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    for (path, bytes) in files {
        zip.start_file(*path, SimpleFileOptions::default()).unwrap();
        zip.write_all(bytes).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

/// Asserts the exit code, and returns all that was printed.
#[track_caller]
pub fn exits(code: i32, command: &mut Command) -> String {
    let output = command.output().unwrap();
    let text = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    assert_eq!(output.status.code(), Some(code), "{command:?}\n{text}");
    text
}

#[track_caller]
pub fn assert_has(text: &str, part: &str) {
    assert!(text.contains(part), "`{part}` is not in:\n{text}");
}

/// An empty folder to work in.
pub struct Desk(TempDir);

impl Desk {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, path: &str) -> PathBuf {
        self.0.path().join(path)
    }

    pub fn write(&self, path: &str, contents: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(path).parent().unwrap()).unwrap();
        fs::write(self.path(path), contents).unwrap();
    }

    #[track_caller]
    pub fn read(&self, path: &str) -> String {
        fs::read_to_string(self.path(path)).unwrap_or_else(|error| panic!("{path}: {error}"))
    }

    pub fn json(&self, path: &str) -> Value {
        serde_json::from_str(&self.read(path)).unwrap()
    }

    /// The rows of `out/review.csv` that have this reason, each as its student, exercise and detail.
    pub fn review(&self, reason: &str) -> Vec<[String; 3]> {
        let mut sheet = csv::Reader::from_path(self.path("out/review.csv")).unwrap();
        let rows = sheet.records().map(Result::unwrap).filter(|row| &row[2] == reason);
        rows.map(|row| [0, 1, 3].map(|at| row[at].to_owned())).collect()
    }

    /// Writes `hw.toml`, at 10 points an exercise. `options` belong to the last.
    pub fn assign(&self, ids: &[&str], options: &str) {
        let table = |id| format!("[[exercise]]\nid = \"{id}\"\npoints = 10\n");
        self.write("hw.toml", ids.iter().map(table).collect::<String>() + options);
    }

    pub fn command(&self, program: impl AsRef<Path>, arguments: &str) -> Command {
        let mut command = Command::new(program.as_ref());
        command.args(arguments.split_whitespace()).current_dir(self.0.path());
        command.env("BIVALENT_CACHE", kept("grading-cache"));
        command
    }

    pub fn bivalent(&self, arguments: &str) -> Command {
        self.command(env!("CARGO_BIN_EXE_bivalent"), arguments)
    }

    #[track_caller]
    pub fn run(&self, code: i32, arguments: &str) -> String {
        exits(code, &mut self.bivalent(arguments))
    }

    /// The command under `limits`, as `ulimit` takes them. A file past its limit is a full disk.
    #[cfg(target_os = "linux")]
    pub fn under(&self, limits: &str, arguments: &str) -> Command {
        let mut shell = self.command("sh", "-c");
        shell.arg(format!("trap '' XFSZ; ulimit {limits}; exec \"$0\" {arguments}"));
        shell.arg(env!("CARGO_BIN_EXE_bivalent"));
        shell
    }

    /// The command with a linker that runs `script`. There `link` is the real one, `probe` and
    /// `answer` tell what is being built, and `instead` puts shell code in the program's place.
    #[cfg(target_os = "linux")]
    pub fn with_linker(&self, script: &str, arguments: &str) -> Command {
        use std::os::unix::fs::PermissionsExt;
        let (path, desk) = (std::env::var("PATH").unwrap(), self.0.path().display());
        self.write(
            "bin/cc",
            format!(
                r#"#!/bin/bash
                PATH="{path}" desk="{desk}" arguments=("$@")
                link() {{ cc "${{arguments[@]}}"; }}
                answer() {{ grep -qs "// marked" src/*.rs; }}
                probe() {{ test -e src/sound.rs; }}
                instead() {{ mv harness real; printf '#!/bin/bash\n%s\n' "$1" > harness; chmod +x harness; }}
                {script}"#
            ),
        );
        fs::set_permissions(self.path("bin/cc"), fs::Permissions::from_mode(0o755)).unwrap();
        let mut command = self.bivalent(&format!("{arguments} --no-sandbox"));
        command.env("PATH", format!("{desk}/bin:{path}"));
        command
    }

    /// `cargo test` in a starter crate.
    pub fn cargo_test(&self, folder: &str) -> Command {
        let mut cargo = self.command(env!("CARGO"), "test --no-fail-fast");
        cargo.current_dir(self.path(folder)).env("CARGO_TARGET_DIR", kept("starter-target"));
        cargo
    }
}
