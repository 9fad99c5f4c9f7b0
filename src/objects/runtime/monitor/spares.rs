//! The blocks that earlier runs have freed, kept so that each run gets the same addresses.
//!
//! A thread's third block of some layout is the one that was its third in the last run, in whatever
//! order the threads move. A block that a run has not freed may be a static's, and is replaced.

use std::{
    alloc::Layout,
    sync::{
        OnceLock,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
};

use rustc_hash::FxHashMap;

use super::Monitor;

/// The allocator behind `sync::Heap`.
#[derive(Clone, Copy)]
struct System {
    /// Returns the block, or else a new one, filled with zeros. 0 if there is no memory.
    zeroed: fn(Option<usize>, Layout) -> usize,
    release: fn(usize, Layout),
}

static SYSTEM: OnceLock<System> = OnceLock::new();
static IS_INSTALLED: AtomicBool = AtomicBool::new(false);

/// Called by `sync::Heap` at each allocation.
#[cfg_attr(bivalent_test, inline(never))]
#[cfg_attr(not(bivalent_test), inline)]
pub(crate) fn note_heap_installed(
    zeroed: fn(Option<usize>, Layout) -> usize,
    release: fn(usize, Layout),
) {
    if !IS_INSTALLED.load(Relaxed) {
        SYSTEM.get_or_init(|| System { zeroed, release });
        IS_INSTALLED.store(true, Relaxed);
    }
}

fn system() -> System {
    *SYSTEM.get().expect("set before any block is watched")
}

impl Monitor {
    /// Whether `sync::Heap` is the allocator.
    pub(crate) fn sees_heap() -> bool {
        IS_INSTALLED.load(Relaxed)
    }
}

/// The blocks of one layout that one thread allocates, in order. 0 stands for one that is out.
struct Shelf {
    layout: Layout,
    blocks: Vec<usize>,
    taken: usize,
}

/// Where a block goes back to.
#[derive(Clone, Copy)]
pub(super) struct Shelved {
    shelf: usize,
    place: usize,
}

#[derive(Default)]
pub(crate) struct Spares {
    shelves: Vec<Shelf>,
    by_owner: FxHashMap<(Option<usize>, Layout), usize>,
    bytes: usize,
}

impl Spares {
    /// The next block of `thread`. It is zeroed, so that what it held before tells no states apart.
    pub(super) fn take(&mut self, thread: Option<usize>, layout: Layout) -> (usize, Shelved) {
        let at = *self.by_owner.entry((thread, layout)).or_insert_with(|| {
            self.shelves.push(Shelf { layout, blocks: Vec::new(), taken: 0 });
            self.shelves.len() - 1
        });
        let Shelf { blocks, taken, .. } = &mut self.shelves[at];
        let place = std::mem::replace(taken, *taken + 1);
        blocks.resize(blocks.len().max(*taken), 0);
        let spare = Some(std::mem::take(&mut blocks[place])).filter(|&start| start != 0);
        self.bytes -= spare.map_or(0, |_| layout.size());
        ((system().zeroed)(spare, layout), Shelved { shelf: at, place })
    }

    pub(super) fn zeroed(start: usize, layout: Layout) -> usize {
        (system().zeroed)(Some(start), layout)
    }

    pub(super) fn put_back(&mut self, start: usize, layout: Layout, to: Option<Shelved>) {
        match to.map(|it| &mut self.shelves[it.shelf].blocks[it.place]) {
            Some(place) if *place == 0 => {
                (*place, self.bytes) = (start, self.bytes + layout.size())
            }
            _ => (system().release)(start, layout),
        }
    }

    /// Starts each shelf again from its first block. Past `most_bytes`, all are given up.
    pub(super) fn rewind(&mut self, most_bytes: usize) {
        self.shelves.iter_mut().for_each(|shelf| shelf.taken = 0);
        if self.bytes > most_bytes {
            self.release();
        }
    }

    fn release(&mut self) {
        for Shelf { layout, blocks, .. } in &mut self.shelves {
            let spares = blocks.iter_mut().map(std::mem::take).filter(|&start| start != 0);
            spares.for_each(|start| (system().release)(start, *layout));
        }
        self.bytes = 0;
    }
}

impl Drop for Spares {
    fn drop(&mut self) {
        self.release();
    }
}
