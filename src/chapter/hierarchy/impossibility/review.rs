//! Judges orders that a person gives, in place of those that the search would find.
//!
//! The game is played without held operations. With them the scheduler could make up for almost
//! any two orders, and the person would have shown nothing. For the same reason, a case in which
//! one move hides the other must be argued that way: one long pair of orders often wins every case.

use std::collections::VecDeque;

use rustc_hash::FxHashSet;

use super::{
    Argument, Certificate, Claim, Link, Position, count_cases,
    game::{Game, Held, Meter},
    plain::{PLAIN_MOVES, Plain},
    search::{Case, Joined, Run, advance},
    words::names,
};
use crate::{chapter::hierarchy::table::Table, checker::valence::Error, objects::runtime::Fault};

/// Why the orders are no proof.
pub(crate) enum Objection {
    /// Their author's code did not return them.
    Fault(Fault),
    /// They are not two orders of distinct threads.
    Malformed(String),
    Distinguishable {
        setting: String,
        detail: String,
    },
    /// They are a proof, but a plain case has long orders.
    Roundabout(String),
    /// They are a proof, but not with the responses that the author gave.
    Responses(String),
    Limit(Error),
}

/// What an author says of one case.
pub(in crate::chapter::hierarchy) struct Offer {
    pub(in crate::chapter::hierarchy) orders: [Vec<usize>; 2],
    /// If they are asked for, each thread's. It is `None` if the type has no such response.
    pub(in crate::chapter::hierarchy) responses: Option<Vec<Option<usize>>>,
}

impl From<Error> for Objection {
    fn from(error: Error) -> Self {
        Self::Limit(error)
    }
}

/// Speaks of a state and the operation of each thread.
pub(in crate::chapter::hierarchy) type Author<'a> =
    &'a dyn Fn(usize, &[usize]) -> Result<Offer, Fault>;

struct Review<'a> {
    table: &'a Table,
    author: Author<'a>,
    game: Game<'a>,
    meter: Meter,
    plain: Plain<'a>,
    /// Told only if the orders are a proof, since it would mislead about a wrong number.
    blemish: Option<Objection>,
}

/// Steps through the permutations of `list`, from the ascending one.
fn permute(list: &mut [usize]) -> bool {
    let Some(at) = list.windows(2).rposition(|pair| pair[0] < pair[1]) else { return false };
    let larger = list.iter().rposition(|&it| it > list[at]).expect("its neighbour is one");
    list.swap(at, larger);
    list[at + 1..].reverse();
    true
}

impl Review<'_> {
    /// Asks about the case with its threads in every arrangement, until its first moves are joined
    /// and each two threads have come first.
    fn settle(&mut self, case: Case<'_>, links: &mut Vec<Link>) -> Result<(), Objection> {
        let mut keep = |link: Link| {
            if !links.contains(&link) {
                links.push(link);
            }
        };
        if let Err(order) = case.runs(self.table, case.pending.len(), &mut self.meter)? {
            keep(case.link(Argument::Forbidden(order)));
            return Ok(());
        }
        let (mut joined, mut objection) = (Joined::new(self.table, case), None);
        let mut pending = case.pending.to_vec();
        let mut has_more = true;
        while has_more {
            let (arranged, is_open) =
                (Case { pending: &pending, ..case }, joined.apart().is_some());
            if is_open || pending[2..].is_sorted() {
                let offer = (self.author)(case.state, &pending).map_err(Objection::Fault)?;
                let [ones, others] = self.runs(arranged, &offer.orders)?;
                let mut won = Vec::new();
                for runs in ones.iter().flat_map(|one| others.iter().map(move |other| [one, other]))
                {
                    if self.game.wins(arranged.position(pending.len(), runs), &mut self.meter)? {
                        won.push(runs);
                    }
                }
                for runs in won.iter().filter(|_| is_open) {
                    let link = arranged.link(Argument::Confusable(runs.map(|it| it.turns.clone())));
                    joined.apply(case, &link);
                    keep(link);
                }
                if is_open && won.is_empty() && objection.is_none() {
                    objection = Some(self.refute(arranged, [&ones[0], &others[0]]));
                }
                if self.blemish.is_none() {
                    self.blemish = self.blemish_of(arranged, &offer, &won, [&ones[0], &others[0]]);
                }
            }
            has_more = permute(&mut pending);
        }
        match joined.apart() {
            None => Ok(()),
            Some(_) => Err(objection.unwrap_or_else(|| Objection::Distinguishable {
                setting: self.table.setting(case),
                detail: "The orders work for some outcomes of the first moves only.".into(),
            })),
        }
    }

    /// `won` has the pairs of runs after which the scheduler wins, and `example` is any pair.
    fn blemish_of(
        &mut self,
        case: Case<'_>,
        Offer { orders, responses }: &Offer,
        won: &[[&Run; 2]],
        example: [&Run; 2],
    ) -> Option<Objection> {
        let is_plain = self.plain.holds(case);
        let gets = |run: &Run, responses: &[Option<usize>]| {
            let given = |thread: usize| responses.get(thread).copied().flatten();
            run.turns.iter().all(|turn| run.response(turn.thread) == given(turn.thread))
        };
        let setting = || format!("{}, the orders are {orders:?}", self.table.setting(case));
        match responses {
            _ if won.is_empty() && (is_plain || responses.is_some()) => {
                Some(self.refute(case, example))
            }
            _ if is_plain && orders[0].len() + orders[1].len() > PLAIN_MOVES => {
                Some(Objection::Roundabout(setting()))
            }
            Some(responses)
                if !won.iter().any(|runs| runs.iter().all(|it| gets(it, responses))) =>
            {
                let name = |it: &Option<usize>| it.map_or("?", |it| &self.table.responses[it]);
                let names: Vec<&str> = responses.iter().map(name).collect();
                Some(Objection::Responses(format!(
                    "{}, and the responses [{}]",
                    setting(),
                    names.join(", ")
                )))
            }
            _ => None,
        }
    }

    /// For each of the author's two orders, its run under each choice of outcomes.
    fn runs(&self, case: Case<'_>, orders: &[Vec<usize>; 2]) -> Result<[Vec<Run>; 2], Objection> {
        let threads = case.pending.len();
        let is_order = |order: &Vec<usize>| {
            let is_new = |at: usize| order[at] < threads && !order[..at].contains(&order[at]);
            !order.is_empty() && (0..order.len()).all(is_new)
        };
        if !orders.iter().all(is_order) || orders[0][0] == orders[1][0] {
            return Err(Objection::Malformed(format!(
                "{}, the orders are {orders:?}. They must begin with different threads, and name \
                 each of the threads 0 to {} once at most",
                self.table.setting(case),
                threads - 1
            )));
        }
        let extend = |runs: Vec<Run>, &thread: &usize| {
            runs.iter().flat_map(|run| run.extensions(self.table, case, thread)).collect()
        };
        Ok(orders.each_ref().map(|order| order.iter().fold(vec![Run::default()], extend)))
    }

    fn refute(&self, case: Case<'_>, runs: [&Run; 2]) -> Objection {
        let (table, threads) = (self.table, case.pending.len());
        let [one, other] = runs.map(|run| table.narrate(case, run));
        let live = names((0..threads).filter(|&it| runs[0].response(it) == runs[1].response(it)));
        let why = match case.position(threads, runs) {
            Position { live: 0, .. } => {
                "Every thread has moved in only one of them, or got different responses.".into()
            }
            Position { states, .. } => format!(
                "Only {live} saw the same in both. {}However they are scheduled, each can find a \
                 difference before it decides.",
                self.telling_calls(states).unwrap_or_default()
            ),
        };
        let detail = format!("  order 1: {one}\n  order 2: {other}\n{why}");
        Objection::Distinguishable { setting: table.setting(case), detail }
    }

    /// The fewest calls that show one thread a difference, in words.
    fn telling_calls(&self, states: [usize; 2]) -> Option<String> {
        let table = self.table;
        let (mut queue, mut seen) =
            (VecDeque::from([(states, String::new())]), FxHashSet::default());
        while let Some((states, before)) = queue.pop_front() {
            for operation in 0..table.operations.len() {
                let [Some(a), Some(b)] = states.map(|it| table.effects[it][operation].first())
                else {
                    continue;
                };
                let calls = before.clone() + &table.call(operation);
                if a.response != b.response {
                    let [a, b] = [a, b].map(|effect| &table.responses[effect.response]);
                    return Some(format!(
                        "A thread that calls {calls} gets {a} after one and {b} after the other. "
                    ));
                }
                if seen.insert([a.state, b.state]) {
                    queue.push_back(([a.state, b.state], calls + " and then "));
                }
            }
        }
        None
    }
}

impl Certificate {
    /// The proof that the author's orders make. It passes the same checker as any other.
    pub(in crate::chapter::hierarchy) fn from_orders(
        table: &Table,
        threads: usize,
        author: Author<'_>,
    ) -> Result<Self, Objection> {
        let has_cases = count_cases(table, threads)? > 0;
        let game = Game::new(table, Held::Dropped);
        let (meter, plain) = (Meter::default(), Plain::new(table, threads));
        let mut review = Review { table, author, game, meter, plain, blemish: None };
        let mut links = Vec::new();
        for state in (0..table.states.len()).filter(|_| has_cases) {
            let (mut pending, mut own) = (vec![0; threads], Vec::new());
            review.settle(Case { state, pending: &pending }, &mut own)?;
            while advance(&mut pending, table.operations.len()) {
                review.settle(Case { state, pending: &pending }, &mut own)?;
            }
            links.append(&mut own);
        }
        if let Some(blemish) = review.blemish {
            return Err(blemish);
        }
        let won = review.game.won().collect();
        Ok(Self::checked(Claim { table: table.clone(), threads, links, won })?)
    }
}
