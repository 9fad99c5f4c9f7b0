//! k-set agreement (Ex. 5.13).

use super::{Adapter, Protocol, Run, Setup, Task};

/// k-set agreement: the threads return at most `k` distinct values, each one thread's input.
pub trait SetAgreement: Send + Sync + 'static {
    /// Makes the shared objects for at most `k` distinct decisions.
    fn new(setup: Setup, k: usize) -> Self;
    /// Proposes `input` and returns this thread's decision.
    fn decide(&self, me: usize, input: u32) -> u32;
}

pub(crate) struct SetAgreementTask {
    pub(crate) k: usize,
}

impl Task for SetAgreementTask {
    type Input = u32;
    type Output = u32;

    fn inputs(&self, _: Setup) -> Vec<u32> {
        Vec::new()
    }

    fn consistency(&self, run: &Run<u32, u32>) -> Result<(), String> {
        let k = self.k;
        run.agrees_on_at_most(k).map_err(|decisions| format!("{decisions}: more than {k} distinct"))
    }

    fn validity(&self, run: &Run<u32, u32>) -> Result<(), String> {
        run.returns_only_inputs()
    }
}

impl<P: SetAgreement> Protocol<SetAgreementTask> for Adapter<P> {
    fn new(setup: Setup, task: &SetAgreementTask) -> Self {
        Self(P::new(setup, task.k))
    }

    fn decide(&self, me: usize, input: u32) -> u32 {
        self.0.decide(me, input)
    }
}
