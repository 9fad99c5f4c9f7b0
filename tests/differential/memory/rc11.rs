//! The axioms of RC11 (Lahav et al., PLDI 2017), with the release sequences of C++20.

use std::sync::atomic::Ordering::{self, *};

use super::relation::Relation;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Location {
    Atomic(u8),
    Mutex(u8),
    Pointer,
    Cell(u8),
    /// The cell in a block of the heap.
    Node(u8),
}

/// A store's place in the modification order of its location. The first value has 0.
pub type Rank = u8;

/// A read-modify-write is one event that both reads and writes. One with no location is a fence,
/// or if it is `Relaxed`, a choice, or the start or the return of a call.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Event {
    pub thread: usize,
    pub order: Ordering,
    pub location: Option<Location>,
    pub reads: Option<Rank>,
    pub writes: Option<Rank>,
}

impl Event {
    pub fn new(thread: usize, order: Ordering) -> Self {
        Self { thread, order, location: None, reads: None, writes: None }
    }

    fn is_plain(&self) -> bool {
        matches!(self.location, Some(Location::Cell(_) | Location::Node(_)))
    }
}

/// Each plain write, with each other access to its location.
pub fn conflicts(events: &[Event]) -> impl Iterator<Item = (usize, usize)> {
    let all = 0..events.len();
    let writes = all.clone().filter(|&a| events[a].is_plain() && events[a].writes.is_some());
    writes.flat_map(move |a| {
        let is_rival = move |&b: &usize| a != b && events[a].location == events[b].location;
        all.clone().filter(is_rival).map(move |b| (a, b))
    })
}

/// The relations have their usual names: sequenced-before, reads-from, modification order,
/// reads-before, extended coherence order, synchronises-with.
pub struct Relations {
    events: usize,
    sb: Relation,
    rf: Relation,
    mo: Relation,
    rb: Relation,
    eco: Relation,
    sw: Relation,
    local: Relation,
    sc: Relation,
    fences: Relation,
}

impl Relations {
    /// Each thread's events must be in program order.
    pub fn of(events: &[Event]) -> Self {
        let count = events.len();
        let only = |has: fn(&Event) -> bool| Relation::only(count, |a| has(&events[a]));
        let is_before = |a: Option<Rank>, b: Option<Rank>| a.is_some() && a < b;
        let local = Relation::new(count, |a, b| {
            events[a].location.is_some() && events[a].location == events[b].location
        });
        let sb = Relation::new(count, |a, b| a < b && events[a].thread == events[b].thread);
        let rf =
            local.filter(|a, b| events[a].writes.is_some() && events[a].writes == events[b].reads);
        let mo = local.filter(|a, b| is_before(events[a].writes, events[b].writes));
        let rb = local.filter(|a, b| a != b && is_before(events[a].reads, events[b].writes));
        let eco = (rf | mo | rb).closure();

        let (id, fences) = (only(|_| true), only(|event| event.location.is_none()));
        let releases = only(|event| matches!(event.order, Release | AcqRel | SeqCst));
        let acquires = only(|event| matches!(event.order, Acquire | AcqRel | SeqCst));
        // As in C++20, only read-modify-writes continue a release sequence.
        let rs = id | (rf * only(|event| event.writes.is_some())).closure();
        let atomic_rf = rf * only(|event| !event.is_plain());
        let sw = releases * (id | (fences * sb)) * rs * atomic_rf * (id | (sb * fences)) * acquires;
        let sc = only(|event| event.order == SeqCst);
        Self { events: count, sb, rf, mo, rb, eco, sw, local, sc, fences }
    }

    /// `None` if the axioms exclude the execution.
    pub fn happens_before(&self) -> Option<Relation> {
        self.happens_before_with(Relation::empty(self.events))
    }

    /// The same, if the pairs of `given` synchronise too.
    pub fn happens_before_with(&self, given: Relation) -> Option<Relation> {
        let Self { sb, rf, mo, rb, eco, sw, local, sc, fences, .. } = *self;
        let hb = (sb | sw | given).closure();
        // An update reads the store just before it.
        let is_atomic = || (rb * mo).is_irreflexive();
        let has_seq_cst_order = || {
            let (sc_fences, far) = (sc & fences, sb.filter(|a, b| !local.has(a, b)));
            let scb = sb | (far * hb * far) | (hb & local) | mo | rb;
            let psc = ((sc | (sc_fences * hb)) * scb * (sc | (hb * sc_fences)))
                | (sc_fences * (hb | (hb * eco * hb)) * sc_fences);
            psc.is_acyclic()
        };
        let is_consistent = (hb | (hb * eco)).is_irreflexive()
            && is_atomic()
            && (sb | rf | given).is_acyclic()
            && (sc.is_empty() || has_seq_cst_order());
        is_consistent.then_some(hb)
    }

    /// Whether each location's stores take effect in an order in which they can have run.
    pub fn has_stores_in_order(&self) -> bool {
        (self.sb | self.rf | self.mo).is_acyclic()
    }

    pub fn is_sequentially_consistent(&self) -> bool {
        self.is_sequentially_consistent_with(Relation::empty(self.events))
    }

    pub fn is_sequentially_consistent_with(&self, given: Relation) -> bool {
        (self.sb | self.eco | given).is_acyclic()
    }
}
