//! Watches the memory of one run for data races and for uses of freed blocks.
//!
//! The method is that of vector clocks (as in DJIT+ and FastTrack). The engine tells the monitor
//! what each thread has synchronised with, and each watched address keeps every thread's last read
//! and write. Two accesses race if one is plain and writes, or frees, and the earlier is not in the
//! later one's clock. With no clocks, as on real threads, only overlaps and freed blocks are seen.

mod blocks;
mod journal;
mod plain;
mod spares;

use rustc_hash::FxHashMap;

use super::{Action, Address, Fault, Format, IS_INSTRUMENTED, Site, WordStep, statics::is_static};
use crate::spec::{Features, Property};
pub(crate) use blocks::{Block, LOWEST_ADDRESS, Reuse};
pub(super) use plain::Span;
pub(crate) use spares::{Spares, note_heap_installed};

/// Something that a thread did to memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Mark {
    pub(crate) thread: usize,
    pub(crate) kind: AccessKind,
    /// It happens before a clock that has more than this many of the thread's events.
    pub(crate) index: u32,
    /// How long the engine's record of the run was.
    pub(crate) position: usize,
    pub(crate) site: Option<Site>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum AccessKind {
    Makes,
    Reads,
    Writes,
    /// An atomic operation that stores nothing.
    Uses,
    /// One that does. Neither conflicts with another atomic operation.
    Updates,
    Frees,
}

/// The accesses behind a race or a use of freed memory.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Misuse {
    /// `None` for `new` or `Drop`.
    pub(crate) earlier: Option<Mark>,
    pub(crate) later: Option<Mark>,
    /// The start of the block, and who made it.
    pub(crate) block: Option<(usize, Option<Mark>)>,
}

/// A watched address, from the first access to an object there until another takes its place.
struct Slot {
    address: Address,
    /// What the object's real memory should hold. Anything else was put there by plain code.
    latest: u128,
    /// Who made it, and each thread's last access of each kind.
    marks: Vec<Mark>,
    is_freed: bool,
    size: usize,
    /// Why no step on it can be modelled.
    refusal: Option<&'static str>,
}

/// Slots are numbered from 0 in each run, in order of first use.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct SlotId(pub(crate) usize);

#[derive(Default)]
pub(crate) struct Monitor {
    slots: Vec<Slot>,
    by_address: FxHashMap<Address, SlotId>,
    spare_marks: Vec<Vec<Mark>>,
    /// The accesses to cells whose closures have not ended.
    open: Vec<(SlotId, Mark)>,
    has_unsized_cells: bool,
    /// One row for each thread. Empty while the engine keeps no clocks.
    clocks: Vec<u32>,
    positions: Vec<usize>,
    heap: blocks::Blocks,
    shadow: plain::Shadow,
    /// The line that is calling the allocator, if a trace needs it.
    here: Option<Site>,
    /// Raised at the thread's next step or return, since an allocator must not unwind.
    pub(super) pending: Option<Fault>,
    pub(super) features: Features,
}

impl Monitor {
    /// Forgets the last run, and keeps the buffers.
    pub(super) fn begin_run(&mut self, reuse: Reuse, spares: Spares) {
        self.spare_marks.extend(self.slots.drain(..).map(|slot| slot.marks));
        self.by_address.clear();
        self.open.clear();
        self.shadow.clear();
        self.stop_clocks();
        self.pending = None;
        (self.heap.reuse, self.heap.spares) = (reuse, spares);
    }

    pub(crate) fn start_clocks(&mut self, threads: usize) {
        self.clocks.resize(threads * threads, 0);
        self.positions.resize(threads, 0);
    }

    pub(crate) fn stop_clocks(&mut self) {
        self.clocks.clear();
        self.positions.clear();
    }

    /// `clock` counts the events of each thread that happen before the next one of `thread`.
    #[inline]
    pub(crate) fn advance(&mut self, thread: usize, clock: &[u32], position: usize) {
        self.clocks[thread * clock.len()..][..clock.len()].copy_from_slice(clock);
        self.positions[thread] = position;
    }

    /// An access between the last event of `thread` and its next.
    fn mark(&self, thread: Option<usize>, kind: AccessKind, site: Option<Site>) -> Option<Mark> {
        let (thread, threads) = (thread?, self.positions.len());
        let index = self.clocks.get(thread * threads + thread).copied().unwrap_or(0);
        let position = self.positions.get(thread).copied().unwrap_or(0);
        Some(Mark { thread, kind, index, position, site: site.or(self.here) })
    }

    pub(super) fn at<R>(&mut self, site: Site, work: impl FnOnce(&mut Self) -> R) -> R {
        self.here = Some(site);
        let result = work(self);
        self.here = None;
        result
    }

    fn is_unordered(&self, earlier: &Mark, thread: usize) -> bool {
        let seen = self.clocks.get(thread * self.positions.len() + earlier.thread);
        earlier.thread != thread && seen.is_some_and(|&seen| seen <= earlier.index)
    }

    /// The object that `step` is about. With `is_mirrored`, one whose memory has been overwritten
    /// counts as another.
    #[inline]
    pub(crate) fn slot(&mut self, step: &WordStep<'_>, is_mirrored: bool) -> SlotId {
        let (address, latest) = (step.address, step.storage.get());
        match self.by_address.get(&address).copied() {
            Some(id) if IS_INSTRUMENTED && is_mirrored && self.is_resized(id, step) => {}
            Some(id) if !is_mirrored || self.slots[id.0].latest == latest => return id,
            _ => {}
        }
        if let Some(id) = self.alias_of(step) {
            self.by_address.insert(address, id);
            return id;
        }
        let mut marks = self.spare_marks.pop().unwrap_or_default();
        marks.clear();
        // Whoever has overwritten it may have had it from `get_mut`.
        let old = self.by_address.get(&address).map(|id| &self.slots[id.0].marks);
        marks.extend(old.into_iter().flatten().filter(|it| it.kind == AccessKind::Writes));
        let mut is_freed = false;
        if let Some(Block { made, freed, has_slots, .. }) = self.heap.around(address.start) {
            marks.extend(*made);
            (*has_slots, is_freed) = (true, freed.is_some());
            self.features |= Features::OTHER_STATE.only_if(made.is_some());
        }
        let refusal = if IS_INSTRUMENTED && !is_freed { self.refusal(step) } else { None };
        self.slots.push(Slot { address, latest, marks, is_freed, size: step.size, refusal });
        self.by_address.insert(address, SlotId(self.slots.len() - 1));
        SlotId(self.slots.len() - 1)
    }

    fn is_resized(&mut self, id: SlotId, step: &WordStep<'_>) -> bool {
        !self.slots[id.0].is_freed
            && Span::of_atomic(step).is_some_and(|span| self.place_atomic(span))
    }

    /// For an object that is new to the monitor. A plain write that a hook sees ends the one before.
    fn refusal(&mut self, step: &WordStep<'_>) -> Option<&'static str> {
        let span = Span::of_atomic(step)?;
        if self.place_atomic(span) {
            return Some(
                "uses atomics of different sizes on the same bytes, which Rust's memory model leaves undefined. Use one size",
            );
        }
        // Precompiled code may well make a new atomic where a local has been.
        if !self.by_address.contains_key(&step.address) || self.heap.is_on_a_stack(span.start) {
            return None;
        }
        self.heap.journal.forget(span);
        Some(
            "uses an atomic that has been changed by code that is not instrumented: C, assembly, or the \
             checker, which clones an `Arc` in a reply or in a primitive. Reply with a plain value, and keep the rest out of the check",
        )
    }

    /// A cell behind a wide pointer is the one that has its start and its size.
    #[inline]
    fn alias_of(&mut self, step: &WordStep<'_>) -> Option<SlotId> {
        self.has_unsized_cells |= step.address.shape == Address::UNSIZED;
        (self.has_unsized_cells && step.address.shape != 0).then_some(())?;
        let is_alias = |(other, id): &(&Address, &SlotId)| {
            (other.start, self.slots[id.0].size) == (step.address.start, step.size)
                && other.shape != 0
                && [other.shape, step.address.shape].contains(&Address::UNSIZED)
        };
        self.by_address.iter().filter(is_alias).map(|(_, &id)| id).min_by_key(|id| id.0)
    }

    /// The cells, the data of locks and the plain memory that this run has used, outside its blocks.
    pub(crate) fn outside_data(&self) -> impl Iterator<Item = std::ops::Range<usize>> {
        // Without `Heap`, only a static is known to be there still.
        let is_outside = |it: &&Slot| {
            let start = it.address.start;
            it.size > 0
                && !it.is_freed
                && (is_static(start) || Self::sees_heap() && !self.knows(start))
        };
        let slots = self.slots.iter().filter(is_outside);
        slots
            .map(|it| it.address.start..it.address.start + it.size)
            .chain(self.heap.journal.ranges())
    }

    /// An access of another thread to the cell that is still going on, and that `conflicts`.
    fn overlap(
        &self,
        id: SlotId,
        thread: usize,
        conflicts: impl Fn(&Mark) -> bool,
    ) -> Option<Mark> {
        let mut open = self.open.iter().filter(|it| it.0 == id).map(|it| it.1);
        open.find(|mark| mark.thread != thread && conflicts(mark))
    }

    /// Puts the latest store into the object's real memory.
    #[inline]
    pub(crate) fn mirror(&mut self, id: SlotId, step: &WordStep<'_>, value: u128) {
        // The stack of a call that has ended may be the checker's by now.
        if self.slots[id.0].is_freed {
            return;
        }
        if IS_INSTRUMENTED
            && let Some(span) = Span::of_atomic(step).filter(|it| !self.knows(it.start))
        {
            self.remember(span);
        }
        step.storage.set(value);
        self.slots[id.0].latest = step.storage.get();
    }

    /// Judges the access that was the last event of `thread`. `found` is the value that it read.
    #[inline]
    pub(crate) fn access(
        &mut self,
        id: SlotId,
        thread: Option<usize>,
        step: &WordStep<'_>,
        found: u128,
    ) -> Result<(), Fault> {
        let kind = match step.op.action {
            Action::With => AccessKind::Reads,
            Action::WithMut => AccessKind::Writes,
            _ if step.op.written(found).is_some() => AccessKind::Updates,
            _ => AccessKind::Uses,
        };
        let mark = self.mark(thread, kind, Some(step.site));
        let mark = mark.map(|mark| Mark { index: mark.index.saturating_sub(1), ..mark });
        if self.slots[id.0].is_freed {
            return Err(self.use_after_free(step.address.start, mark).at(step.site));
        }
        let Some(mark) = mark else { return Ok(()) };
        if IS_INSTRUMENTED && let Some(span) = Span::of_atomic(step) {
            if let Some(deed) = self.slots[id.0].refusal {
                return Err(Fault::unmodelled(deed).at(step.site));
            }
            if let Some(earlier) = self.list_access(span, mark) {
                return Err(self.race(span.start, earlier, mark).at(step.site));
            }
        }
        if step.op.format != Format::Cell {
            self.heap.note_values(mark, [found, step.op.operand]);
        }
        let conflicts = |earlier: &Mark| {
            matches!(earlier.kind, AccessKind::Makes | AccessKind::Writes)
                || kind == AccessKind::Writes
                || (earlier.kind, kind) == (AccessKind::Reads, AccessKind::Updates)
        };
        let mut marks = self.slots[id.0].marks.iter().copied();
        let unordered = marks.rfind(|it| conflicts(it) && self.is_unordered(it, mark.thread));
        if let Some(earlier) = unordered.or_else(|| self.overlap(id, mark.thread, conflicts)) {
            return Err(self.race(step.address.start, earlier, mark).at(step.site));
        }
        let slot = &mut self.slots[id.0];
        match slot.marks.iter_mut().find(|it| (it.thread, it.kind) == (mark.thread, kind)) {
            Some(last) => *last = mark,
            None => slot.marks.push(mark),
        }
        if !kind.is_atomic() {
            self.open.push((id, mark));
        }
        Ok(())
    }

    /// Judges a plain access to an atomic, between the last event of `thread` and its next.
    pub(super) fn lend(&mut self, thread: usize, step: &WordStep<'_>) -> Result<(), Fault> {
        let (id, start) = (self.slot(step, true), step.address.start);
        let writes = step.op.action == Action::WithMut;
        let kind = if writes { AccessKind::Writes } else { AccessKind::Reads };
        let Some(mark) = self.mark(Some(thread), kind, Some(step.site)) else {
            return Ok(());
        };
        let slot = &self.slots[id.0];
        let conflicts =
            |it: &&Mark| writes || !matches!(it.kind, AccessKind::Reads | AccessKind::Uses);
        let fault =
            match slot.marks.iter().filter(conflicts).rfind(|it| self.is_unordered(it, thread)) {
                _ if slot.is_freed => self.use_after_free(start, Some(mark)),
                Some(&earlier) => self.race(start, earlier, mark),
                None => {
                    let marks = &mut self.slots[id.0].marks;
                    marks.retain(|it| !writes && (it.thread, it.kind) != (thread, kind));
                    marks.push(mark);
                    return Ok(());
                }
            };
        Err(fault.at(step.site))
    }

    /// The closure of `with` or `with_mut` has ended, and may have used the cell until now.
    pub(super) fn leave(&mut self, address: Address, thread: usize, writes: bool) {
        let kind = if writes { AccessKind::Writes } else { AccessKind::Reads };
        let (Some(id), Some(now)) =
            (self.by_address.get(&address), self.mark(Some(thread), kind, None))
        else {
            return;
        };
        let open =
            self.open.iter().rposition(|it| (it.0, it.1.thread, it.1.kind) == (*id, thread, kind));
        open.map(|at| self.open.remove(at));
        let slot = &mut self.slots[id.0];
        let own = slot.marks.iter_mut().filter(|it| (it.thread, it.kind) == (thread, kind));
        own.for_each(|mark| mark.index = now.index);
    }

    #[cold]
    fn race(&mut self, address: usize, earlier: Mark, later: Mark) -> Fault {
        let may_follow_a_free =
            later.kind == AccessKind::Frees && earlier.kind != AccessKind::Makes;
        let property =
            if may_follow_a_free { Property::MemorySafety } else { Property::RaceFreedom };
        let message = format!(
            "{} memory that {}, and nothing orders the two",
            later.kind.verbs()[0],
            earlier.text()
        );
        self.fault(property, message, address, Some(earlier), Some(later))
    }

    #[cold]
    fn use_after_free(&mut self, address: usize, later: Option<Mark>) -> Fault {
        let freed = self.heap.around(address).and_then(|block| block.freed).flatten();
        let who = freed.map_or("is freed already".into(), |mark| mark.text());
        let verb = later.map_or("uses or frees", |mark| mark.kind.verbs()[0]);
        self.fault(
            Property::MemorySafety,
            format!("{verb} memory that {who}"),
            address,
            freed,
            later,
        )
    }

    fn fault(
        &mut self,
        property: Property,
        message: String,
        address: usize,
        earlier: Option<Mark>,
        later: Option<Mark>,
    ) -> Fault {
        self.features |= Features::CELLS;
        let block = self.heap.around(address).map(|block| (block.start, block.made));
        Fault {
            location: later.and_then(|it| it.site).map(|it| format!("{}:{}", it.file(), it.line())),
            misuse: Some(Box::new(Misuse { earlier, later, block })),
            ..Fault::new(property, message)
        }
    }
}

impl Misuse {
    /// Whether the two accesses lack an order. Otherwise the later follows a free.
    pub(crate) fn is_race(&self) -> bool {
        self.earlier.is_some_and(|earlier| earlier.kind != AccessKind::Frees)
    }
}

impl AccessKind {
    pub(crate) fn is_atomic(self) -> bool {
        matches!(self, Self::Uses | Self::Updates)
    }

    /// In the present and in the past.
    pub(crate) fn verbs(self) -> [&'static str; 2] {
        match self {
            Self::Makes => ["allocates", "made"],
            Self::Reads => ["reads", "read"],
            Self::Writes => ["writes", "wrote"],
            Self::Uses | Self::Updates => ["uses", "used"],
            Self::Frees => ["frees", "freed"],
        }
    }
}

impl Mark {
    fn text(&self) -> String {
        let at = self.site.map(|site| format!(" at {}:{}", site.file(), site.line()));
        format!("thread {} {}{}", self.thread, self.kind.verbs()[1], at.unwrap_or_default())
    }
}
