//! A certificate as a text file. docs/theory.md describes the format.

use std::{fmt::Display, str::FromStr};

use super::{Argument, Certificate, Claim, Link, Position, Turn};
use crate::{
    chapter::hierarchy::{
        MAX_BOUND,
        table::{Effect, MAX_OPERATIONS, MAX_STATES},
    },
    checker::valence::Error,
};

const HEAD: &str = "bivalent certificate";
const VERSION: &str = "1";

fn list<T: Display>(items: impl IntoIterator<Item = T>) -> String {
    let items: Vec<String> = items.into_iter().map(|item| item.to_string()).collect();
    if items.is_empty() { "-".into() } else { items.join(",") }
}

fn order(turns: &[Turn]) -> String {
    list(turns.iter().map(|turn| format!("{}:{}", turn.thread, turn.outcome)))
}

impl Certificate {
    /// The text of its file. `str::parse` reads that back, and checks it.
    pub fn to_file(&self) -> String {
        let Claim { table, threads, links, won } = &self.0;
        let mut lines = vec![format!("{HEAD} {VERSION}"), format!("threads {threads}")];
        lines.extend(table.ports.map(|ports| format!("ports {ports}")));
        let names = [
            ("state", &table.states),
            ("operation", &table.operations),
            ("response", &table.responses),
        ];
        for (key, names) in names {
            lines.extend(names.iter().map(|name| format!("{key} {name}")));
        }
        let outcomes =
            |all: &Vec<Effect>| list(all.iter().map(|it| format!("{}:{}", it.state, it.response)));
        for row in &table.effects {
            lines.push(format!("effects {}", Vec::from_iter(row.iter().map(outcomes)).join(" ")));
        }
        lines.extend(links.iter().map(|Link { state, pending, argument }| match argument {
            Argument::Forbidden(only) => {
                format!("forbidden {state} {} {}", list(pending), order(only))
            }
            Argument::Confusable([one, other]) => {
                format!("orders {state} {} {} {}", list(pending), order(one), order(other))
            }
        }));
        lines.extend(won.iter().map(|Position { states: [a, b], live, held: [in_a, in_b] }| {
            format!("position {a} {b} {live} {} {}", list(in_a), list(in_b))
        }));
        lines.join("\n") + "\n"
    }
}

fn below(limit: usize, word: &str) -> Option<usize> {
    word.parse().ok().filter(|&number| number < limit)
}

fn items<T>(word: &str, item: impl Fn(&str) -> Option<T>) -> Option<Vec<T>> {
    word.split(',').filter(|_| word != "-").map(item).collect()
}

fn pair([first, second]: [usize; 2], word: &str) -> Option<(usize, usize)> {
    let (one, other) = word.split_once(':')?;
    Some((below(first, one)?, below(second, other)?))
}

impl Claim {
    /// `None` if the line is malformed, or has a number that the lines before do not define.
    fn read(&mut self, line: &str, won: &mut Vec<Position>) -> Option<()> {
        let (key, rest) = line.split_once(' ').unwrap_or((line, ""));
        let (table, threads) = (&mut self.table, self.threads);
        let (states, operations) = (table.states.len(), table.operations.len());
        let operations_in = |word| {
            items(word, |it| below(operations, it)).filter(|all: &Vec<_>| all.len() <= threads)
        };
        let order = |pending: &[usize], word| {
            let turn = |(thread, outcome)| Turn { thread, outcome };
            items(word, |it| pair([pending.len(), usize::MAX], it).map(turn))
        };
        match (key, &rest.split_whitespace().collect::<Vec<_>>()[..]) {
            ("threads", [count]) if threads == 0 => {
                self.threads = below(MAX_BOUND + 1, count).filter(|&count| count >= 2)?;
            }
            ("ports", [count]) => table.ports = Some(count.parse().ok()?),
            ("state", _) if states < MAX_STATES => table.states.push(rest.into()),
            ("operation", _) if operations < MAX_OPERATIONS => table.operations.push(rest.into()),
            ("response", _) => table.responses.push(rest.into()),
            ("effects", cells) => {
                let limits = [states, table.responses.len()];
                let effect = |(state, response)| Effect { state, response };
                let cells = cells.iter().map(|cell| items(cell, |it| pair(limits, it).map(effect)));
                table.effects.push(cells.collect::<Option<_>>()?);
            }
            ("forbidden", &[state, pending, only]) => {
                let (state, pending) = (below(states, state)?, operations_in(pending)?);
                let argument = Argument::Forbidden(order(&pending, only)?);
                self.links.push(Link { state, pending, argument });
            }
            ("orders", &[state, pending, one, other]) => {
                let (state, pending) = (below(states, state)?, operations_in(pending)?);
                let orders = [order(&pending, one)?, order(&pending, other)?];
                self.links.push(Link { state, pending, argument: Argument::Confusable(orders) });
            }
            ("position", &[a, b, live, in_a, in_b]) => {
                won.push(Position {
                    states: [below(states, a)?, below(states, b)?],
                    live: below(threads + 1, live)?,
                    held: [operations_in(in_a)?, operations_in(in_b)?],
                });
            }
            _ => return None,
        }
        Some(())
    }

    fn is_whole(&self) -> bool {
        let (states, operations) = (self.table.states.len(), self.table.operations.len());
        self.threads * states * operations > 0
            && self.table.effects.len() == states
            && self.table.effects.iter().all(|row| row.len() == operations)
    }
}

impl FromStr for Certificate {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        const FIX: &str = "write the file again";
        let lines = text.trim_start_matches('\u{feff}').lines().map(str::trim).zip(1..);
        let mut lines = lines.filter(|(line, _)| !line.is_empty());
        match lines.next().and_then(|(line, _)| line.strip_prefix(HEAD)).map(str::trim) {
            Some(VERSION) => {}
            Some(version) if version.parse::<u32>().is_ok() => {
                return Err(Error(format!(
                    "the certificate has format {version}, and this release reads {VERSION}; \
                     update bivalent"
                )));
            }
            _ => {
                let start = format!("it does not start with `{HEAD} {VERSION}`");
                return Err(Error(format!("this is not a certificate: {start}")));
            }
        }
        let (mut claim, mut won) = (Claim::default(), Vec::new());
        if let Some((_, number)) = lines.find(|(line, _)| claim.read(line, &mut won).is_none()) {
            return Err(Error(format!("line {number} of the certificate is not valid; {FIX}")));
        }
        if !claim.is_whole() {
            return Err(Error(format!("the certificate lacks part of the type's table; {FIX}")));
        }
        Self::checked(Claim { won: won.into_iter().collect(), ..claim })
    }
}
