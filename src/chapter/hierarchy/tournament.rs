//! The consensus protocol that a witness gives: team against team, in a tournament.

use std::{fmt, ops::Range, sync::Arc};

use rustc_hash::FxHashMap;

use super::{
    discern::{Search, Sight, Team, View, Witness},
    table::Tabulated,
};
use crate::{
    objects::primitives::{Register, Shared},
    spec::{Data, Sequential, Setup},
};

/// How one thread plays a match.
pub(super) struct Part<S: Sequential> {
    pub(super) team: Team,
    pub(super) calls: Vec<S::Op>,
    pub(super) winners: FxHashMap<View, Team>,
}

/// A witness for each number of threads from 2 up, with what each view means.
pub(super) struct Rulebook<S: Sequential> {
    start: S,
    pub(super) start_text: String,
    pub(super) read: Option<S::Op>,
    pub(super) responses: FxHashMap<S::Ret, usize>,
    by_size: Vec<Vec<Part<S>>>,
}

impl<S: Sequential> Rulebook<S> {
    pub(super) fn of(tabulated: &Tabulated<S>, largest: &Witness) -> Self {
        let Tabulated { table, states, operations, responses } = tabulated;
        let read = table.read();
        let smaller = |witness: &Witness| {
            let mut smaller = Some(witness.clone()).filter(|witness| witness.players.len() > 2)?;
            let first = smaller.players.iter().filter(|player| player.team == Team::First).count();
            smaller.players.remove(if 2 * first > smaller.players.len() { 0 } else { first });
            Some(smaller)
        };
        let parts = |witness: Witness| {
            let part = |thread: usize| Part {
                team: witness.players[thread].team,
                calls: tabulated.calls(witness.players[thread].script),
                winners: Search::new(table, Sight::Response)
                    .verdicts(&witness, thread)
                    .expect("a witness without some of its threads is still one"),
            };
            (0..witness.players.len()).map(part).collect()
        };
        let mut by_size: Vec<_> =
            std::iter::successors(Some(largest.clone()), smaller).map(parts).collect();
        by_size.reverse();
        Self {
            start: states[largest.start].clone(),
            start_text: table.contents(largest.start).to_owned(),
            read: read.map(|read| operations[read].clone()),
            responses: responses.clone(),
            by_size,
        }
    }

    pub(super) fn parts(&self, threads: usize) -> &[Part<S>] {
        &self.by_size[threads - 2]
    }

    /// The threads of each match. It comes after those that its teams play among themselves.
    pub(super) fn matches(&self, threads: usize) -> Vec<Range<usize>> {
        if threads < 2 {
            return Vec::new();
        }
        let split = self.parts(threads).iter().filter(|part| part.team == Team::First).count();
        let second = self.matches(threads - split).into_iter();
        let second = second.map(|it| it.start + split..it.end + split);
        self.matches(split).into_iter().chain(second).chain(std::iter::once(0..threads)).collect()
    }
}

/// One match, for threads that have agreed within their teams.
struct Match<S, T> {
    threads: Range<usize>,
    object: Shared<S>,
    /// Each team's value.
    values: [Register<Option<T>>; 2],
}

/// A wait-free consensus protocol from registers and objects of type `S`.
///
/// Each team first agrees on a value, by a smaller tournament. A thread then writes that value to
/// its team's register, and makes up to three calls on the object. What it saw tells it which team
/// was first, and it takes that team's value.
pub struct Tournament<S: Sequential, T = u32> {
    rules: Option<Arc<Rulebook<S>>>,
    setup: Setup,
    matches: Vec<Match<S, T>>,
}

impl<S: Sequential, T: Data> Tournament<S, T> {
    pub(super) fn new(rules: Option<Arc<Rulebook<S>>>, threads: usize) -> Self {
        let most = rules.as_ref().map_or(1, |rules| rules.by_size.len() + 1);
        let setup = Setup::new(threads, u32::MAX);
        setup.assert_threads_at_most(most);
        let mut matches = Vec::new();
        if let Some(rules) = &rules {
            for (number, threads) in rules.matches(threads).into_iter().enumerate() {
                let object = Shared::new(rules.start.clone()).named(format!("object[{number}]"));
                let register = |team| Register::new(None).named(format!("value[{number}][{team}]"));
                matches.push(Match { threads, object, values: [0, 1].map(register) });
            }
        }
        Self { rules, setup, matches }
    }

    /// Proposes `input` and returns the decision. Thread `me` calls this at most once.
    ///
    /// # Panics
    /// If there is no such thread.
    pub fn decide(&self, me: usize, input: T) -> T {
        self.setup.assert_thread(me);
        let Some(rules) = &self.rules else { return input };
        let own = self.matches.iter().filter(|game| game.threads.contains(&me));
        own.fold(input, |value, Match { threads, object, values }| {
            let part = &rules.parts(threads.len())[me - threads.start];
            values[part.team as usize].write(Some(value));
            let mut view = View::default();
            for (response, call) in view.responses.iter_mut().zip(&part.calls) {
                *response = rules.responses[&object.apply(call.clone())];
            }
            let winner = part.winners[&view];
            values[winner as usize].read().expect("the first to move wrote its team's value before")
        })
    }
}

impl<S: Sequential, T> fmt::Debug for Tournament<S, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Tournament").field("threads", &self.setup.threads).finish_non_exhaustive()
    }
}
