//! One process, under limits.

use std::{
    io::{self, PipeReader, Read},
    process::{Child, Command, ExitStatus, Stdio},
    sync::{
        atomic::Ordering::Relaxed,
        mpsc::{self, RecvTimeoutError},
    },
    thread,
    time::{Duration, Instant},
};

use super::{
    Trouble,
    limits::{Allowance, MIB},
    sandbox::{Access, Sandbox},
};

/// How much of the start of the output is kept, and as much of its end.
const KEPT_BYTES: usize = 8 * 1024;
/// The clock limit is counted in naps, so that a suspended grader uses none of it.
const NAP: Duration = Duration::from_millis(50);
/// Between the end of the output and the end of the process.
const BLINK: Duration = Duration::from_millis(1);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Ending {
    Exited(ExitStatus),
    OutOfTime,
    /// It waited, or the machine starved it.
    OutOfClockTime,
    /// The time for the whole job ran out first.
    PastDeadline,
    /// By the user.
    Interrupted,
    TooMuchOutput,
    /// By something other than its limits, such as a shutdown.
    #[cfg_attr(not(unix), allow(dead_code))]
    Killed(ExitStatus),
}

pub(super) struct Finished {
    pub(super) ending: Ending,
    /// Standard output and standard error, as they came.
    pub(super) output: String,
}

impl Finished {
    pub(super) fn succeeded(&self) -> bool {
        matches!(self.ending, Ending::Exited(status) if status.success())
    }
}

pub(super) fn run(
    mut command: Command,
    allowance: Allowance<'_>,
    sandbox: Sandbox,
    access: &Access<'_>,
) -> Result<Finished, Trouble> {
    let (reader, writer) = io::pipe()?;
    command.stdin(Stdio::piped()).stdout(writer.try_clone()?).stderr(writer);
    system::limit(&mut command, allowance);
    // A sandbox binds the thread that enters it, so each process gets a thread of its own.
    let supervise = move || {
        sandbox.enter(access)?;
        let child = command.spawn().map_err(|error| {
            format!("cannot start {}: {error}", command.get_program().display())
        })?;
        // The command holds the pipe open.
        drop(command);
        Ok(watch(child, reader, allowance)?)
    };
    thread::scope(|scope| {
        let supervisor = thread::Builder::new().spawn_scoped(scope, supervise)?;
        supervisor.join().map_err(|_| "a supervisor panicked")?
    })
}

fn watch(mut child: Child, reader: PipeReader, allowance: Allowance<'_>) -> io::Result<Finished> {
    let (sender, drained) = mpsc::channel();
    let most_bytes = allowance.output_mib * MIB;
    let drain = thread::Builder::new().spawn(move || {
        let mut excerpt = Excerpt::default();
        let _ = sender.send(excerpt.drain(&reader, most_bytes));
        // The pipe stays open until the process is dead, so that it never sees a write fail.
        (excerpt, reader)
    });
    let drain = drain.inspect_err(|_| {
        system::kill(&mut child);
        let _ = child.wait();
    })?;
    let ending = await_ending(&mut child, &drained, allowance)?;
    if !drain.is_finished() || child.try_wait()?.is_none() {
        system::kill(&mut child);
    }
    child.wait()?;
    let output = drain.join().map(|(excerpt, _)| excerpt.text()).unwrap_or_default();
    Ok(Finished { ending, output })
}

fn await_ending(
    child: &mut Child,
    drained: &mpsc::Receiver<Drained>,
    allowance: Allowance<'_>,
) -> io::Result<Ending> {
    let mut waited = Duration::ZERO;
    while waited < system::clock_limit(allowance.seconds) {
        match drained.recv_timeout(NAP) {
            Ok(Drained::Flooded) => return Ok(Ending::TooMuchOutput),
            Err(RecvTimeoutError::Timeout) => waited += NAP,
            Ok(Drained::Closed) | Err(RecvTimeoutError::Disconnected) => {
                if let Some(status) = child.try_wait()? {
                    return Ok(system::ending(status));
                }
                thread::sleep(BLINK);
                waited += BLINK;
            }
        }
        if allowance.room.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            return Ok(Ending::PastDeadline);
        }
        if allowance.room.interrupt.as_ref().is_some_and(|flag| flag.load(Relaxed)) {
            if !allowance.winds_down {
                return Ok(Ending::Interrupted);
            }
            child.stdin = None;
        }
    }
    Ok(Ending::OutOfClockTime)
}

#[derive(PartialEq)]
enum Drained {
    Closed,
    Flooded,
}

/// The start and the end of a stream.
#[derive(Default)]
struct Excerpt {
    head: Vec<u8>,
    tail: Vec<u8>,
    total: u64,
}

impl Excerpt {
    fn drain(&mut self, mut reader: impl Read, limit: u64) -> Drained {
        let mut buffer = vec![0; 64 * 1024];
        while self.total <= limit {
            let count = match reader.read(&mut buffer) {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                Ok(0) | Err(_) => return Drained::Closed,
                Ok(count) => count,
            };
            let (first, rest) = buffer[..count].split_at(count.min(KEPT_BYTES - self.head.len()));
            self.head.extend(first);
            self.tail.extend(rest);
            self.tail.drain(..self.tail.len().saturating_sub(KEPT_BYTES));
            self.total += count as u64;
        }
        Drained::Flooded
    }

    fn text(mut self) -> String {
        if self.total > 2 * KEPT_BYTES as u64 {
            self.head.extend(b"\n[more output is left out here]\n");
        }
        self.head.extend(self.tail);
        String::from_utf8_lossy(&self.head).into_owned()
    }
}

#[cfg(unix)]
mod system {
    use std::os::unix::process::{CommandExt, ExitStatusExt};

    use rustix::process::{self, Pid, Resource, Rlimit, Signal};

    use super::{Allowance, Child, Command, Duration, Ending, ExitStatus, MIB};

    const LARGEST_FILE: u64 = 512 * MIB;

    #[allow(unsafe_code, reason = "limits set after the start would come too late")]
    pub(super) fn limit(command: &mut Command, allowance: Allowance<'_>) {
        let Allowance { seconds, memory_mib, .. } = allowance;
        let lower = |resource, soft: u64, hard: u64| {
            let ceiling = process::getrlimit(resource).maximum.unwrap_or(u64::MAX);
            let (current, maximum) = (Some(soft.min(ceiling)), Some(hard.min(ceiling)));
            process::setrlimit(resource, Rlimit { current, maximum })
        };
        let apply = move || {
            // Only the soft limit sends SIGXCPU, which tells a time-out from any other death.
            lower(Resource::Cpu, seconds, seconds + 2)?;
            lower(Resource::Fsize, LARGEST_FILE, LARGEST_FILE)?;
            lower(Resource::Core, 0, 0)?;
            if cfg!(target_os = "linux") {
                lower(Resource::Data, memory_mib * MIB, memory_mib * MIB)?;
            }
            #[cfg(target_os = "linux")]
            process::set_parent_process_death_signal(Some(Signal::KILL))?;
            Ok(())
        };
        // SAFETY: `apply` makes plain system calls; it neither allocates nor takes a lock.
        unsafe { command.process_group(0).pre_exec(apply) };
    }

    /// Only a backstop, for a process that uses no processor time.
    pub(super) fn clock_limit(seconds: u64) -> Duration {
        Duration::from_secs(10 * seconds + 30)
    }

    pub(super) fn kill(child: &mut Child) {
        // It fails if the whole group has ended, which is as good.
        let _ = process::kill_process_group(Pid::from_child(child), Signal::KILL);
    }

    pub(super) fn ending(status: ExitStatus) -> Ending {
        match status.signal().and_then(Signal::from_named_raw) {
            Some(Signal::XCPU) => Ending::OutOfTime,
            Some(Signal::KILL | Signal::TERM | Signal::INT | Signal::HUP | Signal::XFSZ) => {
                Ending::Killed(status)
            }
            _ => Ending::Exited(status),
        }
    }
}

#[cfg(not(unix))]
mod system {
    use super::{Allowance, Child, Command, Duration, Ending, ExitStatus};

    pub(super) fn limit(_: &mut Command, _: Allowance<'_>) {}

    pub(super) fn clock_limit(seconds: u64) -> Duration {
        Duration::from_secs(seconds)
    }

    pub(super) fn kill(child: &mut Child) {
        let _ = child.kill();
    }

    pub(super) fn ending(status: ExitStatus) -> Ending {
        Ending::Exited(status)
    }
}
