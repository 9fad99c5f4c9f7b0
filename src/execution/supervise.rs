//! Runs an engine on its own thread, and gives up on user code that neither steps nor returns.
//!
//! Such code cannot be interrupted, so its thread is left behind.

use std::{
    fs,
    path::{Path, PathBuf},
    sync::{
        Arc, OnceLock,
        mpsc::{self, RecvTimeoutError},
    },
    thread,
    time::Duration,
};

use super::{Job, prepare_process};
use crate::{
    effort,
    runtime::{Activity, Interrupt, Place, guard},
};

const STACK_BYTES: usize = 16 << 20;

pub(crate) enum Interruption {
    Stall {
        place: Place,
        is_asleep: bool,
    },
    /// The checker itself panicked, or could not start.
    Crash(String),
}

/// What the kernel knows of a thread. Linux only.
#[derive(Clone, Copy, Default, PartialEq)]
struct Task {
    /// Whether it waits in the kernel, as on a mutex.
    is_asleep: bool,
    /// The processor time that it has had, if any is known.
    ticks: u64,
}

impl Task {
    fn at(path: &Path) -> Option<Self> {
        let status = fs::read_to_string(Path::new("/proc").join(path).join("stat")).ok()?;
        let fields: Vec<&str> = status.rsplit_once(") ")?.1.split(' ').collect();
        let ticks = fields.get(11..13)?.iter().flat_map(|it| it.parse::<u64>()).sum();
        Some(Self { is_asleep: fields[0] == "S", ticks })
    }
}

pub(crate) fn supervise<R: Send + 'static>(
    job: &Arc<Job>,
    work: impl FnOnce(&Arc<Job>) -> R + Send + 'static,
) -> Result<R, Interruption> {
    let (sender, receiver) = mpsc::channel();
    let task = Arc::new(OnceLock::<PathBuf>::new());
    let (worker_job, worker_task) = (Arc::clone(job), Arc::clone(&task));
    let worker = move || {
        fs::read_link("/proc/thread-self").into_iter().for_each(|path| drop(worker_task.set(path)));
        prepare_process();
        let result = guard(|| work(&worker_job));
        worker_job.watch.release_statics();
        // Nobody listens any more after a stall.
        drop(sender.send(result));
    };
    let builder = thread::Builder::new().name("bivalent".into()).stack_size(STACK_BYTES);
    builder
        .spawn(worker)
        .map_err(|error| Interruption::Crash(format!("no thread could be started: {error}")))?;
    let (mut beats, mut silence, mut seen) = (job.watch.beats(), Duration::ZERO, Task::default());
    loop {
        match receiver.recv_timeout(effort::NAP) {
            Ok(Ok(result)) => return Ok(result),
            Ok(Err(Interrupt::Fault(fault))) => {
                return Err(Interruption::Crash(fault.headline("code outside any call, which")));
            }
            Ok(Err(Interrupt::Stopped)) | Err(RecvTimeoutError::Disconnected) => {
                return Err(Interruption::Crash(
                    "the engine's thread ended without a result".into(),
                ));
            }
            Err(RecvTimeoutError::Timeout) => {}
        }
        let (place, earlier) =
            (job.watch.place(), std::mem::replace(&mut beats, job.watch.beats()));
        if beats != earlier || place.activity == Activity::Checking {
            silence = Duration::ZERO;
            continue;
        }
        let before = std::mem::replace(
            &mut seen,
            task.get().and_then(|it| Task::at(it)).unwrap_or_default(),
        );
        // A thread that only waits for a processor has not stalled, however busy the machine is.
        if seen.is_asleep || seen.ticks == 0 || seen != before {
            silence += effort::NAP;
        }
        if silence >= job.options.stall_limit.max(2 * effort::NAP) {
            job.watch.abandon();
            job.watch.release_statics();
            let is_asleep = seen.is_asleep && place.activity != Activity::Racing;
            return Err(Interruption::Stall { place, is_asleep });
        }
    }
}
