//! The outcomes of a litmus program by the axioms of RC11: every choice of which store each load
//! reads and of the order of each location's stores, less those that the axioms exclude.

use std::{
    collections::BTreeSet,
    ops::{BitAnd, BitOr, Mul},
    sync::atomic::Ordering::{self, *},
};

use super::litmus::{Access, LOCATIONS, Litmus, Reads};

const MOST_EVENTS: usize = 16;

/// A relation on events, as a row of bits for each. `*` is composition.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Relation([u16; MOST_EVENTS]);

impl Relation {
    fn new(events: usize, relates: impl Fn(usize, usize) -> bool) -> Self {
        let row = |a| (0..events).filter(|&b| a < events && relates(a, b)).map(|b| 1 << b).sum();
        Self(std::array::from_fn(row))
    }

    fn closure(self) -> Self {
        let longer = self | (self * self);
        if longer == self { self } else { longer.closure() }
    }

    fn is_irreflexive(self) -> bool {
        (0..MOST_EVENTS).all(|event| self.0[event] >> event & 1 == 0)
    }

    fn is_acyclic(self) -> bool {
        self.closure().is_irreflexive()
    }
}

impl BitOr for Relation {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(std::array::from_fn(|a| self.0[a] | other.0[a]))
    }
}

impl BitAnd for Relation {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        Self(std::array::from_fn(|a| self.0[a] & other.0[a]))
    }
}

impl Mul for Relation {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        Self(self.0.map(|mut middles| {
            let mut row = 0;
            while middles != 0 {
                row |= other.0[middles.trailing_zeros() as usize];
                middles &= middles - 1;
            }
            row
        }))
    }
}

/// A read-modify-write is one event that both reads and writes.
#[derive(Clone, Copy)]
struct Event {
    thread: usize,
    access: Access,
    location: Option<usize>,
    order: Ordering,
    reads: bool,
    writes: Option<u8>,
}

impl Event {
    /// The events that `access` may turn out to be.
    fn options(thread: usize, access: Access) -> Vec<Self> {
        let event = |location, order, reads, writes| Self {
            thread,
            access,
            location,
            order,
            reads,
            writes,
        };
        match access {
            Access::Load(at, order) => vec![event(Some(at), order, true, None)],
            Access::Store(at, value, order) => vec![event(Some(at), order, false, Some(value))],
            Access::Swap(at, value, order) => vec![event(Some(at), order, true, Some(value))],
            Access::Read(at) => vec![event(Some(LOCATIONS + at), Relaxed, true, None)],
            Access::Write(at, value) => {
                vec![event(Some(LOCATIONS + at), Relaxed, false, Some(value))]
            }
            Access::IfSet => Vec::new(),
            Access::Exchange(at, _, new, success, failure)
            | Access::WeakExchange(at, _, new, success, failure) => {
                vec![
                    event(Some(at), success, true, Some(new)),
                    event(Some(at), failure, true, None),
                ]
            }
            Access::Fence(order) => vec![event(None, order, false, None)],
        }
    }

    fn may_read(&self, value: u8) -> bool {
        match self.access {
            Access::Exchange(_, old, ..) => (value == old) == self.writes.is_some(),
            Access::WeakExchange(_, old, ..) => value == old || self.writes.is_none(),
            _ => true,
        }
    }

    fn is_plain(&self) -> bool {
        matches!(self.access, Access::Read(_) | Access::Write(..))
    }
}

#[derive(Default)]
pub struct Outcomes {
    /// All that RC11 allows.
    pub allowed: BTreeSet<Reads>,
    /// Those in which each location's stores take effect in an order in which they can have run.
    pub with_stores_in_order: BTreeSet<Reads>,
    pub sequentially_consistent: BTreeSet<Reads>,
    /// How many executions RC11 allows, and whether one has a data race.
    pub executions: usize,
    pub races: bool,
    pub uses_cells: bool,
}

fn product<T: Clone>(options: impl IntoIterator<Item = Vec<T>>) -> Vec<Vec<T>> {
    options.into_iter().fold(vec![Vec::new()], |prefixes, options| {
        let extend = |prefix: &Vec<T>| -> Vec<Vec<T>> {
            options.iter().map(|last| prefix.iter().chain([last]).cloned().collect()).collect()
        };
        prefixes.iter().flat_map(extend).collect()
    })
}

fn permutations(items: &[usize]) -> Vec<Vec<usize>> {
    items.iter().fold(vec![Vec::new()], |orders, &item| {
        let inserted = |order: &Vec<usize>| -> Vec<Vec<usize>> {
            (0..=order.len()).map(|at| [&order[..at], &[item], &order[at..]].concat()).collect()
        };
        orders.iter().flat_map(inserted).collect()
    })
}

/// Where a thread that has read these values ends.
fn end(accesses: &[Access], reads: &[u8]) -> usize {
    let (mut reads, mut last) = (reads.iter(), None);
    let stops = |access: &Access| {
        if Event::options(0, *access).iter().any(|event| event.reads) {
            last = reads.next();
        }
        *access == Access::IfSet && last == Some(&0)
    };
    accesses.iter().position(stops).unwrap_or(accesses.len())
}

pub fn outcomes(litmus: &Litmus) -> Outcomes {
    let ends = |all: &Vec<Access>| {
        (0..=all.len()).filter(|&at| all.get(at).is_none_or(|&it| it == Access::IfSet)).collect()
    };
    let mut outcomes = Outcomes::default();
    for ends in product(litmus.iter().map(ends)) {
        let options = (litmus.iter().zip(&ends).enumerate()).flat_map(|(thread, (all, &end))| {
            all[..end].iter().map(move |&access| Event::options(thread, access))
        });
        let fits = |reads: &Reads| {
            litmus.iter().zip(reads).map(|(all, reads)| end(all, reads)).eq(ends.iter().copied())
        };
        for events in product(options.filter(|options| !options.is_empty())) {
            outcomes.enumerate(&events, litmus.len(), fits);
        }
    }
    outcomes
}

impl Outcomes {
    fn enumerate(&mut self, events: &[Event], threads: usize, fits: impl Fn(&Reads) -> bool) {
        let stores_to = |at: usize| -> Vec<usize> {
            let is_store =
                |&e: &usize| events[e].writes.is_some() && events[e].location == Some(at);
            (0..events.len()).filter(is_store).collect()
        };
        // `None` is the first value of a location.
        let value = |source: Option<usize>| source.and_then(|e| events[e].writes).unwrap_or(0);
        for orders in product((0..2 * LOCATIONS).map(|at| permutations(&stores_to(at)))) {
            let sources_of = |(e, event): (usize, &Event)| -> Vec<Option<usize>> {
                let order =
                    event.location.filter(|_| event.reads).map_or(&[][..], |at| &orders[at]);
                let mut all: Vec<_> =
                    [None].into_iter().chain(order.iter().copied().map(Some)).collect();
                // Atomicity: a read-modify-write reads the store just before it.
                if let Some(place) = order.iter().position(|&store| store == e) {
                    all = vec![all[place]];
                }
                all.retain(|&source| event.may_read(value(source)));
                all
            };
            for sources in product(events.iter().enumerate().map(sources_of)) {
                let mut reads = vec![Vec::new(); threads];
                for (event, &source) in events.iter().zip(&sources).filter(|it| it.0.reads) {
                    reads[event.thread].push(value(source));
                }
                if fits(&reads) {
                    self.consider(events, &sources, &orders.concat(), &reads);
                }
            }
        }
    }

    /// The relations have their usual names: sequenced-before, reads-from, modification order,
    /// reads-before, release sequence, synchronises-with, happens-before.
    fn consider(
        &mut self,
        events: &[Event],
        sources: &[Option<usize>],
        order: &[usize],
        reads: &Reads,
    ) {
        let rank = |event: Option<usize>| order.iter().position(|&store| Some(store) == event);
        let relation =
            |relates: &dyn Fn(usize, usize) -> bool| Relation::new(events.len(), relates);
        let only = |has: &dyn Fn(&Event) -> bool| relation(&|a, b| a == b && has(&events[a]));
        let is_local = |a: usize, b: usize| {
            events[a].location.is_some() && events[a].location == events[b].location
        };
        let (id, local) = (only(&|_| true), relation(&is_local));

        let sb = relation(&|a, b| a < b && events[a].thread == events[b].thread);
        let rf = relation(&|a, b| sources[b] == Some(a));
        let mo = local & relation(&|a, b| rank(Some(a)).is_some() && rank(Some(a)) < rank(Some(b)));
        let rb =
            local & relation(&|a, b| a != b && events[a].reads && rank(sources[a]) < rank(Some(b)));
        if !(sb | rf).is_acyclic() {
            return;
        }
        let eco = (rf | mo | rb).closure();

        let fences = only(&|event| event.location.is_none());
        let releases = only(&|event| matches!(event.order, Release | AcqRel | SeqCst));
        let acquires = only(&|event| matches!(event.order, Acquire | AcqRel | SeqCst));
        // As in C++20, only read-modify-writes continue a release sequence.
        let rs = id | (rf * only(&|event| event.writes.is_some())).closure();
        let atomic_rf = rf * only(&|event| !event.is_plain());
        let sw = releases * (id | (fences * sb)) * rs * atomic_rf * (id | (sb * fences)) * acquires;
        let hb = (sb | sw).closure();

        let sc = only(&|event| event.order == SeqCst);
        let (sc_fences, far) = (sc & fences, sb & relation(&|a, b| !is_local(a, b)));
        let scb = sb | (far * hb * far) | (hb & local) | mo | rb;
        let psc = ((sc | (sc_fences * hb)) * scb * (sc | (hb * sc_fences)))
            | (sc_fences * (hb | (hb * eco * hb)) * sc_fences);
        if !(hb * (id | eco)).is_irreflexive() || !psc.is_acyclic() {
            return;
        }
        let conflicts =
            local & relation(&|a, b| a != b && events[a].is_plain() && events[a].writes.is_some());
        let ordered = hb | relation(&|a, b| hb.0[b] >> a & 1 == 1);
        self.races |= conflicts & ordered != conflicts;
        self.uses_cells |= events.iter().any(Event::is_plain);
        self.executions += 1;
        self.allowed.insert(reads.clone());
        if (sb | rf | mo).is_acyclic() {
            self.with_stores_in_order.insert(reads.clone());
        }
        if (sb | eco).is_acyclic() {
            self.sequentially_consistent.insert(reads.clone());
        }
    }
}
