//! The searches. Each looks at one [`Space`] of calls and returns [`Facts`]; none concludes.
//!
//! [`spaces`] feeds a search the spaces of a job.

mod behaviours;
mod casting;
mod drills;
mod explorer;
pub(crate) mod facts;
mod graphs;
mod loom;
pub(crate) mod patience;
mod pulse;
mod runs;
mod shuttle;
pub(crate) mod spaces;
pub(crate) mod states;
mod threads;
pub(crate) mod usage;

use crate::checker::execution::Space;
use facts::Facts;
use usage::Usage;

/// How much of an engine's effort one space gets.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Share {
    /// The space is what the check is about.
    Whole,
    /// The space is one sample, due this fraction of the effort.
    OneIn(usize),
}

impl Share {
    fn of(self, effort: usize) -> usize {
        match self {
            Self::Whole => effort,
            Self::OneIn(parts) => effort.div_ceil(parts),
        }
    }
}

trait Search {
    fn search(&mut self, space: &Space, share: Share) -> Facts;

    /// The objects seen so far.
    fn usage(&self) -> Usage;
}
