//! Consensus numbers, by the condition of Ruppert's "Determining Consensus Numbers".

mod discern;
mod table;
mod tournament;

use std::{fmt, sync::Arc};

pub use tournament::Tournament;

use super::Error;
use crate::{
    Check,
    spec::{Data, Engine, Kind, Resources, Sequential},
};
use discern::{Search, Sight, Team, Witness};
use table::{MAX_OPERATIONS, MAX_STATES, Table};
use tournament::Rulebook;

const MAX_BOUND: usize = 12;

/// A finite, deterministic type of object: some states of a [`Sequential`], and its operations.
///
/// An object may start in any of these states, or in any that the operations lead to. Every
/// result is about these states and operations only.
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
#[derive(Clone, Debug)]
pub struct ObjectType<S: Sequential> {
    starts: Vec<S>,
    operations: Vec<S::Op>,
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
        }
    }

    /// Tries every number of threads up to `bound`.
    ///
    /// # Errors
    /// If an operation panics, breaks a precondition or has several outcomes, or past a limit: a
    /// bound from 2 to 12, 4,096 states, 256 operations, and 10 million steps of search.
    pub fn consensus_number(&self, bound: usize) -> Result<ConsensusNumber<S>, Error> {
        self.validate(bound).map_err(Error)?;
        let Self { starts, operations } = self.clone();
        Check::supervised(move |watch| {
            let table = Table::of(starts, operations, watch)?;
            let is_readable = table.read().is_some();
            let discerned = Search::new(&table.effects, Sight::ResponseAndState).largest(bound)?;
            let threads = discerned.as_ref().map_or(1, |witness| witness.players.len());
            let witness = match discerned {
                Some(_) if !is_readable => {
                    Search::new(&table.effects, Sight::Response).largest(threads)?
                }
                discerned => discerned,
            };
            Ok(ConsensusNumber {
                at_most: (threads < bound).then_some(threads),
                bound,
                is_readable,
                teams: witness.as_ref().map(|witness| Teams::of(&table, witness)),
                rules: witness.map(|witness| Arc::new(Rulebook::of(&table, &witness))),
            })
        })?
    }

    fn validate(&self, bound: usize) -> Result<(), String> {
        Err(match (self.starts.len(), self.operations.len()) {
            _ if !(2..=MAX_BOUND).contains(&bound) => {
                format!("the bound is {bound}; use 2 to {MAX_BOUND}")
            }
            (0, _) => "the type has no state; give at least one to start from".into(),
            (_, 0) => "the type has no operation; give at least one".into(),
            (starts, _) if starts > MAX_STATES => {
                format!("there are more than {MAX_STATES} start states; give fewer")
            }
            (_, operations) if operations > MAX_OPERATIONS => {
                format!("there are more than {MAX_OPERATIONS} operations; give fewer arguments")
            }
            _ => return Ok(()),
        })
    }
}

/// A witness: from `start`, each thread can tell which team's operation came first.
#[non_exhaustive]
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Teams<S: Sequential> {
    /// The object's state at first.
    pub start: S,
    /// For each team, the operation of each of its threads.
    pub operations: [Vec<S::Op>; 2],
}

impl<S: Sequential> Teams<S> {
    fn of(table: &Table<S>, witness: &Witness) -> Self {
        let operations = [Team::First, Team::Second].map(|team| {
            let members = witness.players.iter().filter(|player| player.team == team);
            members.map(|player| table.operations[player.operation].clone()).collect()
        });
        Self { start: table.states[witness.start].clone(), operations }
    }
}

/// What is known of the consensus number of an [`ObjectType`]. Print it to read it.
///
/// For a type whose state can be read, Ruppert's condition is exact. For any other it gives only an
/// upper bound, and the lower bound comes from a witness in which responses alone tell the teams
/// apart.
#[derive(Clone)]
pub struct ConsensusNumber<S: Sequential> {
    at_most: Option<usize>,
    bound: usize,
    is_readable: bool,
    teams: Option<Teams<S>>,
    rules: Option<Arc<Rulebook<S>>>,
}

impl<S: Sequential> ConsensusNumber<S> {
    /// The number of threads for which [`protocol`](Self::protocol) solves consensus.
    pub fn at_least(&self) -> usize {
        self.teams.as_ref().map_or(1, |teams| teams.operations.iter().map(Vec::len).sum())
    }

    /// No protocol exists for more threads than this. `None` if the search reached its bound,
    /// which rules out nothing.
    pub fn at_most(&self) -> Option<usize> {
        self.at_most
    }

    /// Whether some operation changes nothing and has another response in each state.
    pub fn is_readable(&self) -> bool {
        self.is_readable
    }

    /// The witness for [`at_least`](Self::at_least) threads, unless that is 1.
    pub fn teams(&self) -> Option<&Teams<S>> {
        self.teams.as_ref()
    }

    /// A fresh instance of the protocol that the witness gives.
    ///
    /// # Panics
    /// If `threads` is more than [`at_least`](Self::at_least).
    pub fn protocol<T: Data>(&self, threads: usize) -> Tournament<S, T> {
        Tournament::new(self.rules.clone(), threads)
    }

    /// A check that proves that protocol: the explorer, on binary inputs, for
    /// [`at_least`](Self::at_least) threads, with only registers and this type allowed.
    pub fn check(&self) -> Check {
        let number = self.clone();
        let check = Check::consensus_from(move |setup| {
            let tournament = number.protocol(setup.threads);
            move |me, input| tournament.decide(me, input)
        });
        let allowed = Resources::new().allow(Kind::Register).allow(Kind::of::<S>());
        check.threads(self.at_least()).values(2).engine(Engine::Explorer).resources(allowed)
    }
}

impl<S: Sequential> fmt::Display for ConsensusNumber<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (least, bound) = (self.at_least(), self.bound);
        match self.at_most {
            Some(most) if most == least => return write!(f, "{least}"),
            Some(most) => write!(f, "at least {least} and at most {most}")?,
            None => write!(f, "at least {least}")?,
        }
        if !self.is_readable && least < bound {
            f.write_str("; the state cannot be read, so the condition gives only an upper bound")?;
            if self.at_most.is_none() {
                write!(f, ", and it gave none up to {bound} threads")?;
            }
        }
        Ok(())
    }
}

impl<S: Sequential> fmt::Debug for ConsensusNumber<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
