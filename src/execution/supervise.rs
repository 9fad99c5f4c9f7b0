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
use crate::runtime::{Activity, Interrupt, Place, guard};

const STACK_BYTES: usize = 16 << 20;
/// A stall is counted in naps, not read off the clock, so that a suspended process has none.
const NAP: Duration = Duration::from_millis(25);

pub(crate) enum Failure {
    Stalled {
        place: Place,
        is_asleep: bool,
    },
    /// The checker itself panicked, or could not start.
    Crashed(String),
}

/// Whether the thread waits in the kernel, as on a mutex. Known on Linux only.
fn is_asleep(task: &Path) -> bool {
    let status = fs::read_to_string(Path::new("/proc").join(task).join("stat")).unwrap_or_default();
    status.rsplit_once(") ").is_some_and(|(_, fields)| fields.starts_with('S'))
}

pub(crate) fn supervise<R: Send + 'static>(
    job: &Arc<Job>,
    work: impl FnOnce(&Arc<Job>) -> R + Send + 'static,
) -> Result<R, Failure> {
    let (sender, receiver) = mpsc::channel();
    let task = Arc::new(OnceLock::<PathBuf>::new());
    let (worker_job, worker_task) = (Arc::clone(job), Arc::clone(&task));
    let worker = move || {
        fs::read_link("/proc/thread-self").into_iter().for_each(|path| drop(worker_task.set(path)));
        prepare_process();
        // Nobody listens any more after a stall.
        drop(sender.send(guard(|| work(&worker_job))));
    };
    let builder = thread::Builder::new().name("bivalent".into()).stack_size(STACK_BYTES);
    builder
        .spawn(worker)
        .map_err(|error| Failure::Crashed(format!("no thread could be started: {error}")))?;
    let (mut beats, mut silence) = (job.watch.beats(), Duration::ZERO);
    loop {
        match receiver.recv_timeout(NAP) {
            Ok(Ok(result)) => return Ok(result),
            Ok(Err(Interrupt::Fault(fault))) => {
                let at =
                    fault.location.map(|location| format!(" at {location}")).unwrap_or_default();
                return Err(Failure::Crashed(format!(
                    "a panic outside any call{at}: {}",
                    fault.message
                )));
            }
            Ok(Err(Interrupt::Stopped)) | Err(RecvTimeoutError::Disconnected) => {
                return Err(Failure::Crashed("the engine's thread ended without a result".into()));
            }
            Err(RecvTimeoutError::Timeout) => {}
        }
        let (place, earlier) =
            (job.watch.place(), std::mem::replace(&mut beats, job.watch.beats()));
        silence = if beats == earlier && place.activity != Activity::Checking {
            silence + NAP
        } else {
            Duration::ZERO
        };
        if silence >= job.options.stall_limit.max(2 * NAP) {
            job.watch.abandon();
            let is_asleep = place.activity != Activity::Racing
                && task.get().is_some_and(|task| is_asleep(task));
            return Err(Failure::Stalled { place, is_asleep });
        }
    }
}
