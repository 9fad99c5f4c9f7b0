use std::collections::VecDeque;

use fastrand::Rng;

use super::{Chooser, Execution, Strategy};
use crate::checker::execution::Scenario;

/// When a victim is held back, and how many whole calls its rivals make meanwhile.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Hold {
    /// Once, after this many of its turns, while they make all their calls.
    Once {
        after: usize,
    },
    /// Before each step that may write, so that it loses every try.
    AtEachWrite {
        calls: usize,
    },
    AtEachTurn {
        calls: usize,
    },
    /// Only in its last call: after `lead` turns, and then after each `quantum`.
    InRhythm {
        lead: usize,
        quantum: usize,
        calls: usize,
    },
}

#[derive(Clone, Copy)]
pub(crate) struct Victim {
    pub(crate) thread: usize,
    /// The run ends when it has made this many calls.
    pub(crate) calls: usize,
    pub(crate) hold: Hold,
}

/// Threads make whole calls in rotation, and only a victim is ever interrupted.
pub(crate) struct Relay {
    rotation: VecDeque<usize>,
    victim: Option<Victim>,
    /// Once these are used up, the rotation begins no more calls.
    turns_left: usize,
    calls_owed: usize,
    /// The thread of the rotation that is in a call, and how many it had completed before.
    running: Option<(usize, usize)>,
    victim_turns: usize,
    is_held: bool,
    rng: Rng,
}

impl Relay {
    pub(crate) fn new(order: &[usize], victim: Option<Victim>, turns: usize, rng: Rng) -> Self {
        let is_rival = |thread: &usize| victim.is_none_or(|victim| victim.thread != *thread);
        Self {
            rotation: order.iter().copied().filter(is_rival).collect(),
            victim,
            turns_left: turns,
            calls_owed: if victim.is_some() { 0 } else { usize::MAX },
            running: None,
            victim_turns: 0,
            is_held: false,
            rng,
        }
    }

    /// The attempts to starve one call of `scenario` by one rival, the likeliest first.
    pub(crate) fn starving(scenario: &Scenario, rng: &mut Rng) -> Vec<Self> {
        let (threads, mut attempts) = (scenario.participants(), Vec::new());
        // A call's start is a turn too, so with a lead of 1 the rival goes before its first step.
        for (quantum, lead) in [(1, 2), (1, 1), (2, 2), (2, 1), (3, 2), (3, 3), (3, 1)] {
            for &thread in &threads {
                // A few rivals are enough, and keep the count linear in the threads.
                for &rival in threads.iter().filter(|&&rival| rival != thread).take(3) {
                    let script = Some(scenario.0[rival].len()).filter(|&it| quantum == 1 && it > 1);
                    for calls in 1..=scenario.0[thread].len() {
                        attempts.extend([1].into_iter().chain(script).map(|burst| {
                            let hold = Hold::InRhythm { lead, quantum, calls: burst };
                            Self::new(
                                &[rival],
                                Some(Victim { thread, calls, hold }),
                                usize::MAX,
                                rng.fork(),
                            )
                        }));
                    }
                }
            }
        }
        attempts
    }

    fn rival(&mut self, execution: &Execution) -> Option<usize> {
        let goes_on = |&(thread, calls): &(usize, usize)| {
            execution.is_ready(thread) && execution.returns(thread) == calls
        };
        self.running = self.running.filter(goes_on);
        if self.running.is_none() && self.calls_owed > 0 && self.turns_left > 0 {
            let next = self.rotation.iter().position(|&thread| execution.is_ready(thread))?;
            let thread = self.rotation[next];
            self.rotation.rotate_left(next + 1);
            self.calls_owed -= 1;
            self.running = Some((thread, execution.returns(thread)));
        }
        Some(self.running?.0)
    }
}

impl Strategy for Relay {
    fn pick(&mut self, execution: &Execution, _: &[usize]) -> Option<usize> {
        self.turns_left = self.turns_left.saturating_sub(1);
        if let Some(rival) = self.rival(execution) {
            return Some(rival);
        }
        let Victim { thread, calls, hold } = self.victim?;
        if !execution.is_ready(thread) || execution.returns(thread) >= calls {
            return None;
        }
        if matches!(hold, Hold::InRhythm { .. }) && execution.returns(thread) + 1 < calls {
            return Some(thread);
        }
        // Rivals that were owed calls have made them, and the step that was held comes next.
        if !std::mem::take(&mut self.is_held) {
            self.calls_owed = match hold {
                Hold::Once { after } if after == self.victim_turns => usize::MAX,
                Hold::AtEachWrite { calls } if execution.is_about_to_write(thread) => calls,
                Hold::AtEachTurn { calls } => calls,
                Hold::InRhythm { lead, quantum, calls }
                    if self.victim_turns.checked_sub(lead).is_some_and(|it| it % quantum == 0) =>
                {
                    calls
                }
                Hold::Once { .. } | Hold::AtEachWrite { .. } | Hold::InRhythm { .. } => 0,
            };
            if let Some(rival) = self.rival(execution) {
                self.is_held = true;
                return Some(rival);
            }
        }
        self.victim_turns += 1;
        Some(thread)
    }
}

impl Chooser for Relay {
    fn choose(&mut self, options: usize) -> usize {
        self.rng.usize(..options)
    }
}

/// Follows another strategy for at most so many turns.
pub(crate) struct Brief<'a> {
    pub(crate) inner: Box<dyn Strategy + 'a>,
    pub(crate) turns: usize,
}

impl Strategy for Brief<'_> {
    fn pick(&mut self, execution: &Execution, ready: &[usize]) -> Option<usize> {
        self.turns = self.turns.checked_sub(1)?;
        self.inner.pick(execution, ready)
    }
}

impl Chooser for Brief<'_> {
    fn choose(&mut self, options: usize) -> usize {
        self.inner.choose(options)
    }
}
