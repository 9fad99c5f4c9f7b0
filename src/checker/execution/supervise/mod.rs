//! Runs an engine on its own thread, and gives up on user code that neither steps nor returns.
//!
//! Such code cannot be interrupted, so its thread is left behind.

mod clock;

use std::{
    any::Any,
    sync::{Arc, Condvar, Mutex, OnceLock, PoisonError},
    thread,
};

use super::{
    Job, crash, prepare_process,
    threads::{Lenders, Threads},
};
use crate::{
    objects::runtime::{Activity, Crash, Interrupt, Place, guard, is_reading_lines},
    spec::effort,
};
use clock::{Silence, Worker};

const STACK_BYTES: usize = 16 << 20;

pub(crate) enum Interruption {
    Stall {
        place: Place,
        is_asleep: bool,
    },
    /// User code caused a signal.
    Crash {
        place: Place,
        crash: Crash,
    },
    /// The checker itself panicked, or could not start.
    Error(String),
}

pub(crate) fn supervise<R: Send + 'static>(
    job: &Arc<Job>,
    work: impl FnOnce(&Arc<Job>) -> R + Send + 'static,
) -> Result<R, Interruption> {
    let result = supervise_erased(job, Box::new(|job| Box::new(work(job))))?;
    Ok(*result.downcast().expect("the work's own result"))
}

type Erased = Box<dyn Any + Send>;
type Work = Box<dyn FnOnce(&Arc<Job>) -> Erased + Send>;

/// Not generic, since starting a thread takes much code.
fn supervise_erased(job: &Arc<Job>, work: Work) -> Result<Erased, Interruption> {
    // A channel would do, but its code is a twentieth of every user's build.
    let outbox = Arc::new((Mutex::new(None), Condvar::new()));
    let inbox = Arc::clone(&outbox);
    let task = Arc::new(OnceLock::new());
    let (worker_job, worker_task) = (Arc::clone(job), Arc::clone(&task));
    let lenders = Lenders::of_this_thread();
    let worker_lenders = lenders.clone();
    let worker = move || {
        worker_task.get_or_init(Worker::current);
        prepare_process();
        let serve = || Threads::serving(worker_lenders, || guard(|| work(&worker_job)));
        // Giving stacks back takes a tenth of a small check, so the result goes out first.
        let (result, _stacks) = crash::caught(&worker_job.watch, STACK_BYTES, serve);
        worker_job.watch.release_statics();
        *outbox.0.lock().unwrap_or_else(PoisonError::into_inner) = Some(result);
        outbox.1.notify_one();
    };
    let builder = thread::Builder::new().name("bivalent".into()).stack_size(STACK_BYTES);
    let handle = builder
        .spawn(worker)
        .map_err(|error| Interruption::Error(format!("no thread could be started: {error}")))?;
    // This overlaps with the worker's own start. If it fails, so does the worker, and says why.
    drop(lenders.prepare(job.threads() + 1));
    let (mut beats, mut silence) = (job.watch.beats(), Silence::default());
    loop {
        let (has_ended, slot) = (handle.is_finished(), inbox.0.lock());
        let slot = slot.unwrap_or_else(PoisonError::into_inner);
        let waited = inbox.1.wait_timeout_while(slot, effort::NAP, |result| result.is_none());
        match waited.unwrap_or_else(PoisonError::into_inner).0.take() {
            Some(Ok(result)) => return Ok(result),
            Some(Err(Interrupt::Fault(fault))) => {
                return Err(Interruption::Error(fault.headline("code outside any call, which")));
            }
            None if !has_ended => {}
            _ => {
                return Err(Interruption::Error(
                    "the engine's thread ended without a result".into(),
                ));
            }
        }
        if let Some(&crash) = job.watch.crash.get() {
            let place = job.watch.place();
            job.watch.abandon();
            job.watch.release_statics();
            return Err(Interruption::Crash { place, crash });
        }
        let (place, earlier) =
            (job.watch.place(), std::mem::replace(&mut beats, job.watch.beats()));
        if beats != earlier || place.activity == Activity::Checking || is_reading_lines() {
            silence = Silence::default();
            continue;
        }
        task.get().into_iter().for_each(|worker| silence.add_nap(worker));
        if silence.length() >= job.options.stall_limit.max(2 * effort::NAP) {
            job.watch.abandon();
            job.watch.release_statics();
            let is_asleep = silence.is_asleep() && place.activity != Activity::Racing;
            return Err(Interruption::Stall { place, is_asleep });
        }
    }
}
