use crate::{objects::primitives::Reply, spec::Sequential};

/// A counter whose increment returns nothing. The field holds the count.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct CounterSpec(pub u64);

/// An operation of a [`CounterSpec`].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum CounterOp {
    /// Adds 1, and replies `Done`.
    Increment,
    /// Replies with the count.
    Read,
}

impl Sequential for CounterSpec {
    type Op = CounterOp;
    type Ret = Reply<u64>;

    fn apply(&mut self, op: CounterOp) -> Reply<u64> {
        match op {
            CounterOp::Increment => {
                self.0 = self.0.wrapping_add(1);
                Reply::Done
            }
            CounterOp::Read => Reply::Value(self.0),
        }
    }
}
