use super::{Reply, native::Copied};
use crate::{
    objects::runtime::{Object, Primitive},
    spec::{Data, Kind, Sequential},
};

/// A queue that gives up its least item first. Consensus number 2 (§5.4).
///
/// Outside a check: lock-free; each operation copies the items.
pub struct PriorityQueue<T>(Object<PriorityQueueSpec<T>, Copied<PriorityQueueSpec<T>>>);

primitive_basics!(PriorityQueue<T>);

impl<T: Data + Ord> PriorityQueue<T> {
    /// A queue of `items`.
    #[track_caller]
    pub fn new(items: impl IntoIterator<Item = T>) -> Self {
        Self(Object::new(PriorityQueueSpec::new(items)))
    }

    /// Adds `item`.
    #[track_caller]
    pub fn insert(&self, item: T) {
        self.0.apply(PriorityQueueOp::Insert(item));
    }

    /// Removes the least item, if there is one. Of equal items, the oldest goes first.
    #[track_caller]
    pub fn remove_min(&self) -> Option<T> {
        self.0.apply(PriorityQueueOp::RemoveMin).value()
    }
}

/// The specification of a [`PriorityQueue`].
#[non_exhaustive]
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct PriorityQueueSpec<T> {
    /// The items, least first.
    pub items: Vec<T>,
}

impl<T: Ord> PriorityQueueSpec<T> {
    /// A queue of `items`.
    #[track_caller]
    pub fn new(items: impl IntoIterator<Item = T>) -> Self {
        let mut items = Vec::from_iter(items);
        items.sort();
        Self { items }
    }
}

/// An operation of a [`PriorityQueue`].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum PriorityQueueOp<T> {
    /// Adds an item, and replies `Done`.
    Insert(T),
    /// Removes the least item, and replies with it or `None`.
    RemoveMin,
}

impl<T: Data + Ord> Sequential for PriorityQueueSpec<T> {
    type Op = PriorityQueueOp<T>;
    type Ret = Reply<Option<T>>;

    fn apply(&mut self, op: Self::Op) -> Self::Ret {
        match op {
            PriorityQueueOp::Insert(item) => {
                let place = self.items.partition_point(|held| *held <= item);
                self.items.insert(place, item);
                Reply::Done
            }
            PriorityQueueOp::RemoveMin => {
                Reply::Value((!self.items.is_empty()).then(|| self.items.remove(0)))
            }
        }
    }
}

impl<T: Data + Ord> Primitive for PriorityQueueSpec<T> {
    const KIND: Kind = Kind::PriorityQueue;
}
