//! The four engines, and what they share.
//!
//! An engine is a [`Searcher`]: given a [`Space`] of calls, it returns [`Evidence`]. [`run`] feeds
//! it the spaces of a [`Job`], then shrinks and confirms whatever it found.

mod campaign;
mod cases;
mod conclusion;
mod evidence;
pub(crate) mod explorer;
mod goal;
mod job;
mod live;
mod loom;
pub(crate) mod present;
mod saved;
mod schedule;
mod shrink;
mod shuttle;
mod supervise;
mod threads;
mod usage;

pub(crate) use campaign::{replay, run};
pub(crate) use cases::{Cases, Scenario, Space};
pub(crate) use conclusion::Conclusion;
pub(crate) use goal::Goal;
pub(crate) use job::{Instance, Job, MAX_THREADS, Options, Subject};
pub(crate) use saved::Saved;

use evidence::{Evidence, Refusal};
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

trait Searcher {
    fn search(&mut self, space: &Space, share: Share) -> Result<Evidence, Refusal>;

    /// The objects seen so far.
    fn usage(&mut self) -> Usage;
}
