//! Valence: which values can still be decided in each state (§5.1.1).

mod indistinguishability;
mod labels;
pub(crate) mod product;
mod state;
mod text;
pub(crate) mod unfold;

use std::{fmt, sync::OnceLock};

pub use indistinguishability::{Case, Confusion};
pub use state::{Move, Pending, State, Valency};
pub(crate) use text::Overview;

use crate::checker::valence::product::{ArcId, PointId, ProductGraph};
use indistinguishability::Fork;
use labels::Labels;

/// Every state of a consensus protocol, labelled with the values that can still be decided.
///
/// Print it for a summary. A *move* is one step, and a thread decides with its last move. Every
/// outcome of a coin or a choice is a move. Values are given as their `Debug` text.
///
/// ```
/// use bivalent::{analysis::Valency, prelude::*};
///
/// struct FirstWins(CasRegister<Option<u32>>);
///
/// impl Consensus for FirstWins {
///     fn new(_: Setup) -> Self {
///         Self(CasRegister::new(None))
///     }
///
///     fn decide(&self, _: usize, input: u32) -> u32 {
///         self.0.compare_and_set(None, Some(input));
///         self.0.read().unwrap()
///     }
/// }
///
/// let valence = Check::consensus::<FirstWins>().scenario([vec![0], vec![1]]).valence()?;
/// let critical = valence.critical_states().next().unwrap();
/// assert_eq!(critical.pending(1).unwrap().method, "compare_and_set(None, Some(1))");
/// let after: Vec<_> = critical.moves().map(|step| step.to().valency()).collect();
/// assert_eq!(after, [Valency::Univalent("0"), Valency::Univalent("1")]);
/// # Ok::<(), bivalent::analysis::Error>(())
/// ```
pub struct Valence {
    pub(crate) product: ProductGraph,
    pub(crate) labels: Labels,
    /// The initial state whose tree is shown first.
    pub(crate) focus: PointId,
    fork: OnceLock<Option<Fork>>,
}

impl Valence {
    pub(crate) fn of(product: ProductGraph) -> Result<Self, Error> {
        let labels = Labels::of(&product)?;
        let mut valence = Self { product, labels, focus: PointId(0), fork: OnceLock::new() };
        let conflict = valence.states().find(|state| state.is_conflict());
        let bivalent = || valence.initial_states().find(|state| state.is_bivalent());
        if let Some(state) = conflict.or_else(bivalent) {
            valence.focus = valence.product.region_of(state.id).root();
        }
        Ok(valence)
    }

    /// Puts the input vector with this index first in every figure.
    pub(crate) fn focused_on(self, vector: usize) -> Self {
        Self { focus: self.product.regions[vector].root(), fork: OnceLock::new(), ..self }
    }

    pub(crate) fn state(&self, id: PointId) -> State<'_> {
        State { valence: self, id }
    }

    pub(crate) fn step(&self, id: ArcId) -> Move<'_> {
        Move { valence: self, id }
    }

    /// All states: by input vector, and then by their distance from its initial state.
    pub fn states(&self) -> impl Iterator<Item = State<'_>> {
        self.product.point_ids().map(|id| self.state(id))
    }

    /// One state for each input vector.
    pub fn initial_states(&self) -> impl Iterator<Item = State<'_>> {
        self.product.regions.iter().map(|region| self.state(region.root()))
    }

    /// The bivalent states in which every move leads to a univalent state.
    pub fn critical_states(&self) -> impl Iterator<Item = State<'_>> {
        self.states().filter(|state| state.is_critical())
    }

    /// Whether some endless run is bivalent throughout. Then the protocol is not wait-free.
    pub fn can_stay_bivalent(&self) -> bool {
        self.labels.has_bivalent_cycle
    }

    /// Why an inconsistent protocol fails, if one of the book's cases shows it.
    pub fn confusion(&self) -> Option<Confusion<'_>> {
        let fork = self.fork.get_or_init(|| indistinguishability::find(self)).as_ref()?;
        Some(Confusion { valence: self, fork })
    }

    /// The critical states of the input vector in focus.
    pub(crate) fn critical_in_focus(&self) -> impl Iterator<Item = State<'_>> {
        let states = self.product.region_of(self.focus).point_ids().map(|id| self.state(id));
        states.filter(|state| state.is_critical())
    }
}

impl fmt::Debug for Valence {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// Why an analysis has no answer. Its text names the cause and the fix.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error(pub(crate) String);

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Error {}
