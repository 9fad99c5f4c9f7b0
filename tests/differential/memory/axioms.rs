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
            Access::Exchange(at, _, new, success, failure) => {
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
            _ => true,
        }
    }
}

#[derive(Default)]
pub struct Outcomes {
    /// All that RC11 allows.
    pub allowed: BTreeSet<Reads>,
    /// Those in which each location's stores take effect in an order in which they can have run.
    pub with_stores_in_order: BTreeSet<Reads>,
    pub sequentially_consistent: BTreeSet<Reads>,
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
    let all = product(vec![items.to_vec(); items.len()]);
    all.into_iter().filter(|order| items.iter().all(|item| order.contains(item))).collect()
}

pub fn outcomes(litmus: &Litmus) -> Outcomes {
    let options = (litmus.iter().enumerate())
        .flat_map(|(thread, all)| all.iter().map(move |&access| Event::options(thread, access)));
    let mut outcomes = Outcomes::default();
    for events in product(options) {
        let stores_to = |location: Option<usize>| -> Vec<usize> {
            let is_store =
                |&e: &usize| events[e].writes.is_some() && events[e].location == location;
            (0..events.len()).filter(is_store).collect()
        };
        // `None` is the first value of a location.
        let value = |source: Option<usize>| source.and_then(|e| events[e].writes).unwrap_or(0);
        let sources_of = |event: &Event| -> Vec<Option<usize>> {
            let stores = stores_to(event.location).into_iter().filter(|_| event.reads).map(Some);
            stores.chain([None]).filter(|&source| event.may_read(value(source))).collect()
        };
        let store_orders = product((0..LOCATIONS).map(|at| permutations(&stores_to(Some(at)))));
        for sources in product(events.iter().map(sources_of)) {
            let mut reads = vec![Vec::new(); litmus.len()];
            for (event, &source) in events.iter().zip(&sources).filter(|(event, _)| event.reads) {
                reads[event.thread].push(value(source));
            }
            for order in &store_orders {
                outcomes.consider(&events, &sources, &order.concat(), &reads);
            }
        }
    }
    outcomes
}

impl Outcomes {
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
        let follows_its_source = |&e: &usize| {
            let is_before = |&&other: &&usize| events[other].location == events[e].location;
            let previous = order.iter().take_while(|&&other| other != e).filter(is_before).last();
            !events[e].reads || previous.copied() == sources[e]
        };
        if !order.iter().all(follows_its_source) {
            return;
        }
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
        let sw = releases * (id | (fences * sb)) * rs * rf * (id | (sb * fences)) * acquires;
        let hb = (sb | sw).closure();

        let sc = only(&|event| event.order == SeqCst);
        let (sc_fences, far) = (sc & fences, sb & relation(&|a, b| !is_local(a, b)));
        let scb = sb | (far * hb * far) | (hb & local) | mo | rb;
        let psc = ((sc | (sc_fences * hb)) * scb * (sc | (hb * sc_fences)))
            | (sc_fences * (hb | (hb * eco * hb)) * sc_fences);
        if !(hb * (id | eco)).is_irreflexive() || !psc.is_acyclic() {
            return;
        }
        self.allowed.insert(reads.clone());
        if (sb | rf | mo).is_acyclic() {
            self.with_stores_in_order.insert(reads.clone());
        }
        if (sb | eco).is_acyclic() {
            self.sequentially_consistent.insert(reads.clone());
        }
    }
}
