use std::collections::VecDeque;

use fastrand::Rng;

use super::{Execution, Ready, Strategy, Task};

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
    fn pick(&mut self, execution: &Execution, _: &[Ready<'_>]) -> Option<usize> {
        self.turns_left = self.turns_left.saturating_sub(1);
        if let Some(rival) = self.rival(execution) {
            return Some(rival);
        }
        let Victim { thread, calls, hold } = self.victim?;
        if !execution.is_ready(thread) || execution.returns(thread) >= calls {
            return None;
        }
        // Rivals that were owed calls have made them, and the step that was held comes next.
        if !std::mem::take(&mut self.is_held) {
            self.calls_owed = match hold {
                Hold::Once { after } if after == self.victim_turns => usize::MAX,
                Hold::AtEachWrite { calls } if execution.is_about_to_write(thread) => calls,
                Hold::AtEachTurn { calls } => calls,
                Hold::Once { .. } | Hold::AtEachWrite { .. } => 0,
            };
            if let Some(rival) = self.rival(execution) {
                self.is_held = true;
                return Some(rival);
            }
        }
        self.victim_turns += 1;
        Some(thread)
    }

    fn choose(&mut self, options: usize, _: [&Task; 2]) -> usize {
        self.rng.usize(..options)
    }
}

/// Follows another strategy for at most so many turns.
pub(crate) struct Brief {
    pub(crate) inner: Box<dyn Strategy>,
    pub(crate) turns: usize,
}

impl Strategy for Brief {
    fn pick(&mut self, execution: &Execution, ready: &[Ready<'_>]) -> Option<usize> {
        self.turns = self.turns.checked_sub(1)?;
        self.inner.pick(execution, ready)
    }

    fn choose(&mut self, options: usize, coin: [&Task; 2]) -> usize {
        self.inner.choose(options, coin)
    }
}
