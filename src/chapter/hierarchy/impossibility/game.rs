//! Whether the scheduler can keep some thread from ever telling two worlds apart.
//!
//! It runs a live thread in both worlds, and the thread picks any operation. If the responses can
//! be equal, play may go on; a thread that goes on for ever decides the same in both worlds, so the
//! scheduler wins. Or it gives that thread up, having run the operation in both worlds, in neither
//! or in one. It loses with the last live thread, and wins if a precondition is broken.
//!
//! The winning positions are a greatest fixed point, found on the fly: a position is taken to be
//! won until it is shown lost. Only a move with equal responses keeps `live` and `held` as they
//! are, and every other leads to a smaller game, which is solved first.

use rustc_hash::FxHashMap;

use super::Position;
use crate::{
    chapter::hierarchy::table::{Effect, Table},
    checker::valence::Error,
    spec::ordered,
};

/// The most positions and orders that one search looks at.
const MAX_WORK: usize = 5_000_000;

/// Counts work, so that a refusal is the same on every machine.
#[derive(Default)]
pub(super) struct Meter(usize);

impl Meter {
    pub(super) fn spend(&mut self, work: usize) -> Result<(), Error> {
        self.0 += work;
        match self.0 {
            ..=MAX_WORK => Ok(()),
            _ => Err(Error(format!(
                "the game passed its limit of {MAX_WORK} moves; use fewer operations or fewer states"
            ))),
        }
    }
}

/// An operation's outcome in each world where it takes place, and the position after it.
pub(super) struct Move {
    pub(super) effects: [Option<Effect>; 2],
    pub(super) to: Position,
}

impl Position {
    pub(super) fn without_held(&self) -> Self {
        Self { held: Default::default(), ..*self }
    }

    fn after(&self, effects: [Option<Effect>; 2]) -> Move {
        let state = |world: usize| effects[world].map_or(self.states[world], |it| it.state);
        Move { effects, to: Self { states: [state(0), state(1)], ..self.clone() } }
    }

    /// The scheduler's answers to a live thread's `operation`, the simplest first.
    pub(super) fn answers(&self, table: &Table, operation: usize) -> Vec<Move> {
        let [first, second] = self.states.map(|state| &table.effects[state][operation]);
        let mut moves = Vec::new();
        for one in first.iter().copied().map(Some).chain([None]) {
            for other in second.iter().copied().map(Some).chain([None]) {
                let is_same = one.zip(other).is_some_and(|(a, b)| a.response == b.response);
                if !is_same && self.live == 1 {
                    continue;
                }
                let mut next = self.after([one, other]);
                next.to.live -= usize::from(!is_same);
                if one.is_some() != other.is_some() {
                    let held = &mut next.to.held[usize::from(one.is_some())];
                    held.insert(held.partition_point(|&it| it < operation), operation);
                }
                moves.push(next);
            }
        }
        ordered::sort_by_key(&mut moves, |next| {
            (self.live - next.to.live, next.effects.contains(&None))
        });
        moves
    }

    /// Each way to let a held operation take place.
    pub(super) fn releases(&self, table: &Table) -> Vec<(usize, Move)> {
        let mut moves = Vec::new();
        for world in 0..2 {
            for (at, &operation) in self.held[world].iter().enumerate() {
                for &effect in &table.effects[self.states[world]][operation] {
                    let mut next = self.after([0, 1].map(|it| (it == world).then_some(effect)));
                    next.to.held[world].remove(at);
                    moves.push((operation, next));
                }
            }
        }
        moves
    }

    pub(super) fn forbids(&self, table: &Table, operation: usize) -> bool {
        self.states.iter().any(|&state| table.effects[state][operation].is_empty())
    }
}

/// Whether the scheduler may use held operations. The game without them is far smaller.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Held {
    Dropped,
    Kept,
}

pub(super) struct Game<'a> {
    table: &'a Table,
    held: Held,
    solved: FxHashMap<Position, bool>,
}

impl<'a> Game<'a> {
    pub(super) fn new(table: &'a Table, held: Held) -> Self {
        Self { table, held, solved: FxHashMap::default() }
    }

    /// The positions found won so far, but for those with equal states.
    pub(super) fn won(self) -> impl Iterator<Item = Position> {
        self.solved.into_iter().filter_map(|(position, is_won)| is_won.then_some(position))
    }

    fn own(&self, position: Position) -> Position {
        if self.held == Held::Kept { position } else { position.without_held() }
    }

    fn known(&self, position: &Position) -> Option<bool> {
        match position {
            Position { live: 0, .. } => Some(false),
            Position { states: [one, other], .. } if one == other => Some(true),
            _ => self.solved.get(position).copied(),
        }
    }

    pub(super) fn wins(&mut self, root: Position, meter: &mut Meter) -> Result<bool, Error> {
        let root = self.own(root);
        if let Some(is_won) = self.known(&root) {
            return Ok(is_won);
        }
        // Each position that is taken to be won, with those that rely on it.
        let mut assumed = FxHashMap::from_iter([(root.clone(), Vec::new())]);
        let mut queue = vec![root.clone()];
        while let Some(at) = queue.pop() {
            if self.known(&at).is_some() {
                continue;
            }
            let Some(needs) = self.defend(&at, meter)? else {
                queue.extend(assumed.remove(&at).into_iter().flatten());
                self.solved.insert(at.clone(), false);
                if at == root {
                    return Ok(false);
                }
                continue;
            };
            for need in needs {
                let reliant = assumed.entry(need).or_insert_with_key(|need| {
                    queue.push(need.clone());
                    Vec::new()
                });
                reliant.push(at.clone());
            }
        }
        for position in assumed.into_keys() {
            self.solved.entry(position).or_insert(true);
        }
        Ok(true)
    }

    /// The unsolved positions that the scheduler's answers at `at` rely on. `None` if some
    /// operation has no answer left.
    fn defend(&mut self, at: &Position, meter: &mut Meter) -> Result<Option<Vec<Position>>, Error> {
        let table = self.table;
        let is_forbidden = |world: usize| {
            at.held[world].iter().any(|&it| table.effects[at.states[world]][it].is_empty())
        };
        if is_forbidden(0) || is_forbidden(1) {
            return Ok(Some(Vec::new()));
        }
        for (_, next) in at.releases(table) {
            meter.spend(1)?;
            if self.wins(next.to, meter)? {
                return Ok(Some(Vec::new()));
            }
        }
        let mut needs = Vec::new();
        'operations: for operation in 0..table.operations.len() {
            if at.forbids(table, operation) {
                continue;
            }
            let answers = at.answers(table, operation);
            meter.spend(answers.len().max(1))?;
            for Move { to, .. } in answers {
                if to.live == at.live && self.known(&to).is_none() {
                    needs.push(to);
                    continue 'operations;
                }
                if self.wins(to, meter)? {
                    continue 'operations;
                }
            }
            return Ok(None);
        }
        Ok(Some(needs))
    }
}
