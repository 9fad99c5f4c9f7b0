//! Reads the local state of a thread that waits at a step, and gives equal states one number.
//!
//! The state is its stack, its registers, its thread-locals, the heap, and what it can reach of other
//! threads and of statics through the types of `sync`. If those bytes are equal,
//! so are the futures, for any responses. Dead slots and padding are read too, which can only keep
//! equal states apart. Nothing is hashed away: two states get one number only if they are equal.
//!
//! The thread's own blocks count by their contents and not by their addresses, so a loop may
//! allocate. That takes for granted that a call does not compute with such an address.

use std::{ops::Range, ptr};

use rustc_hash::FxHashMap;

use super::{
    Thread,
    processor::{CAN_CAPTURE, freeze},
};
use crate::{
    checker::store::{Interner, id},
    objects::runtime::{Block, Monitor},
};

id!(LocalState);

const WORD: usize = size_of::<usize>();
/// States are stored as trees of chunks, since most differ in a few words.
const CHUNK: usize = 16;

#[derive(Default)]
pub(crate) struct LocalStates {
    chunks: Interner<LocalState, [usize; CHUNK]>,
    /// The chunks of the last state, in the order in which they were made.
    last: Vec<LocalState>,
    /// Where in `first_words` each block that is not the thread's own has its first contents.
    firsts: FxHashMap<Range<usize>, usize>,
    first_words: Vec<usize>,
    words: Vec<usize>,
    /// The thread's own blocks that are in use, by their place in the monitor's, in the order met.
    met: Vec<usize>,
    /// Which of `words` were addresses in its own blocks.
    renamed: Vec<usize>,
}

/// Appends the bytes at `range`, initialised or not.
fn read(words: &mut Vec<usize>, range: &Range<usize>) {
    let at = words.len();
    words.resize(at + range.len().div_ceil(WORD), 0);
    let end = words[at..].as_mut_ptr();
    #[allow(unsafe_code, reason = "a state is raw memory")]
    if !range.is_empty() {
        // SAFETY: the range is a paused thread's, or a block that is not freed. `words` has room.
        unsafe { ptr::with_exposed_provenance::<u8>(range.start).copy_to(end.cast(), range.len()) };
    }
    freeze(end);
}

fn extent(block: &Block) -> Range<usize> {
    block.start..block.start + block.layout.size()
}

impl LocalStates {
    /// Whether the registers of this processor are known.
    pub(crate) const CAN_CAPTURE: bool = CAN_CAPTURE;

    pub(crate) fn bytes(&self) -> usize {
        (3 * self.chunks.len() * CHUNK + self.first_words.len()) * WORD
    }

    pub(crate) fn clear(&mut self) {
        if self.chunks.len() > 0 {
            self.chunks.clear();
            self.last.clear();
            self.firsts.clear();
            self.first_words.clear();
        }
    }

    /// The state of `thread`. No other thread can know the blocks that `is_own` picks. Without
    /// `Heap` the monitor has no blocks, and only the `instance` itself is read.
    pub(crate) fn of(
        &mut self,
        thread: &Thread,
        monitor: &Monitor,
        instance: Range<usize>,
        others: &[Thread],
        is_own: impl Fn(&Block) -> bool,
    ) -> LocalState {
        let [locals, stack] = thread.memory();
        self.words.clear();
        self.words.push(stack.len());
        read(&mut self.words, &locals);
        read(&mut self.words, &stack);
        let blocks = monitor.blocks();
        if blocks.is_empty() {
            self.add_if_changed(instance);
        }
        // It may write to whatever another thread has lent out.
        let lent = others.iter().filter(|it| !ptr::eq(*it, thread)).flat_map(Thread::memory);
        let lent = lent.filter(|range| monitor.has_seen(range));
        lent.chain(monitor.outside_data()).for_each(|range| self.add_if_changed(range));
        for block in blocks.iter().filter(|it| !is_own(it)) {
            if block.made.is_some() || block.freed.is_some() {
                self.words.extend([block.start, usize::from(block.freed.is_some())]);
            }
            if block.freed.is_none() {
                self.add_if_changed(extent(block));
            }
        }
        if blocks.iter().any(&is_own) {
            self.add_own(blocks, &is_own);
        }
        self.number()
    }

    fn add_if_changed(&mut self, range: Range<usize>) {
        let at = self.words.len();
        self.words.extend([range.start, range.len()]);
        read(&mut self.words, &range);
        let now = &self.words[at..];
        let first = *self.firsts.entry(range).or_insert_with(|| {
            self.first_words.extend_from_slice(now);
            self.first_words.len() - now.len()
        });
        if self.first_words[first..][..now.len()] == *now {
            self.words.truncate(at);
        }
    }

    /// Follows the addresses of own blocks, and replaces each by the order in which it is met.
    fn add_own(&mut self, blocks: &[Block], is_own: &dyn Fn(&Block) -> bool) {
        let Self { words, met, renamed, .. } = self;
        met.clear();
        renamed.clear();
        let all = blocks[0].start..=extent(&blocks[blocks.len() - 1]).end;
        let mut unmet =
            (0..blocks.len()).filter(|&it| is_own(&blocks[it]) && blocks[it].freed.is_none());
        let mut at = 0;
        loop {
            let Some(&word) = words.get(at) else {
                // One that no plain pointer leads to may have a hidden one, so its address counts.
                let Some(lost) = unmet.find(|it| !met.contains(it)) else { break };
                words.extend([!blocks[lost].start, blocks[lost].layout.size()]);
                met.push(lost);
                read(words, &extent(&blocks[lost]));
                continue;
            };
            at += 1;
            if !all.contains(&word) {
                continue;
            }
            let index = blocks.partition_point(|it| it.start <= word) - 1;
            let block = &blocks[index];
            // An iterator may point just past the end.
            if !is_own(block) || word > extent(block).end {
                continue;
            }
            let rank = block.freed.is_none().then(|| {
                met.iter().position(|&it| it == index).unwrap_or_else(|| {
                    words.push(block.layout.size());
                    read(words, &extent(block));
                    met.push(index);
                    met.len() - 1
                })
            });
            words[at - 1] = word - block.start;
            renamed.extend([at, rank.map_or(0, |rank| rank + 1)]);
        }
        words.extend_from_slice(renamed);
        words.push(renamed.len());
    }

    fn number(&mut self) -> LocalState {
        let (words, mut made) = (&mut self.words, 0);
        let length = words.len();
        while words.len() >= CHUNK {
            let count = words.len().div_ceil(CHUNK);
            words.resize(count * CHUNK, 0);
            for at in 0..count {
                let chunk = words[at * CHUNK..].first_chunk().expect("padded above");
                let known = self.last.get(made).copied().filter(|&it| self.chunks[it] == *chunk);
                let id = known.unwrap_or_else(|| self.chunks.intern(*chunk));
                self.last.resize(self.last.len().max(made + 1), id);
                (self.last[made], words[at]) = (id, id.index());
                made += 1;
            }
            words.truncate(count);
        }
        words.resize(CHUNK - 1, 0);
        words.push(length);
        self.chunks.intern(*words.first_chunk().expect("padded above"))
    }

    /// Replaces `words` by the instance's bytes, and those of the blocks that `new` has made.
    pub(crate) fn read_setup(words: &mut Vec<usize>, monitor: &Monitor, instance: Range<usize>) {
        words.clear();
        read(words, &instance);
        let setup = monitor.blocks().iter().filter(|it| it.made.is_none() && it.freed.is_none());
        setup.for_each(|block| read(words, &extent(block)));
    }
}
