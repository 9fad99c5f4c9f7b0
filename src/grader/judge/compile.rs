//! Builds a program against the facades, links it to a harness, and runs that.
//!
//! The harness answers in a file. A submission can print but has no way to name a file, so
//! nothing that it prints is ever taken for a result.

use std::{fs, path::Path, process::Command};

use super::{
    blame::{self, CANNOT_STORE, Doubt, Setback, Stage, on_the_machine},
    limits::{Allowance, Limits, MIB},
    process::{self, Ending, Finished},
    program::{Dialect, Program, ROOT},
    ruling::{Cause, Rejection, Status, UNFIT},
    sandbox::Access,
    scratch::{self, Scratch},
    toolkit::{Toolkit, bare_command, link},
};

const ANSWER_FILE: &str = "answer";

/// What a harness returned, and what was printed on the way.
pub(crate) struct Answer {
    pub(crate) text: String,
    pub(crate) printed: String,
}

fn reject<T>(status: Status, message: impl Into<String>) -> Result<T, Setback> {
    Err(Setback::of_the_source(Rejection::new(status, message)))
}

fn cannot_write(error: std::io::Error) -> Setback {
    Setback::of_the_machine(format_args!("the grader {}", scratch::cannot_write(error)))
}

fn cannot_read(error: std::io::Error) -> Setback {
    Setback::of_the_machine(format_args!("a temporary file could not be read back: {error}"))
}

struct Job<'a> {
    toolkit: &'a Toolkit,
    folder: &'a Path,
    dialect: Dialect,
    for_build: Allowance<'a>,
    for_run: Allowance<'a>,
}

impl Toolkit {
    /// `harness` defines `fn answer() -> String`, and sees `Solution` and the real library.
    pub(crate) fn run(
        &self,
        program: &Program,
        harness: &str,
        limits: Limits,
    ) -> Result<Answer, Rejection> {
        self.run_and_read(program, harness, limits, Ok)
    }

    pub(super) fn run_and_read<T>(
        &self,
        program: &Program,
        harness: &str,
        limits: Limits,
        read: impl Fn(Answer) -> Result<T, Setback>,
    ) -> Result<T, Rejection> {
        let (for_build, for_run) = (limits.of_build(&self.room), limits.of_run(&self.room));
        let attempt = || read(self.attempt(program, harness, for_build, for_run)?);
        blame::settle(attempt, |doubt| self.trial(doubt))
    }

    /// Fails if this machine cannot build and run any answer at all.
    pub(crate) fn try_machine(&self) -> Result<(), Rejection> {
        self.trial(Doubt { memory_mib: 0, stage: Stage::Run })
    }

    fn trial(&self, Doubt { memory_mib, stage }: Doubt) -> Result<(), Rejection> {
        let program = Program::sound()?;
        // The rest is for the program itself. The memory is never touched, so this costs nothing.
        let bytes = memory_mib * MIB / 16 * 15;
        let harness = format!(
            "use driver as _;
            fn answer() -> String {{
                let mut memory = Vec::<u8>::new();
                memory.try_reserve({bytes}).err().map(|it| it.to_string()).unwrap_or_default()
            }}"
        );
        let usual = Limits::default();
        let limits = Limits { memory_mib: memory_mib.max(usual.memory_mib), ..usual };
        let for_build = limits.of_build(&self.room);
        let for_run = if stage == Stage::Build { for_build } else { limits.of_run(&self.room) };
        let answer = self.attempt(&program, &harness, for_build, for_run);
        if answer.map_err(Setback::of_a_sound_program)?.text.is_empty() {
            return Ok(());
        }
        let or_else = if stage == Stage::Run { ", or lower `memory_mib`" } else { "" };
        Err(on_the_machine(format_args!(
            "this machine cannot give the {memory_mib} MiB of memory that {} may need; raise its \
             limits{or_else}",
            stage.name()
        )))
    }

    fn attempt(
        &self,
        program: &Program,
        harness: &str,
        for_build: Allowance<'_>,
        for_run: Allowance<'_>,
    ) -> Result<Answer, Setback> {
        let folder = Scratch::new().map_err(cannot_write)?;
        let job = Job {
            toolkit: self,
            folder: folder.path(),
            dialect: program.dialect,
            for_build,
            for_run,
        };
        job.compile(program)?;
        job.link(harness)?;
        job.run()
    }
}

impl Job<'_> {
    fn compile(&self, program: &Program) -> Result<(), Setback> {
        for (path, text) in &program.files {
            let path = self.folder.join("src").join(path);
            let written = fs::create_dir_all(path.parent().unwrap_or(self.folder))
                .and_then(|()| fs::write(&path, text));
            match written {
                Err(error) if error.kind() == std::io::ErrorKind::InvalidFilename => {
                    return reject(Status::CompileError, "a module's name is too long for a file");
                }
                other => other.map_err(cannot_write)?,
            }
        }
        let mut confined = self.rustc_on_submission("--emit=link,dep-info");
        let facade = |name: &str| match self.dialect {
            Dialect::Primitives => self.toolkit.rlib(&format!("{name}_facade")),
            Dialect::Sync => self.toolkit.rlib(&format!("{name}_sync_facade")),
        };
        for name in ["std", "core", "alloc"] {
            link(&mut confined, name, &facade("std"));
        }
        link(&mut confined, "bivalent", &facade("bivalent"));
        let errors = self.build(confined)?;
        match fs::read_to_string(self.folder.join("submission.d")) {
            Ok(inputs) => refuse_other_inputs(&inputs, program)?,
            // There is no list after a syntax error.
            Err(_) if errors.is_some() => {}
            Err(error) => return Err(cannot_read(error)),
        }
        match (errors, &program.not_rust) {
            (None, None) => Ok(()),
            (errors, Some(place)) => {
                // That `Solution` is missing only follows from the file being switched off.
                let errors = errors.unwrap_or_default().replace("#![cfg(false)] ", "");
                let own = errors.split("\n\n").filter(|error| !error.contains("__answer"));
                let own: Vec<_> = own.filter(|error| error.contains("-->")).collect();
                reject(Status::CompileError, format!("{}\n\n{place}", own.join("\n\n")).trim())
            }
            (Some(errors), None) => self.explain(&errors),
        }
    }

    /// Code that only the facades stop is forbidden, not wrong.
    fn explain(&self, errors: &str) -> Result<(), Setback> {
        let mut unconfined = self.rustc_on_submission("--emit=metadata");
        self.toolkit.link_library(&mut unconfined);
        // Without the facades, these would get to read the machine.
        let reads = |name| ["macro", "no", "not find"].map(|before| format!("{before} `{name}`"));
        let would_read =
            ["include", "env"].into_iter().flat_map(reads).any(|e| errors.contains(&e));
        if would_read || self.build(unconfined)?.is_none() {
            let why = "this uses a part of `std` or `bivalent` that a solution may not use";
            reject(Status::Forbidden, format!("{why}\n\n{errors}"))
        } else if errors.contains("pub mod __answer") {
            let why = "the file must define `pub struct Solution` or `pub type Solution`";
            reject(Status::CompileError, format!("{why}\n\n{errors}"))
        } else {
            let code = errors.split_once("error[").and_then(|(_, rest)| rest.split_once(']'));
            let cause = code.map(|(code, _)| Cause::CompilerError(code.to_owned()));
            Err(Setback::of_the_source(Rejection::new(Status::CompileError, errors).because(cause)))
        }
    }

    fn rustc_on_submission(&self, emit: &str) -> Command {
        let mut rustc = self.toolkit.rustc(self.folder);
        rustc.args(["--crate-name=submission", "--crate-type=rlib", emit]);
        rustc.args((self.dialect == Dialect::Primitives).then_some("-Funsafe_code"));
        link(&mut rustc, "objects", &self.toolkit.rlib("objects")).arg(format!("src/{ROOT}"));
        rustc
    }

    fn link(&self, harness: &str) -> Result<(), Setback> {
        let main = format!(
            "{harness}\nuse submission::__answer::Solution;\n\
             #[global_allocator]\nstatic HEAP: bivalent::sync::Heap = bivalent::sync::Heap::new();\n\
             fn main() {{
                 if let Err(error) = std::fs::write({ANSWER_FILE:?}, answer()) {{
                     eprint!(\"\\n{{error}}\");
                     std::process::exit({CANNOT_STORE});
                 }}
             }}\n"
        );
        fs::write(self.folder.join("harness.rs"), main).map_err(cannot_write)?;
        let mut rustc = self.toolkit.rustc(self.folder);
        self.toolkit.link_library(&mut rustc);
        link(&mut rustc, "submission", "libsubmission.rlib".as_ref());
        for name in ["driver", "objects"] {
            link(&mut rustc, name, &self.toolkit.rlib(name));
        }
        rustc.args(["-Cstrip=symbols", "harness.rs"]);
        match self.build(rustc)? {
            None => Ok(()),
            Some(errors) => reject(Status::CompileError, format!("{UNFIT}\n\n{errors}")),
        }
    }

    /// The compiler's errors, if any.
    fn build(&self, rustc: Command) -> Result<Option<String>, Setback> {
        let access =
            Access { read: &self.toolkit.readable(), write: self.folder, moves_files: true };
        let finished = self.start(rustc, self.for_build, &access)?;
        if finished.succeeded() {
            return Ok(None);
        }
        let is_about_source = finished.output.lines().any(|line| line.trim().starts_with("--> "));
        match finished.ending {
            Ending::Exited(status) if status.code() == Some(1) && is_about_source => {
                Ok(Some(finished.output.trim_end().to_owned()))
            }
            Ending::TooMuchOutput => Ok(Some(finished.output)),
            _ => Err(Setback::of_process(Stage::Build, &finished, self.for_build)),
        }
    }

    fn run(&self) -> Result<Answer, Setback> {
        let harness = self.folder.join("harness").with_extension(std::env::consts::EXE_EXTENSION);
        let access = Access { read: &[], write: self.folder, moves_files: false };
        let command = bare_command(&harness, self.folder);
        let finished = self.start(command, self.for_run, &access)?;
        if !finished.succeeded() {
            return Err(Setback::of_process(Stage::Run, &finished, self.for_run));
        }
        let text = fs::read_to_string(self.folder.join(ANSWER_FILE)).map_err(cannot_read)?;
        Ok(Answer { text, printed: finished.output })
    }

    fn start(
        &self,
        command: Command,
        allowance: Allowance<'_>,
        access: &Access<'_>,
    ) -> Result<Finished, Setback> {
        process::run(command, allowance, self.toolkit.sandbox, access).map_err(|why| {
            Setback::of_the_machine(format_args!("the system refused a process: {why}"))
        })
    }
}

/// The last line of defence: the compiler lists each file and variable that it read.
fn refuse_other_inputs(list: &str, program: &Program) -> Result<(), Setback> {
    let is_own = |file: &str| {
        let file = file.replace('\\', "/");
        file.strip_prefix("src/").is_some_and(|file| program.files.contains_key(file))
    };
    let reads_a_file = list.lines().filter_map(|line| line.strip_suffix(':')).any(|f| !is_own(f));
    if reads_a_file || list.contains("# env-dep:") {
        return reject(Status::Forbidden, "the build read a file or a variable of this machine");
    }
    Ok(())
}
