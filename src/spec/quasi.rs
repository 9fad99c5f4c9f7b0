//! Quasi-consensus (Ex. 5.17).

use super::{Adapter, Protocol, Run, Setup, Task};

/// Quasi-consensus for two threads with inputs 0 or 1: consensus, except that on mixed inputs
/// thread 0 (the book's A) may return 1 while thread 1 (B) returns 0.
pub trait QuasiConsensus: Send + Sync + 'static {
    /// Makes the shared objects.
    fn new(setup: Setup) -> Self;
    /// Proposes `input` and returns this thread's decision.
    fn decide(&self, me: usize, input: u32) -> u32;
}

pub(crate) struct QuasiTask;

impl Task for QuasiTask {
    type Input = u32;
    type Output = u32;

    fn inputs(&self, _: Setup) -> Vec<u32> {
        vec![0, 1]
    }

    fn consistency(&self, run: &Run<u32, u32>) -> Result<(), String> {
        match (run.output(0), run.output(1)) {
            (Some(1), Some(0)) => Ok(()),
            _ => run.agrees_on_at_most(1),
        }
    }

    fn validity(&self, run: &Run<u32, u32>) -> Result<(), String> {
        run.returns_only_inputs()
    }

    fn max_threads(&self) -> usize {
        2
    }
}

impl<P: QuasiConsensus> Protocol<QuasiTask> for Adapter<P> {
    fn new(setup: Setup, _: &QuasiTask) -> Self {
        Self(P::new(setup))
    }

    fn decide(&self, me: usize, input: u32) -> u32 {
        self.0.decide(me, input)
    }
}
