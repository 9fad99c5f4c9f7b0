//! Sequential specifications and their concurrent implementations.

use super::{Data, Setup};

/// What an object does when its calls come one at a time. The value is the object's state.
///
/// It defines a new primitive through [`Shared`](crate::Shared), and it is the specification
/// that a [`Linearizable`] object is checked against.
pub trait Sequential: Data {
    /// An operation with its arguments.
    type Op: Data;
    /// What an operation returns.
    type Ret: Data;

    /// Performs `op`. It may call [`choose`](crate::choose) to leave a choice to the adversary
    /// and [`require`](crate::require) to state a precondition. It must not use a primitive.
    fn apply(&mut self, op: Self::Op) -> Self::Ret;
}

/// A concurrent implementation of a [`Sequential`] specification.
pub trait Linearizable: Send + Sync + 'static {
    /// The specification.
    type Spec: Sequential;

    /// Makes the shared objects, in a state that stands for `initial`.
    fn new(setup: Setup, initial: Self::Spec) -> Self;

    /// Performs `op` for thread `me`. What a thread keeps between calls belongs in a register.
    fn apply(
        &self,
        me: usize,
        op: <Self::Spec as Sequential>::Op,
    ) -> <Self::Spec as Sequential>::Ret;
}
