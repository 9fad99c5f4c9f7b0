//! Linearizability by trying every order, for one history and for all histories of a program.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::language::{
    Program, Word,
    naive::{Machine, Memory, Status},
};

/// An operation: the code of `thread`, run on `input`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Op {
    pub thread: usize,
    pub input: Word,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Event {
    Call(Op),
    Return { thread: usize, output: Word },
}

/// What `op` may do with nothing in between. This makes any program a sequential specification.
pub fn atomically(model: &Machine<'_>, memory: &Memory, op: Op) -> Vec<(Memory, Word)> {
    let mut open = vec![(memory.clone(), model.begin(op.thread, op.input))];
    let mut results = Vec::new();
    while let Some((memory, status)) = open.pop() {
        match status {
            Status::Poised(cursor) => open.extend(model.step(&memory, cursor)),
            Status::Returned(output) => results.push((memory, output)),
            Status::Panicked => unreachable!("a specification does not panic"),
        }
    }
    results.sort_unstable();
    results.dedup();
    results
}

#[derive(Clone, Copy)]
struct Interval {
    op: Op,
    start: usize,
    /// When it returned, and what.
    end: Option<(usize, Word)>,
}

pub fn is_linearizable(model: &Machine<'_>, history: &[Event]) -> bool {
    let interval = |(start, event): (usize, &Event)| {
        let Event::Call(op) = *event else { return None };
        let end = (start..history.len()).find_map(|time| match history[time] {
            Event::Return { thread, output } if thread == op.thread => Some((time, output)),
            _ => None,
        });
        Some(Interval { op, start, end })
    };
    let calls: Vec<Interval> = history.iter().enumerate().filter_map(interval).collect();
    has_order(model, &model.memory(), &calls)
}

/// A call that is still pending may be given any place and any output, or be left out.
fn has_order(model: &Machine<'_>, memory: &Memory, calls: &[Interval]) -> bool {
    let can_go_first = |index: usize| {
        let mut others = calls.to_vec();
        let first = others.remove(index);
        others.iter().filter_map(|other| other.end).all(|(end, _)| end > first.start)
            && atomically(model, memory, first.op).iter().any(|(memory, output)| {
                first.end.is_none_or(|(_, seen)| seen == *output)
                    && has_order(model, memory, &others)
            })
    };
    calls.iter().all(|call| call.end.is_none()) || (0..calls.len()).any(can_go_first)
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct State {
    memory: Memory,
    /// How many calls each thread has completed, and the one that it is in.
    threads: Vec<(usize, Option<Status>)>,
    history: Vec<Event>,
}

/// Whether every history of `program` on `scenario` is linearizable; `None` past `most_states`.
///
/// A call begins with its first step and returns with its last: a wider interval allows more orders.
pub fn implements(
    program: &Program,
    model: &Program,
    scenario: &[Vec<Op>],
    most_states: usize,
) -> Option<bool> {
    let (machine, model) = (Machine::new(program), Machine::new(model));
    let threads = vec![(0, None); scenario.len()];
    let mut open = vec![State { memory: machine.memory(), threads, history: Vec::new() }];
    let (mut seen, mut judged) = (FxHashSet::default(), FxHashMap::default());
    while let Some(state) = open.pop() {
        if seen.len() > most_states {
            return None;
        }
        for (thread, &(done, status)) in state.threads.iter().enumerate() {
            let Some(&op) = scenario[thread].get(done) else { continue };
            let before = status.unwrap_or_else(|| machine.begin(thread, op.input));
            for (memory, after) in machine.advance(&state.memory, before) {
                let mut next = State { memory, ..state.clone() };
                next.history.extend(status.is_none().then_some(Event::Call(op)));
                next.threads[thread] = (done, Some(after));
                if let Status::Returned(output) = after {
                    next.history.push(Event::Return { thread, output });
                    next.threads[thread] = (done + 1, None);
                    judged
                        .entry(next.history.clone())
                        .or_insert_with_key(|history| is_linearizable(&model, history));
                }
                if seen.insert(next.clone()) {
                    open.push(next);
                }
            }
        }
    }
    Some(judged.into_values().all(|holds| holds))
}
