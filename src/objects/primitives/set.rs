use std::collections::BTreeSet;

use super::native::Copied;
use crate::{
    objects::runtime::{Object, Primitive},
    spec::{Data, Kind, Sequential},
};

/// A set. Consensus number 2 (§5.4).
///
/// Outside a check: lock-free; each operation copies the items.
pub struct Set<T>(Object<SetSpec<T>, Copied<SetSpec<T>>>);

primitive_basics!(Set<T>);

impl<T: Data + Ord> Set<T> {
    /// A set of `items`.
    #[track_caller]
    pub fn new(items: impl IntoIterator<Item = T>) -> Self {
        Self(Object::new(SetSpec(items.into_iter().collect())))
    }

    /// Adds `item`, and returns whether it was absent.
    #[track_caller]
    pub fn insert(&self, item: T) -> bool {
        self.0.apply(SetOp::Insert(item))
    }

    /// Removes `item`, and returns whether it was present.
    #[track_caller]
    pub fn remove(&self, item: T) -> bool {
        self.0.apply(SetOp::Remove(item))
    }

    /// Whether `item` is present.
    #[track_caller]
    pub fn contains(&self, item: T) -> bool {
        self.0.apply(SetOp::Contains(item))
    }
}

/// The specification of a [`Set`]: its items.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct SetSpec<T>(pub BTreeSet<T>);

/// An operation of a [`Set`].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum SetOp<T> {
    /// Adds an item, and returns whether it was absent.
    Insert(T),
    /// Removes an item, and returns whether it was present.
    Remove(T),
    /// Returns whether an item is present.
    Contains(T),
}

impl<T: Data + Ord> Sequential for SetSpec<T> {
    type Op = SetOp<T>;
    type Ret = bool;

    fn apply(&mut self, op: Self::Op) -> bool {
        match op {
            SetOp::Insert(item) => self.0.insert(item),
            SetOp::Remove(item) => self.0.remove(&item),
            SetOp::Contains(item) => self.0.contains(&item),
        }
    }
}

impl<T: Data + Ord> Primitive for SetSpec<T> {
    const KIND: Kind = Kind::Set;

    fn is_read(op: &Self::Op) -> bool {
        matches!(op, SetOp::Contains(_))
    }
}
