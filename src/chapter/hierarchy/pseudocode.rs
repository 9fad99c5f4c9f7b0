//! A tournament as pseudocode, written from the same rulebook that it is played by.

use super::{
    discern::{Team, View},
    notation::{method, snake_case},
    tournament::{Part, Rulebook},
};
use crate::spec::{Kind, Sequential, ordered::Set};

/// What a thread looks at, to tell which team was first.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Clue {
    Response,
    State,
    Both,
}

fn indented(lines: Vec<String>) -> impl Iterator<Item = String> {
    lines.into_iter().map(|line| format!("    {line}"))
}

/// Such as `== 1` or `in {1, 2}`.
fn one_of(values: &[String], is_negated: bool) -> String {
    match (values, is_negated) {
        ([only], false) => format!("== {only}"),
        ([only], true) => format!("!= {only}"),
        (_, false) => format!("in {{{}}}", values.join(", ")),
        (_, true) => format!("not in {{{}}}", values.join(", ")),
    }
}

impl<S: Sequential> Rulebook<S> {
    /// The least that tells `part` whether it lost, and the test that does.
    fn test(&self, part: &Part<S>) -> (Clue, String) {
        let response = |number: usize| {
            let found = self.responses.iter().find(|(_, it)| **it == number);
            format!("{:?}", found.expect("every response has a number").0)
        };
        let reading = |view: &View| {
            let found = self.readings.iter().find(|(_, it)| Some(**it) == view.state);
            found.map_or_else(String::new, |(&number, _)| response(number))
        };
        let by = |clue: Clue| {
            let seen = |view: &View| match clue {
                Clue::Response => response(view.response),
                Clue::State => reading(view),
                Clue::Both => format!("({}, {})", response(view.response), reading(view)),
            };
            let [won, lost] = [true, false].map(|has_won| {
                let views = part.winners.iter().filter(|(_, it)| (**it == part.team) == has_won);
                Vec::from_iter(Set::from_iter(views.map(|(view, _)| seen(view))).iter().cloned())
            });
            let test =
                if won.len() < lost.len() { one_of(&won, true) } else { one_of(&lost, false) };
            (clue == Clue::Both || won.iter().all(|it| !lost.contains(it))).then_some((clue, test))
        };
        let clues = [Clue::Response, Clue::State, Clue::Both];
        clues.into_iter().find_map(by).expect("the whole view always tells")
    }

    /// One thread's part in a match, with the registers of its own side and of the other.
    fn moves(&self, part: &Part<S>, object: &str, [own, other]: [String; 2]) -> Vec<String> {
        let call = |operation: &S::Op| format!("{object}.{}", method(&format!("{operation:?}")));
        let (clue, test) = self.test(part);
        let (kept, subject) = match clue {
            Clue::Response => ("response = ", "response"),
            Clue::State => ("", "state"),
            Clue::Both => ("response = ", "(response, state)"),
        };
        let read = self.read.iter().filter(|_| clue != Clue::Response);
        let mut lines =
            vec![format!("{own}.write(value)"), kept.to_owned() + &call(&part.operation)];
        lines.extend(read.map(|read| format!("state = {}", call(read))));
        lines.push(format!("if {subject} {test}:"));
        lines.extend(indented(vec![
            "// The other side came first.".to_owned(),
            format!("value = {other}.read()"),
        ]));
        lines
    }

    pub(super) fn pseudocode(&self, threads: usize) -> String {
        let kind = Kind::of::<S>().to_string();
        let name = snake_case(kind.strip_suffix("Spec").unwrap_or(&kind));
        let (matches, mut shared, mut body) = (self.matches(threads), Vec::new(), Vec::new());
        for (players, number) in matches.iter().zip(1..) {
            let suffix = if matches.len() > 1 { format!("_{number}") } else { String::new() };
            let (object, parts) = (format!("{name}{suffix}"), self.parts(players.len()));
            let registers = |sides: [&str; 2]| sides.map(|it| format!("proposed{suffix}[{it}]"));
            shared.push(format!("shared {object} = {}", self.start_text));
            shared.push(format!("shared proposed{suffix} = 2 registers"));
            let as_either = |part| self.moves(part, &object, registers(["me", "1 - me"]));
            if threads == 2 && as_either(&parts[0]) == as_either(&parts[1]) {
                body = as_either(&parts[0]);
                break;
            }
            body.extend((matches.len() > 1).then(|| format!("// Match {number}")));
            let mut ids = players.clone().map(|id| id.to_string());
            let is_alike =
                |a: &Part<S>, b: &Part<S>| a.team == b.team && a.operation == b.operation;
            for (at, alike) in parts.chunk_by(is_alike).enumerate() {
                let ids = Vec::from_iter(ids.by_ref().take(alike.len()));
                let sides = if alike[0].team == Team::First { ["0", "1"] } else { ["1", "0"] };
                let otherwise = if at == 0 { "" } else { "else " };
                body.push(format!("{otherwise}if me {}:", one_of(&ids, false)));
                body.extend(indented(self.moves(&alike[0], &object, registers(sides))));
            }
        }
        body.push("return value".to_owned());
        shared.extend([String::new(), "decide(me, value):".to_owned()]);
        shared.into_iter().chain(indented(body)).map(|line| line + "\n").collect()
    }
}
