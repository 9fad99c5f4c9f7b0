//! An execution, whole or in part, and every way to add one access to it.

use std::sync::atomic::Ordering::{self, Relaxed};

use super::code::FIRST_NODE;
use crate::memory::rc11::{Event, Location, Rank};

/// What a thread asks of memory.
#[derive(Clone, Copy)]
pub enum Request {
    /// The start or the return of a call.
    Boundary,
    Fence(Ordering),
    Choose,
    Load(Location, Ordering),
    Store(Location, u8, Ordering),
    Swap(Location, u8, Ordering),
    AddOne(Location, Ordering),
    Exchange(Location, u8, u8, Ordering, Ordering),
    /// These two count as plain writes to the node.
    Allocate(u8),
    Free(u8),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Role {
    Boundary,
    Allocation,
    Free,
    Other,
}

/// What an event is to the program.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Label {
    pub role: Role,
    pub found: u8,
    written: u8,
}

/// Events are in order of thread, so that an execution has one form however it was built.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Execution {
    pub events: Vec<Event>,
    pub labels: Vec<Label>,
}

impl Execution {
    pub fn of_thread(&self, thread: usize) -> std::ops::Range<usize> {
        let before = |thread| self.events.partition_point(|event| event.thread < thread);
        before(thread)..before(thread + 1)
    }

    /// The values that `location` has had, by rank.
    pub fn values(&self, location: Location) -> Vec<u8> {
        let has_first_node = matches!(location, Location::Pointer | Location::Node(FIRST_NODE));
        let mut values = vec![if has_first_node { FIRST_NODE } else { 0 }];
        for (event, label) in self.events.iter().zip(&self.labels) {
            if let Some(rank) = event.writes.filter(|_| event.location == Some(location)) {
                values.resize(values.len().max(usize::from(rank) + 1), 0);
                values[usize::from(rank)] = label.written;
            }
        }
        values
    }

    /// One execution for each store that the access could read or follow, consistent or not.
    pub fn extensions(&self, thread: usize, request: Request) -> Vec<Self> {
        use Request::*;
        let role = match request {
            Boundary => Role::Boundary,
            Allocate(_) => Role::Allocation,
            Free(_) => Role::Free,
            _ => Role::Other,
        };
        let label = Label { role, found: 0, written: 0 };
        let (location, order) = match request {
            Boundary => return vec![self.with(Event::new(thread, Relaxed), label)],
            Fence(order) => return vec![self.with(Event::new(thread, order), label)],
            Choose => {
                let choice =
                    |found| self.with(Event::new(thread, Relaxed), Label { found, ..label });
                return (0..2).map(choice).collect();
            }
            Allocate(node) | Free(node) => (Location::Node(node), Relaxed),
            Load(at, order) | Store(at, _, order) | Swap(at, _, order) | AddOne(at, order) => {
                (at, order)
            }
            Exchange(at, _, _, success, _) => (at, success),
        };
        let reads = !matches!(request, Store(..) | Allocate(_) | Free(_));
        let after = |(rank, old): (Rank, u8)| {
            let (order, written) = match request {
                Store(_, new, _) | Swap(_, new, _) | Allocate(new) | Free(new) => {
                    (order, Some(new))
                }
                AddOne(..) => (order, Some(old + 1)),
                Exchange(_, expected, new, ..) if old == expected => (order, Some(new)),
                Exchange(.., failure) => (failure, None),
                Load(..) | Boundary | Fence(_) | Choose => (order, None),
            };
            let event = Event {
                location: Some(location),
                reads: reads.then_some(rank),
                writes: written.map(|_| rank + 1),
                ..Event::new(thread, order)
            };
            let (found, written) = (if reads { old } else { 0 }, written.unwrap_or(0));
            self.with(event, Label { role, found, written })
        };
        (0..).zip(self.values(location)).map(after).collect()
    }

    fn with(&self, event: Event, label: Label) -> Self {
        let (mut next, end) = (self.clone(), self.of_thread(event.thread).end);
        if let Some(taken) = event.writes {
            let others = next.events.iter_mut().filter(|it| it.location == event.location);
            let ranks = others.flat_map(|it| [&mut it.reads, &mut it.writes]).flatten();
            ranks.filter(|rank| **rank >= taken).for_each(|rank| *rank += 1);
        }
        next.events.insert(end, event);
        next.labels.insert(end, label);
        next
    }
}
