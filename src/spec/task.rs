//! The one mechanism behind consensus and its relatives.

use super::{Data, Setup};

/// A one-shot problem: each thread calls once with an input and returns an output.
///
/// Both conditions are asked of every reachable moment of every run, so they must allow for
/// threads that have not begun or have not returned. Check a solution with
/// [`Check::task`](crate::Check::task).
///
/// Each must be a pure function of the [`Run`], since the explorer asks once for each distinct one.
/// A condition that panics is violated.
pub trait Task: Send + Sync + 'static {
    /// What a thread starts with.
    type Input: Data;
    /// What a thread returns.
    type Output: Data;

    /// The inputs to cover, simplest first. Every vector over them is checked.
    fn inputs(&self, setup: Setup) -> Vec<Self::Input>;

    /// Whether the outputs fit one another.
    ///
    /// # Errors
    /// What is wrong, as the headline of the counterexample.
    fn consistency(&self, run: &Run<Self::Input, Self::Output>) -> Result<(), String>;

    /// Whether the outputs fit the inputs.
    ///
    /// # Errors
    /// What is wrong, as the headline of the counterexample.
    fn validity(&self, run: &Run<Self::Input, Self::Output>) -> Result<(), String>;

    /// The most threads that the task is defined for.
    fn max_threads(&self) -> usize {
        usize::MAX
    }
}

/// A solution to the task `K`.
pub trait Protocol<K: Task>: Send + Sync + 'static {
    /// Makes the shared objects.
    fn new(setup: Setup, task: &K) -> Self;
    /// The one call of thread `me`.
    fn decide(&self, me: usize, input: K::Input) -> K::Output;
}

/// Presents a task's own trait as a [`Protocol`].
pub(crate) struct Adapter<P>(pub(crate) P);

/// One moment of a run: who has begun with which input, and who has returned what.
///
/// A thread has begun once it has taken a step, returned or panicked.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Run<I, O> {
    pub(crate) inputs: Vec<Option<I>>,
    pub(crate) outputs: Vec<Option<O>>,
}

impl<I, O> Run<I, O> {
    /// How many threads there are, begun or not.
    pub fn threads(&self) -> usize {
        self.inputs.len()
    }

    /// The input of `thread`, if it has begun.
    pub fn input(&self, thread: usize) -> Option<&I> {
        self.inputs.get(thread)?.as_ref()
    }

    /// The output of `thread`, if it has returned.
    pub fn output(&self, thread: usize) -> Option<&O> {
        self.outputs.get(thread)?.as_ref()
    }

    /// Each thread that has begun, with its input.
    pub fn inputs(&self) -> impl Iterator<Item = (usize, &I)> {
        (0..self.threads()).filter_map(|thread| Some((thread, self.input(thread)?)))
    }

    /// Each thread that has returned, with its output.
    pub fn outputs(&self) -> impl Iterator<Item = (usize, &O)> {
        (0..self.threads()).filter_map(|thread| Some((thread, self.output(thread)?)))
    }
}

impl<T: Data> Run<T, T> {
    /// Fails if the threads have returned more than `most` distinct values.
    pub(super) fn agrees_on_at_most(&self, most: usize) -> Result<(), String> {
        let firsts = first_of_each(self.outputs());
        if firsts.len() <= most {
            return Ok(());
        }
        let decisions =
            firsts.iter().map(|(thread, value)| format!("thread {thread} decided {value:?}"));
        Err(decisions.collect::<Vec<_>>().join(", "))
    }

    /// Fails if a thread has returned a value that nobody has proposed.
    pub(super) fn returns_only_inputs(&self) -> Result<(), String> {
        match self.outputs().find(|(_, output)| self.inputs().all(|(_, input)| input != *output)) {
            None => Ok(()),
            Some((thread, value)) => Err(format!(
                "thread {thread} decided {value:?}, which no thread that had begun proposed"
            )),
        }
    }

    pub(super) fn distinct_inputs(&self) -> usize {
        first_of_each(self.inputs()).len()
    }
}

fn first_of_each<'a, T: Eq>(values: impl Iterator<Item = (usize, &'a T)>) -> Vec<(usize, &'a T)> {
    let mut firsts: Vec<(usize, &T)> = Vec::new();
    for (thread, value) in values {
        if firsts.iter().all(|(_, seen)| *seen != value) {
            firsts.push((thread, value));
        }
    }
    firsts
}
