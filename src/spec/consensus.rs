//! Consensus (Fig. 5.1).

use std::marker::PhantomData;

use super::{Adapter, Data, Protocol, Run, Setup, Task};

/// A consensus protocol: all threads return the same value, and it is one thread's input.
pub trait Consensus<T = u32>: Send + Sync + 'static {
    /// Makes the shared objects.
    fn new(setup: Setup) -> Self;
    /// Proposes `input` and returns the decision. Thread `me` calls this at most once.
    fn decide(&self, me: usize, input: T) -> T;
}

pub(crate) struct ConsensusTask<T>(pub(crate) PhantomData<fn(T)>);

impl<T: Data> Task for ConsensusTask<T> {
    type Input = T;
    type Output = T;

    /// The check supplies them: nothing is known of `T` here.
    fn inputs(&self, _: Setup) -> Vec<T> {
        Vec::new()
    }

    fn consistency(&self, run: &Run<T, T>) -> Result<(), String> {
        run.agrees_on_at_most(1)
    }

    fn validity(&self, run: &Run<T, T>) -> Result<(), String> {
        run.returns_only_inputs()
    }
}

impl<T: Data, P: Consensus<T>> Protocol<ConsensusTask<T>> for Adapter<P> {
    fn new(setup: Setup, _: &ConsensusTask<T>) -> Self {
        Self(P::new(setup))
    }

    fn decide(&self, me: usize, input: T) -> T {
        self.0.decide(me, input)
    }
}
