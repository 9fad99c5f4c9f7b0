use super::native::Copied;
use crate::{
    objects::runtime::{Object, Primitive, choose},
    spec::{Kind, Sequential, Setup, TeamConsensus},
};

/// A team consensus object: consensus until a third distinct value is proposed. Its consensus
/// number is infinite (Exercise 5.19). Use it through [`TeamConsensus`].
///
/// From the third value on, the adversary picks each result: the first value, the second, the
/// caller's own, or `u32::MAX`, which is nobody's input.
///
/// Outside a check: lock-free.
pub struct TeamObject(Object<TeamObjectSpec, Copied<TeamObjectSpec>>);

primitive_basics!(TeamObject);

impl TeamConsensus for TeamObject {
    #[track_caller]
    fn new(_: Setup) -> Self {
        Self(Object::new(TeamObjectSpec::default()))
    }

    #[track_caller]
    fn decide(&self, _me: usize, input: u32) -> u32 {
        self.0.apply(TeamObjectOp::Decide(input))
    }
}

/// The specification of a [`TeamObject`]. The default has seen no value.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct TeamObjectSpec {
    first: Option<u32>,
    second: Option<u32>,
    spoiled: bool,
}

/// The operation of a [`TeamObject`].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum TeamObjectOp {
    /// Proposes a value, and returns the decision.
    Decide(u32),
}

impl Sequential for TeamObjectSpec {
    type Op = TeamObjectOp;
    type Ret = u32;

    fn apply(&mut self, TeamObjectOp::Decide(input): TeamObjectOp) -> u32 {
        let first = *self.first.get_or_insert(input);
        self.spoiled |= input != first && input != *self.second.get_or_insert(input);
        match self.second {
            Some(second) if self.spoiled => [input, first, second, u32::MAX][choose(4)],
            _ => first,
        }
    }
}

impl Primitive for TeamObjectSpec {
    const KIND: Kind = Kind::TeamObject;
}
