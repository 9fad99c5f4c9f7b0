//! The objects that are taken to change at most once.
//!
//! A member that waits to read such an object, after its change, has only one future. So a set
//! keeps that future in its place, and forgets how the thread came there. The assumption is checked:
//! the search starts again when it sees a second change. docs/explorer.md has the argument.

use super::members::owner_of;
use crate::{
    checker::search::states::model::{CellId, StateId, Tables},
    spec::ordered::Set,
};

#[derive(Default)]
pub(super) struct WriteOnce {
    /// The cells that are known to change twice, or `None` if nothing is assumed of any.
    exceptions: Option<Set<CellId>>,
}

impl WriteOnce {
    pub(super) fn as_far_as_known(tables: &Tables) -> Self {
        Self { exceptions: Some(tables.rewritten.clone()) }
    }

    #[inline]
    pub(super) fn is_final(&self, cell: CellId, state: StateId) -> bool {
        state != StateId(0)
            && owner_of(state).is_none()
            && self.exceptions.as_ref().is_some_and(|cells| !cells.contains(&cell))
    }

    pub(super) fn is_refuted(&self, tables: &Tables) -> bool {
        self.exceptions.as_ref().is_some_and(|cells| cells.len() < tables.rewritten.len())
    }
}
