//! Presents a program of one call a thread as an object, and collects the outcomes of a check.

use std::{
    collections::BTreeSet,
    sync::{Arc, Mutex, atomic::Ordering::Relaxed},
};

use bivalent::{prelude::*, sync::atomic::AtomicBool};

use super::{
    code::{Program, Reply},
    live::Memory,
};
use crate::harness::Fixed;

const MOST_THREADS: usize = 3;
const MOST_OUTCOMES: usize = 1_024;

/// Each thread's reply.
pub type Outcome = Vec<Reply>;

type Replies = [Option<Reply>; MOST_THREADS];

pub struct Experiment {
    pub program: Program,
    /// Has its room from the start, so that a call allocates nothing but nodes.
    seen: Mutex<Vec<Replies>>,
}

impl Experiment {
    pub fn new(program: Program) -> Arc<Self> {
        Arc::new(Self { program, seen: Mutex::new(Vec::with_capacity(MOST_OUTCOMES)) })
    }

    pub fn check(self: &Arc<Self>) -> Check<()> {
        let calls = vec![vec![()]; self.program.0.len()];
        Check::object::<Recorder>(NoEffect(Fixed(Arc::clone(self)))).scenario(calls)
    }

    pub fn seen(&self) -> BTreeSet<Outcome> {
        let seen = self.seen.lock().unwrap();
        seen.iter().map(|replies| replies.iter().flatten().copied().collect()).collect()
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct NoEffect(Fixed<Experiment>);

impl Sequential for NoEffect {
    type Op = ();
    type Ret = ();

    fn apply(&mut self, (): ()) {}
}

struct Recorder {
    experiment: Arc<Experiment>,
    memory: Memory,
    unused: AtomicBool,
    replies: Mutex<Replies>,
}

impl Linearizable for Recorder {
    type Spec = NoEffect;

    fn new(_: Setup, NoEffect(Fixed(experiment)): NoEffect) -> Self {
        let (unused, replies) = Default::default();
        Self { experiment, memory: Memory::with_a_node(), unused, replies }
    }

    fn apply(&self, me: usize, (): ()) {
        // A weak ordering sends even `SeqCst` code to the search of graphs, whose instances are fresh.
        self.unused.load(Relaxed);
        let Experiment { program, seen } = &*self.experiment;
        let reply = self.memory.call(&program.0[me][0]);
        let (mut replies, mut seen) = (self.replies.lock().unwrap(), seen.lock().unwrap());
        replies[me] = Some(reply);
        if replies.iter().flatten().count() == program.0.len() && !seen.contains(&replies) {
            seen.push(*replies);
        }
    }
}
