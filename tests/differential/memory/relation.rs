//! Relations on the events of one small execution.

use std::ops::{BitAnd, BitOr, Mul};

pub const MOST_EVENTS: usize = 32;

/// A row of bits for each event. `*` is composition.
#[derive(Clone, Copy)]
pub struct Relation {
    rows: [u32; MOST_EVENTS],
    events: usize,
}

impl Relation {
    fn of_rows(events: usize, row: impl Fn(usize) -> u32) -> Self {
        let mut rows = [0; MOST_EVENTS];
        for (event, slot) in rows[..events].iter_mut().enumerate() {
            *slot = row(event);
        }
        Self { rows, events }
    }

    pub fn empty(events: usize) -> Self {
        Self::of_rows(events, |_| 0)
    }

    pub fn new(events: usize, relates: impl Fn(usize, usize) -> bool) -> Self {
        Self::of_rows(events, |a| (0..events).fold(0, |row, b| row | u32::from(relates(a, b)) << b))
    }

    /// Relates each event that `has` accepts to itself.
    pub fn only(events: usize, has: impl Fn(usize) -> bool) -> Self {
        Self::of_rows(events, |event| u32::from(has(event)) << event)
    }

    /// The pairs that `keeps` accepts.
    pub fn filter(self, keeps: impl Fn(usize, usize) -> bool) -> Self {
        Self::of_rows(self.events, |a| self.gather(a, |b| u32::from(keeps(a, b)) << b))
    }

    /// The union of `row` over all that `event` is related to.
    fn gather(&self, event: usize, row: impl Fn(usize) -> u32) -> u32 {
        let (mut left, mut union) = (self.rows[event], 0);
        while left != 0 {
            union |= row(left.trailing_zeros() as usize);
            left &= left - 1;
        }
        union
    }

    pub fn has(&self, a: usize, b: usize) -> bool {
        self.rows[a] >> b & 1 == 1
    }

    pub fn add(&mut self, a: usize, b: usize) {
        self.rows[a] |= 1 << b;
    }

    /// By Warshall's method.
    pub fn closure(mut self) -> Self {
        for middle in 0..self.events {
            let onward = self.rows[middle];
            for row in &mut self.rows[..self.events] {
                *row |= onward * (*row >> middle & 1);
            }
        }
        self
    }

    pub fn is_empty(self) -> bool {
        self.rows == [0; MOST_EVENTS]
    }

    pub fn is_irreflexive(self) -> bool {
        (0..self.events).all(|event| !self.has(event, event))
    }

    pub fn is_acyclic(self) -> bool {
        self.closure().is_irreflexive()
    }
}

impl BitOr for Relation {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self::of_rows(self.events, |a| self.rows[a] | other.rows[a])
    }
}

impl BitAnd for Relation {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        Self::of_rows(self.events, |a| self.rows[a] & other.rows[a])
    }
}

impl Mul for Relation {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        Self::of_rows(self.events, |a| self.gather(a, |middle| other.rows[middle]))
    }
}
