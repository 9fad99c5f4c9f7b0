use fastrand::Rng;

use super::{Chooser, Execution, Strategy, random::Random};

/// A random walk in which all threads but one or two stop for good, some before their first step.
pub(super) struct Crash {
    walk: Random,
    /// How many more turns each thread gets.
    lives: Vec<usize>,
}

impl Crash {
    pub(super) fn new(mut rng: Rng, threads: usize, turns: usize) -> Self {
        let longest_life = turns.div_ceil(threads).min(1 << rng.usize(1..8));
        let mut lives: Vec<usize> = (0..threads)
            .map(|_| rng.usize(..=longest_life) * usize::from(rng.u8(..4) > 0))
            .collect();
        for _ in 0..rng.usize(1..=2) {
            lives[rng.usize(..threads)] = usize::MAX;
        }
        Self { walk: Random::new(rng), lives }
    }
}

impl Strategy for Crash {
    fn pick(&mut self, execution: &Execution, ready: &[usize]) -> Option<usize> {
        let alive: Vec<usize> =
            ready.iter().copied().filter(|candidate| self.lives[*candidate] > 0).collect();
        let thread = (!alive.is_empty()).then(|| self.walk.pick(execution, &alive)).flatten()?;
        self.lives[thread] -= 1;
        Some(thread)
    }
}

impl Chooser for Crash {
    fn choose(&mut self, options: usize) -> usize {
        self.walk.choose(options)
    }
}
