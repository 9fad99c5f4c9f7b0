//! Exercises whose answer is an argument: a schedule, labels for states, or a proof.
//!
//! Each is judged as it stands, by running it or by analysis, so any right answer passes.

mod breaking;
mod coins;
mod elect;
mod goal;
mod labels;
mod lazy;
mod mistake;
mod number;
mod reduction;

pub(crate) use breaking::{Given, Specimen, Subject};
pub use goal::Goal;
pub(crate) use labels::Labelling;
pub use labels::{Demand, Place};
pub use mistake::{Flaw, Mistake};
pub(super) use number::{AsNumberProof, Bound, Object};
pub(super) use reduction::*;

use super::{Assessment, Candidate, Entry, Error, Interface, Rules};
use crate::{
    chapter::answer::{Label, MAX_CALLS, MAX_TURNS, Schedule, Turn},
    checker::{
        check::Check,
        valence::{Move, State, Valence},
    },
    objects::runtime::{Activity, Value, guard},
};

pub(super) struct AsCounterexample(pub(super) fn() -> Schedule);
pub(super) struct AsLabels(pub(super) fn() -> Vec<(Schedule, Label)>);

/// What a right argument has shown, or where a wrong one goes wrong.
pub(super) type Judgement = Result<String, Mistake>;

#[derive(Clone, Debug)]
pub(crate) enum Question {
    Break(Specimen),
    Labels(Box<Labelling>),
    Number(Object),
}

impl Question {
    pub(super) fn interface(&self) -> Interface {
        match self {
            Self::Break(_) => Interface::Counterexample,
            Self::Labels(_) => Interface::Labels,
            Self::Number(_) => Interface::NumberProof,
        }
    }

    /// Whether the answer has a protocol, which is checked like any other.
    pub(super) fn has_protocol(&self) -> bool {
        matches!(self, Self::Number(_))
    }

    /// In place of the sizes of a protocol.
    pub(super) fn judged_by(&self) -> &'static str {
        match self {
            Self::Break(_) => "judged by running it",
            Self::Labels(_) => "judged by labelling every state",
            Self::Number(_) => {
                "judged by proving the protocol, and checking the orders in every case"
            }
        }
    }

    /// What to hand in, and within which limits.
    pub(super) fn task(&self) -> String {
        match self {
            Self::Break(specimen) => specimen.task(),
            Self::Labels(labelling) => labelling.task(),
            Self::Number(object) => object.task(),
        }
    }

    pub(super) fn skeleton(&self) -> String {
        match self {
            Self::Break(specimen) => specimen.skeleton(),
            Self::Labels(labelling) => labelling.skeleton(),
            Self::Number(object) => object.skeleton(),
        }
    }

    /// The same question about another instance, which depends on `seed` alone.
    pub(super) fn drawn(&self, given: Option<&Candidate>, seed: u64) -> Result<Self, String> {
        let mut rng = fastrand::Rng::with_seed(seed);
        match self {
            Self::Break(specimen) => specimen.drawn(given, &mut rng).map(Self::Break),
            Self::Labels(labelling) => labelling.drawn(&mut rng).map(Box::new).map(Self::Labels),
            Self::Number(_) => Err("a consensus number is the same for everyone".into()),
        }
    }

    /// An answer that passes though it takes no thought, in words.
    pub(super) fn lazy_answer(&self, given: Option<&Candidate>) -> Option<String> {
        match self {
            Self::Break(specimen) => specimen.lazy_answer(&specimen.subject(given)?),
            Self::Labels(labelling) => labelling.lazy_answer(),
            Self::Number(object) => object.lazy_answer(),
        }
    }

    pub(super) fn assess(
        &self,
        entry: &Entry,
        rules: &Rules,
        given: Option<&Candidate>,
        candidate: &Candidate,
    ) -> Result<Assessment, Error> {
        let id = entry.id;
        let lacks =
            || Error::WrongTrait { id, candidate: candidate.name, needed: self.interface() };
        let judgement = match self {
            Self::Break(specimen) => {
                let &AsCounterexample(schedule) = candidate.get().ok_or_else(lacks)?;
                let subject = specimen.subject(given).ok_or(Error::NothingGiven { id })?;
                ask(schedule).and_then(|schedule| specimen.judge(&subject, &schedule))
            }
            Self::Labels(labelling) => {
                let &AsLabels(states) = candidate.get().ok_or_else(lacks)?;
                ask(states).and_then(|states| labelling.judge(&states))
            }
            Self::Number(object) => {
                let assessment = object.assess(entry, rules, candidate);
                return assessment.ok_or_else(lacks)?;
            }
        };
        Ok(Assessment::of_argument(entry, None, judgement))
    }
}

/// Calls a student's function, which may panic or never return.
fn ask<R: Send + 'static>(function: fn() -> R) -> Result<R, Mistake> {
    let answer =
        Check::supervised(move |watch| watch.during(Activity::Applying, || guard(function)));
    let answer = answer.map_err(|stall| Mistake::new(Flaw::NoAnswer, stall))?;
    answer.map_err(|interrupt| Mistake::of_fault(&interrupt.into_fault()))
}

impl Schedule {
    /// Refuses what cannot be run with so many threads, on inputs below `values` if it has inputs.
    fn validate(&self, threads: [usize; 2], values: Option<u32>) -> Result<(), Mistake> {
        let (count, [fewest, most]) = (self.calls.len(), threads);
        let is_input = |own: &Vec<Value>, values: u32| matches!(&own[..], [only] if only.downcast().is_some_and(|it: &u32| *it < values));
        let stray =
            self.prefix.iter().chain(&self.cycle).map(|it| it.thread()).find(|&it| it >= count);
        let wrong = match (stray, values) {
            _ if fewest == most && count != most => {
                format!("give inputs for {most} threads, not {count}")
            }
            _ if !(fewest..=most).contains(&count) => {
                format!("use {fewest} to {most} threads, not {count}")
            }
            (_, Some(values)) if !self.calls.iter().all(|own| is_input(own, values)) => {
                format!(
                    "start with `Schedule::inputs`, and give each thread an input below {values}"
                )
            }
            (Some(thread), _) => {
                format!("there is no thread {thread}: the threads are 0 to {}", count - 1)
            }
            _ if self.calls.iter().any(|own| own.len() > MAX_CALLS) => {
                format!("give a thread {MAX_CALLS} calls at most")
            }
            _ if self.prefix.len() > MAX_TURNS[0] || self.cycle.len() > MAX_TURNS[1] => {
                format!(
                    "use at most {} turns in `then`, and {} in `for_ever`",
                    MAX_TURNS[0], MAX_TURNS[1]
                )
            }
            _ => return Ok(()),
        };
        Err(Mistake::new(Flaw::Malformed, wrong))
    }
}

/// The threads of turns that are all single steps.
fn steps(turns: &[Turn]) -> Result<Vec<usize>, Mistake> {
    let step = |turn: &Turn| match *turn {
        Turn::Step(thread) => Ok(thread),
        Turn::UntilWrite(_) => {
            Err(Mistake::new(Flaw::Malformed, "`UntilWrite` is for coins; list each step here"))
        }
    };
    turns.iter().map(step).collect()
}

/// The moves of `turns` from `state`, and the state after them.
fn follow<'a>(mut state: State<'a>, turns: &[usize]) -> (Vec<Move<'a>>, State<'a>) {
    let mut moves = Vec::new();
    for &thread in turns {
        moves.extend(state.moves().find(|step| step.thread() == thread));
        state = moves.last().map_or(state, |step| step.to());
    }
    (moves, state)
}

/// The states of `check`, if a list of threads is enough to name each.
fn graph(check: &Check<crate::AnyInput>) -> Result<Valence, String> {
    let valence = check.valence().map_err(|why| why.to_string())?;
    let has_choice = |state: State<'_>| {
        let threads: Vec<usize> = state.moves().map(Move::thread).collect();
        threads.windows(2).any(|pair| pair[0] == pair[1])
    };
    if valence.states().any(has_choice) {
        return Err("a schedule cannot say how a coin or `choose` falls; take those out".into());
    }
    Ok(valence)
}

/// `source` without the documentation, which would give the answer away.
pub(crate) fn undocumented(source: &str) -> impl Iterator<Item = &str> {
    source.lines().filter(|line| !["///", "//!"].iter().any(|it| line.trim_start().starts_with(it)))
}

/// `source` as a comment.
fn quoted(source: &str) -> String {
    let lines =
        undocumented(source).map(|line| format!("//     {line}").trim_end().to_owned() + "\n");
    format!("// The given code:\n//\n{}\n", lines.collect::<String>())
}

/// `T` as an answer names it: what is not of the instructor's crate `objects` is imported.
pub(super) fn written<T>() -> String {
    let is_of_a_path = |letter: char| letter.is_alphanumeric() || "_:".contains(letter);
    let parts = std::any::type_name::<T>().split_inclusive(|letter| !is_of_a_path(letter));
    let short = |part: &'static str| match part.rsplit_once("::") {
        Some((_, name)) if !part.starts_with("objects::") => name,
        _ => part,
    };
    parts.map(short).collect()
}
