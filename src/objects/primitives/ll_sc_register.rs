use std::collections::BTreeSet;

use super::{Reply, native::Copied};
use crate::{
    objects::runtime::{Object, Primitive},
    spec::{Data, Kind, Sequential},
};

/// A register with load-linked and store-conditional (§5.8). Its consensus number is infinite.
/// A store fails only for the reason below, never spuriously.
///
/// Outside a check: lock-free.
pub struct LlScRegister<T>(Object<LlScRegisterSpec<T>, Copied<LlScRegisterSpec<T>>>);

primitive_basics!(LlScRegister<T>);

impl<T: Data> LlScRegister<T> {
    /// A register that holds `value`, with no thread linked.
    #[track_caller]
    pub fn new(value: T) -> Self {
        Self(Object::new(LlScRegisterSpec::new(value)))
    }

    /// Links thread `me`, and returns the value held.
    #[track_caller]
    pub fn load_linked(&self, me: usize) -> T {
        self.0.apply(LlScRegisterOp::LoadLinked(me)).value()
    }

    /// Stores `value` if thread `me` is linked, and returns whether it did. A store unlinks every
    /// thread, even if it leaves the same value.
    #[track_caller]
    pub fn store_conditional(&self, me: usize, value: T) -> bool {
        self.0.apply(LlScRegisterOp::StoreConditional(me, value)).succeeded()
    }
}

/// The specification of an [`LlScRegister`].
#[non_exhaustive]
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct LlScRegisterSpec<T> {
    /// The value held.
    pub value: T,
    /// The threads that have loaded it since the last store.
    pub linked: BTreeSet<usize>,
}

impl<T> LlScRegisterSpec<T> {
    /// A register that holds `value`, with no thread linked.
    pub const fn new(value: T) -> Self {
        Self { value, linked: BTreeSet::new() }
    }
}

/// An operation of an [`LlScRegister`].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum LlScRegisterOp<T> {
    /// Links this thread, and replies with the value.
    LoadLinked(usize),
    /// Stores the value if this thread is linked, and replies with `Success`.
    StoreConditional(usize, T),
}

impl<T: Data> Sequential for LlScRegisterSpec<T> {
    type Op = LlScRegisterOp<T>;
    type Ret = Reply<T>;

    fn apply(&mut self, op: Self::Op) -> Reply<T> {
        match op {
            LlScRegisterOp::LoadLinked(thread) => {
                self.linked.insert(thread);
                Reply::Value(self.value.clone())
            }
            LlScRegisterOp::StoreConditional(thread, value) => {
                let is_linked = self.linked.contains(&thread);
                if is_linked {
                    *self = Self::new(value);
                }
                Reply::Success(is_linked)
            }
        }
    }
}

impl<T: Data> Primitive for LlScRegisterSpec<T> {
    const KIND: Kind = Kind::LlScRegister;
}
