//! An execution graph of RC11, the memory model of Rust (Lahav et al., PLDI 2017), with the release
//! sequences of C++20.
//!
//! Each read names the write that it reads from, and the writes of a location are in coherence
//! order. An event is added after all its causes, so there is no load buffering. Coherence holds by
//! construction, if sources and places come from [`Graph::visible`]; `axioms` checks the rest.

mod axioms;
mod reorder;

use std::sync::atomic::Ordering::{self, AcqRel, Acquire, Release, SeqCst};

use crate::objects::runtime::Site;

/// An event's place in the order of insertion.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Id(u32);

impl Id {
    /// `new`: it precedes every event, and wrote the first value of every location.
    pub(crate) const START: Self = Self(0);

    #[inline(always)]
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Read,
    /// A read that found a lock held. Its thread does not go on.
    Waiting,
    /// The read of a read-modify-write.
    Claim,
    Write,
    /// The write of a read-modify-write, which follows the source of its claim at once.
    Update,
    Fence,
    /// An access to a cell, which orders nothing.
    Plain,
    Choice,
    Call,
    Return,
    /// The search stops the thread here, since it only repeats itself.
    Repeats,
    /// The search stops the thread here, at the bound on steps.
    Cut,
}

impl Kind {
    #[inline(always)]
    pub(crate) fn reads(self) -> bool {
        matches!(self, Self::Read | Self::Waiting | Self::Claim)
    }

    #[inline(always)]
    pub(crate) fn writes(self) -> bool {
        matches!(self, Self::Write | Self::Update)
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Event {
    pub(crate) kind: Kind,
    pub(crate) order: Ordering,
    pub(crate) thread: u8,
    /// Which outcome, where there are several.
    pub(crate) choice: u16,
    /// Its place among the thread's events.
    pub(crate) index: u32,
    pub(crate) location: u32,
    /// For a read, the write that it reads. For a write, the one before it in coherence order.
    pub(crate) source: Id,
    /// A write's place in coherence order. There may be gaps.
    pub(crate) rank: u32,
    /// The thread's event before it, and the thread's last release fence.
    pub(crate) previous: Id,
    pub(crate) fence: Id,
    /// What a write stores, or a claim is about to. For `Repeats`, the length of the pass.
    pub(crate) value: u128,
    pub(crate) site: Option<Site>,
}

/// The location of an event that has none.
pub(crate) const NOWHERE: u32 = u32::MAX;

impl Event {
    pub(crate) fn new(thread: usize, kind: Kind, order: Ordering) -> Self {
        let (source, previous, fence) = (Id::START, Id::START, Id::START);
        let (choice, index, location, rank, value) = (0, 0, NOWHERE, 0, 0);
        Self {
            kind,
            order,
            thread: thread as u8,
            choice,
            index,
            location,
            source,
            rank,
            previous,
            fence,
            value,
            site: None,
        }
    }

    pub(crate) fn at(self, location: u32, source: Id) -> Self {
        Self { location, source, ..self }
    }
}

pub(crate) fn acquires(order: Ordering) -> bool {
    matches!(order, Acquire | AcqRel | SeqCst)
}

pub(crate) fn releases(order: Ordering) -> bool {
    matches!(order, Release | AcqRel | SeqCst)
}

/// The sets of events that each event has, as the number of each thread's events in them.
#[derive(Clone, Copy)]
pub(crate) enum Clock {
    /// Those that happen before it, and itself.
    HappensBefore,
    /// Those that lead to it by program order and reads-from, and itself.
    Causes,
    /// For a write, those that happen before an acquire of it.
    Released,
}

const CLOCKS: usize = 3;

#[derive(Debug, Default)]
pub(crate) struct Graph {
    events: Vec<Event>,
    clocks: Vec<u32>,
    /// Each thread's last event.
    last: Vec<Id>,
    /// Each location's last write in coherence order.
    latest: Vec<Id>,
    has_seq_cst: bool,
}

impl Clone for Graph {
    fn clone(&self) -> Self {
        let mut copy = Self::default();
        copy.clone_from(self);
        copy
    }

    fn clone_from(&mut self, other: &Self) {
        self.events.clone_from(&other.events);
        self.clocks.clone_from(&other.clocks);
        self.last.clone_from(&other.last);
        self.latest.clone_from(&other.latest);
        self.has_seq_cst = other.has_seq_cst;
    }
}

impl std::ops::Index<Id> for Graph {
    type Output = Event;

    #[inline(always)]
    fn index(&self, id: Id) -> &Event {
        &self.events[id.index()]
    }
}

impl Graph {
    pub(crate) fn new(threads: usize) -> Self {
        let start = Event::new(0, Kind::Call, Ordering::Relaxed);
        Self {
            events: vec![start],
            clocks: vec![0; CLOCKS * threads],
            last: vec![Id::START; threads],
            ..Self::default()
        }
    }

    #[inline(always)]
    pub(crate) fn threads(&self) -> usize {
        self.last.len()
    }

    /// Every event but the start, in order of insertion.
    #[inline(always)]
    pub(crate) fn ids(&self) -> impl DoubleEndedIterator<Item = Id> + ExactSizeIterator + use<> {
        (1..self.events.len() as u32).map(Id)
    }

    #[inline(always)]
    pub(crate) fn last(&self, thread: usize) -> Id {
        self.last[thread]
    }

    #[inline(always)]
    pub(crate) fn latest(&self, location: u32) -> Id {
        self.latest.get(location as usize).copied().unwrap_or(Id::START)
    }

    pub(crate) fn set_value(&mut self, id: Id, value: u128) {
        self.events[id.index()].value = value;
    }

    #[inline(always)]
    fn offset(&self, id: Id, clock: Clock) -> usize {
        (id.index() * CLOCKS + clock as usize) * self.threads()
    }

    #[inline(always)]
    pub(crate) fn clock(&self, id: Id, clock: Clock) -> &[u32] {
        &self.clocks[self.offset(id, clock)..][..self.threads()]
    }

    /// Whether `event` is in this clock of `id`.
    #[inline(always)]
    pub(crate) fn has(&self, id: Id, clock: Clock, event: Id) -> bool {
        let Event { thread, index, .. } = self[event];
        event == Id::START || self.clocks[self.offset(id, clock) + usize::from(thread)] > index
    }

    /// The write that an access makes or reads.
    #[inline(always)]
    fn write_of(&self, id: Id) -> Id {
        if self[id].kind.writes() { id } else { self[id].source }
    }

    /// The oldest write of `location`, as a rank, that the event after `id` may read or follow.
    pub(crate) fn floor(&self, id: Id, location: u32) -> u32 {
        let (top, mut floor) = (self[self.latest(location)].rank, 0);
        let seen = self.clock(id, Clock::HappensBefore);
        for event in self.events[1..].iter().rev() {
            if floor == top {
                break;
            }
            if event.location == location && seen[usize::from(event.thread)] > event.index {
                floor = floor.max(if event.kind.writes() {
                    event.rank
                } else {
                    self[event.source].rank
                });
            }
        }
        floor
    }

    /// The writes that the next event of `thread` may read or follow, latest first.
    pub(crate) fn visible(&self, thread: usize, location: u32) -> impl Iterator<Item = Id> {
        let floor = self.floor(self.last[thread], location);
        self.writes(location).take_while(move |&write| self[write].rank >= floor)
    }

    /// The writes of `location`, from the latest back to the start.
    #[inline(always)]
    pub(crate) fn writes(&self, location: u32) -> impl Iterator<Item = Id> {
        let older = |&write: &Id| (write != Id::START).then(|| self[write].source);
        std::iter::successors(Some(self.latest(location)), older)
    }

    /// Whether no write may come right after `write`, since a read-modify-write does.
    pub(crate) fn is_claimed(&self, location: u32, write: Id) -> bool {
        let next = self.writes(location).take_while(|&later| later != write).last();
        next.is_some_and(|next| self[next].kind == Kind::Update)
    }

    /// Appends `event` to its thread. A write goes right after its `source`.
    pub(crate) fn add(&mut self, mut event: Event) -> Id {
        let (id, thread) = (Id(self.events.len() as u32), usize::from(event.thread));
        event.previous = std::mem::replace(&mut self.last[thread], id);
        event.index = if event.previous == Id::START { 0 } else { self[event.previous].index + 1 };
        let is_release_fence = event.kind == Kind::Fence && releases(event.order);
        event.fence = if is_release_fence { id } else { self[event.previous].fence };
        if event.kind.writes() {
            event.rank = self[event.source].rank + 1;
            let location = event.location as usize;
            self.latest.resize(self.latest.len().max(location + 1), Id::START);
            let mut link = &mut self.latest[location];
            while *link != event.source {
                let later = link.index();
                self.events[later].rank += 1;
                link = &mut self.events[later].source;
            }
            *link = id;
        }
        self.has_seq_cst |= event.order == SeqCst;
        self.events.push(event);
        self.clocks.resize(self.clocks.len() + CLOCKS * self.threads(), 0);
        self.set_clocks(id);
        id
    }

    /// Appends `event`, and its update if it is a claim.
    #[inline]
    pub(crate) fn add_step(&mut self, event: Event) -> Id {
        let id = self.add(event);
        if event.kind == Kind::Claim {
            self.add(Event { kind: Kind::Update, choice: 0, ..event });
        }
        id
    }

    #[inline]
    pub(crate) fn update_of(&self, claim: Id) -> Id {
        let mut later = (claim.0 + 1..self.events.len() as u32).map(Id);
        later.find(|&it| self[it].previous == claim).expect("a claim has its update")
    }

    /// Becomes the graph with no events, and keeps its buffers.
    pub(crate) fn clear(&mut self, threads: usize) {
        self.clone_from(&Self::new(threads));
    }

    #[inline(always)]
    fn join(&mut self, into: usize, from: usize) {
        for thread in 0..self.threads() {
            self.clocks[into + thread] = self.clocks[into + thread].max(self.clocks[from + thread]);
        }
    }

    /// Makes everything that happens before `earlier` happen before `id`, which has no successor.
    pub(crate) fn order_after(&mut self, id: Id, earlier: Id) {
        self.join(
            self.offset(id, Clock::HappensBefore),
            self.offset(earlier, Clock::HappensBefore),
        );
    }

    fn set_clocks(&mut self, id: Id) {
        let Event { kind, order, thread, index, source, previous, fence, .. } = self[id];
        let [before, causes, released] =
            [Clock::HappensBefore, Clock::Causes, Clock::Released].map(|it| self.offset(id, it));
        let (from, threads) = (self.offset(previous, Clock::HappensBefore), self.threads());
        self.clocks.copy_within(from..from + 2 * threads, before);
        self.clocks[before + usize::from(thread)] = index + 1;
        self.clocks[causes + usize::from(thread)] = index + 1;
        if kind.reads() {
            self.join(causes, self.offset(source, Clock::Causes));
            if acquires(order) {
                self.join(before, self.offset(source, Clock::Released));
            }
        } else if kind.writes() {
            let from = self.offset(if releases(order) { id } else { fence }, Clock::HappensBefore);
            self.clocks.copy_within(from..from + threads, released);
            // Only read-modify-writes carry on a release sequence.
            if kind == Kind::Update {
                self.join(released, self.offset(source, Clock::Released));
            }
        } else if kind == Kind::Fence && acquires(order) {
            let mut at = previous;
            while at != Id::START && !(self[at].kind == Kind::Fence && acquires(self[at].order)) {
                if self[at].kind.reads() {
                    self.join(before, self.offset(self[at].source, Clock::Released));
                }
                at = self[at].previous;
            }
        }
    }
}
