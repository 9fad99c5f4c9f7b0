use fastrand::Rng;

use super::{Execution, Ready, Strategy, Task, random::Random};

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
    fn pick(&mut self, execution: &Execution, ready: &[Ready<'_>]) -> Option<usize> {
        let alive: Vec<Ready<'_>> =
            ready.iter().copied().filter(|candidate| self.lives[candidate.thread] > 0).collect();
        let thread = (!alive.is_empty()).then(|| self.walk.pick(execution, &alive)).flatten()?;
        self.lives[thread] -= 1;
        Some(thread)
    }

    fn choose(&mut self, options: usize, coin: [&Task; 2]) -> usize {
        self.walk.choose(options, coin)
    }
}
