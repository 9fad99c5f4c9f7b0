//! Counts steps in one execution, to tell which progress guarantees it refutes.

use super::Job;
use crate::spec::Property;

#[derive(Clone, Copy, Default)]
struct Counts {
    in_call: usize,
    since_any_return: usize,
    since_any_coin: usize,
}

#[derive(Default)]
pub(super) struct StepCounter {
    budget: usize,
    catching_up: usize,
    endless: bool,
    steps: usize,
    threads: Vec<Counts>,
    last_thread: usize,
    solo_streak: usize,
    /// The threads that have moved in this round. A round ends when all that can have done so.
    moved: u64,
    rounds_since_return: usize,
}

impl StepCounter {
    pub(super) fn new(job: &Job, endless: bool) -> Self {
        let threads = vec![Counts::default(); job.threads()];
        let (budget, catching_up) = (job.budget(), job.catching_up());
        Self { budget, catching_up, endless, threads, ..Self::default() }
    }

    pub(super) fn steps_in_call(&self, thread: usize) -> usize {
        self.threads[thread].in_call
    }

    /// Counts a step, and reports each property that is now past the budget. `owed_a_turn` holds the
    /// threads that a fair scheduler would have to run.
    pub(super) fn step(
        &mut self,
        thread: usize,
        is_coin: bool,
        owed_a_turn: u64,
        mut refute: impl FnMut(Property),
    ) {
        if is_coin {
            self.threads.iter_mut().for_each(|counts| counts.since_any_coin = 0);
        }
        self.solo_streak = if self.last_thread == thread { self.solo_streak + 1 } else { 1 };
        self.last_thread = thread;
        self.steps += 1;
        self.moved |= 1 << thread;
        if owed_a_turn & !self.moved == 0 {
            self.moved = 0;
            self.rounds_since_return += 1;
        }
        let counts = &mut self.threads[thread];
        counts.in_call += 1;
        counts.since_any_return += 1;
        counts.since_any_coin += 1;
        if counts.in_call <= self.budget {
            return;
        }
        // With finitely many calls, lock-freedom and wait-freedom are the same thing (§5.1).
        let without_progress = if self.endless { counts.since_any_return } else { counts.in_call };
        // A thread that fell behind may have to go through every round that it missed.
        let is_catching_up = self.solo_streak <= self.catching_up * (self.steps - self.solo_streak);
        let measures = [
            (Property::WaitFreedom, counts.in_call),
            (Property::LockFreedom, without_progress),
            (Property::Termination, counts.since_any_coin),
            (Property::ObstructionFreedom, if is_catching_up { 0 } else { self.solo_streak }),
            (Property::DeadlockFreedom, self.rounds_since_return),
        ];
        measures
            .into_iter()
            .filter(|&(_, steps)| steps > self.budget)
            .for_each(|(property, _)| refute(property));
    }

    /// A thread that finds a lock held has had its turn in this round.
    pub(super) fn waited(&mut self, thread: usize) {
        self.moved |= 1 << thread;
    }

    pub(super) fn returned(&mut self, thread: usize) {
        self.threads.iter_mut().for_each(|counts| counts.since_any_return = 0);
        self.threads[thread] = Counts::default();
        (self.solo_streak, self.moved, self.rounds_since_return) = (0, 0, 0);
    }
}
