//! Whose fault it is when an answer gets no verdict: the answer's or the machine's.
//!
//! Only this module decides that. What is the machine's is neither cached nor scored.
//!
//! A compiler's error or a crash can be either's, and its text proves nothing, since an answer
//! chooses what it prints. It is the answer's only if the machine then builds and runs a sound
//! program, and the answer fails in the same way again.

use std::io;

use super::{
    limits::Allowance,
    process::{Ending, Finished},
    ruling::{Cause, Rejection, Ruling, Status},
    scratch,
};

/// The exit code of a harness that cannot store its answer. An answer has no way to exit.
pub(super) const CANNOT_STORE: i32 = 74;
const NO_SANDBOX: &str = "if the linker lies outside the system's folders, add --no-sandbox";
/// A compiler with less address space may report sound code as wrong.
const COMPILER_MIB: u64 = 800;
/// Of one line that a headline quotes.
const QUOTED_BYTES: usize = 200;

/// Why a file was not read.
#[derive(Clone, Debug)]
pub(crate) enum Unread {
    /// It is not what may be handed in.
    Unfit(String),
    /// The zip that holds it is damaged.
    Damaged(String),
    Machine(String),
}

impl From<io::Error> for Unread {
    fn from(error: io::Error) -> Self {
        use io::ErrorKind::{
            FileTooLarge, InvalidFilename, InvalidInput, QuotaExceeded, StorageFull,
        };
        match error.kind() {
            // Reading only writes to copy a zip.
            StorageFull | QuotaExceeded | FileTooLarge => {
                Self::Machine(scratch::cannot_write(error))
            }
            InvalidFilename => Self::Unfit(error.to_string()),
            // A damaged zip can ask the system for an absurd offset.
            InvalidInput => Self::Damaged(error.to_string()),
            _ if error.raw_os_error().is_some() => Self::Machine(error.to_string()),
            _ => Self::Damaged(error.to_string()),
        }
    }
}

impl Unread {
    /// No student made the zip of a whole class.
    pub(crate) fn in_the_download(self) -> Self {
        match self {
            Self::Damaged(why) => {
                Self::Machine(format!("the class's zip is damaged: {why}; download it again"))
            }
            other => other,
        }
    }
}

impl std::fmt::Display for Unread {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let (Self::Unfit(why) | Self::Damaged(why) | Self::Machine(why)) = self;
        f.write_str(why)
    }
}

/// The ruling on an answer from a submission that was read with `trouble`. The file that the
/// machine could not read may be the one that would have passed.
pub(crate) fn after_intake(ruling: Ruling, trouble: Option<&str>) -> Ruling {
    trouble.filter(|_| !ruling.passed()).map_or(ruling, |why| on_the_machine(why).into())
}

pub(super) fn on_the_machine(why: impl std::fmt::Display) -> Rejection {
    Rejection::new(Status::Machine, format!("not graded, because {why}"))
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Stage {
    Build,
    Run,
}

impl Stage {
    pub(super) fn name(self) -> &'static str {
        if self == Self::Build { "the build" } else { "the run" }
    }
}

/// What a harness reports beside its ruling.
pub(super) enum Symptom {
    /// Its thread was stopped for waiting. An answer has nothing to wait with.
    Blocked,
    /// A limit on the clock left it unfinished.
    OutOfClockTime,
    /// Why a check could not run or finish.
    Problem(String),
}

/// How one attempt failed.
#[derive(Debug)]
pub(super) struct Setback {
    rejection: Rejection,
    doubt: Option<Doubt>,
}

/// The machine must show that it works before the answer is blamed.
#[derive(Clone, Copy, Debug)]
pub(super) struct Doubt {
    /// And that it can give this much memory to a process of this stage.
    pub(super) memory_mib: u64,
    pub(super) stage: Stage,
}

impl Setback {
    pub(super) fn of_the_machine(why: impl std::fmt::Display) -> Self {
        Self { rejection: on_the_machine(why), doubt: None }
    }

    /// The compiler also points into the source when it cannot load a library.
    pub(super) fn of_the_source(rejection: Rejection) -> Self {
        Self { rejection, doubt: Some(Doubt { memory_mib: COMPILER_MIB, stage: Stage::Build }) }
    }

    pub(super) fn of_symptom(symptom: Symptom) -> Option<Self> {
        let why = match symptom {
            Symptom::Blocked => "the system held up the run".to_owned(),
            Symptom::OutOfClockTime => "the rules' `time_limit` ran out".to_owned(),
            Symptom::Problem(problem) => {
                // As `io::Error` displays, and as `unwrap` shows it.
                let at = ["(os error ", "Os { code: "].iter().find_map(|it| problem.find(it))?;
                let end = problem[at..].find([')', '}']).map_or(problem.len(), |end| at + end + 1);
                format!("the system refused the checker something: {}", &problem[..end])
            }
        };
        Some(Self::of_the_machine(why.replace('\n', " ")))
    }

    /// For a process that failed, other than a compiler with errors in the source.
    pub(super) fn of_process(stage: Stage, finished: &Finished, allowance: Allowance<'_>) -> Self {
        let Allowance { seconds, promised_mib, output_mib, .. } = allowance;
        let what = stage.name();
        // Rust's runtime aborts alike for memory and for stack, and only says which.
        let mentions = |text| finished.output.contains(text);
        let rejection = |status, why: &str| Rejection::new(status, format!("{what} {why}"));
        let crash = |cause, why: &str| rejection(Status::Crashed, why).because(cause);
        let machine = |why: &str| on_the_machine(format_args!("{what} {why}"));
        let of_memory = Some(Doubt { memory_mib: promised_mib, stage });
        let (mut rejection, doubt) = match finished.ending {
            Ending::OutOfTime => {
                let why = format!("took more than {seconds} s of processor time");
                (rejection(Status::Timeout, &why), None)
            }
            Ending::TooMuchOutput => {
                let why = format!("printed more than {output_mib} MiB");
                (crash(Some(Cause::TooMuchOutput), &why), None)
            }
            Ending::OutOfClockTime => (machine("did not end in time"), None),
            Ending::PastDeadline => {
                let why = "was stopped when the autograder's time ran out; tell your instructor";
                (machine(why).because(Some(Cause::PastDeadline)), None)
            }
            Ending::Interrupted => {
                (machine("was interrupted").because(Some(Cause::Interrupted)), None)
            }
            Ending::Killed(status) => {
                (machine(&format!("was killed by the system ({status})")), None)
            }
            Ending::Exited(status) if status.code() == Some(CANNOT_STORE) => {
                let error = finished.output.lines().next_back().unwrap_or_default();
                (machine(&scratch::cannot_write(error)), None)
            }
            Ending::Exited(_) if mentions("memory allocation of") => {
                let why = format!("needed more than {promised_mib} MiB of memory");
                (crash(Some(Cause::OutOfMemory), &why), of_memory)
            }
            Ending::Exited(_) if mentions("overflowed its stack") => {
                let why = "overflowed its stack; look for endless recursion";
                (crash(Some(Cause::StackOverflow), why), Some(Doubt { memory_mib: 0, stage }))
            }
            Ending::Exited(status) if stage == Stage::Run => {
                (crash(None, &format!("ended abnormally ({status})")), of_memory)
            }
            // A disk may have room for a small program and none for this one, so no trial can tell.
            Ending::Exited(status) => {
                let advice = mentions("Permission denied").then(|| NO_SANDBOX.to_owned());
                let causes = scratch::shortage()
                    .into_iter()
                    .chain(errors_in(&finished.output))
                    .chain(advice);
                let causes: String = causes.map(|cause| format!("; {cause}")).collect();
                (machine(&format!("failed ({status}){causes}")), None)
            }
        };
        rejection.printed.clone_from(&finished.output);
        Self { rejection, doubt }
    }

    fn is_of_the_machine(&self) -> bool {
        self.rejection.status == Status::Machine
    }

    /// Whether whoever asked has stopped waiting.
    fn ends_the_job(&self) -> bool {
        matches!(self.rejection.cause, Some(Cause::PastDeadline | Cause::Interrupted))
    }

    fn is_like(&self, other: &Self) -> bool {
        let (own, other) = (&self.rejection, &other.rejection);
        (own.status, &own.cause) == (other.status, &other.cause)
    }

    /// A sound program fails only by the machine's fault.
    pub(super) fn of_a_sound_program(self) -> Rejection {
        if self.is_of_the_machine() {
            return self.rejection;
        }
        let Rejection { message, printed, .. } = self.rejection;
        let first = errors_in(&message).chain(errors_in(&printed)).next();
        let first = first.as_deref().or(message.lines().next()).unwrap_or_default();
        let why = format!("this machine fails on a sound program too: {first}\n\n{message}");
        Rejection { printed, ..on_the_machine(why) }
    }
}

/// The lines in which a compiler or a linker says what went wrong.
fn errors_in(output: &str) -> impl Iterator<Item = String> {
    let tells = |line: &&str| {
        ["error:", "error[", "failed:", "failed to", "os error", "allocation of"]
            .iter()
            .any(|word| line.contains(word))
            && !line.contains("aborting due to")
    };
    let lines = output.lines().filter(tells).map(|line| line.trim().trim_start_matches("= note: "));
    lines.take(3).map(|line| line[..line.floor_char_boundary(QUOTED_BYTES)].to_owned())
}

/// Makes an `attempt`, and a second unless the first is beyond doubt. `trial` builds and runs a
/// sound program.
pub(super) fn settle<T>(
    mut attempt: impl FnMut() -> Result<T, Setback>,
    trial: impl FnOnce(Doubt) -> Result<(), Rejection>,
) -> Result<T, Rejection> {
    let first = match attempt() {
        Ok(done) => return Ok(done),
        Err(setback) => setback,
    };
    match first.doubt {
        Some(doubt) => trial(doubt)?,
        None if first.is_of_the_machine() && !first.ends_the_job() => {}
        None => return Err(first.rejection),
    }
    attempt().map_err(|second| match second.doubt {
        Some(_) if first.is_of_the_machine() => first.rejection,
        Some(_) if !second.is_like(&first) => {
            let (one, other) = (first.rejection, second.rejection);
            on_the_machine(format_args!("two tries failed in different ways\n\n{one}\n\n{other}"))
        }
        _ => second.rejection,
    })
}

#[cfg(test)]
mod tests {
    use test_case::test_case;

    use super::*;

    #[derive(Clone, Copy)]
    enum Try {
        Passes,
        Doubtful(Status),
        OutOfTime,
        DiskFull,
    }
    use Status::*;
    use Try::*;

    #[test_case(&[Passes], true => Passed)]
    #[test_case(&[OutOfTime], false => Timeout)]
    #[test_case(&[Doubtful(Crashed), Doubtful(Crashed)], true => Crashed)]
    #[test_case(&[Doubtful(CompileError)], false => Machine)]
    #[test_case(&[Doubtful(CompileError), Passes], true => Passed)]
    #[test_case(&[Doubtful(CompileError), Doubtful(Crashed)], true => Machine)]
    #[test_case(&[Doubtful(Crashed), DiskFull], true => Machine)]
    #[test_case(&[DiskFull, Passes], true => Passed)]
    #[test_case(&[DiskFull, DiskFull], true => Machine)]
    #[test_case(&[DiskFull, Doubtful(Crashed)], true => Machine)]
    fn an_answer_is_blamed_only_beyond_doubt(tries: &[Try], machine_works: bool) -> Status {
        let mut tries = tries.iter();
        let attempt = || match *tries.next().expect("no further try") {
            Passes => Ok(()),
            Doubtful(status) => Err(Setback::of_the_source(Rejection::new(status, ""))),
            OutOfTime => Err(Setback { rejection: Rejection::new(Timeout, ""), doubt: None }),
            DiskFull => Err(Setback::of_the_machine("the disk is full")),
        };
        let trial = |_| if machine_works { Ok(()) } else { Err(on_the_machine("it is broken")) };
        let status = settle(attempt, trial).map_or_else(|it| it.status, |()| Passed);
        assert_eq!(tries.len(), 0, "a try was left out");
        status
    }
}
