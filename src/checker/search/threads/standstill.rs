//! Tells a real thread that waits in vain from one that waits for a descheduled thread.
//!
//! Steps alone cannot. So a weaker guarantee is refuted only when, for more than the budget, every
//! unfinished thread keeps stepping and no call returns. A call that goes on waiting for a thread
//! that does not move is given up, with a note.

use std::sync::atomic::{
    AtomicUsize,
    Ordering::{Relaxed, SeqCst},
};

use crate::checker::execution::Scenario;

/// In place of a count of steps, for a thread with no call left.
const DONE: usize = usize::MAX;

/// How far the threads of a race have come.
pub(super) struct Pace {
    /// Relaxed, so that counting orders nothing.
    steps: Vec<AtomicUsize>,
    /// Orders the starts and returns of calls.
    clock: AtomicUsize,
}

impl Pace {
    pub(super) fn of(scenario: &Scenario) -> Self {
        let start = |calls: &Vec<_>| AtomicUsize::new(if calls.is_empty() { DONE } else { 0 });
        Self { steps: scenario.0.iter().map(start).collect(), clock: 0.into() }
    }

    /// The time of a start or a return.
    pub(super) fn tick(&self) -> usize {
        self.clock.fetch_add(1, SeqCst)
    }

    pub(super) fn step(&self, thread: usize) {
        self.steps[thread].store(self.steps[thread].load(Relaxed) + 1, Relaxed);
    }

    pub(super) fn finish(&self, thread: usize) {
        self.steps[thread].store(DONE, Relaxed);
    }
}

/// Counts rounds in which every thread that has a call left steps, and no call starts or returns.
#[derive(Default)]
pub(super) struct Standstill {
    clock: usize,
    /// The steps when this round began.
    earlier: Vec<usize>,
    pub(super) rounds: usize,
    /// Whether one thread took all the steps of those rounds.
    pub(super) is_solo: bool,
}

impl Standstill {
    /// Takes a look, after a step of the waiting thread.
    pub(super) fn look(&mut self, pace: &Pace) {
        let clock = pace.clock.load(SeqCst);
        let now: Vec<usize> = pace.steps.iter().map(|steps| steps.load(Relaxed)).collect();
        let is_solo = now.iter().filter(|&&steps| steps != DONE).count() == 1;
        if (clock, is_solo) != (self.clock, self.is_solo) || self.earlier.is_empty() {
            *self = Self { clock, earlier: now, rounds: 0, is_solo };
        } else if now.iter().zip(&self.earlier).all(|(&now, &then)| now == DONE || now != then) {
            (self.earlier, self.rounds) = (now, self.rounds + 1);
        }
    }
}
