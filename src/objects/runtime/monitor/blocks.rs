//! The blocks of one run: who made each, and who freed it.
//!
//! A freed block is held back until the run ends, so that a use of it is a finding and does no harm.

use std::{
    alloc::Layout,
    sync::{
        OnceLock,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
};

use super::{Deed, Fault, Mark, Monitor};
use crate::spec::{Features, effort, ordered::Set};

/// Gives a block back to the system.
pub(crate) type Release = fn(usize, Layout);

static RELEASE: OnceLock<Release> = OnceLock::new();
static IS_INSTALLED: AtomicBool = AtomicBool::new(false);

/// Called by `sync::Heap` at each allocation.
#[inline]
pub(crate) fn note_heap_installed(release: Release) {
    if !IS_INSTALLED.load(Relaxed) {
        RELEASE.get_or_init(|| release);
        IS_INSTALLED.store(true, Relaxed);
    }
}

/// Which freed block an allocation of the same layout gets. Only blocks whose address the freeing
/// thread saw in an atomic count, since only those can show ABA.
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

pub(super) struct Block {
    pub(super) start: usize,
    layout: Layout,
    /// `None` if `new` made it, or it is older than the run.
    pub(super) made: Option<Mark>,
    pub(super) freed: Option<Option<Mark>>,
    pub(super) has_slots: bool,
}

#[derive(Default)]
pub(super) struct Blocks {
    /// In order of address.
    all: Vec<Block>,
    /// The stack of each thread's current call.
    stacks: Vec<Block>,
    held_bytes: usize,
    /// What may be addresses, among the values that each thread has read or written.
    seen: Vec<(usize, usize)>,
    /// Freed blocks that their thread has seen, oldest first.
    reusable: Vec<(usize, usize, Layout)>,
    pub(super) reuse: Reuse,
}

impl Block {
    fn contains(&self, address: usize) -> bool {
        address.wrapping_sub(self.start) < self.layout.size()
    }
}

impl Blocks {
    pub(super) fn clear(&mut self) {
        for block in self.all.drain(..).filter(|block| block.freed.is_some()) {
            RELEASE.get().expect("set before any block is held")(block.start, block.layout);
        }
        self.stacks.clear();
        self.seen.clear();
        self.reusable.clear();
        self.held_bytes = 0;
    }

    pub(super) fn around(&mut self, address: usize) -> Option<&mut Block> {
        let after = self.all.partition_point(|block| block.start <= address);
        let candidates = self.all[..after].last_mut().into_iter().chain(&mut self.stacks);
        candidates.into_iter().find(|block| block.contains(address))
    }

    #[inline]
    pub(super) fn note_values(&mut self, thread: usize, values: [u128; 2]) {
        for value in values.into_iter().filter(|&value| value >= LOWEST_ADDRESS as u128) {
            for half in [value as u64, (value >> u64::BITS) as u64] {
                let seen = (thread, (half % (1 << ADDRESS_BITS)) as usize);
                if half >= LOWEST_ADDRESS as u64 && self.seen.last() != Some(&seen) {
                    self.seen.push(seen);
                }
            }
        }
    }

    /// Replaces the blocks that the new one overlaps, which the checker itself must have freed.
    fn insert(&mut self, start: usize, layout: Layout, made: Option<Mark>) -> usize {
        let first = self.all.partition_point(|block| block.start + block.layout.size() <= start);
        let stale =
            self.all[first..].iter().take_while(|it| it.start < start + layout.size()).count();
        self.all.drain(first..first + stale);
        self.all.insert(first, Block { start, layout, made, freed: None, has_slots: false });
        first
    }
}

impl Drop for Blocks {
    fn drop(&mut self) {
        self.clear();
    }
}

impl Monitor {
    /// Whether `sync::Heap` is the allocator.
    pub(crate) fn sees_heap() -> bool {
        IS_INSTALLED.load(Relaxed)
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

    pub(crate) fn reuse(&self) -> Reuse {
        self.heap.reuse
    }

    pub(in crate::objects::runtime) fn is_reusable(&self, start: usize) -> bool {
        self.heap.reusable.iter().any(|it| it.1 == start)
    }

    /// What lies in the `size` bytes below `top` was made by this call of `thread`, at the earliest now.
    pub(in crate::objects::runtime) fn begin_call(
        &mut self,
        thread: usize,
        top: usize,
        size: usize,
    ) {
        let made = self.mark(Some(thread), Deed::Makes, None);
        let layout = Layout::from_size_align(size, 1).expect("a stack is small");
        let stack =
            Block { start: top.saturating_sub(size), layout, made, freed: None, has_slots: false };
        match self.heap.stacks.iter_mut().find(|old| old.made.is_some_and(|it| it.thread == thread))
        {
            Some(old) if old.has_slots => {
                self.by_address.retain(|address, _| !old.contains(address.start));
                *old = stack;
            }
            Some(old) => *old = stack,
            None => self.heap.stacks.push(stack),
        }
    }

    /// The end of a call frees its stack. Returns the race of that with another thread's access.
    pub(in crate::objects::runtime) fn end_call(&mut self, thread: usize) -> Option<Fault> {
        let mark = self.mark(Some(thread), Deed::Frees, None);
        let is_own = |it: &&mut Block| it.made.is_some_and(|it| it.thread == thread);
        let stack = self.heap.stacks.iter_mut().find(is_own)?;
        stack.freed = Some(mark);
        let (start, size) = (stack.start, stack.layout.size());
        stack.has_slots.then_some(())?;
        self.free_slots(start, size, mark)
    }

    /// A block that `thread` has freed, to hand out in place of a new one.
    pub(crate) fn reusable(&mut self, thread: Option<usize>, layout: Layout) -> Option<usize> {
        let mut own = self.heap.reusable.iter().filter(|it| (Some(it.0), it.2) == (thread, layout));
        let &(_, start, _) = match self.heap.reuse {
            Reuse::Never | Reuse::Passed { .. } => None,
            Reuse::Oldest => own.next(),
            Reuse::Newest => own.next_back(),
        }?;
        self.take_back(start, layout)
    }

    pub(in crate::objects::runtime) fn take_back(
        &mut self,
        start: usize,
        layout: Layout,
    ) -> Option<usize> {
        let at = self.heap.reusable.iter().position(|it| (it.1, it.2) == (start, layout))?;
        self.heap.reusable.remove(at);
        self.by_address.retain(|address, _| address.start.wrapping_sub(start) >= layout.size());
        Some(start)
    }

    pub(crate) fn allocated(&mut self, thread: Option<usize>, start: usize, layout: Layout) {
        let made = self.mark(thread, Deed::Makes, None);
        self.heap.insert(start, layout, made);
    }

    /// Returns whether the block is now the monitor's to release.
    pub(crate) fn hold(&mut self, thread: Option<usize>, start: usize, layout: Layout) -> bool {
        let mark = self.mark(thread, Deed::Frees, None);
        let known = self.heap.all.binary_search_by_key(&start, |block| block.start).ok();
        if known.is_some_and(|at| self.heap.all[at].freed.is_some()) {
            let fault = self.use_after_free(start, mark);
            self.pending.get_or_insert(fault);
            return true;
        }
        let heap = &mut self.heap;
        if heap.held_bytes + layout.size() > effort::HELD_BYTES {
            self.features |= Features::TOO_MUCH_FREED;
            known.map(|at| heap.all.remove(at));
            return false;
        }
        let known = known.filter(|&at| heap.all[at].layout == layout);
        let at = known.unwrap_or_else(|| heap.insert(start, layout, None));
        let block = &mut heap.all[at];
        (block.freed, heap.held_bytes) =
            (Some(mark), heap.held_bytes + layout.size() + size_of::<Block>());
        if let Some(&(thread, _)) =
            heap.seen.iter().rfind(|it| Some(it.0) == thread && block.contains(it.1))
        {
            heap.reusable.push((thread, start, layout));
            self.features |= Features::FREES;
        }
        if block.has_slots || known.is_none() {
            let race = self.free_slots(start, layout.size(), mark);
            self.pending = self.pending.take().or(race);
        }
        true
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
            if let Some(&earlier) = marks.iter().rfind(|it| self.is_unordered(it, free.thread)) {
                race =
                    race.or_else(|| Some(self.race(self.slots[at].address.start, earlier, free)));
            }
        }
        race
    }
}
