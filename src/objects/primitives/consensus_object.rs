use super::native::AtomicCell;
use crate::{
    objects::runtime::{Native, Object, Primitive},
    spec::{Consensus, Data, Kind, Sequential, Setup},
};

/// Consensus as a primitive: one step, which returns the first value proposed (§5.1). Use it
/// through [`Consensus`].
///
/// Outside a check: wait-free if `Option<T>` is word-sized, otherwise lock-free.
pub struct ConsensusObject<T = u32>(Object<ConsensusObjectSpec<T>, AtomicCell<Option<T>>>);

primitive_basics!(ConsensusObject<T>);

impl<T: Data> Consensus<T> for ConsensusObject<T> {
    #[track_caller]
    fn new(_: Setup) -> Self {
        Self(Object::new(ConsensusObjectSpec(None)))
    }

    #[track_caller]
    fn decide(&self, _me: usize, input: T) -> T {
        self.0.apply(ConsensusObjectOp::Decide(input))
    }
}

/// The specification of a [`ConsensusObject`]: the first value proposed.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct ConsensusObjectSpec<T>(pub Option<T>);

/// The operation of a [`ConsensusObject`].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum ConsensusObjectOp<T> {
    /// Proposes a value, and returns the decision.
    Decide(T),
}

impl<T: Data> Sequential for ConsensusObjectSpec<T> {
    type Op = ConsensusObjectOp<T>;
    type Ret = T;

    fn apply(&mut self, ConsensusObjectOp::Decide(input): Self::Op) -> T {
        self.0.get_or_insert(input).clone()
    }
}

impl<T: Data> Primitive for ConsensusObjectSpec<T> {
    const KIND: Kind = Kind::ConsensusObject;
}

impl<T: Data> Native<ConsensusObjectSpec<T>> for AtomicCell<Option<T>> {
    fn new(initial: ConsensusObjectSpec<T>) -> Self {
        Self::holding(initial.0)
    }

    fn apply(&self, ConsensusObjectOp::Decide(input): ConsensusObjectOp<T>) -> T {
        self.compare_and_set(&None, Some(input));
        self.load().expect("a value has been proposed")
    }
}
