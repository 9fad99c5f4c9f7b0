//! Collects what the threads of a program come to know, in every execution that loom makes.

use std::{
    collections::BTreeSet,
    sync::{Arc, Mutex},
};

use bivalent::{prelude::*, sync::atomic::AtomicU8};

use super::litmus::{self, Litmus, Reads};
use crate::{
    harness::{Search, Slot},
    language::{
        Program,
        live::{Instance, Loops},
    },
};

type Threads = Box<dyn Fn(usize) -> Vec<u8> + Send + Sync>;

struct Experiment {
    build: Box<dyn Fn() -> Threads + Send + Sync>,
    seen: Mutex<BTreeSet<Reads>>,
}

static EXPERIMENT: Slot<Experiment> = Slot::new();

/// Poses as consensus, for which loom keeps its reduction; a task of one's own would not get it.
struct Recorder {
    experiment: Arc<Experiment>,
    threads: Threads,
    results: Mutex<Vec<Option<Vec<u8>>>>,
}

impl Consensus for Recorder {
    fn new(setup: Setup) -> Self {
        let experiment = EXPERIMENT.get();
        let results = Mutex::new(vec![None; setup.threads]);
        Self { threads: (experiment.build)(), experiment, results }
    }

    fn decide(&self, me: usize, input: u32) -> u32 {
        let result = (self.threads)(me);
        let mut results = self.results.lock().unwrap();
        results[me] = Some(result);
        self.experiment.seen.lock().unwrap().extend(results.iter().cloned().collect::<Option<_>>());
        input
    }
}

fn record(threads: usize, build: impl Fn() -> Threads + Send + Sync + 'static) -> BTreeSet<Reads> {
    let experiment = Arc::new(Experiment { build: Box::new(build), seen: Mutex::default() });
    let _turn = EXPERIMENT.fill(&experiment);
    Search::Loom
        .of(&Check::consensus::<Recorder>().threads(threads).values(1))
        .run()
        .assert_passed();
    experiment.seen.lock().unwrap().clone()
}

pub fn reads_of(litmus: &Litmus) -> BTreeSet<Reads> {
    let litmus = Arc::new(litmus.clone());
    record(litmus.len(), move || {
        let (litmus, memory) = (Arc::clone(&litmus), std::array::from_fn(|_| AtomicU8::new(0)));
        Box::new(move |me| litmus::perform(&litmus[me], &memory))
    })
}

/// Each thread's output, on the input 0.
pub fn outputs_of(program: &Program) -> BTreeSet<Reads> {
    let program = Arc::new(program.clone());
    record(program.threads(), move || {
        let instance = Instance::new(&program, Loops::Repeat);
        Box::new(move |me| vec![instance.call(me, 0)])
    })
}
