//! The search for teams that a type can tell apart (Ruppert's condition), where each thread may
//! make several calls.
//!
//! A witness stays one when a thread is left out, as long as each team keeps a member. So the
//! search adds one thread at a time, and never extends a choice that has failed.

use rustc_hash::{FxHashMap, FxHashSet};

use super::table::{Effect, Table};
use crate::checker::valence::Error;

/// The most calls that one thread makes on one object.
pub(super) const MAX_CALLS: usize = 3;
/// The most scripts of one search. It tries each pair of them in each state.
const MAX_SCRIPTS: usize = 2_048;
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

/// The operations that one thread calls, in order. Other threads may move between them.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Script {
    operations: [usize; MAX_CALLS],
    length: usize,
}

impl Script {
    const EMPTY: Self = Self { operations: [0; MAX_CALLS], length: 0 };

    pub(super) fn operations(&self) -> &[usize] {
        &self.operations[..self.length]
    }

    pub(super) fn then(mut self, operation: usize) -> Self {
        self.operations[self.length] = operation;
        Self { length: self.length + 1, ..self }
    }

    /// Every script of up to `calls` calls, the shortest first. `None` if there are too many.
    pub(super) fn all(table: &Table, calls: usize) -> Option<Vec<Self>> {
        let operations = 0..table.operations.len();
        let (mut all, mut longest) = (Vec::new(), vec![Self::EMPTY]);
        for _ in 0..calls {
            if all.len() + longest.len() * operations.len() > MAX_SCRIPTS {
                return None;
            }
            let longer = |script: Self| operations.clone().map(move |it| script.then(it));
            longest = longest.into_iter().flat_map(longer).collect();
            all.extend(&longest);
        }
        Some(all)
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Player {
    pub(super) team: Team,
    pub(super) script: Script,
}

/// A start state and one player for each thread, the first team's before the second's.
#[derive(Clone)]
pub(super) struct Witness {
    pub(super) start: usize,
    pub(super) players: Vec<Player>,
}

impl Witness {
    /// `teams` name each member's script by its place in `scripts`.
    fn of(start: usize, teams: [&[usize]; 2], scripts: &[Script]) -> Self {
        let members = [Team::First, Team::Second].into_iter().zip(teams);
        let players = members.flat_map(|(team, own)| {
            own.iter().map(move |&it| Player { team, script: scripts[it] })
        });
        Self { start, players: players.collect() }
    }
}

/// What the threads of a witness are chosen from, in one start state.
struct Menu<'a> {
    scripts: &'a [Script],
    partners: Vec<Vec<bool>>,
    bound: usize,
}

/// All that a thread knows after its calls.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(super) struct View {
    pub(super) responses: [usize; MAX_CALLS],
    state: Option<usize>,
}

/// Where an interleaving of the scripts has got to.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Position {
    /// Two bits for each thread.
    calls_made: u32,
    state: usize,
    first: Option<Team>,
    /// The observer's so far.
    responses: [usize; MAX_CALLS],
}

impl Position {
    fn calls_of(self, thread: usize) -> usize {
        (self.calls_made >> (2 * thread) & 3) as usize
    }
}

pub(super) struct Search<'a> {
    effects: &'a [Vec<Vec<Effect>>],
    /// For each operation, whether it never changes the state.
    only_looks: Vec<bool>,
    sight: Sight,
    work: usize,
    /// The largest witness so far.
    pub(super) best: Option<Witness>,
}

impl<'a> Search<'a> {
    pub(super) fn new(table: &'a Table, sight: Sight) -> Self {
        let only_looks = (0..table.operations.len()).map(|it| table.only_looks(it)).collect();
        Self { effects: &table.effects, only_looks, sight, work: 0, best: None }
    }

    /// The team that was first, for each view that `observer` can have. `None` if some view fits
    /// both teams, or some order breaks a precondition.
    pub(super) fn verdicts(
        &mut self,
        Witness { start, players }: &Witness,
        observer: usize,
    ) -> Option<FxHashMap<View, Team>> {
        // The looks that end another thread's script leave no trace. They are tried when it observes.
        let length = |(thread, player): (usize, &Player)| {
            let all = player.script.operations();
            let last_change = all.iter().rposition(|&it| !self.only_looks[it]).unwrap_or(0);
            if thread == observer { all.len() } else { last_change + 1 }
        };
        let lengths: Vec<usize> = players.iter().enumerate().map(length).collect();
        let (mut verdicts, mut seen) = (FxHashMap::default(), FxHashSet::default());
        let responses = [0; MAX_CALLS];
        let mut stack = vec![Position { calls_made: 0, state: *start, first: None, responses }];
        while let Some(at) = stack.pop() {
            // Threads with the same part are interchangeable, so they move in a fixed order.
            let has_twin_before = |thread: usize| {
                let is_twin = |other| other != observer && players[other] == players[thread];
                let is_level = |other| at.calls_of(other) == at.calls_of(thread);
                thread != observer && (0..thread).any(|other| is_level(other) && is_twin(other))
            };
            let can_move = |&it: &usize| at.calls_of(it) < lengths[it] && !has_twin_before(it);
            for thread in (0..players.len()).filter(can_move) {
                let (Player { team, script }, call) = (players[thread], at.calls_of(thread));
                let effects = &self.effects[at.state][script.operations[call]];
                if effects.is_empty() {
                    return None;
                }
                for &Effect { state, response } in effects {
                    self.work += 1;
                    let (first, mut responses) = (at.first.unwrap_or(team), at.responses);
                    if thread == observer {
                        responses[call] = response;
                    }
                    let calls_made = at.calls_made + (1 << (2 * thread));
                    let next = Position { calls_made, state, first: Some(first), responses };
                    if next.calls_of(observer) == lengths[observer] {
                        let state = (self.sight == Sight::ResponseAndState).then_some(state);
                        if *verdicts.entry(View { responses, state }).or_insert(first) != first {
                            return None;
                        }
                    }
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

    /// The threads of the best witness. One thread needs none.
    pub(super) fn size(&self) -> usize {
        self.best.as_ref().map_or(1, |best| best.players.len())
    }

    /// Makes [`best`](Self::best) as large as `scripts` allow, up to `bound` threads. Past the
    /// limit on work, it is the largest that was found.
    pub(super) fn improve(&mut self, scripts: &[Script], bound: usize) -> Result<(), Error> {
        self.work = 0;
        for start in 0..self.effects.len() {
            if self.size() >= bound {
                break;
            }
            let menu = Menu { scripts, partners: self.partners(start, scripts)?, bound };
            for (one, others) in menu.partners.iter().enumerate() {
                for other in (one..others.len()).filter(|&other| others[other]) {
                    self.grow(start, [&[one], &[other]], &menu)?;
                }
            }
        }
        Ok(())
    }

    /// Which two scripts are a witness for two threads.
    fn partners(&mut self, start: usize, scripts: &[Script]) -> Result<Vec<Vec<bool>>, Error> {
        let all = || 0..scripts.len();
        let row = |one| {
            let holds = |other| self.holds(&Witness::of(start, [&[one], &[other]], scripts));
            let row = all().map(holds).collect();
            self.mind_limit().map(|()| row)
        };
        all().map(row).collect()
    }

    /// Tries every way to add threads to `teams`, which are a witness. To meet each choice once, a
    /// team's scripts ascend, and the first team is complete before the second grows.
    fn grow(&mut self, start: usize, teams: [&[usize]; 2], menu: &Menu<'_>) -> Result<(), Error> {
        if teams[0].len() + teams[1].len() > self.size() {
            self.best = Some(Witness::of(start, teams, menu.scripts));
        }
        for side in usize::from(teams[1].len() > 1)..2 {
            let (own, rivals) = (teams[side], teams[1 - side]);
            for script in own[own.len() - 1]..menu.scripts.len() {
                if self.size() >= menu.bound {
                    return Ok(());
                }
                if rivals.iter().all(|&rival| menu.partners[rival][script]) {
                    let (joined, mut larger) = ([own, &[script]].concat(), teams);
                    larger[side] = &joined;
                    self.mind_limit()?;
                    if self.holds(&Witness::of(start, larger, menu.scripts)) {
                        self.grow(start, larger, menu)?;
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
