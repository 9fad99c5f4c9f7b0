//! Presents programs and single histories to the checker as objects.

use std::sync::Arc;

use bivalent::prelude::*;

use super::oracle::{Event, Op, atomically};
use crate::{
    harness::Fixed,
    language::{
        Program, Word,
        live::{Instance, Loops},
        naive::{Machine, Memory},
    },
};

/// The specification in which each call of `model` is atomic. It also carries what is checked.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Atomic<S> {
    memory: Memory,
    model: Fixed<Program>,
    subject: S,
}

impl<S> Atomic<S> {
    fn new(model: &Arc<Program>, subject: S) -> Self {
        Self { memory: Machine::new(model).memory(), model: Fixed(Arc::clone(model)), subject }
    }
}

impl<S: Data> Sequential for Atomic<S> {
    type Op = Op;
    type Ret = Word;

    fn apply(&mut self, op: Op) -> Word {
        let mut results = atomically(&Machine::new(&self.model.0), &self.memory, op);
        let output;
        (self.memory, output) = results.swap_remove(choose(results.len()));
        output
    }
}

struct Interpreted(Instance);

impl Linearizable for Interpreted {
    type Spec = Atomic<Fixed<Program>>;

    fn new(_: Setup, initial: Self::Spec) -> Self {
        Self(Instance::new(&initial.subject.0, Loops::Repeat))
    }

    fn apply(&self, me: usize, op: Op) -> Word {
        self.0.call(me, op.input)
    }
}

pub fn of_program(program: &Arc<Program>, model: &Arc<Program>, calls: &[Vec<Op>]) -> Check<Op> {
    let initial = Atomic::new(model, Fixed(Arc::clone(program)));
    Check::object::<Interpreted>(initial).scenario(calls.to_vec())
}

/// Hands out the events of a history, each to its own thread, and only in order.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Prompter {
    history: Fixed<Vec<Event>>,
    next: usize,
}

impl Sequential for Prompter {
    type Op = usize;
    type Ret = Option<Event>;

    fn apply(&mut self, me: usize) -> Option<Event> {
        let (Event::Call(Op { thread, .. }) | Event::Return { thread, .. }) =
            *self.history.0.get(self.next)?;
        (thread == me).then(|| {
            self.next += 1;
            self.history.0[self.next - 1]
        })
    }
}

/// Acts out one history. A thread that moves out of turn panics, which leaves its call pending. So
/// every run is a prefix of the history with more freedom, and one run is the history itself.
struct Actor(Shared<Prompter>);

impl Linearizable for Actor {
    type Spec = Atomic<Fixed<Vec<Event>>>;

    fn new(_: Setup, initial: Self::Spec) -> Self {
        Self(Shared::new(Prompter { history: initial.subject, next: 0 }))
    }

    fn apply(&self, me: usize, _: Op) -> Word {
        match self.0.apply(me).and_then(|_call| self.0.apply(me)) {
            Some(Event::Return { output, .. }) => output,
            _ => panic!("out of turn"),
        }
    }
}

pub fn of_history(history: &[Event], model: &Arc<Program>) -> Check<Op> {
    let mut calls = vec![Vec::new(); model.threads()];
    for event in history {
        if let Event::Call(op) = *event {
            calls[op.thread].push(op);
        }
    }
    Check::object::<Actor>(Atomic::new(model, Fixed(Arc::new(history.to_vec())))).scenario(calls)
}
