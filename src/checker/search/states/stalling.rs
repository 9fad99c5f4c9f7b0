//! Plays against a randomized protocol whose states do not repeat.
//!
//! With no finite graph there is no probability to compute. The adversary looks a few moves ahead
//! instead, and only makes a move from which the run goes on that long whatever the coins show.
//! If it is never short of one until a call passes the step budget, luck had no part in that run.

use fastrand::Rng;
use rustc_hash::FxHashMap;

use super::{
    Halt,
    graph::Graph,
    machine::{Machine, Move, MoveKind},
};
use crate::{checker::search::facts::Observation, spec::Cause};

/// The adversary looks this many moves ahead at first, and further if that leads it into a dead end.
const FIRST_LOOKAHEAD: usize = 24;
/// It looks again after this many moves.
const MOVES_BY_PLAN: usize = 8;
/// It tries this many of the earliest states, which covers the threads' first steps in every order.
const STALLING_STARTS: usize = 200;
/// It gives up after replaying this many steps: about a second.
const STALLING_WORK: usize = 30_000_000;
/// What looking at one position costs, in replayed steps.
const WORK_PER_POSITION: usize = 32;

/// For how many moves the adversary can keep a state going, as far as is known.
#[derive(Default)]
struct Prospect {
    lasts: usize,
    /// The move that does it: one step, or both sides of a coin.
    by: Vec<Move>,
    ends_within: Option<usize>,
}

struct Game<'a, 'm> {
    machine: &'a mut Machine<'m>,
    graph: &'a Graph,
    prospects: FxHashMap<Vec<u32>, Prospect>,
    /// The value of the model's work at which the adversary gives up.
    last_work: usize,
    positions: usize,
    lookahead: usize,
}

/// A run that the adversary keeps going, from one of the earliest states of `graph`.
pub(super) fn stall(machine: &mut Machine<'_>, graph: &Graph) -> Result<Option<Observation>, Halt> {
    let job = &machine.model.job;
    let (budget, mut rng) = (job.budget(), Rng::with_seed(job.seed));
    let last_work = machine.model.tables.work + STALLING_WORK;
    let (prospects, lookahead) = (FxHashMap::default(), FIRST_LOOKAHEAD);
    let mut game = Game { machine, graph, prospects, last_work, positions: 0, lookahead };
    for start in graph.vertices().take(STALLING_STARTS) {
        let Some(moves) = game.win(&graph.state(start), budget, &mut rng)? else { continue };
        let headline = format!(
            "an adversary who sees past coins kept a call going for more than {budget} steps, and \
             never needed a coin to fall its way"
        );
        let run = game.machine.witness(&[graph.path_to(start), moves].concat(), &[]);
        let observation = Observation::new(Cause::Chance, headline);
        return Ok(Some(Observation { illustration: Some(run), ..observation }));
    }
    Ok(None)
}

impl Game<'_, '_> {
    /// A run from `start` in which a call takes more than `budget` steps.
    fn win(
        &mut self,
        start: &[u32],
        budget: usize,
        rng: &mut Rng,
    ) -> Result<Option<Vec<Move>>, Halt> {
        while self.lasts(start, self.lookahead)? {
            // A walk between far barriers outlasts fair coins for long, but not coins that never change.
            let mut outlasts = true;
            for sides in 0..4_usize {
                let side = |thread: usize| sides >> (thread % 2) & 1;
                outlasts =
                    outlasts && self.play(start.to_vec(), budget.div_ceil(8), side)?.is_some();
            }
            if outlasts
                && let Some(moves) = self.play(start.to_vec(), budget, |_| rng.usize(..2))?
            {
                return Ok(Some(moves));
            }
            self.lookahead += MOVES_BY_PLAN;
        }
        Ok(None)
    }

    /// The moves up to where a thread has made more than `steps`. `side` is how a thread's coin falls.
    fn play(
        &mut self,
        mut state: Vec<u32>,
        steps: usize,
        mut side: impl FnMut(usize) -> usize,
    ) -> Result<Option<Vec<Move>>, Halt> {
        let (mut moves, mut made) = (Vec::new(), vec![0; self.machine.threads()]);
        while made.iter().all(|&made| made <= steps) {
            // A plan is followed for a while, since each look ahead has new states to learn.
            let is_planned = |it: &Prospect| it.lasts + MOVES_BY_PLAN > self.lookahead;
            if !self.prospects.get(&state).is_some_and(is_planned) {
                // States grow with each round, and the old ones do not come back.
                self.prospects.retain(|known, _| known.len() >= state.len());
                if !self.lasts(&state, self.lookahead)? {
                    return Ok(None);
                }
            }
            let option = &self.prospects[&state].by;
            let thread = self.machine.thread_of(option[0].from);
            let step = option[side(thread) % option.len()];
            made[thread] = if step.returns { 0 } else { made[thread] + 1 };
            state = self.after(&state, &step);
            moves.push(step);
        }
        Ok(Some(moves))
    }

    fn after(&self, state: &[u32], step: &Move) -> Vec<u32> {
        let mut next = Vec::new();
        self.graph.expander.advance(state, self.machine.thread_of(step.from), step, &mut next);
        next
    }

    /// Whether the adversary can make `depth` more moves from `state`, whatever the coins show.
    fn lasts(&mut self, state: &[u32], depth: usize) -> Result<bool, Halt> {
        let known = self.prospects.get(state);
        if depth <= known.map_or(0, |it| it.lasts) {
            return Ok(true);
        }
        if known.is_some_and(|it| it.ends_within.is_some_and(|moves| moves <= depth))
            || self.machine.model.tables.work + self.positions * WORK_PER_POSITION > self.last_work
        {
            return Ok(false);
        }
        self.positions += 1;
        let mut moves = Vec::new();
        for thread in 0..self.machine.threads() {
            moves.clear();
            self.graph.expander.moves(self.machine, state, thread, &mut moves)?;
            'options: for option in
                moves.chunk_by(|a, b| a.kind == MoveKind::Coin && a.from == b.from)
            {
                for step in option {
                    if !self.lasts(&self.after(state, step), depth - 1)? {
                        continue 'options;
                    }
                }
                let prospect = self.prospects.entry(state.to_vec()).or_default();
                (prospect.lasts, prospect.by) = (depth, option.to_vec());
                return Ok(true);
            }
        }
        self.prospects.entry(state.to_vec()).or_default().ends_within = Some(depth);
        Ok(false)
    }
}
