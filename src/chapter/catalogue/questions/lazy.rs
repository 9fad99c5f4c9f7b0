//! Schedules that take no thought. No exercise should be solved by one.

use crate::chapter::answer::MAX_TURNS;

/// One round of turns for each way to go round the threads: a step each, two, or each to its end.
pub(super) fn rounds(threads: usize) -> Vec<Vec<usize>> {
    let mut rounds = Vec::new();
    for stride in [1, 2, MAX_TURNS[0] / threads] {
        for first in 0..threads {
            for way in [1, threads - 1] {
                let order = (0..threads).map(|at| (first + at * way) % threads);
                rounds.push(order.flat_map(|thread| vec![thread; stride]).collect());
            }
        }
    }
    rounds
}

/// `round` again and again, for as long as a schedule may be.
pub(super) fn turns(round: &[usize]) -> Vec<usize> {
    round.iter().copied().cycle().take(MAX_TURNS[0]).collect()
}

/// Counting up or down, and alternating.
pub(super) fn inputs(threads: usize) -> [Vec<u32>; 4] {
    let ids = || 0..threads as u32;
    let alternating = |first| ids().map(|id| (id + first) % 2).collect();
    [ids().collect(), ids().rev().collect(), alternating(0), alternating(1)]
}
