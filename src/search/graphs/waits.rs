//! Tells when a thread only waits, so that a wait has finitely many executions.
//!
//! A *pass* is a stretch of steps that changes no value. If a thread makes the same pass twice, with
//! the same results, and is about to start a third, it is stopped. Any run in which it goes on has
//! the outcomes of the run without the second pass, provided that a pass changes nothing local
//! either. A spin hint declares that. The declaration is also put to a test, once for each loop: the
//! thread gets the same results again and again, and a loop that then ends is not a wait.

use rustc_hash::FxHashMap;

use super::{
    locations::Place,
    run::{Answer, Entry, Request, Run},
};
use crate::{
    execution::graph::{Id, Kind},
    runtime::Site,
};

/// The last events of a thread that waits.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Pass {
    pub(super) events: usize,
    pub(super) kind: Wait,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Wait {
    Lock,
    Hinted,
    Unhinted,
}

impl Pass {
    pub(super) const OF_A_LOCK: Self = Self { events: 1, kind: Wait::Lock };
}

/// A loop, in one call of one thread.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Loop {
    site: Option<Site>,
    thread: usize,
    call: usize,
}

/// A loop that is being tested.
struct Trial {
    tried: Loop,
    events: usize,
    done: usize,
}

pub(super) struct Loops {
    is_wait: FxHashMap<Loop, bool>,
    trial: Option<Trial>,
    /// A loop that goes on for this many events is a wait.
    patience: usize,
}

impl Loops {
    pub(super) fn new(patience: usize) -> Self {
        Self { is_wait: FxHashMap::default(), trial: None, patience }
    }
}

impl Entry {
    fn asks(&self, request: &Request<'_>, place: Option<Place>) -> bool {
        self.place == place && self.site == request.site && self.operation.is(&request.operation)
    }

    fn repeats(&self, other: &Self) -> bool {
        (self.place, self.reply, self.site) == (other.place, other.reply, other.site)
            && self.operation.is(&other.operation)
    }
}

impl Run {
    /// The pass that `thread` has just made twice, if `request` starts it again.
    #[inline]
    pub(super) fn repetition(
        &self,
        thread: usize,
        request: &Request<'_>,
        place: Option<Place>,
    ) -> Option<Pass> {
        let log = &self.logs[thread];
        let quiet = &log[log.len() - log.iter().rev().take_while(|entry| !entry.changes).count()..];
        (1..=quiet.len() / 2).find_map(|events| {
            let (first, second) = quiet[quiet.len() - 2 * events..].split_at(events);
            let repeats = second[0].asks(request, place)
                && self.graph[second[0].id].kind != Kind::Update
                && first.iter().zip(second).all(|(a, b)| a.repeats(b));
            let is_hinted =
                || self.threads[thread].has_hint || second.iter().any(|it| it.follows_hint);
            repeats.then(|| Pass {
                events,
                kind: if is_hinted() { Wait::Hinted } else { Wait::Unhinted },
            })
        })
    }

    /// Whether `thread` is to be stopped at `request`.
    ///
    /// # Errors
    /// The answer to give it, while its loop is being tested.
    #[inline]
    pub(super) fn is_waiting(
        &mut self,
        thread: usize,
        request: &Request<'_>,
        place: Option<Place>,
    ) -> Result<bool, Answer> {
        if self.loops.trial.is_none() {
            let Some(Pass { events, .. }) = self.repetition(thread, request, place) else {
                return Ok(false);
            };
            let tried = Loop { site: request.site, thread, call: self.threads[thread].calls };
            if let Some(&is_wait) = self.loops.is_wait.get(&tried) {
                return Ok(is_wait);
            }
            self.loops.trial = Some(Trial { tried, events, done: 0 });
        }
        let (Some(trial), log) = (&mut self.loops.trial, &self.logs[thread]) else {
            return Ok(false);
        };
        let expected = &log[log.len() - trial.events + trial.done % trial.events];
        if !expected.asks(request, place) {
            self.end_trial();
            return Err(Answer::Wait);
        }
        if trial.done >= self.loops.patience && trial.done % trial.events == 0 {
            self.loops.is_wait.insert(trial.tried, true);
            self.loops.trial = None;
            return Ok(true);
        }
        trial.done += if self.graph[expected.id].kind == Kind::Claim { 2 } else { 1 };
        Err(Answer::Go(expected.reply))
    }

    /// If a thread has left the loop that was being tested, its steps are not those of the graph.
    /// So the graph goes back to the frontier, and this run is void.
    pub(super) fn end_trial(&mut self) {
        if let Some(trial) = self.loops.trial.take() {
            self.loops.is_wait.insert(trial.tried, false);
            let again = self.frontier.copy(&self.graph);
            self.frontier.graphs.push(again);
            self.is_void = true;
            self.end();
        }
    }

    /// Whether the pass of `thread` would go the same way for ever, if no write came but `known`.
    pub(super) fn is_stuck(&self, thread: usize, pass: Pass, known: impl Fn(Id) -> bool) -> bool {
        let events = self.logs[thread].iter().rev().map(|entry| self.graph[entry.id]);
        let pass = events.skip(usize::from(pass.kind != Wait::Lock)).take(pass.events);
        pass.filter(|event| event.kind.reads()).all(|read| {
            let latest = self.graph.writes(read.location).find(|&write| known(write));
            self.value(read.location, latest.unwrap_or(Id::START))
                == self.value(read.location, read.source)
        })
    }
}
