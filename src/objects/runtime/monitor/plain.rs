//! Races in plain memory, by byte, for `bivalent test`.
//!
//! Each aligned group of 8 bytes has a list: every thread's last access of each kind to each set of
//! its bytes. Atomics are listed too, since a plain access can race with one.

use rustc_hash::FxHashMap;

use super::{AccessKind, Address, Fault, Format, Mark, Monitor, Site, WordStep};

const GROUP: usize = 8;

/// Some bytes of memory.
#[derive(Clone, Copy)]
pub(crate) struct Span {
    pub(crate) start: usize,
    pub(crate) size: usize,
}

impl Span {
    /// The groups that it touches, each with a bit for each byte.
    #[inline]
    pub(super) fn groups(self) -> impl Iterator<Item = (usize, u8)> {
        let end = self.start.saturating_add(self.size);
        (self.start / GROUP..end.div_ceil(GROUP)).map(move |group| {
            let (first, after) = (self.start.saturating_sub(group * GROUP), end - group * GROUP);
            (group * GROUP, ((1_u16 << after.min(GROUP)) - (1 << first)) as u8)
        })
    }

    /// The bytes of the atomic that `step` is about, if it is one.
    pub(super) fn of_atomic(step: &WordStep<'_>) -> Option<Self> {
        let is_atomic =
            !matches!(step.op.format, Format::Cell | Format::FreeList | Format::Lock { .. });
        is_atomic.then(|| Self { start: step.address.start, size: size_of_val(step.storage) })
    }
}

#[derive(Clone, Copy)]
struct Entry {
    mark: Mark,
    bytes: u8,
    next: Option<u32>,
}

#[derive(Default)]
struct Group {
    first: Option<u32>,
    /// The size of the atomic that begins at each byte, or 0.
    atomics: [u8; GROUP],
}

impl Group {
    /// Where each atomic begins that has one of `bytes`, and its size.
    fn atomics_among(&self, bytes: u8) -> impl Iterator<Item = (usize, usize)> + use<> {
        let sizes = self.atomics.map(usize::from).into_iter().enumerate();
        sizes.filter(move |&(at, size)| (((1_u32 << size) - 1) << at) as u8 & bytes != 0)
    }
}

#[derive(Default)]
pub(super) struct Shadow {
    groups: FxHashMap<usize, Group>,
    entries: Vec<Entry>,
    /// The start of the last access if it was a read, its entry, and what that was before.
    last_read: Option<(usize, usize, Entry)>,
}

impl Shadow {
    pub(super) fn clear(&mut self) {
        self.groups.clear();
        self.entries.clear();
        self.last_read = None;
    }

    fn list(&self, group: &Group) -> impl Iterator<Item = &Entry> {
        let entry = |at: Option<u32>| at.map(|at| &self.entries[at as usize]);
        std::iter::successors(entry(group.first), move |it| entry(it.next))
    }
}

impl Monitor {
    /// Judges a plain access between the last event of `thread` and its next. Returns whether it
    /// may bear on another call.
    #[inline]
    pub(in crate::objects::runtime) fn plain(
        &mut self,
        thread: Option<usize>,
        span: Span,
        writes: bool,
        site: Option<Site>,
    ) -> Result<bool, Fault> {
        let kind = if writes { AccessKind::Writes } else { AccessKind::Reads };
        let (mark, mut made) = (self.mark(thread, kind, site), None);
        if let Some(block) = self.heap.around(span.start) {
            if block.freed.is_some() {
                return Err(self.use_after_free(span.start, mark));
            }
            made = block.made;
            block.has_guests |= thread.is_some() && made.map(|it| it.thread) != thread;
        }
        let Some(mark) = mark else { return Ok(false) };
        let earlier = self.list_access(span, mark);
        if let Some(earlier) = earlier.or(made.filter(|it| self.is_unordered(it, mark.thread))) {
            return Err(self.race(span.start, earlier, mark));
        }
        Ok(made.map_or(writes, |made| made.thread != mark.thread))
    }

    /// Lists an access, unless it races with an earlier one, which is returned.
    #[inline]
    pub(super) fn list_access(&mut self, span: Span, mark: Mark) -> Option<Mark> {
        let writes = |mark: &Mark| matches!(mark.kind, AccessKind::Writes | AccessKind::Updates);
        let is_atomic = |mark: &Mark| mark.kind.is_atomic();
        let (clock, threads) = (&self.clocks, self.positions.len());
        let clock = clock.get(mark.thread * threads..).filter(|_| threads > 0)?;
        let Shadow { groups, entries, last_read } = &mut self.shadow;
        *last_read = None;
        for (start, bytes) in span.groups() {
            let group = groups.entry(start).or_default();
            let (mut next, mut own) = (group.first, None);
            while let Some(at) = next {
                let entry = &entries[at as usize];
                let earlier = &entry.mark;
                if earlier.thread == mark.thread {
                    let is_alike = (earlier.kind, entry.bytes) == (mark.kind, bytes);
                    own = own.or(is_alike.then_some(at as usize));
                } else if entry.bytes & bytes != 0
                    && (writes(earlier) || writes(&mark))
                    && !(is_atomic(earlier) && is_atomic(&mark))
                    && clock[earlier.thread] <= earlier.index
                {
                    return Some(*earlier);
                }
                next = entry.next;
            }
            let own = own.unwrap_or_else(|| {
                let next = group.first.replace(entries.len() as u32);
                entries.push(Entry { mark, bytes: 0, next });
                entries.len() - 1
            });
            *last_read = (mark.kind == AccessKind::Reads).then(|| (span.start, own, entries[own]));
            (entries[own].mark, entries[own].bytes) = (mark, bytes);
            // An atomic that is overwritten becomes another.
            if mark.kind == AccessKind::Writes && group.atomics != [0; GROUP] {
                for (at, _) in group.atomics_among(bytes) {
                    self.by_address.remove(&Address { start: start + at, shape: 0 });
                    group.atomics[at] = 0;
                }
            }
        }
        None
    }

    pub(in crate::objects::runtime) fn retract_read(&mut self, start: usize) {
        if let Some((_, at, before)) = self.shadow.last_read.take().filter(|it| it.0 == start) {
            self.shadow.entries[at] = before;
        }
    }

    /// Notes that an atomic lies at `span`. Returns whether another overlaps it.
    pub(super) fn place_atomic(&mut self, span: Span) -> bool {
        let Some((start, bytes)) = span.groups().next() else { return false };
        let (group, own) =
            (self.shadow.groups.entry(start).or_default(), (span.start - start, span.size));
        let overlaps = group.atomics_among(bytes).any(|other| other != own);
        if !overlaps {
            group.atomics[own.0] = span.size as u8;
        }
        overlaps
    }

    /// An access to `span` that is not ordered before the next event of `thread`, and its address.
    pub(super) fn unordered_in(&self, span: Span, thread: usize) -> Option<(usize, Mark)> {
        let (shadow, range) = (&self.shadow, span.start..span.start + span.size);
        let find = |(start, bytes): (usize, u8)| {
            let mut list = shadow.list(shadow.groups.get(&start)?);
            let found =
                list.find(|it| it.bytes & bytes != 0 && self.is_unordered(&it.mark, thread))?;
            Some((start.max(span.start), found.mark))
        };
        // A stack has far more groups than a run touches.
        if span.size / GROUP > shadow.groups.len() {
            let inside = shadow.groups.keys().filter(|start| range.contains(start));
            return inside.filter_map(|&start| find((start, u8::MAX))).min_by_key(|it| it.0);
        }
        span.groups().find_map(find)
    }
}
