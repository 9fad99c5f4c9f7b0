//! Traits and properties. Nothing here knows an engine.

mod approximate;
mod consensus;
mod coverage;
pub(crate) mod effort;
mod features;
mod kind;
pub(crate) mod ordered;
mod property;
mod quasi;
mod resources;
mod sequential;
mod set_agreement;
mod task;
mod team;
pub(crate) mod verdict;

use std::{fmt::Debug, hash::Hash};

pub use approximate::{ApproximateAgreement, Real};
pub use consensus::Consensus;
pub use coverage::{MemoryModel, Stop};
pub use kind::Kind;
pub use property::{Cause, Engine, Outcome, Progress, Property, Verdict};
pub use quasi::QuasiConsensus;
pub use resources::Resources;
pub use sequential::{Linearizable, Sequential};
pub use set_agreement::SetAgreement;
pub use task::{Protocol, Run, Task};
pub use team::TeamConsensus;

pub(crate) use approximate::ApproximateTask;
pub(crate) use consensus::ConsensusTask;
pub(crate) use coverage::{Coverage, Question};
pub(crate) use features::Features;
pub(crate) use kind::Power;
pub(crate) use property::named_enum;
pub(crate) use quasi::QuasiTask;
pub(crate) use set_agreement::SetAgreementTask;
pub(crate) use task::Adapter;
pub(crate) use team::TeamTask;

/// A value that threads can exchange. Derive `Clone, PartialEq, Eq, Hash, Debug` to get it.
///
/// The explorer takes equal values to be interchangeable, so `Eq` must not ignore a field.
pub trait Data: Clone + Eq + Hash + Debug + Send + Sync + 'static {}

impl<T: Clone + Eq + Hash + Debug + Send + Sync + 'static> Data for T {}

/// The size that an instance is built for.
#[non_exhaustive]
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Setup {
    /// Thread ids lie in `0..threads`.
    pub threads: usize,
    /// Integer inputs lie in `0..values`.
    pub values: u32,
}

impl Setup {
    /// A setup for thread ids in `0..threads` and inputs in `0..values`.
    pub const fn new(threads: usize, values: u32) -> Self {
        Self { threads, values }
    }
}
