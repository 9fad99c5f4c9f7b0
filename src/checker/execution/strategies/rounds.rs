use super::{Chooser, Execution, Strategy};

/// Follows another strategy, in a run whose threads call for ever, until some thread has
/// completed `calls` calls.
pub(crate) struct Rounds<'a> {
    pub(crate) inner: Box<dyn Strategy + 'a>,
    pub(crate) calls: usize,
}

impl Strategy for Rounds<'_> {
    fn pick(&mut self, execution: &Execution, ready: &[usize]) -> Option<usize> {
        let is_done = ready.iter().any(|&thread| execution.returns(thread) >= self.calls);
        if is_done { None } else { self.inner.pick(execution, ready) }
    }
}

impl Chooser for Rounds<'_> {
    fn choose(&mut self, options: usize) -> usize {
        self.inner.choose(options)
    }
}
