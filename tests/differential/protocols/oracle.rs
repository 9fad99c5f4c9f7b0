//! Lists every state of a loop-free protocol, and judges each by the definitions.

use std::collections::{BTreeMap, BTreeSet};

use bivalent::Property;
use rustc_hash::FxHashMap;

use crate::language::{
    Program, Word,
    naive::{Machine, Memory, Status},
};

/// What a task sees of one thread. It has an input once it has run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Part {
    pub input: Option<Word>,
    pub output: Option<Word>,
}

/// What a task sees of one moment.
pub type Outcome = Vec<Part>;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Call {
    input: Word,
    steps: usize,
    status: Status,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct State {
    memory: Memory,
    calls: Vec<Option<Call>>,
}

#[derive(Default)]
pub struct Truth {
    pub outcomes: BTreeSet<Outcome>,
    /// For each violated property of consensus, the fewest threads that must move to show it.
    pub fewest_threads: BTreeMap<Property, usize>,
    pub max_steps: usize,
    /// The runs of all sets of threads on all inputs, which a search without states must try.
    pub runs: u64,
}

struct Enumeration<'a> {
    machine: Machine<'a>,
    values: Word,
    most_states: usize,
    runs_from: FxHashMap<State, u64>,
    truth: Truth,
}

/// `None` if there are more than `most_states` states.
pub fn enumerate(program: &Program, values: Word, most_states: usize) -> Option<Truth> {
    let machine = Machine::new(program);
    let start = State { memory: machine.memory(), calls: vec![None; program.threads()] };
    let (runs_from, truth) = Default::default();
    let mut enumeration = Enumeration { machine, values, most_states, runs_from, truth };
    let runs = enumeration.visit(start)?;
    Some(Truth { runs, ..enumeration.truth })
}

impl Enumeration<'_> {
    fn visit(&mut self, state: State) -> Option<u64> {
        if let Some(&runs) = self.runs_from.get(&state) {
            return Some(runs);
        }
        if self.runs_from.len() > self.most_states {
            return None;
        }
        self.judge(&state);
        let is_poised = |call: &Call| matches!(call.status, Status::Poised(_));
        let mut runs = u64::from(!state.calls.iter().flatten().any(is_poised));
        for thread in 0..state.calls.len() {
            for (memory, call) in self.moves(&state, thread) {
                let mut calls = state.calls.clone();
                calls[thread] = Some(call);
                runs = runs.saturating_add(self.visit(State { memory, calls })?);
            }
        }
        self.runs_from.insert(state, runs);
        Some(runs)
    }

    fn moves(&self, state: &State, thread: usize) -> Vec<(Memory, Call)> {
        let advance = |call: Call| match call.status {
            Status::Poised(cursor) => (self.machine.step(&state.memory, cursor).into_iter())
                .map(|(memory, status)| (memory, Call { status, steps: call.steps + 1, ..call }))
                .collect(),
            _ if state.calls[thread].is_none() => vec![(state.memory.clone(), call)],
            _ => Vec::new(),
        };
        let begin = |input| Call { input, steps: 0, status: self.machine.begin(thread, input) };
        match state.calls[thread] {
            Some(call) => advance(call),
            None => (0..self.values).map(begin).flat_map(advance).collect(),
        }
    }

    fn judge(&mut self, state: &State) {
        let part = |call: &Option<Call>| match *call {
            None => Part::default(),
            Some(Call { input, status: Status::Returned(output), .. }) => {
                Part { input: Some(input), output: Some(output) }
            }
            Some(Call { input, .. }) => Part { input: Some(input), output: None },
        };
        let outcome: Outcome = state.calls.iter().map(part).collect();
        let outputs: Vec<Word> = outcome.iter().filter_map(|part| part.output).collect();
        let is_proposed = |word: &Word| outcome.iter().any(|part| part.input == Some(*word));
        let calls = || state.calls.iter().flatten();
        for (property, holds) in [
            (Property::Consistency, outputs.iter().all(|output| *output == outputs[0])),
            (Property::Validity, outputs.iter().all(is_proposed)),
            (Property::NoPanic, calls().all(|call| call.status != Status::Panicked)),
        ] {
            if !holds {
                let fewest = self.truth.fewest_threads.entry(property).or_insert(usize::MAX);
                *fewest = calls().count().min(*fewest);
            }
        }
        self.truth.max_steps =
            calls().map(|call| call.steps).fold(self.truth.max_steps, usize::max);
        self.truth.outcomes.insert(outcome);
    }
}
