//! Looks depth first for a call that never ends, where no state need repeat.
//!
//! A lasso is a prefix and a cycle. Whenever the path has doubled, its end is taken for a cycle, and
//! that guess is run on a real instance until it passes the budget or fails to.

use super::{
    Halt,
    graph::{Expander, Graph},
    machine::{Machine, Move},
    model::NodeId,
    running_on,
};
use crate::{
    checker::{
        execution::{
            Tail, replay,
            schedule::{Schedule, Witness},
        },
        store::Rows,
    },
    spec::Property,
};

/// The same for a path that may go on for ever: three rounds of a short loop.
const FIRST_LASSO_GUESS: usize = 48;
/// With many threads and inputs a state has thousands of moves, and counts as several.
const MOVES_PER_STATE: usize = 16;

struct Frame {
    state: Vec<u32>,
    /// The moves not yet tried, last first.
    untried: Vec<Move>,
    /// The steps that each thread has taken in its current call, since the search began.
    steps: Vec<usize>,
}

pub(super) struct LassoSearch<'a> {
    expander: &'a Expander,
    property: Property,
    visited: Rows,
    states_left: usize,
}

impl<'a> LassoSearch<'a> {
    pub(super) fn new(expander: &'a Expander, property: Property, states: usize) -> Self {
        Self { expander, property, visited: Rows::default(), states_left: states }
    }

    fn frame(
        &mut self,
        machine: &mut Machine<'_>,
        state: Vec<u32>,
        steps: Vec<usize>,
        threads: &[usize],
    ) -> Result<Option<Frame>, Halt> {
        if self.states_left == 0 || !self.visited.insert(&state).is_new {
            return Ok(None);
        }
        let mut untried = Vec::new();
        for &thread in threads {
            self.expander.moves(machine, &state, thread, &mut untried)?;
        }
        self.states_left = self.states_left.saturating_sub(1 + untried.len() / MOVES_PER_STATE);
        // Threads that have yet to begin go first: a call that runs alone mostly just returns.
        untried.sort_by_key(|step| !machine.node(step.from).is_opening);
        untried.reverse();
        Ok(Some(Frame { state, untried, steps }))
    }

    /// Searches from `start`, which `path` leads to, moving only `threads`.
    pub(super) fn search(
        &mut self,
        machine: &mut Machine<'_>,
        start: Vec<u32>,
        path: impl FnOnce() -> Vec<Move>,
        threads: &[usize],
    ) -> Result<Option<Witness>, Halt> {
        let mut stack =
            Vec::from_iter(self.frame(machine, start, vec![0; machine.threads()], threads)?);
        let (prefix, mut moves, mut guess_at) =
            (std::cell::LazyCell::new(path), Vec::new(), FIRST_LASSO_GUESS);
        while let Some(frame) = stack.last_mut() {
            let Some(step) = frame.untried.pop() else {
                stack.pop();
                moves.pop();
                continue;
            };
            let thread = machine.thread_of(step.from);
            let (mut state, mut steps) = (Vec::new(), frame.steps.clone());
            self.expander.advance(&frame.state, thread, &step, &mut state);
            steps[thread] += 1;
            let job = &machine.model.job;
            let overran = steps[thread] > job.budget()
                && (self.property != Property::ObstructionFreedom
                    || steps[thread]
                        > job.budget_alone(prefix.len() + moves.len() + 1 - steps[thread]));
            if step.returns {
                steps[thread] = 0;
            }
            moves.push(step);
            if overran || machine.is_cut(step.to) || moves.len() >= guess_at {
                guess_at = 2 * moves.len();
                let mut witness = machine.witness(&[prefix.as_slice(), &moves].concat(), &[]);
                if overran {
                    return Ok(Some(witness));
                }
                let guesses = [
                    Schedule::extrapolated(&witness.schedule.prefix),
                    Some(running_on(witness.clone(), thread).schedule),
                ];
                for guess in guesses.into_iter().flatten() {
                    witness.schedule = guess;
                    if holds(machine, &witness, self.property) {
                        return Ok(Some(witness));
                    }
                }
            }
            match self.frame(machine, state, steps, threads)? {
                Some(frame) => stack.push(frame),
                None => drop(moves.pop()),
            }
        }
        Ok(None)
    }
}

/// Whether `witness` violates `property` on a real instance.
pub(super) fn holds(machine: &Machine<'_>, witness: &Witness, property: Property) -> bool {
    replay(&machine.model.job, witness, property, Tail::Stop).breach(property).is_some()
}

/// A call that others keep from ending. Two threads are tried before all of them.
pub(super) fn overrun(machine: &mut Machine<'_>, states: usize) -> Result<Option<Witness>, Halt> {
    let expander = Expander::new(machine)?;
    let all: Vec<usize> = (0..machine.threads()).collect();
    let casts =
        if all.len() > 2 { vec![&all[..2], &all[all.len() - 2..], &all] } else { vec![&all[..]] };
    for threads in &casts {
        let mut search = LassoSearch::new(&expander, Property::WaitFreedom, states / casts.len());
        if let Some(witness) = search.search(machine, expander.start(), Vec::new, threads)? {
            return Ok(Some(witness));
        }
    }
    Ok(None)
}

/// A call that does not end though it runs alone, from the earliest state of `graph` that has one.
pub(super) fn solo_overrun(
    machine: &mut Machine<'_>,
    graph: &Graph,
    states: usize,
) -> Result<Option<Witness>, Halt> {
    let mut search = LassoSearch::new(&graph.expander, Property::ObstructionFreedom, states);
    for vertex in graph.vertices() {
        let state = graph.state(vertex);
        for thread in 0..machine.threads() {
            // The others do not move, so states that differ only in them are one.
            let mut alone = state.clone();
            (0..machine.threads())
                .filter(|&other| other != thread)
                .for_each(|other| alone[other] = NodeId::DONE.0);
            if let Some(witness) =
                search.search(machine, alone, || graph.path_to(vertex), &[thread])?
            {
                return Ok(Some(witness));
            }
        }
    }
    Ok(None)
}
