//! Proofs that no protocol exists: the chapter's critical-state argument, as a finite game.
//!
//! A wait-free protocol for n threads has a critical state (Lemma 5.1.6). Moves on different
//! objects commute and a register hides the order of its moves (Theorem 5.2.1), so there all n
//! threads are about to use one object of the type. A *case* is that object's state and the n
//! pending operations. Two first moves must have one valence if two orders that begin with them
//! lead to *worlds* that some thread can never tell apart. If that joins all first moves in every
//! case, no state is critical, and so no protocol exists.
//!
//! The two worlds differ only in this object. Whether a thread can tell them apart is a game
//! between the threads, which pick operations, and the scheduler. Each outcome of `choose` is a
//! move of its own and the scheduler picks it, since a protocol must be right under all of them.
//! The method is sound, and is not known to be complete.
//!
//! [`search`] and [`game`] find a proof. [`checker`] uses neither, and no [`Certificate`] is made
//! without it.

mod cases;
mod checker;
mod example;
mod file;
mod game;
mod plain;
mod review;
mod search;
mod words;

pub(crate) use cases::{Chapter, Group};
pub(crate) use example::{Example, Scene, Step};
pub(crate) use plain::PLAIN_MOVES;
pub(crate) use review::Objection;
pub(super) use review::Offer;

use super::table::Table;
use crate::{checker::valence::Error, spec::ordered::Set};

/// The most cases in one proof, so that checking it is quick too.
const MAX_CASES: usize = 200_000;

/// One thread's pending operation, with one of its outcomes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Turn {
    thread: usize,
    outcome: usize,
}

#[derive(Clone, Debug, PartialEq, Eq)]
enum Argument {
    /// The last operation of this order breaks a precondition, so no protocol is in this case.
    Forbidden(Vec<Turn>),
    /// The scheduler wins after these orders, so their first moves have one valence.
    Confusable([Vec<Turn>; 2]),
}

/// An argument about some of the threads. It serves every case that has their operations.
#[derive(Clone, Debug, PartialEq, Eq)]
struct Link {
    state: usize,
    /// The operation of each thread that the argument names.
    pending: Vec<usize>,
    argument: Argument,
}

/// A position of the game.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
struct Position {
    /// The object's state in each world.
    states: [usize; 2],
    /// How many threads have seen the same in both worlds.
    live: usize,
    /// For each world, in order, the operations that took place only in the other. The scheduler
    /// may still let them take place here.
    held: [Vec<usize>; 2],
}

/// A proof that no wait-free consensus protocol exists for some number of threads, from registers
/// and any number of objects of one finite type. Print it to read it.
///
/// It holds the type's table, two orders for each case of a critical state, and the positions
/// from which the scheduler wins. Every value of this type has passed a checker that shares no
/// code with the search.
///
/// ```
/// use bivalent::{analysis::{Certificate, ObjectType}, primitives::*};
///
/// let operations = [QueueOp::Enqueue(0), QueueOp::Enqueue(1), QueueOp::Dequeue];
/// let queue = ObjectType::new([QueueSpec([].into())], operations).capacity(|it| it.0.len() <= 4);
/// let certificate = queue.impossibility(3)?.expect("Theorem 5.4.3");
/// println!("{certificate}");
///
/// let stored: Certificate = certificate.to_file().parse()?;
/// assert!(queue.is_subject_of(&stored)?);
/// # Ok::<(), bivalent::analysis::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Certificate(Claim);

/// A certificate that is yet to be checked.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
struct Claim {
    table: Table,
    threads: usize,
    links: Vec<Link>,
    won: Set<Position>,
}

impl Certificate {
    /// `None` if the scheduler loses some case.
    pub(super) fn find(table: &Table, threads: usize) -> Result<Option<Self>, Error> {
        count_cases(table, threads)?;
        search::prove(table, threads)?.map(Self::checked).transpose()
    }

    fn checked(claim: Claim) -> Result<Self, Error> {
        count_cases(&claim.table, claim.threads)?;
        checker::check(&claim).map_err(|flaw| Error(format!("the proof is wrong: {flaw}")))?;
        Ok(Self(claim))
    }

    pub(super) fn table(&self) -> &Table {
        &self.0.table
    }

    /// There is no protocol for this many threads, or for more.
    pub fn threads(&self) -> usize {
        self.0.threads
    }

    /// How many cases a critical state has: a state of the object, and an operation for each thread.
    pub fn cases(&self) -> usize {
        count_cases(&self.0.table, self.0.threads).expect("it was within the limit when checked")
    }
}

/// Threads are interchangeable, so a case has a multiset of operations.
fn count_cases(table: &Table, threads: usize) -> Result<usize, Error> {
    if table.ports.is_some_and(|ports| ports < threads) {
        return Ok(0);
    }
    let (states, operations) = (table.states.len(), table.operations.len());
    let cases = (0..threads).try_fold(states, |cases, thread| {
        Some(cases * (operations + thread) / (thread + 1)).filter(|&cases| cases <= MAX_CASES)
    });
    cases.ok_or_else(|| {
        Error(format!(
            "{states} states and {operations} operations give {threads} threads more than \
             {MAX_CASES} cases, which is the limit; use fewer operations or fewer states"
        ))
    })
}
