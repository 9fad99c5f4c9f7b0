//! Takes back what a run has written to memory that outlives it, for `bivalent test`.
//!
//! `new` cannot reset the private statics of a dependency, or a `Once`. With every write in sight it
//! need not: each run starts from the same bytes.
#![allow(unsafe_code, reason = "it saves and restores raw memory")]

use std::{mem::MaybeUninit, ops::Range, ptr};

use rustc_hash::FxHashMap;

use super::{Monitor, plain::Span};

const WORD: usize = size_of::<u64>();

/// The first contents of some bytes of an aligned word.
struct Saved {
    start: usize,
    bytes: u8,
    first: [MaybeUninit<u8>; WORD],
}

#[derive(Default)]
pub(super) struct Journal {
    /// In order of the first write.
    words: Vec<Saved>,
    places: FxHashMap<usize, usize>,
}

fn each(bytes: u8) -> impl Iterator<Item = usize> {
    (0..WORD).filter(move |at| bytes >> at & 1 == 1)
}

fn byte(address: usize) -> *mut MaybeUninit<u8> {
    ptr::with_exposed_provenance_mut(address)
}

impl Journal {
    pub(super) fn is_empty(&self) -> bool {
        self.words.is_empty()
    }

    pub(super) fn ranges(&self) -> impl Iterator<Item = Range<usize>> {
        let range = |it: &Saved| {
            it.start + it.bytes.trailing_zeros() as usize
                ..it.start + WORD - it.bytes.leading_zeros() as usize
        };
        self.words.iter().filter(|it| it.bytes != 0).map(range)
    }

    /// Leaves `span` as it is, since code that is not watched has changed it too.
    pub(super) fn forget(&mut self, span: Span) {
        for (start, bytes) in span.groups() {
            self.places.get(&start).inspect(|&&at| self.words[at].bytes &= !bytes);
        }
    }

    pub(super) fn restore(&mut self) {
        self.places.clear();
        for Saved { start, bytes, first } in self.words.drain(..) {
            // SAFETY: the run wrote there, and whatever it has freed is still held back.
            each(bytes).for_each(|at| unsafe { byte(start + at).write(first[at]) });
        }
    }
}

impl Monitor {
    /// Saves `span`, which is about to be written, and which the run has not made.
    pub(in crate::objects::runtime) fn remember(&mut self, span: Span) {
        let Journal { words, places } = &mut self.heap.journal;
        for (start, bytes) in span.groups() {
            let at = *places.entry(start).or_insert_with(|| {
                words.push(Saved { start, bytes: 0, first: [MaybeUninit::uninit(); WORD] });
                words.len() - 1
            });
            let saved = &mut words[at];
            // SAFETY: the code under test is about to use these bytes itself.
            each(bytes & !saved.bytes)
                .for_each(|at| saved.first[at] = unsafe { *byte(start + at) });
            saved.bytes |= bytes;
        }
    }

    /// Counts as freed the blocks that only a restored static leads to. They are no leak, and the
    /// next run can have their addresses.
    pub(crate) fn free_what_statics_hold(&mut self) {
        let mut ranges: Vec<Range<usize>> = self.heap.journal.ranges().collect();
        while let Some(range) = ranges.pop() {
            let words = (range.start.next_multiple_of(WORD)..range.end).step_by(WORD);
            for at in words.filter(|at| at + WORD <= range.end) {
                // SAFETY: it lies in a static or in a block, and a volatile read takes it as it is.
                let word = unsafe { byte(at).cast::<usize>().read_volatile() };
                ranges.extend(self.heap.free_quietly(word));
            }
        }
    }
}
