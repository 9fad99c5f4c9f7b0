//! Presents a program to the checker with nothing to get wrong but its progress.

use std::sync::Arc;

use bivalent::{Protocol, Run, Task, prelude::*};

use crate::{
    harness::Fixed,
    language::{
        Program, Word,
        live::{Instance, Loops},
    },
};

/// As a task and as a specification, it allows everything.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Anything {
    program: Fixed<Program>,
    loops: Loops,
}

impl Anything {
    pub fn new(program: &Arc<Program>, loops: Loops) -> Self {
        Self { program: Fixed(Arc::clone(program)), loops }
    }

    pub fn as_task(&self, values: Word) -> Check<Word> {
        let threads = self.program.0.threads();
        Check::task::<Silent, _>(self.clone()).threads(threads).inputs(0..values)
    }

    pub fn as_object(&self, calls: &[Vec<Word>]) -> Check<Word> {
        Check::object::<Silent>(self.clone()).scenario(calls.to_vec())
    }

    fn instance(&self) -> Silent {
        Silent(Instance::new(&self.program.0, self.loops))
    }
}

impl Task for Anything {
    type Input = Word;
    type Output = ();

    fn inputs(&self, _: Setup) -> Vec<Word> {
        vec![0]
    }

    fn consistency(&self, _: &Run<Word, ()>) -> Result<(), String> {
        Ok(())
    }

    fn validity(&self, _: &Run<Word, ()>) -> Result<(), String> {
        Ok(())
    }
}

impl Sequential for Anything {
    type Op = Word;
    type Ret = ();

    fn apply(&mut self, _: Word) {}
}

struct Silent(Instance);

impl Protocol<Anything> for Silent {
    fn new(_: Setup, task: &Anything) -> Self {
        task.instance()
    }

    fn decide(&self, me: usize, input: Word) {
        self.0.call(me, input);
    }
}

impl Linearizable for Silent {
    type Spec = Anything;

    fn new(_: Setup, initial: Anything) -> Self {
        initial.instance()
    }

    fn apply(&self, me: usize, input: Word) {
        self.0.call(me, input);
    }
}
