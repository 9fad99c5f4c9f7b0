//! The four engines, and what they share.
//!
//! An engine is a [`Searcher`]: given a [`Space`] of calls, it returns [`Evidence`]. [`run`] feeds
//! it the spaces of a [`Job`], then shrinks and confirms whatever it found.

mod behaviours;
pub(crate) mod evidence;
pub(crate) mod loom;
mod runs;
pub(crate) mod shuttle;
pub(crate) mod states;
pub(crate) mod threads;
pub(crate) mod usage;

use crate::execution::Space;
use evidence::{Evidence, Refusal};
use usage::Usage;

/// How much of an engine's effort one space gets.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Share {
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

pub(crate) trait Searcher {
    fn search(&mut self, space: &Space, share: Share) -> Result<Evidence, Refusal>;

    /// The objects seen so far.
    fn usage(&mut self) -> Usage;
}
