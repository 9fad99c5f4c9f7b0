//! Team consensus (Ex. 5.19).

use super::{Adapter, Protocol, Run, Setup, Task};

/// Team consensus: consensus for as long as at most two distinct values have been proposed.
///
/// After a third, a call may return anything, but it must still return.
pub trait TeamConsensus: Send + Sync + 'static {
    /// Makes the shared objects.
    fn new(setup: Setup) -> Self;
    /// Proposes `input` and returns the decision.
    fn decide(&self, me: usize, input: u32) -> u32;
}

pub(crate) struct TeamTask;

impl Task for TeamTask {
    type Input = u32;
    type Output = u32;

    fn inputs(&self, _: Setup) -> Vec<u32> {
        Vec::new()
    }

    fn consistency(&self, run: &Run<u32, u32>) -> Result<(), String> {
        if run.distinct_inputs() > 2 { Ok(()) } else { run.agrees_on_at_most(1) }
    }

    fn validity(&self, run: &Run<u32, u32>) -> Result<(), String> {
        if run.distinct_inputs() > 2 { Ok(()) } else { run.returns_only_inputs() }
    }
}

impl<P: TeamConsensus> Protocol<TeamTask> for Adapter<P> {
    fn new(setup: Setup, _: &TeamTask) -> Self {
        Self(P::new(setup))
    }

    fn decide(&self, me: usize, input: u32) -> u32 {
        self.0.decide(me, input)
    }
}
