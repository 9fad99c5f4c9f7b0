//! The states of the decoupled search, without those that another covers.
//!
//! A state covers another with the same memory if each of its sets includes the other's. The
//! covered one then has no pick that the first lacks, and so no step either. Memories are compared
//! without their owners, since a member that has not changed an object holds its initial state.
//!
//! The search goes breadth first, so a state tends to meet its cover before it is expanded.
//! Comparisons are rationed, and one that is skipped only keeps a state that could have gone.

use std::cmp::Ordering;

use super::{
    draft::Draft,
    members::{private_to, without_owners},
    sets::{SetId, Sets},
    sharing::Handover,
};
use crate::checker::{
    search::states::{
        model::write,
        model::{CellId, StateId},
    },
    store::{RowAt, Rows, id},
};

/// A new state is compared with this many of the same memory, to see whether one covers it.
const FREE_COMPARISONS: usize = 8;
/// Further comparisons are paid from a credit, so that they stay cheap where they seldom succeed.
const CREDIT_PER_STATE: usize = 4;
/// A comparison that succeeds saves a whole subtree, and earns this many.
const CREDIT_PER_SUCCESS: usize = 1_024;

id! {
    /// States are numbered in order of arrival, which is breadth first.
    Place
}

const NO_PLACE: u32 = u32::MAX;

/// The words that come before a state's sets.
#[derive(Clone, Copy)]
enum Field {
    /// The next uncovered state with the same memory.
    Next,
    Parent,
    Memory,
    /// The write that led here, or `COVERED` on top of that.
    Write,
    /// The handovers that followed it.
    Handovers,
}

const FIELDS: usize = 5;
const COVERED: u32 = 1 << 31;

#[derive(Default)]
pub(super) struct States {
    threads: usize,
    words: Vec<u32>,
    len: usize,
    /// The label of a memory is its first uncovered state.
    memories: Rows,
    /// States met when their memory had many, which the comparisons may not all reach.
    crowded: Rows,
    credit: usize,
    /// The first is the empty list.
    handovers: Rows,
    memory: Vec<u32>,
}

impl States {
    pub(super) fn new(threads: usize) -> Self {
        let mut states = Self { threads, ..Self::default() };
        states.handovers.insert(&[]);
        states
    }

    pub(super) fn len(&self) -> usize {
        self.len
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(self.words.as_slice())
            + self.memories.bytes()
            + self.crowded.bytes()
            + self.handovers.bytes()
    }

    #[inline(always)]
    fn start(&self, place: Place) -> usize {
        place.0 as usize * (FIELDS + self.threads)
    }

    #[inline(always)]
    fn field(&self, place: Place, field: Field) -> u32 {
        self.words[self.start(place) + field as usize]
    }

    #[inline(always)]
    fn field_mut(&mut self, place: Place, field: Field) -> &mut u32 {
        let at = self.start(place) + field as usize;
        &mut self.words[at]
    }

    #[inline(always)]
    fn sets(&self, place: Place) -> &[u32] {
        let start = self.start(place) + FIELDS;
        &self.words[start..start + self.threads]
    }

    pub(super) fn is_covered(&self, place: Place) -> bool {
        self.field(place, Field::Write) & COVERED != 0
    }

    /// The state at `place`, as it was when it was added.
    pub(super) fn draft(&mut self, all_sets: &[Sets], place: Place) -> Draft {
        let (mut row, mut numbers) = (Vec::new(), Vec::new());
        self.read(all_sets, place, &mut row);
        self.handovers.read(RowAt(self.field(place, Field::Handovers)), 0, &mut numbers);
        let handover = |it: &[u32]| Handover { state: StateId(it[0]), cell: CellId(it[1]) };
        let handovers = numbers.chunks_exact(2).filter(|it| it[1] != 0).map(handover).collect();
        let write = (self.field(place, Field::Write) & !COVERED) as usize;
        Draft { row, write, handovers, ..Draft::default() }
    }

    pub(super) fn parent(&self, place: Place) -> Option<Place> {
        Some(self.field(place, Field::Parent)).filter(|&parent| parent != NO_PLACE).map(Place)
    }

    /// Makes `row` each thread's set, then the memory.
    pub(super) fn read(&mut self, all_sets: &[Sets], place: Place, row: &mut Vec<u32>) {
        self.memories.read(RowAt(self.field(place, Field::Memory)), 1, &mut self.memory);
        self.sets(place).clone_into(row);
        row.extend_from_slice(&self.memory);
        for (thread, &set) in self.sets(place).iter().enumerate() {
            for &cell in &all_sets[thread].footprint(SetId(set)).held.list {
                write(row, self.threads, cell, private_to(thread));
            }
        }
    }

    /// Adds `row` unless a known state covers it, and returns whether it did.
    #[inline]
    pub(super) fn insert(
        &mut self,
        all_sets: &mut [Sets],
        Draft { row, parent, write, handovers, .. }: &Draft,
    ) -> bool {
        let (sets, memory) = row.split_at(self.threads);
        without_owners(memory, &mut self.memory);
        let memory = self.memories.insert(&self.memory);
        let mut first = if memory.is_new { NO_PLACE } else { self.memories.label(memory.at) };
        let (mut previous, mut next, mut compared) = (NO_PLACE, first, 0);
        while next != NO_PLACE {
            if compared == FREE_COMPARISONS {
                sets.clone_into(&mut self.memory);
                self.memory.push(memory.at.0);
                if !self.crowded.insert(&self.memory).is_new {
                    self.memories.relabel(memory.at, first);
                    return false;
                }
            }
            if compared >= FREE_COMPARISONS {
                let Some(credit) = self.credit.checked_sub(1) else { break };
                self.credit = credit;
            }
            compared += 1;
            let rival = Place(next);
            next = self.field(rival, Field::Next);
            let inclusion = compare(all_sets, sets, self.sets(rival));
            if matches!(inclusion, Some(Ordering::Less | Ordering::Greater)) {
                self.credit += CREDIT_PER_SUCCESS;
            }
            match inclusion {
                None => previous = rival.0,
                Some(Ordering::Less | Ordering::Equal) => {
                    self.memories.relabel(memory.at, first);
                    return false;
                }
                Some(Ordering::Greater) => {
                    *self.field_mut(rival, Field::Write) |= COVERED;
                    *if previous == NO_PLACE {
                        &mut first
                    } else {
                        self.field_mut(Place(previous), Field::Next)
                    } = next;
                }
            }
        }
        self.credit += CREDIT_PER_STATE;
        self.memories.relabel(memory.at, self.len as u32);
        self.memory.clear();
        self.memory.extend(handovers.iter().flat_map(|it| [it.state.0, it.cell.0]));
        let handovers =
            if handovers.is_empty() { RowAt(0) } else { self.handovers.insert(&self.memory).at };
        self.words.extend_from_slice(&[
            first,
            parent.map_or(NO_PLACE, |parent| parent.0),
            memory.at.0,
            *write as u32,
            handovers.0,
        ]);
        self.words.extend_from_slice(sets);
        self.len += 1;
        true
    }
}

/// Orders two states by inclusion of all their sets.
#[inline(always)]
fn compare(all_sets: &mut [Sets], first: &[u32], second: &[u32]) -> Option<Ordering> {
    // A cheap test goes over all threads before the exact one starts.
    let (mut may_be_greater, mut may_be_less, mut thread) = (true, true, 0);
    while thread < first.len() {
        if first[thread] != second[thread] {
            let sets = &all_sets[thread];
            let (a, b) = (&sets[SetId(first[thread])], &sets[SetId(second[thread])]);
            may_be_greater = may_be_greater && a.may_include(b);
            may_be_less = may_be_less && b.may_include(a);
            if !may_be_greater && !may_be_less {
                return None;
            }
        }
        thread += 1;
    }
    let (larger, smaller, ordering) = match (may_be_greater, may_be_less) {
        (true, true) => return Some(Ordering::Equal),
        (true, false) => (first, second, Ordering::Greater),
        (false, _) => (second, first, Ordering::Less),
    };
    let includes = |((&large, &small), sets): ((&u32, &u32), &mut Sets)| {
        large == small || sets.includes(SetId(large), SetId(small))
    };
    larger.iter().zip(smaller).zip(all_sets).all(includes).then_some(ordering)
}
