//! Makes a counterexample simpler by trying variations on a real instance.

use std::sync::Arc;

use crate::{
    checker::execution::{
        Job, Tail, replay,
        schedule::{Schedule, Semantics, Turn, Witness},
    },
    objects::runtime::{IS_INSTRUMENTED, Value},
    spec::Property,
};

/// The greedy shrinker's effort: a fraction of a second, unoptimised.
const SHRINK_TURNS: usize = 60_000;
/// What building an instance costs, in turns.
const TURNS_PER_ATTEMPT: usize = 40;

/// Smaller is simpler; the fields are in order of importance.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Complexity {
    is_weak: bool,
    threads: usize,
    largest_input: usize,
    turns: usize,
    switches: usize,
    inputs: Vec<usize>,
}

struct Shrinker<'a> {
    job: &'a Arc<Job>,
    property: Property,
    best: Witness,
    turns_left: usize,
}

/// `witness` must violate `property`, and so does the result.
pub(crate) fn shrink(job: &Arc<Job>, property: Property, witness: Witness) -> Witness {
    // A shortest way to a proven cycle is already simple, and a variation would not be proven.
    if witness.proven_cycle {
        return witness;
    }
    let mut shrinker =
        Shrinker { job, property, best: witness, turns_left: SHRINK_TURNS.max(20 * job.budget()) };
    shrinker.close_loop();
    shrinker.vary(|witness| witness.plan.memory = Semantics::Sequential);
    while shrinker.drop_threads()
        | shrinker.drop_turns()
        | shrinker.lower_inputs()
        | shrinker.join_blocks()
    {}
    shrinker.best
}

impl Shrinker<'_> {
    fn rank(&self, input: &Value) -> usize {
        self.job
            .cases
            .simplest_inputs()
            .iter()
            .position(|simple| simple == input)
            .unwrap_or(usize::MAX)
    }

    fn complexity(&self, witness: &Witness) -> Complexity {
        let turns: Vec<&Turn> = witness.schedule.turns().collect();
        let threads = witness.schedule.threads();
        let inputs: Vec<usize> = threads
            .iter()
            .flat_map(|&thread| &witness.plan.scenario.0[thread])
            .map(|input| self.rank(input))
            .collect();
        Complexity {
            is_weak: witness.plan.memory != Semantics::Sequential,
            threads: threads.len(),
            largest_input: inputs.iter().copied().max().unwrap_or(0),
            turns: turns.len(),
            switches: turns.windows(2).filter(|pair| pair[0].thread != pair[1].thread).count(),
            inputs,
        }
    }

    /// Keeps the variation if it still fails and is simpler.
    fn vary(&mut self, change: impl FnOnce(&mut Witness)) -> bool {
        if self.turns_left == 0 {
            return false;
        }
        let mut witness = self.best.clone();
        change(&mut witness);
        // Letting threads run on makes up for turns that the change has put out of step.
        let tail = Tail::Finish(self.best.schedule.prefix.len().min(256) + 8);
        let record = replay(self.job, &witness, self.property, tail);
        self.turns_left = self.turns_left.saturating_sub(record.turns.len() + TURNS_PER_ATTEMPT);
        let Some(breach) = record.breach(self.property) else { return false };
        if witness.schedule.cycle.is_empty() || breach.overrun.is_none() {
            witness.schedule = Schedule::finite(record.turns[..breach.turns].to_vec());
        }
        let is_simpler = self.complexity(&witness) < self.complexity(&self.best);
        if is_simpler {
            self.best = witness;
        }
        self.dismiss_bystanders();
        is_simpler
    }

    /// In a task, a thread that never moves has no input worth showing.
    fn dismiss_bystanders(&mut self) {
        let movers = self.best.schedule.threads();
        // A thread can free memory before its first turn and, where hooks see that, use it.
        let needs_no_turn = self.property == Property::MemorySafety
            || IS_INSTRUMENTED && self.property == Property::RaceFreedom;
        if !self.job.goal.is_object() && !movers.is_empty() && !needs_no_turn {
            let threads = self.best.plan.scenario.0.iter_mut().enumerate();
            threads
                .filter(|(thread, _)| !movers.contains(thread))
                .for_each(|(_, calls)| calls.clear());
        }
    }

    /// Rewrites a run that used up the budget as a short prefix and a cycle.
    fn close_loop(&mut self) {
        let turns = self.best.schedule.prefix.clone();
        let Some(&last) = turns
            .last()
            .filter(|_| self.property.is_progress() && turns.len() > self.job.budget() / 2)
        else {
            return;
        };
        if let Some(schedule) = Schedule::extrapolated(&turns) {
            self.vary(|witness| witness.schedule = schedule);
        }
        let everyone: Vec<Turn> = self.best.schedule.threads().into_iter().map(Turn::of).collect();
        let mut length = 2;
        while length < self.best.schedule.turns().count().min(turns.len()) {
            for cycle in [vec![last], everyone.clone()] {
                self.vary(|witness| {
                    witness.schedule = Schedule { prefix: turns[..length].to_vec(), cycle }
                });
            }
            length *= 2;
        }
    }

    fn drop_threads(&mut self) -> bool {
        let is_task = !self.job.goal.is_object();
        let mut improved = false;
        for thread in self.best.schedule.threads().into_iter().rev() {
            improved |= self.vary(|witness| {
                witness.schedule.prefix.retain(|turn| turn.thread != thread);
                witness.schedule.cycle.retain(|turn| turn.thread != thread);
                if is_task {
                    witness.plan.scenario.0[thread].clear();
                }
            });
        }
        improved
    }

    fn drop_turns(&mut self) -> bool {
        let mut improved = false;
        let mut size = self.best.schedule.prefix.len().next_power_of_two();
        while size > 0 {
            let mut end = self.best.schedule.prefix.len();
            while end > 0 {
                let start = end.saturating_sub(size);
                improved |= self.vary(|witness| drop(witness.schedule.prefix.drain(start..end)));
                end = start.min(self.best.schedule.prefix.len());
            }
            size /= 2;
        }
        improved
    }

    /// Exchanges two inputs everywhere, or lowers one thread's.
    fn lower_inputs(&mut self) -> bool {
        let mut improved = false;
        for thread in self.best.schedule.threads() {
            for simple in self.job.cases.simplest_inputs().iter().take(4) {
                let Some(old) = self.best.plan.scenario.0[thread].first().cloned() else { break };
                if self.rank(simple) >= self.rank(&old) {
                    break;
                }
                let exchange = |input: &mut Value| match &*input {
                    same if *same == old => *input = simple.clone(),
                    same if same == simple => *input = old.clone(),
                    _ => {}
                };
                improved |= self.vary(|witness| {
                    witness.plan.scenario.0.iter_mut().flatten().for_each(exchange)
                }) || self
                    .vary(|witness| witness.plan.scenario.0[thread][0] = simple.clone());
            }
        }
        improved
    }

    /// Moves a run of one thread's turns next to that thread's previous run, either way round.
    fn join_blocks(&mut self) -> bool {
        let mut improved = false;
        let mut start = 1;
        while start < self.best.schedule.prefix.len() {
            let turns = &self.best.schedule.prefix;
            let is_own = |turn: &Turn| turn.thread == turns[start].thread;
            let length = turns[start..].iter().take_while(|turn| is_own(turn)).count();
            if let Some(previous) =
                turns[..start].iter().rposition(is_own).filter(|&previous| previous + 1 < start)
            {
                let earlier =
                    turns[..=previous].iter().rev().take_while(|turn| is_own(turn)).count();
                improved |= self.vary(|witness| {
                    witness.schedule.prefix[previous + 1..start + length].rotate_right(length)
                }) || self.vary(|witness| {
                    witness.schedule.prefix[previous + 1 - earlier..start].rotate_left(earlier)
                });
            }
            start += length;
        }
        improved
    }
}
