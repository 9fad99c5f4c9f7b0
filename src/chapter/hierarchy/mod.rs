//! Consensus numbers. Lower bounds come from the condition of Ruppert's "Determining Consensus
//! Numbers", and upper bounds from the critical-state argument, played as a game.

mod discern;
mod impossibility;
mod notation;
mod number;
mod objects;
mod pseudocode;
mod table;
mod tournament;

use std::{fmt, sync::Arc};

pub use impossibility::Certificate;
pub(crate) use impossibility::{Chapter, Example, Group, Objection, PLAIN_MOVES, Scene, Step};
pub use number::{ConsensusNumber, Teams};
pub use objects::{Channel, ChannelOp, Flag, FlagOp, SetAgree};
pub use tournament::Tournament;

use crate::{
    Check,
    checker::valence::Error,
    objects::runtime::{Activity, Interrupt, guard},
    spec::Sequential,
};
use impossibility::Offer;
use table::{MAX_OPERATIONS, MAX_STATES, Tabulated};

const MAX_BOUND: usize = 12;

/// Gives two orders of threads for a state and the pending operation of each thread.
pub(crate) type Orders<S> = fn(&S, &[<S as Sequential>::Op]) -> [Vec<usize>; 2];

/// Gives the response of each thread, for the same.
pub(crate) type Responses<S> = fn(&S, &[<S as Sequential>::Op]) -> Vec<<S as Sequential>::Ret>;

/// A finite type of object: some states of a [`Sequential`], and its operations.
///
/// An object may start in any of these states, or in any that the operations lead to. A protocol
/// may use any number of them, and registers. It must never break a precondition, and must be
/// right whatever [`choose`](crate::choose) returns. Every result is about these states and
/// operations only.
///
/// ```
/// use bivalent::{analysis::ObjectType, primitives::*};
///
/// let operations = [SwapRegisterOp::Read, SwapRegisterOp::Swap(1), SwapRegisterOp::Swap(2)];
/// let number = ObjectType::new([SwapRegisterSpec(0)], operations).consensus_number(5)?;
/// assert_eq!((number.at_least(), number.at_most()), (2, Some(2)));
/// number.check().run().assert_passed();
/// # Ok::<(), bivalent::analysis::Error>(())
/// ```
#[derive(Clone)]
pub struct ObjectType<S: Sequential> {
    starts: Vec<S>,
    operations: Vec<S::Op>,
    fits: Arc<dyn Fn(&S) -> bool + Send + Sync>,
    ports: Option<usize>,
}

impl<S: Sequential> ObjectType<S> {
    /// The type with these operations, whose states are all that they reach from `starts`.
    pub fn new(
        starts: impl IntoIterator<Item = S>,
        operations: impl IntoIterator<Item = S::Op>,
    ) -> Self {
        // One more than a limit is enough to refuse, and an iterator may be endless.
        Self {
            starts: starts.into_iter().take(MAX_STATES + 1).collect(),
            operations: operations.into_iter().take(MAX_OPERATIONS + 1).collect(),
            fits: Arc::new(|_| true),
            ports: None,
        }
    }

    /// Makes it a precondition of every operation that the state after it `fits`. This is the way
    /// to make a container finite.
    #[must_use]
    pub fn capacity(self, fits: impl Fn(&S) -> bool + Send + Sync + 'static) -> Self {
        Self { fits: Arc::new(fits), ..self }
    }

    /// Lets each object be used by this many threads at most, as in Exercise 5.9.
    #[must_use]
    pub fn ports(self, threads: usize) -> Self {
        Self { ports: Some(threads), ..self }
    }

    /// Tries every number of threads up to `bound`. A type that is too large for the game of
    /// [`impossibility`](Self::impossibility) still gets the bounds of Ruppert's condition.
    ///
    /// # Errors
    /// If an operation panics, or past a limit: a bound from 2 to 12, 4,096 states,
    /// 256 operations, and 10 million steps of search.
    pub fn consensus_number(&self, bound: usize) -> Result<ConsensusNumber<S>, Error> {
        require_threads("bound", bound)?;
        ConsensusNumber::of(&self.tabulate()?, bound)
    }

    /// A proof that no protocol exists for this many threads. `None` shows nothing: the method is
    /// not known to be complete.
    ///
    /// # Errors
    /// If an operation panics, or past a limit: 2 to 12 threads, 4,096 states, 256 operations,
    /// 200,000 cases of a critical state, and 5 million moves of the game.
    pub fn impossibility(&self, threads: usize) -> Result<Option<Certificate>, Error> {
        require_threads("number of threads", threads)?;
        Certificate::find(&self.tabulate()?.table, threads)
    }

    /// Whether `certificate` is about this type: the same states and operations, in the same order.
    ///
    /// # Errors
    /// If an operation panics, or there are too many states or operations.
    pub fn is_subject_of(&self, certificate: &Certificate) -> Result<bool, Error> {
        Ok(self.tabulate()?.table == *certificate.table())
    }

    /// The proof for `threads` threads that a person's `orders` make.
    pub(crate) fn review(
        &self,
        threads: usize,
        orders: Orders<S>,
        responses: Option<Responses<S>>,
    ) -> Result<Certificate, Objection> {
        let Tabulated { table, states, operations, responses: known } = self.tabulate()?;
        Check::supervised(move |watch| {
            Certificate::from_orders(&table, threads, &|state, pending| {
                let pending: Vec<S::Op> =
                    pending.iter().map(|&it| operations[it].clone()).collect();
                let numbered =
                    |all: Vec<S::Ret>| all.iter().map(|it| known.get(it).copied()).collect();
                let offer = || Offer {
                    orders: orders(&states[state], &pending),
                    responses: responses.map(|of| numbered(of(&states[state], &pending))),
                };
                let given = || guard(offer);
                watch.during(Activity::Applying, given).map_err(Interrupt::into_fault)
            })
        })?
    }

    pub(crate) fn operations(&self) -> &[S::Op] {
        &self.operations
    }

    pub(crate) fn most_users(&self) -> Option<usize> {
        self.ports
    }

    fn tabulate(&self) -> Result<Tabulated<S>, Error> {
        self.validate().map_err(Error)?;
        let object = self.clone();
        Check::supervised(move |watch| Tabulated::of(object, watch))?
    }

    fn validate(&self) -> Result<(), String> {
        Err(match (self.starts.len(), self.operations.len()) {
            (0, _) => "the type has no state; give at least one to start from".into(),
            (_, 0) => "the type has no operation; give at least one".into(),
            (starts, _) if starts > MAX_STATES => {
                format!("there are more than {MAX_STATES} start states; give fewer")
            }
            (_, operations) if operations > MAX_OPERATIONS => {
                format!("there are more than {MAX_OPERATIONS} operations; give fewer arguments")
            }
            _ if self.ports == Some(0) => "the type has no port; give at least one".into(),
            _ => return Ok(()),
        })
    }
}

fn require_threads(name: &str, threads: usize) -> Result<(), Error> {
    match threads {
        2..=MAX_BOUND => Ok(()),
        _ => Err(Error(format!("the {name} is {threads}; use 2 to {MAX_BOUND}"))),
    }
}

impl<S: Sequential> fmt::Debug for ObjectType<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("ObjectType");
        fields.field("starts", &self.starts).field("operations", &self.operations);
        fields.field("ports", &self.ports).finish_non_exhaustive()
    }
}
