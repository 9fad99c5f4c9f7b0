use fastrand::Rng;

use super::{Chooser, Execution, Strategy};

/// Enough to hold a stale write for each of three threads, twice.
const COVERING_SWITCHES: usize = 6;

/// The adversary of covering arguments: a thread runs alone until it returns, or is held just
/// before a write, which lands when the thread is next picked. It finds faults that need several
/// stale writes in long calls, where switches at random turns almost never fall right.
pub(super) struct Covering {
    rng: Rng,
    running: Option<usize>,
    /// How many more writes the running thread gets.
    writes: usize,
    switches: usize,
}

impl Covering {
    pub(super) fn new(mut rng: Rng) -> Self {
        let switches = rng.usize(2..=COVERING_SWITCHES);
        Self { rng, running: None, writes: 0, switches }
    }
}

impl Strategy for Covering {
    fn pick(&mut self, execution: &Execution, ready: &[usize]) -> Option<usize> {
        let is_ready = |thread: &usize| ready.contains(thread);
        let goes_on = |thread: &usize| self.writes > 0 || !execution.is_about_to_write(*thread);
        let thread = self.running.filter(is_ready).filter(goes_on).unwrap_or_else(|| {
            let others: Vec<usize> = (ready.iter().copied())
                .filter(|&thread| ready.len() == 1 || Some(thread) != self.running)
                .collect();
            let thread = others[self.rng.usize(..others.len())];
            let runs_out = self.switches == 0 || self.rng.u8(..4) == 0;
            self.switches = self.switches.saturating_sub(1);
            let held = usize::from(execution.is_about_to_write(thread));
            self.writes = if runs_out { usize::MAX } else { held + self.rng.usize(..3) / 2 };
            thread
        });
        self.running = Some(thread);
        self.writes -= usize::from(execution.is_about_to_write(thread));
        Some(thread)
    }
}

impl Chooser for Covering {
    fn choose(&mut self, options: usize) -> usize {
        self.rng.usize(..options)
    }
}
