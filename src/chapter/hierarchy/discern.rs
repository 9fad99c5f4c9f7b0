//! The search for teams that a type can tell apart (Ruppert's condition).
//!
//! A witness stays one when a thread is left out, as long as each team keeps a member. So the
//! search adds one thread at a time, and never extends a choice that has failed.

use rustc_hash::{FxHashMap, FxHashSet};

use super::table::Effect;
use crate::checker::valence::Error;

/// The most operations that one search applies.
const MAX_WORK: usize = 10_000_000;

/// What a thread may use to tell which team was first.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Sight {
    Response,
    ResponseAndState,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Team {
    First,
    Second,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Player {
    pub(super) team: Team,
    pub(super) operation: usize,
}

/// A start state and one player for each thread, the first team's before the second's.
#[derive(Clone)]
pub(super) struct Witness {
    pub(super) start: usize,
    pub(super) players: Vec<Player>,
}

/// All that a thread knows after its operation.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct View {
    pub(super) response: usize,
    pub(super) state: Option<usize>,
}

/// Where an order of distinct threads has got to.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Position {
    moved: u32,
    state: usize,
    first: Option<Team>,
    /// The observer's, once it has moved.
    response: Option<usize>,
}

pub(super) struct Search<'a> {
    effects: &'a [Vec<Vec<Effect>>],
    sight: Sight,
    work: usize,
}

impl<'a> Search<'a> {
    pub(super) fn new(effects: &'a [Vec<Vec<Effect>>], sight: Sight) -> Self {
        Self { effects, sight, work: 0 }
    }

    /// The team that was first, for each view that `observer` can have. `None` if some view fits
    /// both teams, or some order breaks a precondition.
    pub(super) fn verdicts(
        &mut self,
        Witness { start, players }: &Witness,
        observer: usize,
    ) -> Option<FxHashMap<View, Team>> {
        let (mut verdicts, mut seen) = (FxHashMap::default(), FxHashSet::default());
        let mut stack = vec![Position { moved: 0, state: *start, first: None, response: None }];
        while let Some(at) = stack.pop() {
            let is_waiting = |thread: usize| at.moved >> thread & 1 == 0;
            // Threads with the same part are interchangeable, so they move in a fixed order.
            let has_twin_before = |thread: usize| {
                let is_twin = |other| other != observer && players[other] == players[thread];
                thread != observer && (0..thread).any(|other| is_waiting(other) && is_twin(other))
            };
            for thread in (0..players.len()).filter(|&it| is_waiting(it) && !has_twin_before(it)) {
                let effects = &self.effects[at.state][players[thread].operation];
                if effects.is_empty() {
                    return None;
                }
                for &Effect { state, response } in effects {
                    self.work += 1;
                    let first = at.first.unwrap_or(players[thread].team);
                    let response = at.response.or((thread == observer).then_some(response));
                    if let Some(response) = response {
                        let state = (self.sight == Sight::ResponseAndState).then_some(state);
                        if *verdicts.entry(View { response, state }).or_insert(first) != first {
                            return None;
                        }
                    }
                    let next = Position {
                        moved: at.moved | 1 << thread,
                        state,
                        first: Some(first),
                        response,
                    };
                    if seen.insert(next) {
                        stack.push(next);
                    }
                }
            }
        }
        Some(verdicts)
    }

    fn holds(&mut self, witness: &Witness) -> bool {
        let players = &witness.players;
        let mut observers = (0..players.len()).filter(|&at| !players[..at].contains(&players[at]));
        observers.all(|observer| self.verdicts(witness, observer).is_some())
    }

    /// A witness with as many threads as there can be, up to `bound`. `None` if not even two.
    pub(super) fn largest(&mut self, bound: usize) -> Result<Option<Witness>, Error> {
        let mut best = None;
        for start in (0..self.effects.len()).filter(|_| bound >= 2) {
            let partners = self.partners(start)?;
            for (one, others) in partners.iter().enumerate() {
                for other in (one..others.len()).filter(|&other| others[other]) {
                    let players = vec![
                        Player { team: Team::First, operation: one },
                        Player { team: Team::Second, operation: other },
                    ];
                    self.grow(&Witness { start, players }, &partners, bound, &mut best)?;
                    if best.as_ref().is_some_and(|best| best.players.len() == bound) {
                        return Ok(best);
                    }
                }
            }
        }
        Ok(best)
    }

    /// Which two operations are a witness for two threads.
    fn partners(&mut self, start: usize) -> Result<Vec<Vec<bool>>, Error> {
        let row = &self.effects[start];
        let mut holds = |one, other| {
            let players = [(Team::First, one), (Team::Second, other)];
            let players = players.map(|(team, operation)| Player { team, operation }).to_vec();
            self.holds(&Witness { start, players })
        };
        let all = || 0..row.len();
        let partners = all().map(|one| all().map(|other| holds(one, other)).collect()).collect();
        self.mind_limit().map(|()| partners)
    }

    /// Tries every way to add threads. To meet each choice once, a team's operations ascend, and
    /// the first team is complete before the second grows.
    fn grow(
        &mut self,
        witness: &Witness,
        partners: &[Vec<bool>],
        bound: usize,
        best: &mut Option<Witness>,
    ) -> Result<(), Error> {
        let (players, size) = (&witness.players, |best: &Option<Witness>| {
            best.as_ref().map_or(0, |best| best.players.len())
        });
        if players.len() > size(best) {
            *best = Some(witness.clone());
        }
        let split = players.partition_point(|player| player.team == Team::First);
        let ends = [split, players.len()].into_iter().skip(usize::from(players.len() > split + 1));
        for end in ends {
            let last = players[end - 1];
            for operation in last.operation..partners.len() {
                if size(best) == bound {
                    return Ok(());
                }
                let mut rivals = players.iter().filter(|player| player.team != last.team);
                if rivals.all(|rival| partners[rival.operation][operation]) {
                    let mut larger = witness.clone();
                    larger.players.insert(end, Player { operation, ..last });
                    self.mind_limit()?;
                    if self.holds(&larger) {
                        self.grow(&larger, partners, bound, best)?;
                    }
                }
            }
        }
        Ok(())
    }

    fn mind_limit(&self) -> Result<(), Error> {
        match self.work {
            ..=MAX_WORK => Ok(()),
            _ => Err(Error(format!(
                "the search passed its limit of {MAX_WORK} operations; use a lower bound, fewer \
                 operations or fewer states"
            ))),
        }
    }
}
