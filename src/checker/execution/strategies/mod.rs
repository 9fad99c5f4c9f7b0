//! Ways to pick the next thread.
//!
//! The random ones draw from the check's own seed. Shuttle's built-in ones would let
//! `SHUTTLE_RANDOM_SEED` change a verdict and `SHUTTLE_ALWAYS_PERSIST_SEED` write files.

mod covering;
mod crash;
mod dfs;
mod lockstep;
mod pct;
mod random;
mod relay;
mod rounds;
mod script;
mod starvation;

use fastrand::Rng;
use shuttle::scheduler::Task;

pub(crate) use dfs::Dfs;
pub(crate) use lockstep::lockstep;
pub(crate) use relay::{Brief, Hold, Relay, Victim};
pub(crate) use rounds::Rounds;
pub(crate) use script::{Script, Tail};
pub(crate) use starvation::Starvation;

use super::{Execution, coroutines::Ready, schedule::Turn};

/// Decides one execution.
pub(crate) trait Strategy {
    /// Whether there is an execution to run.
    fn start(&mut self) -> bool {
        true
    }

    /// The turn that it last picked, if it follows a schedule.
    fn scripted(&self) -> Option<Turn> {
        None
    }

    /// The thread to move, or `None` to stop them all for good. `ready` is not empty.
    fn pick(&mut self, execution: &Execution, ready: &[Ready<'_>]) -> Option<usize>;

    /// An outcome from `0..options` for the step of this turn. `coin` is two distinct tasks, for
    /// schedulers that can only choose among tasks.
    fn choose(&mut self, options: usize, coin: [&Task; 2]) -> usize;
}

/// After this many strategies, the kinds come round again.
pub(crate) const ROTATION: usize = 10;

/// Strategy number `index` of a rotation through the random ones, for runs of about `turns` turns.
pub(crate) fn random_strategy(
    index: usize,
    mut rng: Rng,
    threads: usize,
    turns: usize,
) -> Box<dyn Strategy> {
    let turns = turns.max(2);
    match index % ROTATION {
        0 | 4 => Box::new(crash::Crash::new(rng, threads, turns)),
        3 | 8 | 9 => Box::new(covering::Covering::new(rng)),
        1 | 5 => Box::new(random::Random::new(rng)),
        7 => {
            let quanta = (0..threads).map(|_| rng.usize(1..=3)).collect();
            Box::new(lockstep::Lockstep::new(rng.usize(..turns.min(8 * threads)), quanta, rng))
        }
        _ => Box::new(pct::Pct::new(rng, threads, turns)),
    }
}
