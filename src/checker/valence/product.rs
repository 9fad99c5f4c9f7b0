//! The product graph of a task as plain data: no user code runs to read it.

use std::ops::Range;

use crate::{checker::store::id, spec::Kind};

id! {
    /// A state, in [`ProductGraph::points`].
    PointId
}
id! {
    /// A move, in [`ProductGraph::arcs`].
    ArcId
}
id! {
    /// A thread's local state, in [`ProductGraph::locals`].
    LocalId
}
id! {
    /// The states of all objects, in [`ProductGraph::memories`].
    MemoryId
}
id! {
    /// An object, in [`ProductGraph::objects`].
    ObjectId
}
id! {
    /// A value, in [`ProductGraph::texts`]. Two values that only print alike have different ids.
    TextId
}

#[derive(Default)]
pub(crate) struct ProductGraph {
    pub(crate) threads: usize,
    /// One for each input vector.
    pub(crate) regions: Vec<Region>,
    pub(crate) points: Vec<Point>,
    pub(crate) arcs: Vec<Arc>,
    pub(crate) locals: Vec<Local>,
    /// Each holds a state for each object.
    pub(crate) memories: Vec<Vec<TextId>>,
    pub(crate) objects: Vec<Object>,
    pub(crate) texts: Vec<String>,
}

/// The states of one input vector, in breadth-first order from its initial state.
pub(crate) struct Region {
    /// `None` for a thread that takes no part.
    pub(crate) inputs: Vec<Option<TextId>>,
    pub(crate) points: Range<u32>,
}

pub(crate) struct Point {
    pub(crate) locals: Box<[LocalId]>,
    pub(crate) memory: MemoryId,
    pub(crate) arcs: Range<u32>,
    /// The last move of a shortest way here.
    pub(crate) arrival: Option<ArcId>,
}

#[derive(Clone, Copy)]
pub(crate) struct Arc {
    pub(crate) from: PointId,
    pub(crate) to: PointId,
    pub(crate) thread: usize,
    /// Which outcome of a coin or a choice.
    pub(crate) choice: usize,
    pub(crate) reply: Reply,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Reply {
    Value(TextId),
    Nothing,
    Blocked,
}

pub(crate) struct Local {
    pub(crate) status: Status,
    pub(crate) has_begun: bool,
}

pub(crate) enum Status {
    About(Operation),
    /// About to end a call that takes no step.
    Returning,
    Decided(TextId),
    Failed(String),
    Absent,
}

#[derive(PartialEq, Eq)]
pub(crate) struct Operation {
    /// `None` for a coin, a choice or a fence.
    pub(crate) object: Option<ObjectId>,
    /// Tells operations apart, where their texts might not.
    pub(crate) identity: u32,
    /// Such as `write(Some(1))`.
    pub(crate) method: String,
    pub(crate) location: Option<String>,
}

pub(crate) struct Object {
    pub(crate) name: String,
    pub(crate) kind: Kind,
}

impl Region {
    pub(crate) fn root(&self) -> PointId {
        PointId(self.points.start)
    }

    pub(crate) fn point_ids(&self) -> impl Iterator<Item = PointId> + use<> {
        self.points.clone().map(PointId)
    }
}

impl ProductGraph {
    pub(crate) fn point_ids(&self) -> impl Iterator<Item = PointId> + use<> {
        (0..self.points.len() as u32).map(PointId)
    }

    pub(crate) fn point(&self, id: PointId) -> &Point {
        &self.points[id.index()]
    }

    pub(crate) fn arc(&self, id: ArcId) -> Arc {
        self.arcs[id.index()]
    }

    pub(crate) fn text(&self, id: TextId) -> &str {
        &self.texts[id.index()]
    }

    /// By thread, then by outcome.
    pub(crate) fn arcs_from(&self, id: PointId) -> impl ExactSizeIterator<Item = ArcId> + use<> {
        self.point(id).arcs.clone().map(ArcId)
    }

    pub(crate) fn local(&self, id: PointId, thread: usize) -> &Local {
        &self.locals[self.point(id).locals[thread].index()]
    }

    pub(crate) fn decision(&self, id: PointId, thread: usize) -> Option<TextId> {
        match self.local(id, thread).status {
            Status::Decided(value) => Some(value),
            _ => None,
        }
    }

    pub(crate) fn pending(&self, id: PointId, thread: usize) -> Option<&Operation> {
        match &self.local(id, thread).status {
            Status::About(operation) => Some(operation),
            _ => None,
        }
    }

    pub(crate) fn operation(&self, id: ArcId) -> Option<&Operation> {
        self.pending(self.arc(id).from, self.arc(id).thread)
    }

    pub(crate) fn region_of(&self, id: PointId) -> &Region {
        &self.regions[self.regions.partition_point(|region| region.points.end <= id.0)]
    }

    /// A shortest way from the initial state.
    pub(crate) fn path_to(&self, id: PointId) -> Vec<ArcId> {
        let arrival = |id: PointId| self.point(id).arrival;
        let mut path: Vec<ArcId> =
            std::iter::successors(arrival(id), |&arc| arrival(self.arc(arc).from)).collect();
        path.reverse();
        path
    }
}
