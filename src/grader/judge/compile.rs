//! Builds a program against the facades, links it to a harness, and runs that.
//!
//! The harness answers in a file. A submission can print but has no way to name a file, so
//! nothing that it prints is ever taken for a result.

use std::{fs, path::Path, process::Command};

use super::{
    Trouble,
    limits::{Allowance, Limits},
    process::{self, Ending, Finished},
    program::{Program, ROOT},
    ruling::{Cause, Rejection, Status},
    sandbox::Access,
    toolkit::{Toolkit, bare_command, link},
};

const ANSWER_FILE: &str = "answer";

/// What a harness returned, and what was printed on the way.
pub(crate) struct Answer {
    pub(crate) text: String,
    pub(crate) printed: String,
}

/// Why there is no answer.
enum Stop {
    Rejected(Rejection),
    Trouble(Trouble),
}

impl<E: Into<Trouble>> From<E> for Stop {
    fn from(error: E) -> Self {
        Self::Trouble(error.into())
    }
}

fn reject<T>(status: Status, message: impl Into<String>) -> Result<T, Stop> {
    Err(Stop::Rejected(Rejection::new(status, message)))
}

struct Job<'a> {
    toolkit: &'a Toolkit,
    folder: &'a Path,
    for_build: Allowance,
    for_run: Allowance,
}

impl Toolkit {
    /// `harness` defines `fn answer() -> String`, and sees `Solution` and the real library.
    pub(crate) fn run(
        &self,
        program: &Program,
        harness: &str,
        limits: Limits,
    ) -> Result<Result<Answer, Rejection>, Trouble> {
        let folder = tempfile::Builder::new().prefix("bivalent-").tempdir()?;
        let (for_build, for_run) = (limits.of_build(self.room), limits.of_run(self.room));
        let job = Job { toolkit: self, folder: folder.path(), for_build, for_run };
        match job.compile(program).and_then(|()| job.link(harness)).and_then(|()| job.run()) {
            Ok(answer) => Ok(Ok(answer)),
            Err(Stop::Rejected(rejection)) => Ok(Err(rejection)),
            Err(Stop::Trouble(trouble)) => Err(trouble),
        }
    }
}

impl Job<'_> {
    fn compile(&self, program: &Program) -> Result<(), Stop> {
        for (path, text) in &program.files {
            let path = self.folder.join("src").join(path);
            let written = fs::create_dir_all(path.parent().unwrap_or(self.folder))
                .and_then(|()| fs::write(&path, text));
            match written {
                Err(error) if error.kind() == std::io::ErrorKind::InvalidFilename => {
                    return reject(Status::CompileError, "a module's name is too long for a file");
                }
                other => other?,
            }
        }
        let mut confined = self.rustc_on_submission("--emit=link,dep-info");
        for name in ["std", "core", "alloc"] {
            link(&mut confined, name, &self.toolkit.rlib("std_facade"));
        }
        link(&mut confined, "bivalent", &self.toolkit.rlib("bivalent_facade"));
        let errors = self.build(confined)?;
        self.refuse_other_inputs(program)?;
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
    fn explain(&self, errors: &str) -> Result<(), Stop> {
        let mut unconfined = self.rustc_on_submission("--emit=metadata");
        link(&mut unconfined, "bivalent", &self.toolkit.library);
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
            Err(Stop::Rejected(Rejection::new(Status::CompileError, errors).because(cause)))
        }
    }

    fn rustc_on_submission(&self, emit: &str) -> Command {
        let mut rustc = self.toolkit.rustc(self.folder);
        rustc.args(["--crate-name=submission", "--crate-type=rlib", "-Funsafe_code", emit]);
        link(&mut rustc, "objects", &self.toolkit.rlib("objects")).arg(format!("src/{ROOT}"));
        rustc
    }

    /// The last line of defence: the compiler lists each file and variable that it read.
    fn refuse_other_inputs(&self, program: &Program) -> Result<(), Stop> {
        // There is no list after a syntax error.
        let list = fs::read_to_string(self.folder.join("submission.d")).unwrap_or_default();
        let is_own = |file: &str| {
            let file = file.replace('\\', "/");
            file.strip_prefix("src/").is_some_and(|file| program.files.contains_key(file))
        };
        let reads_a_file =
            list.lines().filter_map(|line| line.strip_suffix(':')).any(|f| !is_own(f));
        if reads_a_file || list.contains("# env-dep:") {
            return reject(
                Status::Forbidden,
                "the build read a file or a variable of this machine",
            );
        }
        Ok(())
    }

    fn link(&self, harness: &str) -> Result<(), Stop> {
        let main = format!(
            "{harness}\nuse submission::__answer::Solution;\n\
             fn main() {{ std::fs::write({ANSWER_FILE:?}, answer()).unwrap() }}\n"
        );
        fs::write(self.folder.join("harness.rs"), main)?;
        let mut rustc = self.toolkit.rustc(self.folder);
        link(&mut rustc, "bivalent", &self.toolkit.library);
        link(&mut rustc, "submission", "libsubmission.rlib".as_ref());
        for name in ["driver", "objects"] {
            link(&mut rustc, name, &self.toolkit.rlib(name));
        }
        rustc.args(["-Cstrip=symbols", "harness.rs"]);
        match self.build(rustc)? {
            None => Ok(()),
            Some(errors) => {
                let why = "`Solution` does not fit the exercise";
                reject(Status::CompileError, format!("{why}\n\n{errors}"))
            }
        }
    }

    /// The compiler's errors, if any.
    fn build(&self, rustc: Command) -> Result<Option<String>, Stop> {
        let access =
            Access { read: &self.toolkit.readable(), write: self.folder, moves_files: true };
        let finished = process::run(rustc, self.for_build, self.toolkit.sandbox, &access)?;
        if finished.succeeded() {
            return Ok(None);
        }
        let is_about_source = finished.output.lines().any(|line| line.trim().starts_with("--> "));
        match finished.ending {
            Ending::Exited(status) if status.code() == Some(1) && is_about_source => {
                Ok(Some(finished.output.trim_end().to_owned()))
            }
            Ending::TooMuchOutput => Ok(Some(finished.output)),
            _ => {
                // A full disk or a missing linker looks the same as a submission that breaks rustc.
                let mut rejection = abnormal("the build", &finished, self.for_build);
                rejection.repeatable &= finished.ending == Ending::OutOfTime;
                Err(Stop::Rejected(rejection))
            }
        }
    }

    fn run(&self) -> Result<Answer, Stop> {
        let harness = self.folder.join("harness").with_extension(std::env::consts::EXE_EXTENSION);
        let access = Access { read: &[], write: self.folder, moves_files: false };
        let command = bare_command(&harness, self.folder);
        let finished = process::run(command, self.for_run, self.toolkit.sandbox, &access)?;
        if !finished.succeeded() {
            return Err(Stop::Rejected(abnormal("the run", &finished, self.for_run)));
        }
        let text = fs::read_to_string(self.folder.join(ANSWER_FILE))?;
        Ok(Answer { text, printed: finished.output })
    }
}

fn abnormal(what: &str, finished: &Finished, allowance: Allowance) -> Rejection {
    let Allowance { seconds, memory_mib, output_mib, .. } = allowance;
    // Rust's runtime aborts alike for both, and only says which. Either is a crash.
    let mentions = |text| finished.output.contains(text);
    let crash = |cause, why| (Status::Crashed, cause, why);
    let (status, cause, why) = match finished.ending {
        Ending::OutOfTime => {
            (Status::Timeout, None, format!("took more than {seconds} s of processor time"))
        }
        Ending::OutOfClockTime => (Status::Timeout, None, "did not end in time".to_owned()),
        Ending::PastDeadline => {
            let why = "was stopped when the autograder's time ran out; tell your instructor";
            (Status::Timeout, Some(Cause::PastDeadline), why.to_owned())
        }
        Ending::TooMuchOutput => {
            crash(Some(Cause::TooMuchOutput), format!("printed more than {output_mib} MiB"))
        }
        Ending::Killed => crash(None, "was killed by the system".to_owned()),
        Ending::Exited(_) if mentions("memory allocation of") => {
            crash(Some(Cause::OutOfMemory), format!("needed more than {memory_mib} MiB of memory"))
        }
        Ending::Exited(_) if mentions("overflowed its stack") => {
            let why = "overflowed its stack; look for endless recursion";
            crash(Some(Cause::StackOverflow), why.to_owned())
        }
        Ending::Exited(status) => crash(None, format!("ended abnormally ({status})")),
    };
    let mut rejection = Rejection::new(status, format!("{what} {why}")).because(cause);
    rejection.printed.clone_from(&finished.output);
    rejection.repeatable =
        !matches!(finished.ending, Ending::OutOfClockTime | Ending::PastDeadline | Ending::Killed);
    rejection
}
