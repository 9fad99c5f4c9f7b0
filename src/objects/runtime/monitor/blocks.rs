//! The blocks of one run: who made each, and who freed it.
//!
//! A freed block is held back until the run ends, so that a use of it is a finding and does no harm.

use std::{alloc::Layout, ops::Range};

use super::{
    AccessKind, Fault, IS_INSTRUMENTED, Mark, Monitor, SlotId, Span,
    journal::Journal,
    spares::{Shelved, Spares},
};
use crate::spec::{Features, ordered::Set};

/// Freed memory that one run may hold back. A run that frees more proves no memory safety.
const HELD_BYTES: usize = 256 << 20;

/// A call that is being learned gets its freed blocks back once it has so many. Until then a freed
/// block is never confused with a live one, which keeps fewer states apart.
const IDLE_BLOCKS: usize = 16;
/// The same for a whole run on primitives alone, which ever more blocks would slow down.
const IDLE_BLOCKS_IN_A_RUN: usize = 512;

/// Which freed block an allocation of the same layout gets. Only blocks whose address was in
/// an atomic before the free count, since only those can show ABA.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Reuse {
    #[default]
    Never,
    /// Of those that its own thread has freed.
    Oldest,
    Newest,
    /// One of this size that any thread has freed, or none: the search tries each.
    Passed {
        size: usize,
    },
}

/// Smaller values are null, tags, offsets or counts.
pub(crate) const LOWEST_ADDRESS: usize = 4_096;
/// Pointers keep tags above this many bits.
const ADDRESS_BITS: u32 = 48;

pub(crate) struct Block {
    pub(crate) start: usize,
    pub(crate) layout: Layout,
    /// `None` if `new` made it, or it is older than the run.
    pub(crate) made: Option<Mark>,
    pub(crate) freed: Option<Option<Mark>>,
    pub(super) has_slots: bool,
    /// Whether a thread that has not made it has used its plain memory.
    pub(super) has_guests: bool,
    shelved: Option<Shelved>,
}

/// What may be an address, among the values that a step read or wrote.
#[derive(Clone, Copy)]
struct Seen {
    address: usize,
    by: Mark,
}

#[derive(Default)]
pub(super) struct Blocks {
    /// In order of address.
    all: Vec<Block>,
    /// The stacks of each thread's calls, and its thread-locals.
    stacks: Vec<Block>,
    held_bytes: usize,
    seen: Vec<Seen>,
    /// Freed blocks that were seen, with the thread that freed each, oldest first.
    reusable: Vec<(usize, usize, Layout)>,
    /// The blocks that calls have made and freed and that hold no object of `sync`, oldest first.
    idle: Vec<(usize, Layout)>,
    is_learning: bool,
    pub(super) spares: Spares,
    pub(super) reuse: Reuse,
    pub(super) journal: Journal,
}

impl Block {
    fn new(start: usize, layout: Layout, made: Option<Mark>) -> Self {
        Self {
            start,
            layout,
            made,
            freed: None,
            has_slots: false,
            has_guests: false,
            shelved: None,
        }
    }

    fn contains(&self, address: usize) -> bool {
        address.wrapping_sub(self.start) < self.layout.size()
    }
}

impl Blocks {
    /// Forgets the blocks that `goes` picks. One that is still in use may be a static's, and stays allocated.
    fn clear(&mut self, goes: fn(&Block) -> bool) {
        // What is restored may point to a block that is older than the run, freed or not.
        let keeps_older = !self.journal.is_empty();
        self.journal.restore();
        let is_spare = |it: &Block| it.freed.is_some() && (it.shelved.is_some() || !keeps_older);
        for block in self.all.extract_if(.., |it| goes(it)).filter(is_spare) {
            self.spares.put_back(block.start, block.layout, block.shelved);
        }
        self.spares.rewind(HELD_BYTES);
        self.stacks.clear();
        self.seen.clear();
        self.reusable.clear();
        self.idle.clear();
        self.held_bytes = 0;
    }

    pub(super) fn around(&mut self, address: usize) -> Option<&mut Block> {
        let after = self.all.partition_point(|block| block.start <= address);
        let candidates = self.all[..after].last_mut().into_iter().chain(&mut self.stacks);
        candidates.into_iter().find(|block| block.contains(address))
    }

    pub(super) fn is_on_a_stack(&self, address: usize) -> bool {
        self.stacks.iter().any(|it| it.contains(address))
    }

    /// Counts the block around `address` as freed, if the run has made it and has not freed it.
    pub(super) fn free_quietly(&mut self, address: usize) -> Option<Range<usize>> {
        let block = self.around(address).filter(|it| it.freed.is_none() && it.shelved.is_some())?;
        block.freed = Some(None);
        Some(block.start..block.start + block.layout.size())
    }

    #[inline]
    pub(super) fn note_values(&mut self, by: Mark, values: [u128; 2]) {
        for value in values.into_iter().filter(|&value| value >= LOWEST_ADDRESS as u128) {
            for half in [value as u64, (value >> u64::BITS) as u64] {
                let address = (half % (1 << ADDRESS_BITS)) as usize;
                let is_known = |it: &Seen| (it.by.thread, it.address) == (by.thread, address);
                if half >= LOWEST_ADDRESS as u64 && !self.seen.last().is_some_and(is_known) {
                    self.seen.push(Seen { address, by });
                }
            }
        }
    }

    /// Replaces the blocks that the new one overlaps, which the checker itself must have freed.
    fn insert(&mut self, block: Block) -> usize {
        let Block { start, layout, .. } = block;
        let first = self.all.partition_point(|block| block.start + block.layout.size() <= start);
        let stale =
            self.all[first..].iter().take_while(|it| it.start < start + layout.size()).count();
        self.all.drain(first..first + stale);
        self.all.insert(first, block);
        first
    }
}

impl Drop for Blocks {
    fn drop(&mut self) {
        self.clear(|_| true);
    }
}

impl Monitor {
    /// The blocks of this run, in order of address.
    pub(crate) fn blocks(&self) -> &[Block] {
        &self.heap.all
    }

    pub(in crate::objects::runtime) fn knows(&self, address: usize) -> bool {
        let after = self.heap.all.partition_point(|block| block.start <= address);
        self.heap.all[..after]
            .last()
            .into_iter()
            .chain(&self.heap.stacks)
            .any(|it| it.contains(address))
    }

    pub(crate) fn layout_at(&self, start: usize) -> Option<Layout> {
        let at = self.heap.all.binary_search_by_key(&start, |block| block.start).ok()?;
        Some(self.heap.all[at].layout)
    }

    /// Whether an atomic has held an address in `range`.
    pub(crate) fn has_seen(&self, range: &Range<usize>) -> bool {
        self.heap.seen.iter().any(|it| range.contains(&it.address))
    }

    /// Returns the blocks that the run has freed, for the next to allocate.
    pub(crate) fn end_run(&mut self) -> Spares {
        self.heap.clear(|_| true);
        std::mem::take(&mut self.heap.spares)
    }

    /// Forgets the blocks that calls have made, and keeps those of `new`.
    pub(crate) fn forget_calls(&mut self) {
        self.heap.clear(|block| block.made.is_some());
    }

    /// From now on a loop that allocates uses finitely many addresses. Pieces of them lie in dead
    /// slots of its stack, so its state could not come back otherwise. This can hide a use after
    /// free, and is only for a search that proves nothing about those.
    pub(crate) fn recycle_blocks(&mut self) {
        self.heap.is_learning = true;
    }

    /// Adds each [`Reuse`] under which an allocation of this run might have gone otherwise.
    pub(crate) fn add_reuses(&self, reuses: &mut Set<Reuse>) {
        for &(owner, start, layout) in &self.heap.reusable {
            let others = self.heap.all.iter().filter(|it| it.layout == layout && it.start != start);
            for made in others.filter_map(|block| block.made) {
                match made.thread == owner {
                    true => reuses.extend([Reuse::Oldest, Reuse::Newest]),
                    false => reuses.extend([Reuse::Passed { size: layout.size() }]),
                }
            }
        }
    }

    /// Whether threads pass freed blocks of this layout to one another.
    #[inline]
    pub(crate) fn passes(&self, layout: Layout) -> bool {
        self.heap.reuse == Reuse::Passed { size: layout.size() }
    }

    pub(crate) fn is_reusable(&self, start: usize) -> bool {
        self.heap.reusable.iter().any(|it| it.1 == start)
    }

    /// What lies on `stack` was made by this call of `thread`, at the earliest now. Whatever part of an
    /// earlier call's stack it does not cover stays freed.
    pub(crate) fn begin_call(&mut self, thread: usize, stack: Range<usize>) {
        let layout = |bytes| Layout::from_size_align(bytes, 1).expect("a stack is small");
        let mut had_slots = false;
        self.heap.stacks.retain_mut(|old| {
            let end = old.start + old.layout.size();
            if old.start < stack.end && stack.start < end {
                had_slots |= old.has_slots;
                (old.start, old.layout) = (stack.end, layout(end.saturating_sub(stack.end)));
            }
            old.layout.size() > 0
        });
        if had_slots {
            self.by_address.retain(|address, _| !stack.contains(&address.start));
        }
        let made = self.mark(Some(thread), AccessKind::Makes, None);
        self.heap.stacks.push(Block::new(stack.start, layout(stack.len()), made));
    }

    /// The end of a call frees its stack, and that of a thread its thread-locals: whichever it began
    /// last. Returns the race of that with another thread's access.
    pub(crate) fn end_call(&mut self, thread: usize) -> Option<Fault> {
        let mark = self.mark(Some(thread), AccessKind::Frees, None);
        let is_own =
            |it: &&mut Block| it.freed.is_none() && it.made.is_some_and(|it| it.thread == thread);
        let stack = self.heap.stacks.iter_mut().rfind(is_own)?;
        stack.freed = Some(mark);
        let (start, size) = (stack.start, stack.layout.size());
        let (has_slots, has_guests) = (stack.has_slots, stack.has_guests);
        let race = has_slots.then(|| self.free_slots(start, size, mark)).flatten();
        race.or_else(|| self.free_plain(Span { start, size }, mark.filter(|_| has_guests)?))
    }

    /// A block for `thread`, or 0 if there is no memory. `offered` is one that another has freed.
    pub(crate) fn allocate(
        &mut self,
        thread: Option<usize>,
        layout: Layout,
        offered: Option<usize>,
    ) -> usize {
        match self.take_back(thread, layout, offered) {
            Some(start) => self.revive(thread, start, layout),
            None => self.allocate_unused(thread, layout),
        }
    }

    fn revive(&mut self, thread: Option<usize>, start: usize, layout: Layout) -> usize {
        let made = self.mark(thread, AccessKind::Makes, None);
        let block = self.heap.around(start).expect("a freed block is held");
        *block = Block { shelved: block.shelved, ..Block::new(start, layout, made) };
        start
    }

    /// The same, but filled with zeros, and never a block that other threads may know.
    pub(crate) fn allocate_unused(&mut self, thread: Option<usize>, layout: Layout) -> usize {
        if let Some(start) = thread.and_then(|_| self.take_idle(layout)) {
            return self.revive(thread, Spares::zeroed(start, layout), layout);
        }
        let made = self.mark(thread, AccessKind::Makes, None);
        let (start, shelved) = self.heap.spares.take(thread, layout);
        if start != 0 {
            self.heap.insert(Block { shelved: Some(shelved), ..Block::new(start, layout, made) });
        }
        start
    }

    fn take_idle(&mut self, layout: Layout) -> Option<usize> {
        let Blocks { idle, is_learning, held_bytes, .. } = &mut self.heap;
        let has_enough = match *is_learning {
            true => idle.len() > IDLE_BLOCKS,
            // Hooks would see the new owner race with the old.
            false => idle.len() > IDLE_BLOCKS_IN_A_RUN && self.slots.is_empty() && !IS_INSTRUMENTED,
        };
        let at = has_enough.then(|| idle.iter().rposition(|it| it.1 == layout))??;
        self.features |= Features::TOO_MUCH_FREED.only_if(!*is_learning);
        *held_bytes -= layout.size() + size_of::<Block>();
        Some(idle.remove(at).0)
    }

    fn take_back(
        &mut self,
        thread: Option<usize>,
        layout: Layout,
        offered: Option<usize>,
    ) -> Option<usize> {
        let is_own = |it: &(usize, usize, Layout)| (Some(it.0), it.2) == (thread, layout);
        let mut reusable = self.heap.reusable.iter();
        let at = match self.heap.reuse {
            Reuse::Never => None,
            Reuse::Oldest => reusable.position(is_own),
            Reuse::Newest => reusable.rposition(is_own),
            Reuse::Passed { .. } => reusable.position(|it| (Some(it.1), it.2) == (offered, layout)),
        }?;
        let (_, start, _) = self.heap.reusable.remove(at);
        self.by_address.retain(|address, _| address.start.wrapping_sub(start) >= layout.size());
        Some(start)
    }

    /// Returns whether the block is now the monitor's to release.
    pub(crate) fn hold(&mut self, thread: Option<usize>, start: usize, layout: Layout) -> bool {
        let mark = self.mark(thread, AccessKind::Frees, None);
        let known = self.heap.all.binary_search_by_key(&start, |block| block.start).ok();
        if known.is_some_and(|at| self.heap.all[at].freed.is_some()) {
            let fault = self.use_after_free(start, mark);
            self.pending.get_or_insert(fault);
            return true;
        }
        let heap = &mut self.heap;
        if heap.held_bytes + layout.size() > HELD_BYTES {
            self.features |= Features::TOO_MUCH_FREED;
            known.map(|at| heap.all.remove(at));
            return false;
        }
        let known = known.filter(|&at| heap.all[at].layout == layout);
        let at = known.unwrap_or_else(|| heap.insert(Block::new(start, layout, None)));
        let block = &mut heap.all[at];
        (block.freed, heap.held_bytes) =
            (Some(mark), heap.held_bytes + layout.size() + size_of::<Block>());
        let has_slots = block.has_slots;
        let may_recycle = heap.is_learning || !IS_INSTRUMENTED && self.slots.is_empty();
        if may_recycle && block.made.is_some() && !has_slots {
            heap.idle.push((start, layout));
        }
        mark.inspect(|&free| self.free_published(at, free));
        if has_slots || known.is_none() {
            let race = self.free_slots(start, layout.size(), mark);
            self.pending = self.pending.take().or(race);
        }
        if IS_INSTRUMENTED && let Some(free) = mark {
            let race = self.free_plain(Span { start, size: layout.size() }, free);
            self.pending = self.pending.take().or(race);
        }
        true
    }

    /// A block whose address has been in an atomic can show ABA. A thread that got it from there
    /// must also be ordered after its making.
    fn free_published(&mut self, at: usize, free: Mark) {
        let Block { start, layout, made, .. } = self.heap.all[at];
        let mut seen =
            self.heap.seen.iter().rev().filter(|it| self.heap.all[at].contains(it.address));
        let is_own = seen.clone().any(|it| it.by.thread == free.thread);
        if !is_own && seen.all(|it| self.is_unordered(&it.by, free.thread)) {
            return self.features |= Features::OTHER_FREES;
        }
        self.heap.reusable.push((free.thread, start, layout));
        self.features |= Features::FREES;
        if let Some(made) = made.filter(|made| is_own && self.is_unordered(made, free.thread)) {
            let race = self.race(start, made, free);
            self.pending.get_or_insert(race);
        }
    }

    fn free_plain(&mut self, span: Span, free: Mark) -> Option<Fault> {
        let (address, earlier) = self.unordered_in(span, free.thread)?;
        Some(self.race(address, earlier, free))
    }

    /// A free conflicts with every access to the block.
    fn free_slots(&mut self, start: usize, size: usize, free: Option<Mark>) -> Option<Fault> {
        let mut race = None;
        for at in 0..self.slots.len() {
            let slot = &mut self.slots[at];
            if slot.address.start.wrapping_sub(start) >= size
                || std::mem::replace(&mut slot.is_freed, true)
            {
                continue;
            }
            let Some(free) = free else { continue };
            let marks = &self.slots[at].marks;
            self.features |=
                Features::FREES.only_if(marks.iter().any(|it| it.thread != free.thread));
            let unordered = marks.iter().copied().rfind(|it| self.is_unordered(it, free.thread));
            if let Some(earlier) =
                unordered.or_else(|| self.overlap(SlotId(at), free.thread, |_| true))
            {
                race =
                    race.or_else(|| Some(self.race(self.slots[at].address.start, earlier, free)));
            }
        }
        race
    }
}
