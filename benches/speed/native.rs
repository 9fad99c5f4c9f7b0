//! `cas` outside a check, beside the same code on std's atomics.

use std::{
    hint::black_box,
    sync::atomic::{AtomicU64, AtomicUsize, Ordering::SeqCst},
    time::Duration,
};

use bivalent::{prelude::*, reference::CasConsensus};

use crate::timing::{header, once, row};

const THREADS: usize = 4;
const INSTANCES: usize = 256;
const ROUNDS: usize = 4_001;

struct OnStd {
    proposed: Vec<AtomicU64>,
    winner: AtomicUsize,
}

impl Consensus for OnStd {
    fn new(setup: Setup) -> Self {
        Self {
            proposed: (0..setup.threads).map(|_| AtomicU64::new(u64::MAX)).collect(),
            winner: AtomicUsize::new(usize::MAX),
        }
    }

    fn decide(&self, me: usize, input: u32) -> u32 {
        self.proposed[me].store(input.into(), SeqCst);
        if self.winner.compare_exchange(usize::MAX, me, SeqCst, SeqCst).is_ok() {
            return input;
        }
        self.proposed[self.winner.load(SeqCst)]
            .load(SeqCst)
            .try_into()
            .expect("the winner has proposed")
    }
}

/// Every call on a batch of fresh instances, from one thread. Building them is not timed.
fn round<P: Consensus>() -> Duration {
    let instances: Vec<P> = (0..INSTANCES).map(|_| P::new(Setup::new(THREADS, u32::MAX))).collect();
    let decide_all = |instance: &P| {
        (0..THREADS).for_each(|me| _ = black_box(instance.decide(black_box(me), black_box(7))))
    };
    once(|| black_box(&instances).iter().for_each(decide_all)).0
}

pub fn compare() {
    // In turns, so that both meet the same noise.
    let (ours, theirs): (Vec<_>, Vec<_>) =
        (0..ROUNDS).map(|_| (round::<CasConsensus>(), round::<OnStd>())).unzip();
    let nanoseconds = |mut times: Vec<Duration>| {
        times.sort();
        times[ROUNDS / 2].as_secs_f64() * 1e9 / (INSTANCES * THREADS) as f64
    };
    let (ours, theirs) = (nanoseconds(ours), nanoseconds(theirs));
    header(&["`decide` of `cas`", "on std atomics", "ratio"]);
    row(&[format!("{ours:.1} ns"), format!("{theirs:.1} ns"), format!("{:.2}×", ours / theirs)]);
}
