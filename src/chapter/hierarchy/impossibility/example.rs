//! One argument of a certificate as a story: two runs side by side, and who cannot tell them apart.

use std::{collections::VecDeque, fmt};

use rustc_hash::FxHashSet;

use super::{
    Claim, Link, Position,
    game::Move,
    search::{Case, Run},
    words::listed,
};
use crate::chapter::hierarchy::table::Effect;

/// The book's name for a thread.
pub(super) fn letter(thread: usize) -> char {
    char::from(b'A' + thread as u8)
}

/// One call in one run.
pub(crate) struct Step {
    pub(crate) thread: char,
    /// With its response, if it has one.
    pub(crate) call: String,
    /// The object afterwards. `None` if the call breaks a precondition.
    pub(crate) state: Option<String>,
}

impl fmt::Display for Step {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.state {
            Some(state) => write!(f, "{} {}, leaving {state}", self.thread, self.call),
            None => write!(f, "{} {}, which is not allowed", self.thread, self.call),
        }
    }
}

/// A stretch of the story: a few words, and what then happens in each run.
pub(crate) struct Scene {
    pub(crate) words: String,
    pub(crate) runs: Vec<Vec<Step>>,
}

pub(crate) struct Example {
    pub(crate) scenes: Vec<Scene>,
    /// The contradiction.
    pub(crate) ending: String,
}

/// A move of the game.
#[derive(Clone, Copy)]
struct Ply {
    operation: usize,
    effects: [Option<Effect>; 2],
    /// Whether it is a call that took place in the other run before.
    is_held: bool,
}

/// A thread whose call has yet to take place in one run.
struct Debt {
    run: usize,
    operation: usize,
    thread: usize,
}

impl Claim {
    fn as_won(&self, position: Position) -> Option<Position> {
        let is_won = |it: &Position| it.states[0] == it.states[1] || self.won.contains(it);
        [position.without_held(), position].into_iter().find(is_won)
    }

    /// A shortest play that makes the states equal, if the threads can be led into one.
    fn play(&self, start: Position) -> Option<Vec<Ply>> {
        let table = &self.table;
        let mut queue = VecDeque::from_iter(self.as_won(start).map(|it| (it, Vec::new())));
        let mut seen = FxHashSet::default();
        while let Some((at, play)) = queue.pop_front() {
            if at.states[0] == at.states[1] {
                return Some(play);
            }
            let is_won = |next: &Move| self.as_won(next.to.clone()).is_some();
            let release = at.releases(table).into_iter().find(|(_, next)| is_won(next));
            let is_held = release.is_some();
            let answers = (0..table.operations.len())
                .filter(|&operation| !is_held && !at.forbids(table, operation))
                .filter_map(|it| Some((it, at.answers(table, it).into_iter().find(is_won)?)));
            for (operation, Move { effects, to }) in release.into_iter().chain(answers) {
                if seen.insert(to.clone()) {
                    let longer = [&play[..], &[Ply { operation, effects, is_held }]].concat();
                    queue.extend(self.as_won(to).map(|it| (it, longer)));
                }
            }
        }
        None
    }

    fn step(&self, thread: usize, operation: usize, effect: Option<&Effect>) -> Step {
        let response = effect.map(|it| &self.table.responses[it.response]).filter(|it| *it != "()");
        let response = response.map(|it| format!(" -> {it}")).unwrap_or_default();
        Step {
            thread: letter(thread),
            call: self.table.method(operation) + &response,
            state: effect.map(|it| self.table.contents(it.state).to_owned()),
        }
    }

    fn opening(&self, case: Case<'_>, runs: &[Run]) -> Scene {
        let plan = |(thread, &it): (usize, &usize)| {
            format!("{} is about to call `{}`", letter(thread), self.table.method(it))
        };
        let plans = listed(case.pending.iter().enumerate().map(plan));
        let steps = |run: &Run| {
            let turns = run.turns.iter().enumerate();
            turns
                .map(|(at, it)| self.step(it.thread, case.pending[it.thread], run.effects.get(at)))
                .collect()
        };
        let words = format!("The object holds `{}`. {plans}.", self.table.contents(case.state));
        Scene { words, runs: runs.iter().map(steps).collect() }
    }

    /// `live` are the threads that have seen the same in both runs. The first of them moves.
    fn scene(&self, ply: Ply, live: &mut VecDeque<usize>, debts: &mut Vec<Debt>) -> Scene {
        let Ply { operation, effects, is_held } = ply;
        let (call, run) = (self.table.method(operation), usize::from(effects[0].is_none()));
        let debt =
            debts.iter().position(|it| is_held && (it.run, it.operation) == (run, operation));
        let thread = debt.map_or(live[0], |at| debts.remove(at).thread);
        let (name, number) = (letter(thread), run + 1);
        let alone = format!(
            "Let {name} run alone. Only the object can tell it which run it is in, so say that \
             it calls `{call}`."
        );
        let words = match effects {
            _ if is_held => {
                format!("Now let {name}'s waiting `{call}` take place in run {number}.")
            }
            [Some(a), Some(b)] if a.response == b.response => format!("{alone} It learns nothing."),
            _ => {
                live.pop_front();
                alone
                    + &match effects {
                        [Some(_), Some(_)] => {
                            " It sees a difference, so stop it before it can tell anyone.".into()
                        }
                        [None, None] => " Stop it just before that.".into(),
                        _ => {
                            debts.push(Debt { run: 1 - run, operation, thread });
                            format!(
                                " Stop it just after that in run {number}, and just before in the other."
                            )
                        }
                    }
            }
        };
        let steps = |effect: &Option<Effect>| {
            effect.iter().map(|it| self.step(thread, operation, Some(it))).collect()
        };
        Scene { words, runs: effects.iter().map(steps).collect() }
    }

    pub(super) fn example(&self, link: &Link) -> Example {
        let (case, runs) = (Case { state: link.state, pending: &link.pending }, self.runs(link));
        let mut scenes = vec![self.opening(case, &runs)];
        let [one, other] = &runs[..] else {
            return Example { scenes, ending: "A protocol must never let that happen.".into() };
        };
        let mut live: VecDeque<usize> =
            (0..self.threads).filter(|&it| one.response(it) == other.response(it)).collect();
        let debt = |(thread, &operation): (usize, &usize)| {
            let has_moved = [one, other].map(|run| run.response(thread).is_some());
            let run = usize::from(has_moved[0]);
            (has_moved[0] != has_moved[1]).then_some(Debt { run, operation, thread })
        };
        let mut debts = case.pending.iter().enumerate().filter_map(debt).collect();
        let ending = match self.play(case.position(self.threads, [one, other])) {
            Some(play) => {
                scenes.extend(play.iter().map(|&ply| self.scene(ply, &mut live, &mut debts)));
                let name = letter(live[live.len() - 1]);
                let others = match play.is_empty() {
                    true => "",
                    false => {
                        " Whatever else the threads call, they can be stopped so that one of them sees no difference."
                    }
                };
                format!(
                    "The object is now the same in both runs, and {name} has seen no difference. So \
                     {name}, running alone from here, decides the same in both.{others}"
                )
            }
            None => format!(
                "The object differs, but {} saw no difference. Let one such thread run alone, and \
                 take the next if it is about to see one. Whatever they call, one of them never \
                 does, and so decides the same in both runs.",
                listed(live.iter().map(|&it| letter(it).to_string()))
            ),
        };
        Example { scenes, ending }
    }
}
