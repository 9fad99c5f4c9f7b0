use fastrand::Rng;

use super::{Chooser, Execution, Strategy};

/// A random walk that, in some runs, tends to stay with one thread, or makes every choice alike.
pub(super) struct Random {
    rng: Rng,
    switch_one_in: usize,
    last: Option<usize>,
    /// A loop that a coin ends goes on only if it always falls one way.
    habit: Option<usize>,
}

impl Random {
    pub(super) fn new(mut rng: Rng) -> Self {
        let habit = Some(rng.usize(..4)).filter(|&pick| pick < 2);
        Self { switch_one_in: 1 << rng.usize(..3), rng, last: None, habit }
    }
}

impl Strategy for Random {
    fn pick(&mut self, _: &Execution, ready: &[usize]) -> Option<usize> {
        let can_stay = ready.iter().any(|&thread| Some(thread) == self.last);
        if !can_stay || self.rng.usize(..self.switch_one_in) == 0 {
            self.last = Some(ready[self.rng.usize(..ready.len())]);
        }
        self.last
    }
}

impl Chooser for Random {
    fn choose(&mut self, options: usize) -> usize {
        self.habit.unwrap_or_else(|| self.rng.usize(..options))
    }
}
