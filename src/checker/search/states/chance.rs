//! Randomized protocols: the plain graph as a Markov decision process.
//!
//! In each state the adversary picks a thread, with its input and the outcome of any `choose`.
//! Only a coin is left to chance.

use rustc_hash::FxHashMap;

use super::{
    Halt,
    graph::{Edge, Graph, Vertex},
    machine::{Machine, Move, MoveKind},
};
use crate::{
    checker::{execution::schedule::Witness, report::Termination, search::facts::Observation},
    spec::Cause,
};

const MAX_STRATEGY_LINES: usize = 12;
/// Value iteration ends at this relative change. Whether a probability is 1 is decided exactly.
const CHANCE_TOLERANCE: f64 = 1e-13;
/// Or after this many rounds.
const CHANCE_ITERATIONS: usize = 200_000;

/// The adversary's options in `vertex`: single edges, and the two sides of each coin.
fn options(graph: &Graph, vertex: Vertex) -> impl Iterator<Item = &[Edge]> {
    graph.edges(vertex).chunk_by(|a, b| a.step.kind == MoveKind::Coin && a.step.from == b.step.from)
}

fn mean(option: &[Edge], value: impl Fn(&Edge) -> f64) -> f64 {
    option.iter().map(value).sum::<f64>() / option.len() as f64
}

/// The least fixed point, above `values`, of taking the option with the greatest mean.
fn maximise(
    machine: &Machine<'_>,
    graph: &Graph,
    mut values: Vec<f64>,
    reward: impl Fn(&Edge) -> f64,
) -> Result<Vec<f64>, Halt> {
    for _ in 0..CHANCE_ITERATIONS {
        machine.model.check_limits()?;
        let mut settled = true;
        for vertex in graph.vertices().rev() {
            let worth = |option| mean(option, |edge| reward(edge) + values[edge.to.0 as usize]);
            let old = values[vertex.0 as usize];
            let new = options(graph, vertex).map(worth).fold(old, f64::max);
            settled &= new - old <= CHANCE_TOLERANCE * new;
            values[vertex.0 as usize] = new;
        }
        if settled {
            break;
        }
    }
    Ok(values)
}

/// Iteration only approaches a value, so the last digits are noise.
fn rounded(value: f64) -> f64 {
    (value * 1e8).round() / 1e8
}

/// The states from which the adversary can keep the run going, whatever the coins show.
fn traps(machine: &Machine<'_>, graph: &Graph) -> Result<Vec<bool>, Halt> {
    let mut trapped = vec![true; graph.len()];
    loop {
        machine.model.check_limits()?;
        let mut changed = false;
        for vertex in graph.vertices().rev() {
            let stays = |option: &[Edge]| option.iter().all(|edge| trapped[edge.to.0 as usize]);
            if trapped[vertex.0 as usize] && !options(graph, vertex).any(stays) {
                (trapped[vertex.0 as usize], changed) = (false, true);
            }
        }
        if !changed {
            return Ok(trapped);
        }
    }
}

/// The chance of ending and, if it is below 1, how the adversary forces that. The graph must be
/// complete.
pub(super) fn termination(
    machine: &Machine<'_>,
    graph: &Graph,
) -> Result<(Termination, Option<Observation>), Halt> {
    let trapped = traps(machine, graph)?;
    if !trapped.contains(&true) {
        // An object's thread makes several calls, and this counts them all.
        let mut expected = 0.0;
        for thread in 0..machine.threads() {
            let own = |edge: &Edge| {
                f64::from(usize::from(edge.thread) == thread && edge.step.kind != MoveKind::Skip)
            };
            expected = maximise(machine, graph, vec![0.0; graph.len()], own)?[0].max(expected);
        }
        return Ok((
            Termination { probability: 1.0, expected_steps: Some(rounded(expected)) },
            None,
        ));
    }
    let certain = trapped.iter().map(|&trapped| f64::from(trapped)).collect();
    let risk = maximise(machine, graph, certain, |_| 0.0)?;
    let probability = rounded(1.0 - risk[0]).min(1.0 - f64::EPSILON);
    let adversary = Adversary { graph, trapped, risk };
    let observation = Observation {
        cause: Cause::Chance,
        headline: format!(
            "an adversary who sees past coins holds the probability of ending to {probability}"
        ),
        notes: vec![adversary.describe(machine)],
        illustration: adversary.endless_run(machine),
    };
    Ok((Termination { probability, expected_steps: None }, Some(observation)))
}

/// A thread whose call the adversary can keep going with positive probability, while its rivals
/// keep calling. The graph must be complete.
pub(super) fn starved_thread(machine: &Machine<'_>, graph: &Graph) -> Result<Option<usize>, Halt> {
    for thread in 0..machine.threads() {
        let is_own = |edge: &Edge| usize::from(edge.thread) == thread;
        // Shrinks to the states that no coin leads out of, and from which the thread moves again.
        let mut trapped = vec![true; graph.len()];
        loop {
            let stays =
                |edge: &Edge| trapped[edge.to.0 as usize] && !(is_own(edge) && edge.step.returns);
            let (mut moves_again, mut changed) = (vec![false; graph.len()], true);
            while std::mem::take(&mut changed) {
                machine.model.check_limits()?;
                for vertex in graph.vertices().rev().filter(|vertex| trapped[vertex.0 as usize]) {
                    let leads_on = |edge: &Edge| is_own(edge) || moves_again[edge.to.0 as usize];
                    if !moves_again[vertex.0 as usize]
                        && options(graph, vertex)
                            .any(|option| option.iter().all(stays) && option.iter().any(leads_on))
                    {
                        (moves_again[vertex.0 as usize], changed) = (true, true);
                    }
                }
            }
            if moves_again == trapped {
                break;
            }
            trapped = moves_again;
        }
        if trapped.contains(&true) {
            return Ok(Some(thread));
        }
    }
    Ok(None)
}

struct Adversary<'a> {
    graph: &'a Graph,
    trapped: Vec<bool>,
    /// The greatest probability of never ending, from each state.
    risk: Vec<f64>,
}

impl Adversary<'_> {
    /// The best option; in a trap, one that stays there.
    fn pick(&self, vertex: Vertex) -> Option<&[Edge]> {
        let risk = |option: &[Edge]| {
            let stays = option.iter().all(|edge| self.trapped[edge.to.0 as usize]);
            mean(option, |edge| self.risk[edge.to.0 as usize]) + f64::from(stays)
        };
        let best = options(self.graph, vertex)
            .reduce(|best, option| if risk(option) > risk(best) { option } else { best });
        best.filter(|option| risk(option) > 0.0)
    }

    /// One run under the strategy, which closes a cycle.
    fn endless_run(&self, machine: &Machine<'_>) -> Option<Witness> {
        let start = self.graph.vertices().find(|vertex| self.trapped[vertex.0 as usize])?;
        let (mut path, mut at): (Vec<Move>, _) = (self.graph.path_to(start), start);
        let mut seen = FxHashMap::default();
        loop {
            if let Some(earlier) = seen.insert(at, path.len()) {
                return Some(Witness {
                    proven_cycle: true,
                    ..machine.witness(&path[..earlier], &path[earlier..])
                });
            }
            // The second side of a coin is usually the one on which something happens.
            let edge = self.pick(at)?.last()?;
            path.push(edge.step);
            at = edge.to;
        }
    }

    /// A line for each stretch between coins.
    fn describe(&self, machine: &Machine<'_>) -> String {
        let mut starts = vec![Vertex(0)];
        let mut text = String::from("the adversary's strategy, from state 0:");
        let mut line = 0;
        while let Some(&start) = starts.get(line) {
            if line == MAX_STRATEGY_LINES {
                text += &format!("\n  and so on from state {line}");
                break;
            }
            let (mut at, mut passed, mut moves) = (start, Vec::new(), Vec::new());
            let ending = loop {
                let mut name = |vertex: Vertex| {
                    starts.iter().position(|&known| known == vertex).unwrap_or_else(|| {
                        starts.push(vertex);
                        starts.len() - 1
                    })
                };
                let Some(option) = self.pick(at) else {
                    break "the run ends, whatever it does".to_owned();
                };
                if passed.contains(&at) {
                    break format!("go to state {}", name(at));
                }
                let (thread, from) = (option[0].thread, option[0].step.from);
                let input = &machine.model.tables.values[machine.input_of(from)];
                let who = if machine.node(from).is_opening {
                    format!("{thread} (input {input:?})")
                } else {
                    thread.to_string()
                };
                if let [tails, heads] = option {
                    break format!(
                        "let thread {who} flip: on false go to state {}, on true to state {}",
                        name(tails.to),
                        name(heads.to)
                    );
                }
                moves.push(who);
                passed.push(std::mem::replace(&mut at, option[0].to));
            };
            let run = if moves.is_empty() {
                String::new()
            } else {
                format!("step threads {}; then ", moves.join(", "))
            };
            text += &format!("\n  state {line}: {run}{ending}");
            line += 1;
        }
        text
    }
}
