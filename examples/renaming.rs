//! A task of one's own: each thread picks a name that no other has, from as few as possible.

use bivalent::{Protocol, Run, Task, prelude::*};

struct Renaming;

impl Task for Renaming {
    type Input = ();
    type Output = usize;

    fn inputs(&self, _: Setup) -> Vec<()> {
        vec![()]
    }

    fn consistency(&self, run: &Run<(), usize>) -> Result<(), String> {
        for (first, name) in run.outputs() {
            if let Some((second, _)) =
                run.outputs().find(|&(second, other)| second > first && other == name)
            {
                return Err(format!("threads {first} and {second} both took the name {name}"));
            }
        }
        Ok(())
    }

    fn validity(&self, run: &Run<(), usize>) -> Result<(), String> {
        let begun = run.inputs().count();
        match run.outputs().find(|&(_, &name)| name >= begun) {
            Some((thread, name)) => {
                Err(format!("thread {thread} took the name {name}, with {begun} threads begun"))
            }
            None => Ok(()),
        }
    }
}

struct FirstFreeName {
    taken: Vec<TestAndSet>,
}

impl Protocol<Renaming> for FirstFreeName {
    fn new(setup: Setup, _: &Renaming) -> Self {
        Self { taken: (0..setup.threads).map(|_| TestAndSet::new()).collect() }
    }

    fn decide(&self, _: usize, (): ()) -> usize {
        self.taken
            .iter()
            .position(|name| !name.test_and_set())
            .expect("there is a name for each thread")
    }
}

fn main() {
    print!("{}", Check::task::<FirstFreeName, _>(Renaming).threads(4).run());
}
