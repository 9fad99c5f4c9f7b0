//! Tells when a thread only waits, so that a wait has finitely many executions.
//!
//! A *pass* is a stretch of steps that changes no value. If a thread makes the same pass twice, with
//! the same results, and is about to start a third, it is stopped. Any run in which it goes on has
//! the outcomes of the run without the second pass, provided that a pass changes nothing local
//! either. A spin hint declares that. The declaration is also put to a test, once for each way into a loop:
//! the thread gets the same results again and again, and a loop that then ends is not a wait.

use std::hash::{Hash, Hasher};

use rustc_hash::FxHashMap;

use super::{
    locations::Place,
    operation::Reply,
    run::{Answer, Entry, Request, Run},
};
use crate::{
    checker::execution::graph::{Id, Kind},
    objects::runtime::LOWEST_ADDRESS,
    spec::effort,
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

/// A digest of a pass, and of all that its thread saw before it began to repeat that.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Loop(u64);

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

    fn settle_trial(&mut self, is_wait: bool) -> bool {
        let Some(trial) = self.trial.take() else { return false };
        if self.is_wait.len() == effort::REMEMBERED_HISTORIES {
            self.is_wait.clear();
        }
        self.is_wait.insert(trial.tried, is_wait);
        true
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

    fn found(&self) -> Option<u128> {
        if let Reply::Word(found) = self.reply { Some(found.value) } else { None }
    }

    /// A pass that finds two values in one place comes again only if another thread moves.
    fn contradicts(&self, other: &Self) -> bool {
        self.place == other.place && self.found() != other.found()
    }
}

impl Run {
    /// The last `events` of `thread`, as a pass.
    pub(super) fn pass(&self, thread: usize, events: usize) -> Pass {
        let mut last = self.logs[thread].iter().rev().take(events);
        let is_hinted = self.threads[thread].has_hint || last.any(|it| it.follows_hint);
        Pass { events, kind: if is_hinted { Wait::Hinted } else { Wait::Unhinted } }
    }

    /// The loop whose pass has `events` and began to repeat at `start` in the log of `thread`.
    fn name_loop(&self, thread: usize, start: usize, events: usize) -> Loop {
        let mut hasher = std::hash::DefaultHasher::new();
        (thread, events).hash(&mut hasher);
        for entry in &self.logs[thread][..start + events] {
            let reply = match entry.reply {
                // Addresses differ from run to run.
                Reply::Word(found) => {
                    found.value.min(LOWEST_ADDRESS as u128) << 1 | u128::from(found.wrote)
                }
                Reply::Value(id) | Reply::Fault(id) => id.0.into(),
                Reply::None => 0,
            };
            (entry.site.map(std::ptr::from_ref), reply).hash(&mut hasher);
        }
        Loop(hasher.finish())
    }

    /// The shortest pass that `thread` has just made twice and that `request` starts again, among
    /// those whose loop is not known to end.
    #[inline]
    fn repetition(
        &self,
        thread: usize,
        request: &Request<'_>,
        place: Option<Place>,
    ) -> Option<(Loop, usize)> {
        let log = &self.logs[thread];
        let quiet = &log[log.len() - log.iter().rev().take_while(|entry| !entry.changes).count()..];
        // Within a loop that ends, a longer pass is only several of its own.
        let mut ending = 0;
        (1..=quiet.len() / 2).find_map(|events| {
            let pass = &quiet[quiet.len() - events..];
            if 2 * events <= ending
                || !pass[0].asks(request, place)
                || self.graph[pass[0].id].kind == Kind::Update
            {
                return None;
            }
            let pairs = quiet.iter().rev().zip(quiet.iter().rev().skip(events));
            let extent = events + pairs.take_while(|(a, b)| a.repeats(b)).count();
            if extent < 2 * events || pass.iter().any(|a| pass.iter().any(|b| a.contradicts(b))) {
                return None;
            }
            let tried = self.name_loop(thread, log.len() - extent, events);
            ending = ending.max(extent);
            (self.loops.is_wait.get(&tried) != Some(&false)).then_some((tried, events))
        })
    }

    /// The events of the pass at which `thread` is to be stopped, if it waits.
    ///
    /// # Errors
    /// The answer to give it, while its loop is being tested.
    #[inline]
    pub(super) fn wait(
        &mut self,
        thread: usize,
        request: &Request<'_>,
        place: Option<Place>,
    ) -> Result<Option<usize>, Answer> {
        if self.loops.trial.is_none() {
            match self.repetition(thread, request, place) {
                Some((tried, events)) if !self.loops.is_wait.contains_key(&tried) => {
                    self.loops.trial = Some(Trial { tried, events, done: 0 });
                }
                known => return Ok(known.map(|(_, events)| events)),
            }
        }
        let (Some(trial), log) = (&mut self.loops.trial, &self.logs[thread]) else {
            return Ok(None);
        };
        let (events, expected) =
            (trial.events, &log[log.len() - trial.events + trial.done % trial.events]);
        if !expected.asks(request, place) {
            self.end_trial();
            return Err(Answer::Wait);
        }
        if trial.done >= self.loops.patience && trial.done % events == 0 {
            self.loops.settle_trial(true);
            return Ok(Some(events));
        }
        trial.done += if self.graph[expected.id].kind == Kind::Claim { 2 } else { 1 };
        Err(Answer::Go(expected.reply))
    }

    /// If a thread has left the loop that was being tested, its steps are not those of the graph.
    /// So the graph goes back to the frontier, and this run is void.
    pub(super) fn end_trial(&mut self) {
        if self.loops.settle_trial(false) {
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
