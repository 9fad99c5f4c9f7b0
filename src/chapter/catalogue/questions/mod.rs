//! Exercises whose answer is an argument: a schedule, labels for states, or a proof.
//!
//! Each is judged as it stands, by running it or by analysis, so any right answer passes.

mod breaking;
mod coins;
mod elect;
mod labels;
mod mistake;
mod number;
mod reduction;

pub(crate) use breaking::Specimen;
pub(crate) use labels::Demand;
pub use mistake::{Flaw, Mistake};
pub(super) use number::{AsNumberProof, Object};
pub(super) use reduction::*;

use super::{Assessment, Candidate, Entry, Error, Interface, Rules};
use crate::{
    chapter::answer::{Label, MAX_CALLS, MAX_TURNS, Schedule, Turn},
    checker::check::Check,
    objects::runtime::{Activity, Value, guard},
};

pub(super) struct AsCounterexample(pub(super) fn() -> Schedule);
pub(super) struct AsLabels(pub(super) fn() -> Vec<(Schedule, Label)>);

/// What a right argument has shown, or where a wrong one goes wrong.
pub(super) type Judgement = Result<String, Mistake>;

#[derive(Debug)]
pub(crate) enum Question {
    Break(Specimen),
    Labels(Demand),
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
            Self::Labels(demand) => {
                let &AsLabels(states) = candidate.get().ok_or_else(lacks)?;
                ask(states).and_then(|states| demand.judge(&states))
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
