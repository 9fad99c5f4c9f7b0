//! Collects what the threads of a program come to know, in every execution of a search.

use std::{
    collections::BTreeSet,
    sync::{Arc, Mutex},
};

use bivalent::{prelude::*, sync::spin_loop};

use super::litmus::{Litmus, Memory, Reads};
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

fn record(
    search: Search,
    threads: usize,
    build: impl Fn() -> Threads + Send + Sync + 'static,
) -> (Report, BTreeSet<Reads>) {
    let experiment = Arc::new(Experiment { build: Box::new(build), seen: Mutex::default() });
    let _turn = EXPERIMENT.fill(&experiment);
    let check = Check::consensus::<Recorder>().scenario(vec![vec![0]; threads]);
    let report = search.of(&check).run();
    (report, experiment.seen.lock().unwrap().clone())
}

fn passed((report, seen): (Report, BTreeSet<Reads>)) -> BTreeSet<Reads> {
    report.assert_passed();
    seen
}

pub fn run(search: Search, litmus: &Litmus) -> (Report, BTreeSet<Reads>) {
    let litmus = Arc::new(litmus.clone());
    record(search, litmus.len(), move || {
        let (litmus, memory) = (Arc::clone(&litmus), Memory::default());
        Box::new(move |me| {
            // A hint sends even `SeqCst` code to the search of graphs, whose instances are fresh.
            if search.is_explorer() {
                spin_loop();
            }
            memory.perform(&litmus[me])
        })
    })
}

pub fn reads_of(search: Search, litmus: &Litmus) -> BTreeSet<Reads> {
    passed(run(search, litmus))
}

/// Each thread's output, on the input 0.
pub fn outputs_of(program: &Program) -> BTreeSet<Reads> {
    let program = Arc::new(program.clone());
    passed(record(Search::Loom, program.threads(), move || {
        let instance = Instance::new(&program, Loops::Repeat);
        Box::new(move |me| vec![instance.call(me, 0)])
    }))
}
