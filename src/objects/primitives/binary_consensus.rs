use super::{ConsensusObjectOp, ConsensusObjectSpec, native::AtomicCell};
use crate::{
    objects::runtime::{Object, require},
    spec::{Consensus, Kind, Setup},
};

/// A [`ConsensusObject`](super::ConsensusObject) that takes only 0 and 1. Its consensus number is
/// infinite (Exercise 5.5). Use it through [`Consensus`].
///
/// Any other input violates [`Resources`](crate::Property::Resources), or panics outside a check.
///
/// Outside a check: wait-free.
pub struct BinaryConsensus(Object<ConsensusObjectSpec<u32>, AtomicCell<Option<u32>>>);

primitive_basics!(BinaryConsensus);

impl Consensus for BinaryConsensus {
    #[track_caller]
    fn new(_: Setup) -> Self {
        Self(Object::of_kind(ConsensusObjectSpec(None), Kind::BinaryConsensus, None))
    }

    #[track_caller]
    fn decide(&self, _me: usize, input: u32) -> u32 {
        require(input < 2, format_args!("a binary consensus object takes 0 or 1, not {input}"));
        self.0.apply(ConsensusObjectOp::Decide(input))
    }
}
