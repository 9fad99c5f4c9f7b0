//! Views of one state and one move.

use std::fmt;

use super::{
    Valence,
    labels::is_wait,
    product::{ArcId, Operation, PointId, Reply, Status},
};
use crate::spec::Kind;

/// What can still be decided in a state, counting what has been already.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Valency<'a> {
    /// Two values or more.
    Bivalent,
    /// Only this value.
    Univalent(&'a str),
    /// None: from here every thread panics or goes on for ever.
    Undecided,
}

impl fmt::Display for Valency<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Bivalent => f.write_str("bivalent"),
            Self::Univalent(value) => write!(f, "{value}-valent"),
            Self::Undecided => f.write_str("never decided"),
        }
    }
}

/// The operation that a thread is about to perform. It prints as `object.method(..)`.
#[non_exhaustive]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Pending<'a> {
    /// The object's name, which no other object has. `None` for a coin, a choice or a fence.
    pub object: Option<&'a str>,
    /// The object's kind.
    pub kind: Option<Kind>,
    /// Such as `write(Some(1))`.
    pub method: &'a str,
    /// As `file:line`.
    pub location: Option<&'a str>,
}

impl fmt::Display for Pending<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.object.iter().try_for_each(|object| write!(f, "{object}."))?;
        f.write_str(self.method)
    }
}

impl Valence {
    pub(crate) fn pending<'a>(&'a self, operation: &'a Operation) -> Pending<'a> {
        let object = operation.object.map(|object| &self.product.objects[object.index()]);
        Pending {
            object: object.map(|object| object.name.as_str()),
            kind: object.map(|object| object.kind),
            method: &operation.method,
            location: operation.location.as_deref(),
        }
    }
}

/// A protocol state: the state of each thread and of each object.
#[derive(Clone, Copy)]
pub struct State<'a> {
    pub(super) valence: &'a Valence,
    pub(crate) id: PointId,
}

impl<'a> State<'a> {
    /// Whether the outcome is still open.
    pub fn valency(self) -> Valency<'a> {
        let mut values = self.decidable();
        match (values.next(), values.next()) {
            (None, _) => Valency::Undecided,
            (Some(only), None) => Valency::Univalent(only),
            (Some(_), Some(_)) => Valency::Bivalent,
        }
    }

    /// The values that some thread has decided, or decides in some run from here.
    pub fn decidable(self) -> impl Iterator<Item = &'a str> {
        let Valence { product, labels, .. } = self.valence;
        labels.reachable(self.id).places().map(|place| product.text(labels.values[place]))
    }

    pub(crate) fn is_bivalent(self) -> bool {
        self.valence.labels.reachable(self.id).len() > 1
    }

    /// Whether it is bivalent, some thread can move, and every move leads to a univalent state.
    pub fn is_critical(self) -> bool {
        let is_univalent = |step: Move<'_>| self.valence.labels.reachable(step.to().id).len() == 1;
        self.is_bivalent() && self.moves().next().is_some() && self.moves().all(is_univalent)
    }

    /// Whether two threads have decided different values. Such a state counts as bivalent.
    pub fn is_conflict(self) -> bool {
        self.is_bivalent() && self.valence.labels.decided(&self.valence.product, self.id).len() > 1
    }

    /// Each thread's input, or `None` if it takes no part.
    pub fn inputs(self) -> Vec<Option<&'a str>> {
        let product = &self.valence.product;
        let inputs = product.region_of(self.id).inputs.iter();
        inputs.map(|input| input.map(|input| product.text(input))).collect()
    }

    /// What `thread` is about to do, if it has a step left.
    pub fn pending(self, thread: usize) -> Option<Pending<'a>> {
        let product = Some(&self.valence.product).filter(|product| thread < product.threads)?;
        Some(self.valence.pending(product.pending(self.id, thread)?))
    }

    /// What `thread` has decided.
    pub fn decision(self, thread: usize) -> Option<&'a str> {
        let product = Some(&self.valence.product).filter(|product| thread < product.threads)?;
        Some(product.text(product.decision(self.id, thread)?))
    }

    /// The name and the state of each object.
    pub fn memory(self) -> impl Iterator<Item = (&'a str, &'a str)> {
        let product = &self.valence.product;
        let states = &product.memories[product.point(self.id).memory.index()];
        product
            .objects
            .iter()
            .zip(states)
            .map(|(object, &state)| (&*object.name, product.text(state)))
    }

    /// The moves that can be made, by thread. A thread that waits for a lock has none.
    pub fn moves(self) -> impl Iterator<Item = Move<'a>> {
        let (valence, product) = (self.valence, &self.valence.product);
        product
            .arcs_from(self.id)
            .filter(|&id| !is_wait(product.arc(id)))
            .map(|id| valence.step(id))
    }

    /// A shortest run from the initial state to this one.
    pub fn path(self) -> Vec<Move<'a>> {
        self.valence.product.path_to(self.id).into_iter().map(|id| self.valence.step(id)).collect()
    }

    /// Such as `[0, 1, _]`.
    pub(crate) fn inputs_text(self) -> String {
        let inputs: Vec<&str> = self.inputs().iter().map(|input| input.unwrap_or("_")).collect();
        format!("[{}]", inputs.join(", "))
    }
}

impl PartialEq for State<'_> {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.valence, other.valence) && self.id == other.id
    }
}

impl Eq for State<'_> {}

impl fmt::Debug for State<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{} state, inputs {}, after {:?}",
            self.valency(),
            self.inputs_text(),
            self.path()
        )
    }
}

/// One step of one thread. It prints as `object.method(..) -> response`.
#[derive(Clone, Copy)]
pub struct Move<'a> {
    pub(super) valence: &'a Valence,
    pub(crate) id: ArcId,
}

impl<'a> Move<'a> {
    /// The thread that moves.
    pub fn thread(self) -> usize {
        self.valence.product.arc(self.id).thread
    }

    /// The state after the move.
    pub fn to(self) -> State<'a> {
        self.valence.state(self.valence.product.arc(self.id).to)
    }

    pub(crate) fn operation(self) -> Option<Pending<'a>> {
        Some(self.valence.pending(self.valence.product.operation(self.id)?))
    }

    /// What the thread is told, if anything.
    pub(crate) fn response(self) -> Option<&'a str> {
        match self.valence.product.arc(self.id).reply {
            Reply::Value(value) => Some(self.valence.product.text(value)),
            Reply::Blocked => Some("blocked"),
            Reply::Nothing => None,
        }
    }

    /// Such as "decides 0", if the call ends with this move.
    pub(crate) fn ending(self) -> Option<String> {
        let product = &self.valence.product;
        match &product.local(self.to().id, self.thread()).status {
            Status::Decided(value) => Some(format!("decides {}", product.text(*value))),
            Status::Failed(_) => Some("panics".into()),
            _ => None,
        }
    }

    /// The move, and how the call ends with it.
    pub(crate) fn in_full(self) -> String {
        self.ending().map_or_else(|| self.to_string(), |ending| format!("{self}, {ending}"))
    }
}

impl fmt::Display for Move<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.operation() {
            Some(operation) => operation.fmt(f)?,
            None => f.write_str("takes no step")?,
        }
        self.response().iter().try_for_each(|response| write!(f, " -> {response}"))
    }
}

impl fmt::Debug for Move<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "thread {}: {self}", self.thread())
    }
}
