use super::{Execution, Ready, Strategy, Task};
use crate::{checker::execution::Scenario, spec::Property};

/// Tries to starve one call: after every few of its turns, a rival completes whole calls.
#[derive(Clone)]
pub(crate) struct Starvation {
    victim: usize,
    /// Which of the victim's calls. The earlier ones run undisturbed.
    slot: usize,
    rival: usize,
    rival_calls: usize,
    quantum: usize,
    victim_turns_left: usize,
    /// The rival runs until it has completed this many calls.
    rival_target: usize,
}

impl Starvation {
    /// The attempts worth making on `scenario`, the likeliest first.
    pub(crate) fn attempts(scenario: &Scenario) -> Vec<Self> {
        let threads = scenario.participants();
        let mut attempts = Vec::new();
        // A call's start is a turn too, so with a lead of 1 the rival goes before its first step.
        for (quantum, lead) in [(1, 2), (1, 1), (2, 2), (2, 1), (3, 2), (3, 3), (3, 1)] {
            for &victim in &threads {
                // A few rivals are enough, and keep the count linear in the threads.
                for &rival in threads.iter().filter(|&&rival| rival != victim).take(3) {
                    let script = scenario.0[rival].len();
                    let bursts = if quantum == 1 && script > 1 { vec![1, script] } else { vec![1] };
                    for slot in 0..scenario.0[victim].len() {
                        attempts.extend(bursts.iter().map(|&rival_calls| Self {
                            victim,
                            slot,
                            rival,
                            rival_calls,
                            quantum,
                            victim_turns_left: lead,
                            rival_target: 0,
                        }));
                    }
                }
            }
        }
        attempts
    }
}

impl Strategy for Starvation {
    fn pick(&mut self, execution: &Execution, _: &[Ready<'_>]) -> Option<usize> {
        let done = execution.returns(self.victim);
        if done > self.slot || execution.has_breached(Property::WaitFreedom) {
            return None;
        }
        if done < self.slot {
            return Some(self.victim);
        }
        if self.victim_turns_left == 0 {
            self.victim_turns_left = self.quantum;
            self.rival_target += self.rival_calls;
        }
        if execution.returns(self.rival) < self.rival_target {
            return Some(self.rival);
        }
        self.victim_turns_left -= 1;
        Some(self.victim)
    }

    fn choose(&mut self, _: usize, _: [&Task; 2]) -> usize {
        0
    }
}
