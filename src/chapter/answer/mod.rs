//! Answers that are not protocols: a schedule, labels for states, a proof or a reduction.
//!
//! An exercise of one of these kinds asks for a `Solution` that implements one trait of this
//! module. Where the book asks for a general proof, the graded form is one instance of it.
//!
//! ```
//! use bivalent::answer::*;
//!
//! pub struct Solution;
//!
//! impl Counterexample for Solution {
//!     fn schedule() -> Schedule {
//!         // Thread 0 takes a step, and then thread 1 takes three.
//!         Schedule::inputs([1, 0]).then([0, 1, 1, 1])
//!     }
//! }
//!
//! bivalent::exercise!(early: Solution, "break-late-announce");
//! ```

mod empty_queue;

use std::fmt;

pub use crate::chapter::hierarchy::{Channel, ChannelOp, Flag, FlagOp, SetAgree};
use crate::{
    Consensus, Data, Linearizable, Sequential,
    objects::{primitives::AssignmentSpec, runtime::Value},
};

pub use empty_queue::EmptyQueue;

/// The most turns in [`Schedule::then`], and in [`Schedule::for_ever`].
pub(crate) const MAX_TURNS: [usize; 2] = [100, 50];
/// The most threads, and calls of one thread, that a schedule keeps.
pub(crate) const MAX_CALLS: usize = 16;

/// A run that shows a given protocol to be wrong.
pub trait Counterexample {
    /// The run.
    fn schedule() -> Schedule;
}

/// States of a given protocol, each with its valence.
pub trait Labels {
    /// Each state is the one after a schedule.
    fn states() -> Vec<(Schedule, Label)>;
}

/// The consensus number of an object, and why it is no higher. The same type implements
/// [`Consensus`] for that many threads, which shows that it is no lower.
pub trait NumberProof {
    /// The object.
    type Object: Sequential;

    /// The consensus number. Infinity is `usize::MAX`.
    fn number() -> usize;

    /// Suppose that a protocol for one thread more is in a critical state: the object is in
    /// `state`, thread `i` is about to call `pending[i]`, and the moves of threads 0 and 1 lead to
    /// different valences. Returns two orders of threads, one that begins with 0 and one with 1,
    /// that some thread can never tell apart.
    ///
    /// A thread moves once at most in an order. Afterwards only the threads that saw the same in
    /// both orders run on, one at a time, and each may be stopped before it finds a difference.
    ///
    /// It is not asked for if the number is infinite, or if few threads may share one object.
    fn orders(
        state: &Self::Object,
        pending: &[<Self::Object as Sequential>::Op],
    ) -> [Vec<usize>; 2] {
        let _ = (state, pending);
        todo!("not attempted")
    }

    /// Where the scheduler picks what the object returns, and the exercise asks for it: for each
    /// thread, the response that it gets in both of the [`orders`](Self::orders).
    fn responses(
        state: &Self::Object,
        pending: &[<Self::Object as Sequential>::Op],
    ) -> Vec<<Self::Object as Sequential>::Ret> {
        let _ = (state, pending);
        todo!("not attempted")
    }
}

/// Consensus from any protocol `P` for a larger problem. The exercise says what `N` counts.
pub trait Reduction {
    /// The protocol that wraps `P`.
    type Adapter<P: Consensus, const N: usize>: Consensus;
}

/// (2,3)-assignment from any (`M`, `N`)-assignment object `A`.
pub trait AssignmentReduction {
    /// The object that wraps `A`.
    type Adapter<A: Linearizable<Spec = AssignmentSpec<u32>>, const M: usize, const N: usize>: Linearizable<Spec = AssignmentSpec<u32>>;
}

/// What the scheduler does next. A plain number stands for a [`Step`](Self::Step).
#[non_exhaustive]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Turn {
    /// This thread takes one step, unless it has finished. It decides with its last step. On an
    /// object, the start of a call and its return take a turn each.
    Step(usize),
    /// This thread runs until its next step would change a register. It is for protocols with
    /// coins, where the number of steps is not known beforehand.
    UntilWrite(usize),
}

impl From<usize> for Turn {
    fn from(thread: usize) -> Self {
        Self::Step(thread)
    }
}

impl Turn {
    pub(crate) fn thread(self) -> usize {
        let (Self::Step(thread) | Self::UntilWrite(thread)) = self;
        thread
    }
}

/// Each thread's input, and who moves when.
#[must_use]
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Schedule {
    pub(crate) calls: Vec<Vec<Value>>,
    pub(crate) prefix: Vec<Turn>,
    pub(crate) cycle: Vec<Turn>,
}

// One more than a limit is enough to refuse, and an iterator may be endless.
impl Schedule {
    /// The start of a consensus protocol, with one thread for each input.
    pub fn inputs(inputs: impl IntoIterator<Item = u32>) -> Self {
        Self::calls(inputs.into_iter().map(|input| vec![input]))
    }

    /// The start of a run on an object, with the calls of each thread.
    pub fn calls<Op: Data>(calls: impl IntoIterator<Item = Vec<Op>>) -> Self {
        let erased = |own: Vec<Op>| own.into_iter().take(MAX_CALLS + 1).map(Value::new).collect();
        let calls = calls.into_iter().take(MAX_CALLS + 1).map(erased).collect();
        Self { calls, prefix: Vec::new(), cycle: Vec::new() }
    }

    /// Adds these turns, up to 100 in all.
    pub fn then(mut self, turns: impl IntoIterator<Item = impl Into<Turn>>) -> Self {
        self.prefix.extend(turns.into_iter().take(MAX_TURNS[0] + 1).map(Into::into));
        self
    }

    /// Ends with these turns, up to 50, again and again. On an object, each thread then repeats its
    /// calls too.
    pub fn for_ever(mut self, turns: impl IntoIterator<Item = impl Into<Turn>>) -> Self {
        self.cycle = turns.into_iter().take(MAX_TURNS[1] + 1).map(Into::into).collect();
        self
    }
}

/// The valence of a state (§5.1.1).
#[non_exhaustive]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Label {
    /// Two values can still be decided.
    Bivalent,
    /// It is bivalent, and every move makes it univalent.
    Critical,
    /// Only this value can be decided.
    Valent(u32),
}

impl fmt::Display for Label {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Bivalent => f.write_str("bivalent"),
            Self::Critical => f.write_str("critical"),
            Self::Valent(value) => write!(f, "{value}-valent"),
        }
    }
}
