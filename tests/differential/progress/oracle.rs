//! Progress by fixed points on the graph of all states.

use std::collections::BTreeMap;

use bivalent::Property;
use rustc_hash::FxHashMap;

use crate::language::{
    Program, Word,
    naive::{Machine, Memory, Status},
};

const PRECISION: f64 = 1e-12;

/// The calls that the threads make.
#[derive(Clone, Debug)]
pub enum Workload {
    /// Each thread may make one call, on any input below this, or stay away.
    Task(Word),
    /// Each thread makes these calls.
    Once(Vec<Vec<Word>>),
    /// Each thread makes these calls over and over.
    ForEver(Vec<Vec<Word>>),
}

impl Workload {
    fn inputs(&self, thread: usize, call: usize) -> Vec<Word> {
        match self {
            Self::Task(values) => (0..*values).filter(|_| call == 0).collect(),
            Self::Once(calls) | Self::ForEver(calls) => {
                calls[thread].get(call).copied().into_iter().collect()
            }
        }
    }

    fn call_after(&self, thread: usize, call: usize) -> usize {
        match self {
            Self::ForEver(calls) => (call + 1) % calls[thread].len(),
            _ => call + 1,
        }
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct State {
    memory: Memory,
    /// Which call each thread is at, and how far if it has begun.
    threads: Vec<(usize, Option<Status>)>,
}

#[derive(Clone, Copy)]
struct Edge {
    from: usize,
    to: usize,
    thread: usize,
    is_step: bool,
    is_coin: bool,
    returns: bool,
}

type Filter<'a> = &'a dyn Fn(&Edge) -> bool;

#[derive(Clone)]
pub struct Graph {
    threads: usize,
    /// For each state, what the adversary may pick: one edge, or the two sides of a coin.
    picks: Vec<Vec<Vec<Edge>>>,
    /// For each state and thread, whether a run that leaves the thread there has stopped it.
    is_busy: Vec<Vec<bool>>,
}

impl Graph {
    /// `None` if there are more than `most_states` states.
    pub fn new(program: &Program, workload: &Workload, most_states: usize) -> Option<Self> {
        let (machine, threads) = (Machine::new(program), program.threads());
        let start = State { memory: machine.memory(), threads: vec![(0, None); threads] };
        let mut numbers = FxHashMap::from_iter([(start.clone(), 0)]);
        let mut states = vec![start];
        let mut graph = Self { threads, picks: Vec::new(), is_busy: Vec::new() };
        while let Some(state) = states.get(graph.picks.len()).cloned() {
            let (from, mut picks, mut is_busy) = (graph.picks.len(), Vec::new(), Vec::new());
            for (thread, &(call, status)) in state.threads.iter().enumerate() {
                let begin = |input| machine.begin(thread, input);
                let options: Vec<Status> = match status {
                    Some(status) => vec![status],
                    None => workload.inputs(thread, call).into_iter().map(begin).collect(),
                };
                let may_stay_away = matches!(workload, Workload::Task(_)) && status.is_none();
                is_busy.push(!options.is_empty() && !may_stay_away);
                for before in options {
                    let is_step = matches!(before, Status::Poised(_));
                    let is_coin = machine.is_about_to_flip(before);
                    let edge = |(memory, after)| {
                        let returns = matches!(after, Status::Returned(_));
                        let mut next = State { memory, threads: state.threads.clone() };
                        next.threads[thread] = match returns {
                            true => (workload.call_after(thread, call), None),
                            false => (call, Some(after)),
                        };
                        let to = *numbers.entry(next.clone()).or_insert_with(|| {
                            states.push(next);
                            states.len() - 1
                        });
                        Edge { from, to, thread, is_step, is_coin, returns }
                    };
                    let edges: Vec<Edge> =
                        machine.advance(&state.memory, before).into_iter().map(edge).collect();
                    picks.extend(edges.chunks(if is_coin { 2 } else { 1 }).map(<[Edge]>::to_vec));
                }
            }
            graph.picks.push(picks);
            graph.is_busy.push(is_busy);
            if states.len() > most_states {
                return None;
            }
        }
        Some(graph)
    }

    /// Late states first, which is the way that most facts flow.
    fn edges(&self) -> impl Iterator<Item = &Edge> {
        self.picks.iter().rev().flatten().flatten()
    }

    fn has_run(&self, allowed: Filter<'_>, recurring: &[Filter<'_>]) -> bool {
        self.starts(allowed, recurring).contains(&true)
    }

    /// The states from which an endless run takes only `allowed` edges, and an edge of each
    /// `recurring` kind again and again.
    fn starts(&self, allowed: Filter<'_>, recurring: &[Filter<'_>]) -> Vec<bool> {
        let edges: Vec<&Edge> = self.edges().filter(|edge| allowed(edge)).collect();
        let mut alive = vec![true; self.picks.len()];
        loop {
            let before = alive.clone();
            for is_wanted in recurring {
                let mut leads_on = vec![false; alive.len()];
                until_settled(|| {
                    edges.iter().fold(false, |changed, edge| {
                        let is_news = !leads_on[edge.from]
                            && alive[edge.from]
                            && (leads_on[edge.to] || alive[edge.to] && is_wanted(edge));
                        leads_on[edge.from] |= is_news;
                        changed | is_news
                    })
                });
                alive = leads_on;
            }
            if alive == before {
                return alive;
            }
        }
    }

    /// Whether some call can take steps for ever.
    fn starves(&self) -> bool {
        (0..self.threads).any(|thread| {
            let unserved = |edge: &Edge| !(edge.thread == thread && edge.returns);
            self.has_run(&unserved, &[&|edge| edge.thread == thread])
        })
    }

    /// Whether that can happen with positive probability. Such a run meets both sides of a coin that
    /// it flips again and again, so it can only use picks that it survives either way.
    pub fn starves_despite_coins(&self) -> bool {
        (0..self.threads).any(|thread| {
            let mut game = self.clone();
            loop {
                let (before, alive) = (
                    game.edges().count(),
                    game.starts(&|_| true, &[&|edge| edge.thread == thread]),
                );
                let survives =
                    |edge: &Edge| alive[edge.to] && !(edge.thread == thread && edge.returns);
                game.picks
                    .iter_mut()
                    .for_each(|picks| picks.retain(|pick| pick.iter().all(survives)));
                if game.edges().count() == before {
                    return alive.contains(&true);
                }
            }
        })
    }

    /// Whether each of the four guarantees that know nothing of chance holds.
    pub fn guarantees(&self) -> BTreeMap<Property, bool> {
        let fruitless = |edge: &Edge| !edge.returns;
        let spins_alone =
            |thread| self.has_run(&|edge| fruitless(edge) && edge.thread == thread, &[&|_| true]);
        let is_fair_to = |thread: usize| {
            move |edge: &Edge| edge.thread == thread || !self.is_busy[edge.from][thread]
        };
        let fairness: Vec<_> = (0..self.threads).map(is_fair_to).collect();
        let fairness: Vec<Filter<'_>> = fairness.iter().map(|fair| fair as Filter<'_>).collect();
        BTreeMap::from([
            (Property::WaitFreedom, !self.starves()),
            (Property::LockFreedom, !self.has_run(&fruitless, &[&|_| true])),
            (Property::ObstructionFreedom, !(0..self.threads).any(spins_alone)),
            (Property::DeadlockFreedom, !self.has_run(&fruitless, &fairness)),
        ])
    }

    /// The most steps of one call. The program must be wait-free.
    pub fn max_steps(&self) -> usize {
        let of_thread = |thread| {
            let mut ahead = vec![0; self.picks.len()];
            until_settled(|| {
                self.edges().fold(false, |changed, edge| {
                    let is_own = edge.thread == thread;
                    let later = if is_own && edge.returns { 0 } else { ahead[edge.to] };
                    let steps = usize::from(is_own && edge.is_step) + later;
                    let is_news = steps > ahead[edge.from];
                    ahead[edge.from] = steps.max(ahead[edge.from]);
                    changed | is_news
                })
            });
            ahead.into_iter().max().unwrap_or(0)
        };
        (0..self.threads).map(of_thread).max().unwrap_or(0)
    }

    pub fn flips_coins(&self) -> bool {
        self.edges().any(|edge| edge.is_coin)
    }

    /// The value of the start, as the limit of games with ever more moves.
    fn game_value(&self, at_end: f64, best: fn(f64, f64) -> f64, gain: Filter<'_>) -> f64 {
        let mut values = vec![0.0; self.picks.len()];
        until_settled(|| {
            (0..values.len()).rev().fold(false, |changed, state| {
                let mean = |pick: &Vec<Edge>| {
                    let sum: f64 = pick.iter().map(|e| f64::from(gain(e)) + values[e.to]).sum();
                    sum / pick.len() as f64
                };
                let value = self.picks[state].iter().map(mean).reduce(best).unwrap_or(at_end);
                changed | (value - std::mem::replace(&mut values[state], value) > PRECISION)
            })
        });
        values[0]
    }

    /// The least probability that the run ends.
    pub fn chance_of_ending(&self) -> f64 {
        self.game_value(1.0, f64::min, &|_| false)
    }

    /// The most steps that one thread can expect to take. The run must end with probability 1.
    pub fn expected_steps(&self) -> f64 {
        let of_thread =
            |thread| self.game_value(0.0, f64::max, &|edge| edge.thread == thread && edge.is_step);
        (0..self.threads).map(of_thread).fold(0.0, f64::max)
    }
}

fn until_settled(mut sweep_changes_something: impl FnMut() -> bool) {
    while sweep_changes_something() {}
}
