//! Finds, for each case of a critical state, the orders that join its first moves.

use super::{
    Argument, Claim, Link, Position, Turn,
    game::{Game, Held, Meter},
};
use crate::{
    chapter::hierarchy::table::{Effect, Table},
    checker::valence::Error,
};

/// An order of distinct threads, with the effect of each turn.
#[derive(Clone, Default)]
pub(super) struct Run {
    pub(super) turns: Vec<Turn>,
    pub(super) effects: Vec<Effect>,
}

impl Run {
    pub(super) fn of(table: &Table, state: usize, pending: &[usize], turns: &[Turn]) -> Self {
        let effects = turns.iter().scan(state, |state, turn| {
            let effect = *table.effects[*state][pending[turn.thread]].get(turn.outcome)?;
            *state = effect.state;
            Some(effect)
        });
        Self { turns: turns.to_vec(), effects: effects.collect() }
    }

    pub(super) fn end(&self, start: usize) -> usize {
        self.effects.last().map_or(start, |effect| effect.state)
    }

    pub(super) fn response(&self, thread: usize) -> Option<usize> {
        let at = self.turns.iter().position(|turn| turn.thread == thread)?;
        Some(self.effects[at].response)
    }

    fn is_swap_of(&self, other: &Self) -> bool {
        let thread = |turn: &Turn| turn.thread;
        self.turns.len() == 2
            && self.turns.iter().map(thread).eq(other.turns.iter().rev().map(thread))
    }

    /// This run and then the move of `thread`, with each of its outcomes.
    pub(super) fn extensions(&self, table: &Table, case: Case<'_>, thread: usize) -> Vec<Self> {
        let effects = &table.effects[self.end(case.state)][case.pending[thread]];
        let longer = |(outcome, &effect)| Self {
            turns: [&self.turns[..], &[Turn { thread, outcome }]].concat(),
            effects: [&self.effects[..], &[effect]].concat(),
        };
        effects.iter().enumerate().map(longer).collect()
    }
}

/// The object's state and each thread's operation.
#[derive(Clone, Copy)]
pub(super) struct Case<'a> {
    pub(super) state: usize,
    pub(super) pending: &'a [usize],
}

impl Case<'_> {
    /// Where the game starts after two runs, if there are `threads` threads in all.
    pub(super) fn position(self, threads: usize, runs: [&Run; 2]) -> Position {
        let states = runs.map(|run| run.end(self.state));
        let mut position = Position { states, live: threads, held: Default::default() };
        for (thread, &operation) in self.pending.iter().enumerate() {
            let [one, other] = runs.map(|run| run.response(thread));
            position.live -= usize::from(one != other);
            if one.is_some() != other.is_some() {
                position.held[usize::from(one.is_some())].push(operation);
            }
        }
        position.held.iter_mut().for_each(|held| held.sort_unstable());
        position
    }

    /// Every run of up to `most` turns, the shortest first, or else an order that is forbidden.
    pub(super) fn runs(
        self,
        table: &Table,
        most: usize,
        meter: &mut Meter,
    ) -> Result<Result<Vec<Run>, Vec<Turn>>, Error> {
        let (mut runs, mut next) = (vec![Run::default()], 0);
        while let Some(run) = runs.get(next).filter(|run| run.turns.len() < most).cloned() {
            for thread in (0..self.pending.len()).filter(|&it| run.response(it).is_none()) {
                let longer = run.extensions(table, self, thread);
                if longer.is_empty() {
                    return Ok(Err([&run.turns[..], &[Turn { thread, outcome: 0 }]].concat()));
                }
                // A run is kept, so it costs more than a glance at a position.
                meter.spend(self.pending.len() * longer.len())?;
                runs.extend(longer);
            }
            next += 1;
        }
        Ok(Ok(runs.split_off(1)))
    }

    /// Names only the threads that move in `argument`, in the order in which they first do.
    pub(super) fn link(self, mut argument: Argument) -> Link {
        let orders = match &mut argument {
            Argument::Forbidden(order) => std::slice::from_mut(order),
            Argument::Confusable(orders) => orders,
        };
        let mut named: Vec<usize> = orders.iter().map(|order| order[0].thread).collect();
        named.dedup();
        for turn in orders.iter_mut().flatten() {
            if !named.contains(&turn.thread) {
                named.push(turn.thread);
            }
            turn.thread = named.iter().take_while(|&&it| it != turn.thread).count();
        }
        let pending = named.iter().map(|&thread| self.pending[thread]).collect();
        Link { state: self.state, pending, argument }
    }
}

/// The first moves of a case, in sets that must have one valence.
pub(super) struct Joined(Vec<(Turn, usize)>);

impl Joined {
    pub(super) fn new(table: &Table, case: Case<'_>) -> Self {
        let moves = case.pending.iter().enumerate().flat_map(|(thread, &operation)| {
            let outcomes = 0..table.effects[case.state][operation].len();
            outcomes.map(move |outcome| Turn { thread, outcome })
        });
        Self(moves.zip(0..).collect())
    }

    pub(super) fn set_of(&self, first: Turn) -> Option<usize> {
        self.0.iter().find(|(turn, _)| *turn == first).map(|&(_, set)| set)
    }

    pub(super) fn join(&mut self, one: Turn, other: Turn) {
        let (Some(kept), Some(merged)) = (self.set_of(one), self.set_of(other)) else { return };
        self.0.iter_mut().filter(|(_, set)| *set == merged).for_each(|(_, set)| *set = kept);
    }

    /// Two first moves that may still differ in valence.
    pub(super) fn apart(&self) -> Option<[Turn; 2]> {
        let &(first, own) = self.0.first()?;
        self.0.iter().find(|(_, set)| *set != own).map(|&(other, _)| [first, other])
    }

    pub(super) fn apply(&mut self, case: Case<'_>, link: &Link) {
        let count = |among: &[usize], operation| among.iter().filter(|&it| it == operation).count();
        if link.pending.iter().any(|it| count(&link.pending, it) > count(case.pending, it)) {
            return;
        }
        let Argument::Confusable(orders) = &link.argument else { return self.0.clear() };
        let [one, other] = orders.each_ref().map(|order| order[0]);
        let casts = |role: Turn| {
            let fits = move |&thread: &usize| case.pending[thread] == link.pending[role.thread];
            (0..case.pending.len()).filter(fits).map(move |thread| Turn { thread, ..role })
        };
        for a in casts(one) {
            let is_alike = |b: &Turn| (a.thread == b.thread) == (one.thread == other.thread);
            casts(other).filter(is_alike).for_each(|b| self.join(a, b));
        }
    }
}

/// Steps through the ascending lists of numbers below `limit`.
pub(super) fn advance(list: &mut [usize], limit: usize) -> bool {
    let Some(at) = list.iter().rposition(|&number| number + 1 < limit) else { return false };
    let next = list[at] + 1;
    list[at..].fill(next);
    true
}

/// Which two orders are tried.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Orders {
    /// Two threads, one way round and the other.
    Swapped,
    /// Of two turns at most.
    Short,
    Any,
}

/// The book's kinds of argument come first, since people read them. With no game, the two orders
/// must leave the same state.
const ATTEMPTS: [(Orders, Option<Held>); 7] = [
    (Orders::Swapped, None),
    (Orders::Short, None),
    (Orders::Swapped, Some(Held::Dropped)),
    (Orders::Short, Some(Held::Dropped)),
    (Orders::Any, None),
    (Orders::Any, Some(Held::Dropped)),
    (Orders::Any, Some(Held::Kept)),
];

struct Search<'a> {
    table: &'a Table,
    games: [Game<'a>; 2],
    meter: Meter,
}

impl Search<'_> {
    /// Adds to `links`, which are about this state, until they settle `case`.
    fn settle(&mut self, case: Case<'_>, links: &mut Vec<Link>) -> Result<bool, Error> {
        let mut joined = Joined::new(self.table, case);
        for link in links.iter() {
            if joined.apart().is_none() {
                break;
            }
            joined.apply(case, link);
        }
        let all = case.pending.len();
        for (orders, game) in ATTEMPTS {
            if joined.apart().is_none() {
                break;
            }
            let length = if orders == Orders::Any { all } else { 2 };
            let runs = match case.runs(self.table, length, &mut self.meter)? {
                Ok(runs) => runs,
                Err(order) => {
                    links.push(case.link(Argument::Forbidden(order)));
                    return Ok(true);
                }
            };
            for (at, other) in runs.iter().enumerate() {
                self.meter.spend(at)?;
                for one in &runs[..at] {
                    if joined.set_of(one.turns[0]) != joined.set_of(other.turns[0])
                        && (orders != Orders::Swapped || one.is_swap_of(other))
                        && self.wins(case.position(all, [one, other]), game)?
                    {
                        let orders = [one, other].map(|run| run.turns.clone());
                        let link = case.link(Argument::Confusable(orders));
                        joined.apply(case, &link);
                        links.push(link);
                    }
                }
                if joined.apart().is_none() {
                    break;
                }
            }
        }
        Ok(joined.apart().is_none())
    }

    fn wins(&mut self, position: Position, game: Option<Held>) -> Result<bool, Error> {
        match game {
            None => Ok(position.live > 0 && position.states[0] == position.states[1]),
            Some(held) => self.games[held as usize].wins(position, &mut self.meter),
        }
    }
}

pub(super) fn prove(table: &Table, threads: usize) -> Result<Option<Claim>, Error> {
    let games = [Held::Dropped, Held::Kept].map(|held| Game::new(table, held));
    let (mut search, mut links) = (Search { table, games, meter: Meter::default() }, Vec::new());
    let is_shared_by_all = table.ports.is_none_or(|ports| ports >= threads);
    for state in (0..table.states.len()).filter(|_| is_shared_by_all) {
        let (mut pending, mut own) = (vec![0; threads], Vec::new());
        loop {
            if !search.settle(Case { state, pending: &pending }, &mut own)? {
                return Ok(None);
            }
            if !advance(&mut pending, table.operations.len()) {
                break;
            }
        }
        links.append(&mut own);
    }
    let won = search.games.into_iter().flat_map(Game::won).collect();
    Ok(Some(Claim { table: table.clone(), threads, links, won }))
}
