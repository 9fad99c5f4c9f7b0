//! Every history of a program: each execution, with each order of its starts and returns that the
//! axioms allow when a call happens after those that returned before it began.

use std::collections::{BTreeMap, BTreeSet};

use crate::memory::{
    flow::{
        code::Reply,
        execution::Role,
        oracle::{Ending, Truth},
    },
    rc11::Relations,
    relation::Relation,
};

/// A thread's call, by its place among that thread's.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Call {
    pub thread: usize,
    pub slot: usize,
}

/// A sequence of calls that a specification allows, and so each beginning of it.
pub type Line = Vec<(Call, Reply)>;

/// For each call that has begun, how many calls each thread had completed by then.
type Timing = BTreeMap<Call, Vec<usize>>;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct History {
    replies: Vec<Vec<Reply>>,
    timing: Timing,
}

impl History {
    pub fn calls(&self) -> impl Iterator<Item = Call> {
        self.timing.keys().copied()
    }

    /// `None` if the call is pending.
    pub fn reply(&self, call: Call) -> Option<Reply> {
        self.replies[call.thread].get(call.slot).copied()
    }

    pub fn precedes(&self, first: Call, second: Call) -> bool {
        first.slot < self.timing[&second][first.thread]
    }

    pub fn fits_any(&self, lines: &BTreeSet<Line>) -> bool {
        self.fits(&[]) || lines.iter().any(|line| self.fits(line))
    }

    /// Whether some beginning of `line` is a linearization. A pending call may have any reply, or
    /// be left out.
    fn fits(&self, line: &[(Call, Reply)]) -> bool {
        let mut left: Vec<Call> = self.calls().collect();
        for &(call, reply) in line {
            let is_next = left.contains(&call)
                && self.reply(call).is_none_or(|own| own == reply)
                && !left.iter().any(|&other| self.precedes(other, call));
            if !is_next {
                break;
            }
            left.retain(|&other| other != call);
        }
        left.iter().all(|&call| self.reply(call).is_none())
    }
}

/// The timing of every interleaving in which each thread has so many starts and returns.
fn timings(moments: &[usize]) -> BTreeSet<Timing> {
    let mut partial = BTreeSet::from([(vec![0; moments.len()], Timing::new())]);
    for _ in 0..moments.iter().sum() {
        let mut longer = BTreeSet::new();
        for (done, timing) in &partial {
            for thread in (0..done.len()).filter(|&it| done[it] < moments[it]) {
                let (mut done, mut timing) = (done.clone(), timing.clone());
                if done[thread] % 2 == 0 {
                    let call = Call { thread, slot: done[thread] / 2 };
                    timing.insert(call, done.iter().map(|moments| moments / 2).collect());
                }
                done[thread] += 1;
                longer.insert((done, timing));
            }
        }
        partial = longer;
    }
    partial.into_iter().map(|(_, timing)| timing).collect()
}

#[derive(Default)]
pub struct Histories {
    pub all: BTreeSet<History>,
    /// Those that a sequentially consistent execution has.
    pub of_sequential: BTreeSet<History>,
}

pub fn histories(truth: &Truth) -> Histories {
    let (mut histories, mut known) = (Histories::default(), BTreeMap::new());
    for Ending { execution, replies, .. } in &truth.endings {
        let is_moment = |&event: &usize| execution.labels[event].role == Role::Boundary;
        let moments: Vec<Vec<usize>> = (0..replies.len())
            .map(|thread| execution.of_thread(thread).filter(is_moment).collect())
            .collect();
        let counts: Vec<usize> = moments.iter().map(Vec::len).collect();
        let relations = Relations::of(&execution.events);
        let timings = known.entry(counts.clone()).or_insert_with(|| timings(&counts));
        for timing in timings.iter() {
            let mut real_time = Relation::empty(execution.events.len());
            for (call, completed) in timing {
                for (earlier, &calls) in moments.iter().zip(completed).filter(|it| *it.1 > 0) {
                    real_time.add(earlier[2 * calls - 1], moments[call.thread][2 * call.slot]);
                }
            }
            if relations.happens_before_with(real_time).is_some() {
                let history = History { replies: replies.clone(), timing: timing.clone() };
                if relations.is_sequentially_consistent_with(real_time) {
                    histories.of_sequential.insert(history.clone());
                }
                histories.all.insert(history);
            }
        }
    }
    histories
}
