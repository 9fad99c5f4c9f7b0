//! Why an inconsistent protocol fails, in the terms of the book's impossibility proofs.

mod search;

use std::fmt;

pub(super) use search::find;

use super::{
    Move, State, Valence,
    product::{ArcId, PointId, TextId},
};

/// Why the order of two moves leaves no trace. It prints with the book's figure.
#[non_exhaustive]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Case {
    /// They change different objects (Fig. 5.4).
    DifferentObjects,
    /// One changes nothing, as a read does (Fig. 5.3).
    Read,
    /// They leave one object in the same state in either order (Fig. 5.8, Definition 5.7.1).
    Commute,
    /// One wipes out the other (Fig. 5.5, Definition 5.7.1).
    Overwrite,
}

impl fmt::Display for Case {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::DifferentObjects => "the moves are on different objects (as in Fig. 5.4)",
            Self::Read => "a read leaves no trace (as in Fig. 5.3)",
            Self::Commute => "the operations commute (as in Fig. 5.8)",
            Self::Overwrite => "one operation overwrites the other (as in Fig. 5.5)",
        })
    }
}

/// Why the observer must decide a value.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Duty {
    /// This thread has decided it.
    Agree(usize),
    /// No thread that has begun has another input.
    OnlyInput,
}

struct Side {
    moves: Vec<ArcId>,
    end: PointId,
    value: TextId,
    duty: Duty,
}

pub(super) struct Fork {
    start: PointId,
    /// The thread that moves first on each side.
    racers: [usize; 2],
    observer: usize,
    case: Case,
    /// The move of each racer that the case is about.
    culprits: [ArcId; 2],
    sides: [Side; 2],
    /// What the observer decides, alone, on both sides.
    decides: TextId,
}

/// Two runs that one thread cannot tell apart, though it must decide differently after them.
///
/// They end with the same memory and give that thread the same responses. After each, its decision
/// is forced: another thread has decided, or only one value has been proposed. Print it to read it.
#[derive(Clone, Copy)]
pub struct Confusion<'a> {
    pub(super) valence: &'a Valence,
    pub(super) fork: &'a Fork,
}

impl<'a> Confusion<'a> {
    /// What comes before its text in a report.
    pub(crate) const LABEL: &'static str = "why it fails: ";

    /// The book's case.
    pub fn case(self) -> Case {
        self.fork.case
    }

    /// The thread that cannot tell.
    pub fn thread(self) -> usize {
        self.fork.observer
    }

    /// The state in which the runs part.
    pub fn start(self) -> State<'a> {
        self.valence.state(self.fork.start)
    }

    /// The moves of each run, from [`start`](Self::start). Neither is empty.
    pub fn runs(self) -> [Vec<Move<'a>>; 2] {
        let moves = |side: &Side| side.moves.iter().map(|&id| self.valence.step(id)).collect();
        self.fork.sides.each_ref().map(moves)
    }

    /// What the thread must decide after each run.
    pub fn must_decide(self) -> [&'a str; 2] {
        self.fork.sides.each_ref().map(|side| self.valence.product.text(side.value))
    }

    /// What the case means for these two moves.
    pub(crate) fn cause(self) -> String {
        let [first, second] = self.fork.culprits.map(|id| {
            let step = self.valence.step(id);
            let operation = step.operation().map(|it| it.to_string()).unwrap_or_default();
            format!("thread {}'s {operation}", step.thread())
        });
        match self.case() {
            Case::DifferentObjects => {
                format!("Nothing records whether {first} came before or after {second}.")
            }
            Case::Read => format!(
                "Nothing records whether {first}, which changes nothing, came before {second}."
            ),
            Case::Commute => {
                format!("In either order, {first} and {second} leave the object in the same state.")
            }
            Case::Overwrite => {
                format!("After {second}, the object is the same with or without {first}.")
            }
        }
    }

    /// For each run, what the thread must decide and why.
    pub(crate) fn duties(self) -> [String; 2] {
        self.fork.sides.each_ref().map(|side| {
            let (thread, value) = (self.thread(), self.valence.product.text(side.value));
            match side.duty {
                Duty::Agree(other) => {
                    format!("thread {thread} must decide {value}, as thread {other} did")
                }
                Duty::OnlyInput => {
                    format!("thread {thread} must decide {value}, the only value proposed")
                }
            }
        })
    }

    pub(crate) fn conclusion(self) -> String {
        let Fork { observer, decides, ref sides, .. } = *self.fork;
        let wrong = match sides.iter().position(|side| side.value == decides) {
            Some(0) => "run 2",
            Some(_) => "run 1",
            None => "both",
        };
        format!(
            "Both runs leave the same memory, and thread {observer} has seen the same. So on its \
             own it decides {} after either, which is wrong after {wrong}.",
            self.valence.product.text(decides)
        )
    }
}

impl fmt::Display for Confusion<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let moves = |f: &mut fmt::Formatter<'_>, moves: &[Move<'_>]| {
            moves
                .iter()
                .try_for_each(|it| writeln!(f, "  thread {}: {}", it.thread(), it.in_full()))
        };
        writeln!(f, "{}\n{}", self.case(), self.cause())?;
        let (start, inputs) = (self.start().path(), self.start().inputs_text());
        let opening = if start.is_empty() { "." } else { ", both runs begin:" };
        writeln!(f, "With inputs {inputs}{opening}")?;
        moves(f, &start)?;
        for (number, (run, duty)) in (1..).zip(self.runs().iter().zip(self.duties())) {
            writeln!(f, "Run {number}, after which {duty}:")?;
            moves(f, run)?;
        }
        writeln!(f, "{}", self.conclusion())
    }
}

impl fmt::Debug for Confusion<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
