use fastrand::Rng;

use super::{Candidate, Execution, Strategy, Task};

/// A random walk that, in some runs, tends to stay with one thread.
pub(super) struct Random {
    rng: Rng,
    switch_one_in: usize,
    last: Option<usize>,
}

impl Random {
    pub(super) fn new(mut rng: Rng) -> Self {
        Self { switch_one_in: 1 << rng.usize(..3), rng, last: None }
    }
}

impl Strategy for Random {
    fn pick(&mut self, _: &Execution, ready: &[Candidate<'_>]) -> Option<usize> {
        let can_stay = ready.iter().any(|candidate| Some(candidate.thread) == self.last);
        if !can_stay || self.rng.usize(..self.switch_one_in) == 0 {
            self.last = Some(ready[self.rng.usize(..ready.len())].thread);
        }
        self.last
    }

    fn choose(&mut self, options: usize, _: [&Task; 2]) -> usize {
        self.rng.usize(..options)
    }
}
