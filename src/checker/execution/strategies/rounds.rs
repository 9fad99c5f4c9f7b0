use super::{Execution, Ready, Strategy, Task};

/// Follows another strategy, in a run whose threads call for ever, until some thread has
/// completed `calls` calls.
pub(crate) struct Rounds {
    pub(crate) inner: Box<dyn Strategy>,
    pub(crate) calls: usize,
}

impl Strategy for Rounds {
    fn pick(&mut self, execution: &Execution, ready: &[Ready<'_>]) -> Option<usize> {
        let is_done =
            ready.iter().any(|candidate| execution.returns(candidate.thread) >= self.calls);
        if is_done { None } else { self.inner.pick(execution, ready) }
    }

    fn choose(&mut self, options: usize, coin: [&Task; 2]) -> usize {
        self.inner.choose(options, coin)
    }
}
