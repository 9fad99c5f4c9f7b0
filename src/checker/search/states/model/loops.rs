//! Names the local states that are equal: by their bytes, or since `repeat` declares it.
//!
//! At a loop head, a call's future depends on the loop's state and on whatever the body captured.
//! The latter was fixed when the loop was entered, so the position at entry stands for it.
//! The spurious failures used so far count too. A call that has not begun merges with nothing.

use super::tables::{CallId, NodeId, ValueId};
use crate::{
    checker::{
        execution::threads::{LocalState, LocalStates},
        store::{Interner, PairMap, id},
    },
    objects::runtime::{LoopMark, Value},
};

id!(PositionId);

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Position {
    Start(CallId),
    After(NodeId, ValueId),
    Read(CallId, LocalState),
    Entry { from: PositionId, outer: Option<PositionId> },
    Head { entry: PositionId, state: Value, spurious_failures: u8 },
}

#[derive(Default)]
pub(super) struct Positions {
    ids: Interner<PositionId, Position>,
    pub(super) states: LocalStates,
    /// From a position and a depth to the node of the next step. Depth 0 has the first of all.
    pub(super) nodes: PairMap,
}

/// The marks since the last step. Loops that took no step leave none, so this stays short.
#[derive(Default)]
pub(super) struct Marks(Vec<Mark>);

enum Mark {
    Enter,
    Head { state: Value, spurious_failures: u8 },
    Exit,
}

impl Marks {
    pub(super) fn clear(&mut self) {
        self.0.clear();
    }

    pub(super) fn push(&mut self, mark: LoopMark<'_>) {
        match mark {
            LoopMark::Enter => self.0.push(Mark::Enter),
            LoopMark::Head { state, spurious_failures } => {
                self.0.pop_if(|last| matches!(last, Mark::Head { .. }));
                self.0.push(Mark::Head { state: state.to_value(), spurious_failures });
            }
            LoopMark::Exit => match self.0.as_slice() {
                [.., Mark::Enter, Mark::Head { .. }] => self.0.truncate(self.0.len() - 2),
                _ => self.0.push(Mark::Exit),
            },
        }
    }
}

/// Where a call stands after some marks.
pub(super) struct Placement {
    /// `None` if it passed no loop head.
    pub(super) position: Option<PositionId>,
    pub(super) innermost_loop: Option<PositionId>,
}

impl Positions {
    pub(super) fn len(&self) -> usize {
        self.ids.len()
    }

    pub(super) fn of_state(&mut self, call: CallId, state: LocalState) -> PositionId {
        self.ids.intern(Position::Read(call, state))
    }

    /// Follows `marks` from `start`, inside `innermost_loop`.
    pub(super) fn place(
        &mut self,
        start: Position,
        mut innermost_loop: Option<PositionId>,
        marks: &mut Marks,
    ) -> Placement {
        let mut position = None;
        for mark in marks.0.drain(..) {
            match (mark, innermost_loop) {
                (Mark::Enter, outer) => {
                    let from = position.unwrap_or_else(|| self.ids.intern(start.clone()));
                    innermost_loop = Some(self.ids.intern(Position::Entry { from, outer }));
                }
                (Mark::Head { state, spurious_failures }, Some(entry)) => {
                    position =
                        Some(self.ids.intern(Position::Head { entry, state, spurious_failures }));
                }
                (Mark::Exit, Some(entry)) => {
                    let Position::Entry { outer, .. } = self.ids[entry] else {
                        unreachable!("a loop is named by its entry")
                    };
                    innermost_loop = outer;
                }
                // Only code that is not deterministic leaves a loop that it did not enter.
                (Mark::Head { .. } | Mark::Exit, None) => {}
            }
        }
        Placement { position, innermost_loop }
    }
}
