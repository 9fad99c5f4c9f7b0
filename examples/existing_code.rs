//! Code written for std's atomics, checked by changing one import. Its orderings are too weak.

use bivalent::{
    prelude::*,
    sync::atomic::{AtomicU32, AtomicUsize, Ordering::Relaxed},
};

const NOBODY: usize = usize::MAX;

struct Election {
    proposed: Vec<AtomicU32>,
    winner: AtomicUsize,
}

impl Consensus for Election {
    fn new(setup: Setup) -> Self {
        Self {
            proposed: (0..setup.threads).map(|_| AtomicU32::new(0)).collect(),
            winner: AtomicUsize::new(NOBODY),
        }
    }

    fn decide(&self, me: usize, input: u32) -> u32 {
        self.proposed[me].store(input, Relaxed);
        // `Release` on success and `Acquire` on failure would make this right.
        match self.winner.compare_exchange(NOBODY, me, Relaxed, Relaxed) {
            Ok(_) => input,
            Err(winner) => self.proposed[winner].load(Relaxed),
        }
    }
}

fn main() {
    print!("{}", Check::consensus::<Election>().run());
}
