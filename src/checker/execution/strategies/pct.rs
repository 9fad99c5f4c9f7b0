use fastrand::Rng;

use super::{Execution, Ready, Strategy, Task};
use crate::spec::effort;

/// Probabilistic concurrency testing: the ready thread of highest priority runs, and at a few
/// random turns it drops to the lowest.
pub(super) struct Pct {
    rng: Rng,
    by_priority: Vec<usize>,
    change_points: Vec<usize>,
    turn: usize,
}

impl Pct {
    pub(super) fn new(mut rng: Rng, threads: usize, turns: usize) -> Self {
        let mut by_priority: Vec<usize> = (0..threads).collect();
        rng.shuffle(&mut by_priority);
        let change_points =
            (0..rng.usize(1..=effort::PCT_CHANGE_POINTS)).map(|_| rng.usize(..turns)).collect();
        Self { rng, by_priority, change_points, turn: 0 }
    }
}

impl Strategy for Pct {
    fn pick(&mut self, _: &Execution, ready: &[Ready<'_>]) -> Option<usize> {
        let is_ready = |thread: &usize| ready.iter().any(|candidate| candidate.thread == *thread);
        let rank = self.by_priority.iter().position(is_ready)?;
        let thread = self.by_priority[rank];
        if self.change_points.contains(&self.turn) {
            self.by_priority[rank..].rotate_left(1);
        }
        self.turn += 1;
        Some(thread)
    }

    fn choose(&mut self, options: usize, _: [&Task; 2]) -> usize {
        self.rng.usize(..options)
    }
}
