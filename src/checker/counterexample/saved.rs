//! A counterexample as one line of text. docs/regressions.md describes the format.

use std::{fmt, str::FromStr};

use crate::{
    checker::execution::{
        Job, MAX_THREADS, Scenario, Space,
        cases::{Draw, Origin, ShrinkMove},
        schedule::{Plan, Schedule, Semantics, Turn, Witness},
    },
    objects::runtime::{Reuse, Value},
    spec::Property,
};

const VERSION: &str = "v1";
const MAX_LINE_MIB: usize = 8;
/// Of a word that a message quotes.
const QUOTED_BYTES: usize = 60;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Saved {
    property: Property,
    /// The `Debug` text of each thread's calls.
    calls: Vec<Vec<String>>,
    schedule: Schedule,
    endless: bool,
    memory: Semantics,
    reuse: Reuse,
    origin: Option<Origin>,
}

fn texts(scenario: &Scenario) -> Vec<Vec<String>> {
    scenario.0.iter().map(|calls| calls.iter().map(|call| format!("{call:?}")).collect()).collect()
}

impl Saved {
    /// The most turns and calls that a line, or a file of lines, may spell out.
    pub(crate) const MAX_SIZE: usize = 10_000_000;

    pub(crate) fn size(&self) -> usize {
        let Schedule { prefix, cycle } = &self.schedule;
        prefix.len() + cycle.len() + self.calls.iter().map(|it| it.len().max(1)).sum::<usize>()
    }

    pub(crate) fn of(witness: &Witness, property: Property) -> Self {
        let Witness { plan, schedule, origin, .. } = witness.clone();
        Self {
            property,
            calls: texts(&plan.scenario),
            schedule,
            endless: plan.endless,
            memory: plan.memory,
            reuse: plan.reuse,
            origin,
        }
    }

    pub(crate) fn threads(&self) -> usize {
        self.calls.len()
    }

    pub(crate) fn property(&self) -> Property {
        self.property
    }

    /// The witness, if `job` still covers its calls. Anything else could raise a false alarm.
    pub(crate) fn resolve(&self, job: &Job) -> Option<Witness> {
        let drawn = self
            .origin
            .as_ref()
            .and_then(|origin| Draw::again(job.cases.generator.as_ref()?, origin));
        let drawn = drawn.map(|draw| Space::Scenario(draw.scenario()));
        let mut spaces = job.cases.fixed.iter().chain(&drawn);
        let scenario = if job.goal.is_object() {
            spaces.find_map(|space| match space {
                Space::Scenario(scenario) if texts(scenario) == self.calls => {
                    Some(scenario.clone())
                }
                // A sweep may have repeated the calls.
                Space::Scenario(scenario) if job.endless => {
                    let repeated = scenario.repeated(|thread| self.calls[thread].len());
                    (texts(&repeated) == self.calls).then_some(repeated)
                }
                _ => None,
            })?
        } else {
            spaces.find_map(|space| self.inputs_within(job, space))?
        };
        let plan = Plan { scenario, endless: self.endless, memory: self.memory, reuse: self.reuse };
        (job.endless || !self.endless).then(|| Witness {
            origin: self.origin.clone(),
            ..Witness::new(plan, self.schedule.clone())
        })
    }

    fn inputs_within(&self, job: &Job, space: &Space) -> Option<Scenario> {
        let input = |(thread, calls): (usize, &Vec<String>)| match calls.as_slice() {
            [] => Some(None),
            [text] if job.cases.integers => text
                .parse::<u32>()
                .ok()
                .filter(|&input| input < job.setup.values)
                .map(|input| Some(Value::new(input))),
            [text] => {
                let mut known = space.menu(thread, 0).iter().chain(job.cases.simplest_inputs());
                known.find(|input| format!("{input:?}") == *text).cloned().map(Some)
            }
            _ => None,
        };
        self.calls
            .iter()
            .enumerate()
            .map(input)
            .collect::<Option<Vec<_>>>()
            .map(Scenario::of_inputs)
    }
}

/// Percent-encodes all but what is safe in a line and in a Rust string literal.
fn escape(text: &str) -> String {
    let byte = |byte: u8| match byte {
        b' ' => "+".into(),
        _ if byte.is_ascii_alphanumeric() || b"_-.,:()[]{}<>".contains(&byte) => {
            char::from(byte).to_string()
        }
        _ => format!("%{byte:02X}"),
    };
    text.bytes().map(byte).collect()
}

fn unescape(text: &str) -> Option<String> {
    let text = text.replace('+', " ");
    let mut pieces = text.split('%');
    let mut bytes = pieces.next()?.as_bytes().to_vec();
    for piece in pieces {
        let (code, rest) = piece.split_at_checked(2)?;
        bytes.push(u8::from_str_radix(code, 16).ok()?);
        bytes.extend(rest.bytes());
    }
    String::from_utf8(bytes).ok()
}

fn turns_text(turns: &[Turn]) -> String {
    let run = |run: &[Turn]| {
        let Turn { thread, choice, age } = run[0];
        let age = if age == 0 { String::new() } else { format!("~{age}") };
        let choice = if choice == 0 { String::new() } else { format!(":{choice}") };
        let count = if run.len() == 1 { String::new() } else { format!("x{}", run.len()) };
        format!("{thread}{choice}{age}{count}")
    };
    turns.chunk_by(Turn::eq).map(run).collect::<Vec<_>>().join(",")
}

/// What the line would spell out, without spelling it out.
fn size_of_line(line: &str) -> usize {
    let count = |run: &str| run.split_once('x').map_or(Some(1), |(_, count)| count.parse().ok());
    let size = |word: &str| match word.split_once('=') {
        Some(("turns" | "cycle", runs)) => {
            runs.split(',').filter_map(count).fold(0, usize::saturating_add)
        }
        Some(("calls", calls)) => calls.split(['/', ';']).count(),
        _ => 0,
    };
    line.split_whitespace().map(size).fold(0, usize::saturating_add)
}

fn parse_turns(text: &str) -> Option<Vec<Turn>> {
    let mut turns = Vec::new();
    for run in text.split(',').filter(|run| !run.is_empty()) {
        let (turn, count) = run.split_once('x').unwrap_or((run, "1"));
        let (turn, age) = turn.split_once('~').unwrap_or((turn, "0"));
        let (thread, choice) = turn.split_once(':').unwrap_or((turn, "0"));
        turns.extend(std::iter::repeat_n(
            Turn {
                thread: thread.parse().ok()?,
                choice: choice.parse().ok()?,
                age: age.parse::<u32>().ok()? as usize,
            },
            count.parse().ok()?,
        ));
    }
    Some(turns)
}

fn parse_calls(text: &str) -> Option<Vec<Vec<String>>> {
    text.split('/')
        .map(|calls| calls.split(';').filter(|call| !call.is_empty()).map(unescape).collect())
        .collect()
}

fn parse_origin(text: &str) -> Option<Origin> {
    let (seed, moves) = text.split_once('.').unwrap_or((text, ""));
    let shrink_move = |letter| match letter {
        's' => Some(ShrinkMove::Simplify),
        'c' => Some(ShrinkMove::Complicate),
        _ => None,
    };
    Some(Origin {
        seed: u64::from_str_radix(seed, 16).ok()?,
        moves: moves.chars().map(shrink_move).collect::<Option<_>>()?,
    })
}

impl fmt::Display for Saved {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let of_thread = |calls: &Vec<String>| {
            calls.iter().map(|call| escape(call)).collect::<Vec<_>>().join(";")
        };
        let calls = self.calls.iter().map(of_thread).collect::<Vec<_>>().join("/");
        write!(
            f,
            "{VERSION} {} calls={calls} turns={}",
            self.property,
            turns_text(&self.schedule.prefix)
        )?;
        if !self.schedule.cycle.is_empty() {
            write!(f, " cycle={}", turns_text(&self.schedule.cycle))?;
        }
        if self.endless {
            f.write_str(" endless")?;
        }
        f.write_str(match self.memory {
            Semantics::Sequential => "",
            Semantics::Weak => " weak",
            Semantics::Unordered => " unordered",
        })?;
        f.write_str(&match self.reuse {
            Reuse::Never => String::new(),
            Reuse::Oldest => " reuse=oldest".into(),
            Reuse::Newest => " reuse=newest".into(),
            Reuse::Passed { size } => format!(" reuse={size}"),
        })?;
        if let Some(Origin { seed, moves }) = &self.origin {
            let moves: String = moves
                .iter()
                .map(|&next| if next == ShrinkMove::Simplify { 's' } else { 'c' })
                .collect();
            write!(f, " draw={seed:x}.{moves}")?;
        }
        Ok(())
    }
}

impl FromStr for Saved {
    type Err = String;

    fn from_str(line: &str) -> Result<Self, String> {
        if line.len() > MAX_LINE_MIB << 20 || size_of_line(line) > Self::MAX_SIZE {
            return Err(format!(
                "it is not valid, since a line may have at most {MAX_LINE_MIB} MiB, and {} turns and \
                 calls; save a shorter run",
                Self::MAX_SIZE
            ));
        }
        let mut words = line.split_whitespace();
        match words.next() {
            Some(VERSION) => {}
            Some(version)
                if version
                    .strip_prefix('v')
                    .is_some_and(|number| number.parse::<u32>().is_ok()) =>
            {
                return Err(format!(
                    "it has format {version}, and this release reads {VERSION}; update bivalent"
                ));
            }
            _ => {
                return Err(format!(
                    "it does not start with `{VERSION}`; copy it whole from the failure report"
                ));
            }
        }
        let invalid = |word: &str| {
            let word = &word[..word.floor_char_boundary(QUOTED_BYTES)];
            format!("`{word}` is not valid there; copy the line whole from the failure report")
        };
        let property = words.next().unwrap_or_default();
        let property = Property::from_name(property).ok_or_else(|| invalid(property))?;
        let (mut calls, mut prefix, mut reuse) = (None, None, Reuse::Never);
        let (mut cycle, mut endless, mut memory, mut origin) =
            (Vec::new(), false, Semantics::Sequential, None);
        for word in words {
            match word.split_once('=').unwrap_or((word, "")) {
                ("calls", text) => calls = Some(parse_calls(text).ok_or_else(|| invalid(word))?),
                ("turns", text) => prefix = Some(parse_turns(text).ok_or_else(|| invalid(word))?),
                ("cycle", text) => cycle = parse_turns(text).ok_or_else(|| invalid(word))?,
                ("draw", text) => origin = Some(parse_origin(text).ok_or_else(|| invalid(word))?),
                ("endless", "") => endless = true,
                ("weak", "") => memory = Semantics::Weak,
                ("unordered", "") => memory = Semantics::Unordered,
                ("reuse", "oldest") => reuse = Reuse::Oldest,
                ("reuse", "newest") => reuse = Reuse::Newest,
                ("reuse", size) if let Ok(size) = size.parse() => reuse = Reuse::Passed { size },
                _ => return Err(invalid(word)),
            }
        }
        let (Some(calls), Some(prefix)) = (calls, prefix) else {
            return Err(
                "it lacks `calls=` or `turns=`; copy it whole from the failure report".into()
            );
        };
        let schedule = Schedule { prefix, cycle };
        if calls.len() > MAX_THREADS || schedule.turns().any(|turn| turn.thread >= calls.len()) {
            return Err("it gives a turn to a thread that `calls=` does not list; copy it whole from the failure report".into());
        }
        Ok(Self { property, calls, schedule, endless, memory, reuse, origin })
    }
}

#[cfg(test)]
mod tests {
    use proptest::{
        prelude::*,
        test_runner::{Config, RngSeed},
    };

    use super::*;

    proptest! {
        #![proptest_config(Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

        #[test]
        fn a_line_reads_back_as_written(
            calls in prop::collection::vec(prop::collection::vec(".{1,8}", 0..3), 3),
            turns in prop::collection::vec((0..3_usize, 0..3_usize), 0..12),
            endless: bool,
            seed: Option<u64>,
        ) {
            let prefix: Vec<Turn> = turns.into_iter().map(|(thread, choice)| Turn { thread, choice, age: (thread + choice) % 2 }).collect();
            let saved = Saved {
                property: Property::WaitFreedom,
                calls,
                schedule: Schedule { cycle: prefix[prefix.len() / 2..].to_vec(), prefix },
                endless,
                memory: if endless { Semantics::Sequential } else { Semantics::Weak },
                reuse: if endless { Reuse::Never } else { Reuse::Oldest },
                origin: seed.map(|seed| Origin { seed, moves: vec![ShrinkMove::Simplify, ShrinkMove::Complicate] }),
            };
            let line = saved.to_string();
            prop_assert!(line.is_ascii() && !line.contains(['"', '\\', '\n']));
            prop_assert_eq!(line.parse::<Saved>(), Ok(saved));
        }
    }
}
