use fastrand::Rng;

use super::{Chooser, Execution, Strategy, random::Random};

/// After some random turns, a fair rotation with a fixed quantum for each thread: where livelocks
/// and deadlocks show.
pub(super) struct Lockstep {
    warm_up: usize,
    walk: Random,
    quanta: Vec<usize>,
    current: usize,
    used: usize,
}

/// A rotation from the start, `quantum` turns at a time, beginning with thread `first`.
pub(crate) fn lockstep(
    threads: usize,
    first: usize,
    quantum: usize,
    rng: Rng,
) -> Box<dyn Strategy> {
    Box::new(Lockstep { current: first, ..Lockstep::new(0, vec![quantum; threads], rng) })
}

impl Lockstep {
    pub(super) fn new(warm_up: usize, quanta: Vec<usize>, rng: Rng) -> Self {
        Self { warm_up, walk: Random::new(rng), quanta, current: 0, used: 0 }
    }
}

impl Strategy for Lockstep {
    fn pick(&mut self, execution: &Execution, ready: &[usize]) -> Option<usize> {
        if self.warm_up > 0 {
            self.warm_up -= 1;
            return self.walk.pick(execution, ready);
        }
        let from = self.current + usize::from(self.used >= self.quanta[self.current]);
        let next = *ready.iter().find(|&&thread| thread >= from).unwrap_or(&ready[0]);
        self.used = if next == self.current && from == next { self.used + 1 } else { 1 };
        self.current = next;
        Some(next)
    }
}

impl Chooser for Lockstep {
    fn choose(&mut self, options: usize) -> usize {
        self.walk.choose(options)
    }
}
