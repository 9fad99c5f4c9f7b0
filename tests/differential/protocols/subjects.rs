//! Presents a program to the checker, as a consensus protocol and as a solution to other tasks.

use std::{
    collections::BTreeSet,
    sync::{Arc, Mutex},
};

use bivalent::{Check, Consensus, Protocol, Run, Setup, Task};

use super::oracle::{Outcome, Part};
use crate::{
    harness::Slot,
    language::{
        Program, Word,
        live::{Instance, Loops},
    },
};

static PROGRAM: Slot<Program> = Slot::new();

impl Consensus for Instance {
    fn new(_: Setup) -> Self {
        Self::new(&PROGRAM.get(), Loops::Repeat)
    }

    fn decide(&self, me: usize, input: u32) -> u32 {
        self.call(me, input as Word).into()
    }
}

/// The check is good only inside `body`.
pub fn as_consensus<R>(program: &Arc<Program>, values: Word, body: impl FnOnce(Check) -> R) -> R {
    let _turn = PROGRAM.fill(program);
    body(Check::consensus::<Instance>().threads(program.threads()).values(values.into()))
}

/// A task that records every moment it is shown, and allows all but `forbidden`.
#[derive(Clone)]
pub struct Observer {
    program: Arc<Program>,
    values: Word,
    forbidden: Option<Outcome>,
    seen: Arc<Mutex<BTreeSet<Outcome>>>,
}

impl Observer {
    pub fn new(program: &Arc<Program>, values: Word, forbidden: Option<Outcome>) -> Self {
        Self { program: Arc::clone(program), values, forbidden, seen: Arc::default() }
    }

    pub fn check(&self) -> Check<Word> {
        Check::task::<Instance, _>(self.clone()).threads(self.program.threads())
    }

    pub fn seen(&self) -> BTreeSet<Outcome> {
        self.seen.lock().unwrap().clone()
    }
}

fn outcome_of(run: &Run<Word, Word>) -> Outcome {
    let part = |i| Part { input: run.input(i).copied(), output: run.output(i).copied() };
    (0..run.threads()).map(part).collect()
}

impl Task for Observer {
    type Input = Word;
    type Output = Word;

    fn inputs(&self, _: Setup) -> Vec<Word> {
        (0..self.values).collect()
    }

    fn consistency(&self, run: &Run<Word, Word>) -> Result<(), String> {
        self.seen.lock().unwrap().insert(outcome_of(run));
        Ok(())
    }

    fn validity(&self, run: &Run<Word, Word>) -> Result<(), String> {
        match &self.forbidden {
            Some(forbidden) if *forbidden == outcome_of(run) => Err("the forbidden outcome".into()),
            _ => Ok(()),
        }
    }
}

impl Protocol<Observer> for Instance {
    fn new(_: Setup, task: &Observer) -> Self {
        Self::new(&task.program, Loops::Repeat)
    }

    fn decide(&self, me: usize, input: Word) -> Word {
        self.call(me, input)
    }
}
