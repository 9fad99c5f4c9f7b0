//! Specifications that list the sequences of calls and replies that they allow.

use std::collections::BTreeSet;

use bivalent::prelude::*;
use fastrand::Rng;

use super::oracle::{Call, History, Line};
use crate::{
    harness::Fixed,
    language::random::pick,
    memory::flow::{
        code::{Program, Reply},
        live::Memory,
    },
};

/// What may still follow. Two orders with the same futures lead to one state, as in a real object.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Listed {
    lines: BTreeSet<Line>,
    program: Fixed<Program>,
}

impl Sequential for Listed {
    type Op = Call;
    /// `None` if no line has this call next.
    type Ret = Option<Reply>;

    fn apply(&mut self, call: Call) -> Option<Reply> {
        let firsts = self.lines.iter().filter_map(|line| line.first());
        let mut replies: Vec<Reply> = firsts.filter(|it| it.0 == call).map(|it| it.1).collect();
        replies.dedup();
        let reply = (!replies.is_empty()).then(|| replies[choose(replies.len())]);
        let rest = |line: &Line| Some(line.strip_prefix(&[(call, reply?)])?.to_vec());
        self.lines = self.lines.iter().filter_map(rest).collect();
        reply
    }
}

struct Object {
    program: Fixed<Program>,
    memory: Memory,
}

impl Linearizable for Object {
    type Spec = Listed;

    fn new(_: Setup, initial: Listed) -> Self {
        Self { program: initial.program, memory: Memory::default() }
    }

    fn apply(&self, _: usize, call: Call) -> Option<Reply> {
        Some(self.memory.call(&self.program.0.0[call.thread][call.slot]))
    }
}

pub fn check(program: &Fixed<Program>, lines: &BTreeSet<Line>) -> Check<Call> {
    let calls = program.0.0.iter().enumerate().map(|(thread, calls)| {
        (0..calls.len()).map(|slot| Call { thread, slot }).collect::<Vec<_>>()
    });
    let initial = Listed { lines: lines.clone(), program: program.clone() };
    Check::object::<Object>(initial).scenario(calls.collect::<Vec<_>>())
}

/// A random linearization of `history`.
fn line(rng: &mut Rng, history: &History) -> Line {
    let takes_effect = |&call: &Call| history.reply(call).is_some() || rng.bool();
    let (mut left, mut line): (Vec<_>, _) =
        (history.calls().filter(takes_effect).collect(), vec![]);
    while !left.is_empty() {
        let is_free = |call: &Call| !left.iter().any(|&other| history.precedes(other, *call));
        let next = pick(rng, &left.iter().copied().filter(is_free).collect::<Vec<_>>());
        left.retain(|&call| call != next);
        line.push((next, history.reply(next).unwrap_or_default()));
    }
    line
}

/// What the code itself does when no calls overlap. A call that then waits for ever ends its line.
pub fn of_calls_in_turn(rng: &mut Rng, sequential: &BTreeSet<History>) -> BTreeSet<Line> {
    let is_in_turn = |history: &&History| {
        let is_apart = |a, b| a == b || history.precedes(a, b) || history.precedes(b, a);
        let returned = || history.calls().filter(|&call| history.reply(call).is_some());
        returned().all(|a| history.calls().all(|b| is_apart(a, b)))
    };
    sequential.iter().filter(is_in_turn).map(|history| line(rng, history)).collect()
}

/// Few lines among which every history has a linearization. So a history that a search makes up is
/// likely to have none, and each line is likely to be the only one for some history.
pub fn barely_enough(rng: &mut Rng, histories: &BTreeSet<History>) -> BTreeSet<Line> {
    let mut histories: Vec<&History> = histories.iter().collect();
    rng.shuffle(&mut histories);
    let mut lines = BTreeSet::<Line>::new();
    for history in histories {
        if !history.fits_any(&lines) {
            lines.insert(line(rng, history));
        }
    }
    lines
}
