//! A certificate in words, with its cases grouped as the book groups them.

use std::{collections::VecDeque, fmt};

use rustc_hash::FxHashSet;

use super::{
    Argument, Certificate, Claim, Link, Position,
    game::Move,
    search::{Case, Run},
};
use crate::{
    chapter::hierarchy::table::Table,
    checker::report::count,
    spec::ordered::{self, Map},
};

/// Why the order of two moves does not settle anything.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Reason {
    Read,
    Commute,
    Overwrite,
    Hidden,
    Forbidden,
}

impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Read => "one changes nothing (as in Fig. 5.3)",
            Self::Commute => "they commute (as in Fig. 5.8)",
            Self::Overwrite => "one leaves no trace after the other (as in Fig. 5.5)",
            Self::Hidden => "the states differ, but a thread never finds out (as in Fig. 5.9)",
            Self::Forbidden => "a precondition would be broken",
        })
    }
}

/// The arguments about the same operations that have the same reason.
pub(crate) struct Group {
    pub(crate) title: String,
    pub(crate) size: usize,
    /// The first few.
    pub(crate) examples: Vec<Example>,
}

pub(crate) struct Example {
    pub(crate) setting: String,
    pub(crate) orders: Vec<String>,
    /// Why a thread cannot tell the orders apart.
    pub(crate) why: String,
    /// One way in which the game can go.
    pub(crate) play: Vec<String>,
}

impl Table {
    /// An operation that is a bare value reads as `Call(3)`.
    pub(super) fn call(&self, operation: usize) -> String {
        let text = &self.operations[operation];
        if text.starts_with(char::is_alphabetic) { text.clone() } else { format!("Call({text})") }
    }

    pub(super) fn setting(&self, case: Case<'_>) -> String {
        let call = |(thread, &it): (usize, &usize)| format!("T{thread} {}", self.call(it));
        let calls: Vec<String> = case.pending.iter().enumerate().map(call).collect();
        format!("In the state {}, with {} pending", self.states[case.state], calls.join(", "))
    }

    pub(super) fn narrate(&self, case: Case<'_>, run: &Run) -> String {
        let steps = run.turns.iter().enumerate().map(|(at, turn)| {
            let response =
                run.effects.get(at).map_or("not allowed", |it| &self.responses[it.response]);
            format!("T{} {} -> {response}", turn.thread, self.call(case.pending[turn.thread]))
        });
        let steps = steps.collect::<Vec<_>>().join(", ");
        match run.effects.len() == run.turns.len() {
            true => format!("{steps}, leaving {}", self.states[run.end(case.state)]),
            false => steps,
        }
    }

    fn narrate_move(&self, operation: usize, Move { effects, to }: &Move, is_held: bool) -> String {
        let call = self.call(operation);
        let responses = effects.map(|effect| effect.map(|it| &self.responses[it.response]));
        let order = if responses[0].is_some() { 1 } else { 2 };
        let what = match responses {
            _ if is_held => format!("the stopped {call} takes place after order {order}"),
            _ if effects[0].zip(effects[1]).is_some_and(|(a, b)| a.response == b.response) => {
                format!("it calls {call}, and gets the same response after both")
            }
            [Some(a), Some(b)] => format!("it calls {call}, gets {a} or {b}, and is stopped"),
            [None, None] => format!("it is stopped before it calls {call}"),
            _ => format!("it calls {call} after order {order} only, and is stopped"),
        };
        match to.states {
            [a, b] if a == b => format!("{what}: both states are now {}", self.states[a]),
            [a, b] => format!("{what}: {} against {}", self.states[a], self.states[b]),
        }
    }
}

/// Such as "T0 and T2".
pub(super) fn names(threads: impl Iterator<Item = usize>) -> String {
    let names: Vec<String> = threads.map(|thread| format!("T{thread}")).collect();
    match names.split_last() {
        Some((last, rest)) if !rest.is_empty() => format!("{} and {last}", rest.join(", ")),
        _ => names.concat(),
    }
}

impl Claim {
    fn runs(&self, link: &Link) -> Vec<Run> {
        let orders = match &link.argument {
            Argument::Forbidden(order) => std::slice::from_ref(order),
            Argument::Confusable(orders) => orders,
        };
        orders.iter().map(|order| Run::of(&self.table, link.state, &link.pending, order)).collect()
    }

    fn reason(&self, link: &Link) -> Reason {
        let [one, other] = &self.runs(link)[..] else { return Reason::Forbidden };
        let moves_in_both = |it| one.response(it).is_some() && other.response(it).is_some();
        match () {
            () if one.end(link.state) != other.end(link.state) => Reason::Hidden,
            () if [one, other].iter().any(|run| run.effects[0].state == link.state) => Reason::Read,
            () if (0..link.pending.len()).all(moves_in_both) => Reason::Commute,
            () => Reason::Overwrite,
        }
    }

    /// Such as "Enqueue and Dequeue": the racing operations, without their arguments.
    fn racers(&self, link: &Link) -> String {
        let name = |&operation: &usize| -> String {
            self.table.call(operation).chars().take_while(|it| it.is_alphanumeric()).collect()
        };
        match &link.argument {
            Argument::Confusable([one, other]) if one[0].thread == other[0].thread => {
                format!("Two outcomes of {}", name(&link.pending[one[0].thread]))
            }
            _ => {
                let mut racers: Vec<String> = link.pending.iter().take(2).map(name).collect();
                ordered::sort(&mut racers);
                racers.join(" and ")
            }
        }
    }

    fn as_won(&self, position: Position) -> Option<Position> {
        let is_won = |it: &Position| it.states[0] == it.states[1] || self.won.contains(it);
        [position.without_held(), position].into_iter().find(is_won)
    }

    /// A shortest play that makes the states equal, if the threads can be led into one.
    fn play(&self, start: Position) -> Vec<String> {
        let table = &self.table;
        let mut queue = VecDeque::from_iter(self.as_won(start).map(|it| (it, Vec::new())));
        let mut seen = FxHashSet::default();
        while let Some((at, play)) = queue.pop_front() {
            if at.states[0] == at.states[1] {
                return play;
            }
            let is_won = |next: &Move| self.as_won(next.to.clone()).is_some();
            let release = at.releases(table).into_iter().find(|(_, next)| is_won(next));
            let is_held = release.is_some();
            let answers = (0..table.operations.len())
                .filter(|&operation| !is_held && !at.forbids(table, operation))
                .filter_map(|it| Some((it, at.answers(table, it).into_iter().find(is_won)?)));
            for (operation, next) in release.into_iter().chain(answers) {
                if seen.insert(next.to.clone()) {
                    let step = table.narrate_move(operation, &next, is_held);
                    let longer = [&play[..], &[step]].concat();
                    queue.extend(self.as_won(next.to).map(|it| (it, longer)));
                }
            }
        }
        Vec::new()
    }

    fn example(&self, link: &Link) -> Example {
        let (case, runs) = (Case { state: link.state, pending: &link.pending }, self.runs(link));
        let (mut why, mut play) = ("No protocol lets that happen.".to_owned(), Vec::new());
        if let [one, other] = &runs[..] {
            let live =
                names((0..self.threads).filter(|&it| one.response(it) == other.response(it)));
            let position = case.position(self.threads, [one, other]);
            why = format!("{live} saw the same in both");
            if position.states[0] == position.states[1] {
                why += ", and the object is the same.";
            } else {
                why += ". The scheduler runs such a thread, and stops it for another if it is about \
                        to see a difference. Whatever they call, one of them never sees any.";
                play = self.play(position);
            }
        }
        let orders = runs.iter().map(|run| self.table.narrate(case, run)).collect();
        Example { setting: self.table.setting(case), orders, why, play }
    }
}

impl Certificate {
    /// The paragraphs before the cases.
    pub(crate) fn preamble(&self) -> [String; 2] {
        let Claim { table, threads, .. } = &self.0;
        let claim = format!(
            "No wait-free consensus protocol for {threads} threads can be built from registers and \
             objects of this finite type. It has {} and these operations: {}.",
            count(table.states.len(), "state"),
            Vec::from_iter((0..table.operations.len()).map(|it| table.call(it))).join(", ")
        );
        let critical = "A protocol would have a critical state (Lemma 5.1.6), in which all threads \
             are about to use one object that is not a register.";
        let rest = match table.ports.filter(|ports| ports < threads) {
            Some(ports) => format!("But no object may be used by more than {ports} threads."),
            None => format!(
                "Its state and the pending operations make {}. Two first moves have the same \
                 valence if some thread cannot tell apart two orders that begin with them. In every \
                 case the arguments below show that of all first moves, so the state is not critical.",
                count(self.cases(), "case")
            ),
        };
        [claim, format!("{critical} {rest}")]
    }

    /// With at most `examples` of each.
    pub(crate) fn groups(&self, examples: usize) -> Vec<Group> {
        let mut groups: Map<_, Vec<&Link>> = Map::default();
        for link in &self.0.links {
            groups
                .get_or_insert_with((self.0.reason(link), self.0.racers(link)), Vec::new)
                .push(link);
        }
        let group = |((reason, racers), links): ((Reason, String), Vec<&Link>)| Group {
            title: format!("{racers}: {reason}"),
            size: links.len(),
            examples: links.iter().take(examples).map(|link| self.0.example(link)).collect(),
        };
        groups.into_iter().map(group).collect()
    }
}

/// Shows one argument of each group, or with `{:#}` all of them.
impl fmt::Display for Certificate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}", self.preamble().join("\n\n"))?;
        let groups = self.groups(if f.alternate() { usize::MAX } else { 1 });
        for Group { title, size, examples } in groups {
            writeln!(f, "\n{title}")?;
            for Example { setting, orders, why, play } in &examples {
                writeln!(f, "  {setting}:")?;
                for (order, number) in orders.iter().zip(1..) {
                    writeln!(f, "    order {number}: {order}")?;
                }
                writeln!(f, "    {why}{}", if play.is_empty() { "" } else { " For example:" })?;
                play.iter().try_for_each(|step| writeln!(f, "      {step}"))?;
            }
            if size > examples.len() {
                writeln!(f, "  and {} more like it", size - examples.len())?;
            }
        }
        Ok(())
    }
}
