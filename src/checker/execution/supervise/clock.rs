//! How long a thread has gone without a step.
//!
//! Only time that is the code's own doing counts: processor time, and time spent blocked. A thread
//! that is suspended, waits for a processor or waits for the reader of its output has not stalled.

use std::time::Duration;

use crate::spec::effort::NAP;

pub(super) use system::Worker;

/// What a thread was doing at the end of a nap.
#[derive(Clone, Copy, PartialEq)]
#[cfg_attr(not(target_os = "linux"), allow(dead_code))]
enum State {
    /// It waits in the kernel, as on a mutex.
    Asleep,
    /// It runs, or waits for a processor, a disk or a reader.
    Willing,
    /// A sandbox hides it.
    Hidden,
}

#[derive(Default)]
pub(super) struct Silence {
    /// The thread's processor clock at the last nap.
    clock: Option<Duration>,
    running: Duration,
    asleep: Duration,
    /// Since it last ran, in a hidden state. A thread that only waits its turn gets one soon.
    idle: Duration,
}

impl Silence {
    pub(super) fn add_nap(&mut self, worker: &Worker) {
        self.add(worker.clock(), worker.state());
    }

    fn add(&mut self, clock: Option<Duration>, state: State) {
        let used = match (std::mem::replace(&mut self.clock, clock), clock) {
            (Some(before), Some(now)) => now.saturating_sub(before),
            (None, Some(_)) => Duration::ZERO,
            (_, None) => NAP,
        };
        self.running += used;
        match state {
            State::Asleep => self.asleep += NAP.saturating_sub(used),
            // Waking only to sleep again takes a little time too.
            State::Hidden if used < NAP / 100 => self.idle += NAP,
            State::Hidden | State::Willing => self.idle = Duration::ZERO,
        }
    }

    pub(super) fn length(&self) -> Duration {
        (self.running + self.asleep).max(self.idle)
    }

    pub(super) fn is_asleep(&self) -> bool {
        self.asleep.max(self.idle) > self.running
    }
}

#[cfg(target_os = "linux")]
#[allow(unsafe_code, reason = "std has no clock for a thread, and a sandbox hides /proc")]
mod system {
    use std::{fs, mem::MaybeUninit, time::Duration};

    use super::State;

    pub(in super::super) struct Worker {
        clock: Option<libc::clockid_t>,
        id: libc::c_long,
    }

    impl Worker {
        pub(in super::super) fn current() -> Self {
            let mut clock = 0;
            // SAFETY: the thread is this one, so it is alive, and `clock` is there to be written.
            let error = unsafe { libc::pthread_getcpuclockid(libc::pthread_self(), &mut clock) };
            // SAFETY: it only returns a number.
            let id = unsafe { libc::syscall(libc::SYS_gettid) };
            Self { clock: (error == 0).then_some(clock), id }
        }

        pub(super) fn clock(&self) -> Option<Duration> {
            let mut time = MaybeUninit::<libc::timespec>::zeroed();
            // SAFETY: the clock of an ended thread is only an error, and zeros are a valid time.
            let (error, time) = unsafe {
                (libc::clock_gettime(self.clock?, time.as_mut_ptr()), time.assume_init())
            };
            (error == 0).then(|| Duration::new(time.tv_sec as u64, time.tv_nsec as u32))
        }

        pub(super) fn state(&self) -> State {
            let status = fs::read_to_string(format!("/proc/self/task/{}/stat", self.id)).ok();
            match status.as_ref().and_then(|status| status.rsplit_once(") ")) {
                _ if is_output_full() => State::Willing,
                Some((_, fields)) if fields.starts_with('S') => State::Asleep,
                Some(_) => State::Willing,
                None => State::Hidden,
            }
        }
    }

    /// Whether printing would wait, as it does once a pipe's reader is suspended.
    fn is_output_full() -> bool {
        let mut streams = [libc::STDOUT_FILENO, libc::STDERR_FILENO].map(|fd| libc::pollfd {
            fd,
            events: libc::POLLOUT,
            revents: 0,
        });
        // SAFETY: the pointer is to as many entries as are stated.
        let ready = unsafe { libc::poll(streams.as_mut_ptr(), 2, 0) };
        (0..2).contains(&ready)
    }
}

/// Every nap counts.
#[cfg(not(target_os = "linux"))]
mod system {
    use super::{Duration, State};

    pub(in super::super) struct Worker;

    impl Worker {
        pub(in super::super) fn current() -> Self {
            Self
        }

        pub(super) fn clock(&self) -> Option<Duration> {
            None
        }

        pub(super) fn state(&self) -> State {
            State::Willing
        }
    }
}

#[cfg(test)]
mod tests {
    use test_case::test_case;

    use super::{State::*, *};

    /// The thread uses these hundredths of each nap, in turn, for a hundred naps.
    #[test_case(&[100], Willing => (100, false); "a spin")]
    #[test_case(&[100], Hidden => (100, false); "a spin in a sandbox")]
    #[test_case(&[0], Asleep => (100, true); "blocked")]
    #[test_case(&[0], Hidden => (100, true); "blocked in a sandbox")]
    #[test_case(&[0], Willing => (0, false); "held up")]
    #[test_case(&[0, 0, 0, 20], Willing => (5, false); "starved")]
    #[test_case(&[0, 0, 0, 20], Hidden => (5, false); "starved in a sandbox")]
    fn only_the_codes_own_time_counts(shares: &[u32], state: State) -> (u128, bool) {
        let mut silence = Silence { clock: Some(Duration::ZERO), ..Silence::default() };
        let mut clock = Duration::ZERO;
        for &share in shares.iter().cycle().take(100) {
            clock += NAP * share / 100;
            silence.add(Some(clock), state);
        }
        (silence.length().as_nanos() / NAP.as_nanos(), silence.is_asleep())
    }
}
