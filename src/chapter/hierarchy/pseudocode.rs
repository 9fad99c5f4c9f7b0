//! A tournament as pseudocode, written from the same rulebook that it is played by.

use super::{
    discern::{Team, View},
    notation::{method, snake_case},
    tournament::{Part, Rulebook},
};
use crate::spec::{Kind, Sequential, ordered::Set};

/// The calls whose responses a thread looks at, to tell which team was first.
type Clue = Vec<usize>;

/// Such as `(a, b)`, or `a` alone.
fn tuple(parts: impl Iterator<Item = String>) -> String {
    match &Vec::from_iter(parts)[..] {
        [only] => only.clone(),
        all => format!("({})", all.join(", ")),
    }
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
        let by = |clue: Clue| {
            let seen = |view: &View| tuple(clue.iter().map(|&it| response(view.responses[it])));
            let [won, lost] = [true, false].map(|has_won| {
                let views = part.winners.iter().filter(|(_, it)| (**it == part.team) == has_won);
                Vec::from_iter(Set::from_iter(views.map(|(view, _)| seen(view))).iter().cloned())
            });
            let test =
                if won.len() < lost.len() { one_of(&won, true) } else { one_of(&lost, false) };
            let tells = clue.len() == part.calls.len() || won.iter().all(|it| !lost.contains(it));
            tells.then_some((clue, test))
        };
        let calls = 0..part.calls.len();
        let chosen = |mask: u32| calls.clone().filter(|it| mask >> it & 1 == 1).collect();
        (1..1 << calls.len()).map(chosen).find_map(by).expect("the whole view always tells")
    }

    /// One thread's part in a match, with the registers of its own side and of the other.
    fn moves(&self, part: &Part<S>, object: &str, [own, other]: [String; 2]) -> Vec<String> {
        let (clue, test) = self.test(part);
        let is_read = |at: usize| at > 0 && self.read.as_ref() == Some(&part.calls[at]);
        let name = |at: usize| match at {
            _ if is_read(at) => "state".to_owned(),
            _ if at == clue[0] => "response".to_owned(),
            _ => format!("response_{}", at + 1),
        };
        let line = |(at, operation): (usize, &S::Op)| {
            let call = format!("{object}.{}", method(&format!("{operation:?}")));
            match clue.contains(&at) {
                true => Some(format!("{} = {call}", name(at))),
                false => (!is_read(at)).then_some(call),
            }
        };
        let mut lines = vec![format!("{own}.write(value)")];
        lines.extend(part.calls.iter().enumerate().filter_map(line));
        lines.push(format!("if {} {test}:", tuple(clue.iter().map(|&it| name(it)))));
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
            let is_alike = |a: &Part<S>, b: &Part<S>| a.team == b.team && a.calls == b.calls;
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
