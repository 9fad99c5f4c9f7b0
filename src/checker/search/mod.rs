//! The searches. Each looks at one [`Space`] of calls and returns [`Facts`]; none concludes.
//!
//! [`spaces`] feeds a search the spaces of a job.

mod behaviours;
mod deepening;
mod directed;
pub(crate) mod escalation;
mod explorer;
pub(crate) mod facts;
mod graphs;
mod livelocks;
mod loom;
mod participants;
mod reporter;
mod runs;
mod shuttle;
pub(crate) mod spaces;
pub(crate) mod states;
mod sweep;
mod threads;
pub(crate) mod usage;

use crate::checker::execution::Space;
use facts::Facts;
use usage::Usage;

const HEAP_LINES: &str = "these two lines:\n\
    #[global_allocator]\nstatic HEAP: bivalent::sync::Heap = bivalent::sync::Heap::new();";

/// How much of an engine's effort one space gets.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Share {
    /// The space is what the check is about.
    Whole,
    /// The space is one sample, due this fraction of the effort.
    OneIn(usize),
    /// The space is one sample, in which only safety is searched.
    Safety { work: usize },
}

impl Share {
    fn of(self, effort: usize) -> usize {
        match self {
            Self::Whole => effort,
            Self::OneIn(parts) => effort.div_ceil(parts),
            Self::Safety { .. } => effort.div_ceil(2),
        }
    }
}

trait Search {
    fn search(&mut self, space: &Space, share: Share) -> Facts;

    /// The objects seen so far.
    fn usage(&self) -> Usage;
}
