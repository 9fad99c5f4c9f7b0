//! Tells when a thread only waits, so that a wait has finitely many executions.
//!
//! A *pass* is a stretch of steps that changes no value, after which the thread is in the local
//! state in which it began. The thread is stopped there. Any run in which it goes on has the outcomes
//! of the run without that pass, which is searched too. A loop that counts its tries never comes
//! back to a state, and is followed.
//!
//! Without `Heap` the heap cannot be read. A spin hint then declares that the pass left it alone.

use rustc_hash::FxHashMap;

use super::entry::Entry;
use crate::{
    checker::execution::{
        executor::Executor,
        graph::Id,
        threads::{LocalState, LocalStates},
    },
    objects::runtime::Monitor,
};

/// The last events of a thread that waits.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Pass {
    events: usize,
    pub(super) kind: Wait,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Wait {
    Lock,
    Loop,
    /// A loop whose heap is neither seen nor vouched for.
    Unhinted,
}

impl Pass {
    pub(super) const OF_A_LOCK: Self = Self { events: 1, kind: Wait::Lock };

    /// `log` ends with a pass of so many `events`, and the request that starts it again.
    pub(super) fn of(log: &[Entry], events: usize) -> Self {
        let is_known =
            Monitor::sees_heap() || log.iter().rev().take(events).any(|it| it.follows_hint);
        Self { events, kind: if is_known { Wait::Loop } else { Wait::Unhinted } }
    }

    /// Whether it would go the same way for ever, if no write came but those that are `known`.
    pub(super) fn is_stuck(
        self,
        log: &[Entry],
        executor: &Executor,
        known: impl Fn(Id) -> bool,
    ) -> bool {
        let events = log.iter().rev().map(|entry| executor.graph[entry.id]);
        let pass = events.skip(usize::from(self.kind != Wait::Lock)).take(self.events);
        pass.filter(|event| event.kind.reads()).all(|read| {
            let latest = executor.graph.writes(read.location).find(|&write| known(write));
            executor.value(read.location, latest.unwrap_or(Id::START))
                == executor.value(read.location, read.source)
        })
    }
}

/// What one thread has done since it last changed anything.
#[derive(Default)]
struct Quiet {
    /// Where that begins in its log.
    start: usize,
    /// How long the log was when it was last in each state.
    states: FxHashMap<LocalState, usize>,
    /// The events of the pass that it has just made.
    pass: Option<usize>,
}

pub(super) struct Waits {
    threads: Vec<Quiet>,
    states: LocalStates,
}

impl Waits {
    pub(super) fn new(threads: usize) -> Self {
        let threads = std::iter::repeat_with(Quiet::default).take(threads).collect();
        Self { threads, states: LocalStates::default() }
    }

    pub(super) fn clear(&mut self) {
        self.states.clear();
        self.threads.iter_mut().for_each(|quiet| quiet.pass = None);
    }

    #[inline]
    pub(super) fn pass_of(&self, thread: usize) -> Option<usize> {
        self.threads[thread].pass
    }

    /// Looks at `thread` after the last event of its `log`. Only a request that comes again can be
    /// in a state that does, so other states are not read.
    #[inline]
    pub(super) fn observe(
        &mut self,
        executor: &Executor,
        thread: usize,
        log: &[Entry],
        changed: bool,
    ) {
        let quiet = &mut self.threads[thread];
        quiet.pass = None;
        if changed {
            quiet.start = log.len();
            return quiet.states.clear();
        }
        let is_again = |request| log[quiet.start..].iter().rev().any(|it| it.asks(request));
        if LocalStates::CAN_CAPTURE && executor.request(thread).is_some_and(is_again) {
            let state = executor.local_state(thread, quiet.start, &mut self.states);
            let pass = quiet.states.insert(state, log.len()).map(|earlier| &log[earlier..]);
            quiet.pass = pass.filter(|pass| !needs_others(pass)).map(<[Entry]>::len);
        }
    }
}

/// A pass that finds two values in one place comes again only if another thread moves.
fn needs_others(pass: &[Entry]) -> bool {
    let differ = |a: &Entry, b: &Entry| a.request.target == b.request.target && a.found != b.found;
    let accesses = || pass.iter().filter(|it| it.request.operation.has_location());
    accesses().any(|a| accesses().any(|b| differ(a, b)))
}
