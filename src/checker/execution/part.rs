//! One part of a search that is cut, so that many machines can share it.

use std::{
    path::PathBuf,
    sync::{Mutex, PoisonError},
};

pub(crate) struct Part {
    /// `None` for the run that joins the parts. It has no branches of its own.
    pub(crate) index: Option<usize>,
    pub(crate) count: usize,
    /// Where the parts leave their results.
    pub(crate) folder: PathBuf,
    cuts: Mutex<Cuts>,
}

/// What all parts search alike.
#[derive(Default)]
pub(crate) struct Cuts {
    /// A hash of the branches that were dealt out, for each tree.
    pub(crate) shapes: Vec<u64>,
    pub(crate) executions: usize,
}

impl Part {
    pub(crate) fn new(index: Option<usize>, count: usize, folder: PathBuf) -> Self {
        Self { index, count, folder, cuts: Mutex::default() }
    }

    pub(crate) fn note_cut(&self, shape: u64, executions: usize) {
        let mut cuts = self.cuts.lock().unwrap_or_else(PoisonError::into_inner);
        cuts.shapes.push(shape);
        cuts.executions += executions;
    }

    pub(crate) fn take_cuts(&self) -> Cuts {
        std::mem::take(&mut self.cuts.lock().unwrap_or_else(PoisonError::into_inner))
    }
}
