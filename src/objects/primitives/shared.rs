use super::native::Copied;
use crate::{
    objects::runtime::{Access, Object},
    spec::{Kind, Sequential},
};

/// A primitive of your own: any [`Sequential`], each operation one atomic step.
///
/// Outside a check: lock-free; each operation copies the state, and may run `apply` again.
///
/// ```
/// use bivalent::prelude::*;
///
/// #[derive(Clone, Debug, PartialEq, Eq, Hash)]
/// struct Maximum(u32);
///
/// impl Sequential for Maximum {
///     type Op = u32;
///     type Ret = u32;
///
///     fn apply(&mut self, offer: u32) -> u32 {
///         self.0 = self.0.max(offer);
///         self.0
///     }
/// }
///
/// let maximum = Shared::new(Maximum(3));
/// assert_eq!([maximum.apply(1), maximum.apply(7)], [3, 7]);
/// ```
pub struct Shared<S>(Object<S, Copied<S>>);

primitive_basics!(Shared<S>);

impl<S: Sequential> Shared<S> {
    /// An object in the state `initial`.
    #[track_caller]
    pub fn new(initial: S) -> Self {
        Self(Object::of_kind(initial, Kind::of::<S>(), None))
    }

    /// Performs `op`.
    #[track_caller]
    pub fn apply(&self, op: S::Op) -> S::Ret {
        self.0.apply_as(op, Access::Update)
    }
}
