//! The outcomes of a litmus program by the axioms of RC11: every choice of which store each load
//! reads and of the order of each location's stores, less those that the axioms exclude.

use std::{
    collections::BTreeSet,
    sync::atomic::Ordering::{self, *},
};

use super::{
    litmus::{Access, LOCATIONS, Litmus, Reads},
    rc11::{self, Location, Relations},
};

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
                    self.consider(events, &sources, &orders, &reads);
                }
            }
        }
    }

    fn consider(
        &mut self,
        events: &[Event],
        sources: &[Option<usize>],
        orders: &[Vec<usize>],
        reads: &Reads,
    ) {
        let rank = |store: Option<usize>| {
            let place = |order: &Vec<usize>| order.iter().position(|&it| Some(it) == store);
            orders.iter().find_map(place).map_or(0, |place| place as u8 + 1)
        };
        let placed = |(e, event): (usize, &Event)| rc11::Event {
            location: event.location.map(|at| match at.checked_sub(LOCATIONS) {
                None => Location::Atomic(at as u8),
                Some(at) => Location::Cell(at as u8),
            }),
            reads: event.reads.then(|| rank(sources[e])),
            writes: event.writes.map(|_| rank(Some(e))),
            ..rc11::Event::new(event.thread, event.order)
        };
        let placed: Vec<_> = events.iter().enumerate().map(placed).collect();
        let relations = Relations::of(&placed);
        let Some(hb) = relations.happens_before() else { return };
        self.races |= rc11::conflicts(&placed).any(|(a, b)| !hb.has(a, b) && !hb.has(b, a));
        self.uses_cells |= events.iter().any(Event::is_plain);
        self.executions += 1;
        self.allowed.insert(reads.clone());
        if relations.has_stores_in_order() {
            self.with_stores_in_order.insert(reads.clone());
        }
        if relations.is_sequentially_consistent() {
            self.sequentially_consistent.insert(reads.clone());
        }
    }
}
