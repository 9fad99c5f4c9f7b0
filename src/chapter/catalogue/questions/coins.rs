//! A schedule against a protocol with coins, which the scheduler does not control.
//!
//! The protocol's states, paired with a place in the schedule, are a finite Markov chain. It goes
//! on for ever with a probability above 0 exactly if it can reach a node from which no end can be.

use rustc_hash::FxHashMap;

use super::{Flaw, Judgement, Mistake};
use crate::{
    AnyInput, Check,
    chapter::answer::{Schedule, Turn},
    checker::valence::{Move, State},
};

struct Node<'a> {
    state: State<'a>,
    place: usize,
    /// The node from which it was first reached, and the move if one was made.
    arrival: Option<(usize, Option<Move<'a>>)>,
    successors: Vec<usize>,
    takes_a_step: bool,
}

pub(super) fn judge(check: &Check<AnyInput>, schedule: &Schedule) -> Judgement {
    let valence = check.valence().map_err(|why| Mistake::new(Flaw::Malformed, why))?;
    let start = valence.initial_states().next().expect("the check has one scenario");
    let nodes = chain(start, schedule);
    let can_step = reaching(&nodes, |at| nodes[at].takes_a_step);
    if reaching(&nodes, |at| !can_step[at]).contains(&false) {
        return Ok("with a probability above 0, some thread takes steps for ever".into());
    }
    let end = can_step.iter().position(|can| !can).expect("the start can reach an end");
    let arrivals = std::iter::successors(nodes[end].arrival, |&(from, _)| nodes[from].arrival);
    let mut lines: Vec<String> = arrivals
        .filter_map(|(_, step)| {
            step.map(|it| format!("  thread {}: {}\n", it.thread(), it.in_full()))
        })
        .collect();
    lines.reverse();
    let headline = "with probability 1, the threads decide or the schedule stops moving them";
    Err(Mistake::new(Flaw::Ends, headline).showing(format!("For example:\n{}", lines.concat())))
}

fn chain<'a>(start: State<'a>, schedule: &Schedule) -> Vec<Node<'a>> {
    let turns = [&schedule.prefix[..], &schedule.cycle].concat();
    let fresh = |state, place, arrival| Node {
        state,
        place,
        arrival,
        successors: Vec::new(),
        takes_a_step: false,
    };
    let (mut nodes, mut numbers) = (vec![fresh(start, 0, None)], FxHashMap::default());
    numbers.insert((start.id, 0), 0);
    let mut at = 0;
    while let Some(&Node { state, place, .. }) = nodes.get(at) {
        let next = if place + 1 < turns.len() { place + 1 } else { schedule.prefix.len() };
        let own: Vec<Move<'a>> =
            state.moves().filter(|it| it.thread() == turns[place].thread()).collect();
        let writes = own.iter().any(|step| !step.to().memory().eq(state.memory()));
        let edges: Vec<(Option<Move<'a>>, usize)> = match turns[place] {
            Turn::Step(_) if !own.is_empty() => own.iter().map(|&it| (Some(it), next)).collect(),
            Turn::UntilWrite(_) if !own.is_empty() && !writes => {
                own.iter().map(|&it| (Some(it), place)).collect()
            }
            _ => vec![(None, next)],
        };
        for (step, place) in edges {
            let to = step.map_or(state, Move::to);
            let number = *numbers.entry((to.id, place)).or_insert_with(|| {
                nodes.push(fresh(to, place, Some((at, step))));
                nodes.len() - 1
            });
            nodes[at].successors.push(number);
            nodes[at].takes_a_step |= step.is_some();
        }
        at += 1;
    }
    nodes
}

/// For each node, whether it is a goal or leads to one.
fn reaching(nodes: &[Node<'_>], is_goal: impl Fn(usize) -> bool) -> Vec<bool> {
    let mut reaches: Vec<bool> = (0..nodes.len()).map(is_goal).collect();
    let mut has_grown = true;
    while std::mem::take(&mut has_grown) {
        for (at, node) in nodes.iter().enumerate().rev() {
            if !reaches[at] && node.successors.iter().any(|&next| reaches[next]) {
                (reaches[at], has_grown) = (true, true);
            }
        }
    }
    reaches
}
