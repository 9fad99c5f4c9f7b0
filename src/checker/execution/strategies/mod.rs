//! Ways to pick the next thread.

mod covering;
mod crash;

mod lockstep;

mod random;
mod relay;
mod rounds;
mod script;
pub(crate) mod shuttle;

use fastrand::Rng;

pub(crate) use lockstep::lockstep;
pub(crate) use relay::{Brief, Hold, Relay, Victim};
pub(crate) use rounds::Rounds;
pub(crate) use script::{Script, Tail};

use super::{Chooser, Execution};

/// Decides one execution.
pub(crate) trait Strategy: Chooser {
    /// Whether there is an execution to run.
    fn start(&mut self) -> bool {
        true
    }

    /// The thread to move, or `None` to stop them all for good. `ready` is not empty.
    fn pick(&mut self, execution: &Execution, ready: &[usize]) -> Option<usize>;
}

pub(crate) fn random_walk(rng: Rng) -> Box<dyn Strategy> {
    Box::new(random::Random::new(rng))
}

/// After this many strategies, the kinds come round again.
pub(crate) const ROTATION: usize = 10;

/// The random strategies. The shuttle engine has shuttle's among them.
#[derive(Default)]
pub(crate) struct Schedulers<'a> {
    pub(crate) shuttle: Option<shuttle::Shuttle<'a>>,
}

impl Schedulers<'_> {
    /// Number `index` of a rotation through them, for runs of about `turns` turns.
    pub(crate) fn nth(
        &self,
        index: usize,
        mut rng: Rng,
        threads: usize,
        turns: usize,
    ) -> Box<dyn Strategy + '_> {
        let turns = turns.max(2);
        match (index % ROTATION, &self.shuttle) {
            (5, Some(shuttle)) => shuttle.random(rng),
            (2 | 6, Some(shuttle)) => shuttle.pct(rng),
            (0 | 4, _) => Box::new(crash::Crash::new(rng, threads, turns)),
            (1 | 5 | 6, _) => Box::new(random::Random::new(rng)),
            (7, _) => {
                let quanta = (0..threads).map(|_| rng.usize(1..=3)).collect();
                Box::new(lockstep::Lockstep::new(rng.usize(..turns.min(8 * threads)), quanta, rng))
            }
            _ => Box::new(covering::Covering::new(rng)),
        }
    }
}
