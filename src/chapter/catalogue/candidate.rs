//! A user's type with its traits erased, so that an id chosen at run time can be checked on it.

use std::{any::Any, fmt, marker::PhantomData, sync::Arc};

use super::questions::{AsCounterexample, AsLabels, AsNumberProof, AsReduction};
use crate::{
    ApproximateAgreement, Check, Consensus, Linearizable, QuasiConsensus, Real, Sequential,
    SetAgreement, TeamConsensus,
    chapter::answer::{AssignmentReduction, Counterexample, Labels, NumberProof, Reduction},
};

/// A type to be held to an entry's [`Rules`](super::Rules). Made by
/// [`candidate!`](crate::candidate!).
#[derive(Clone)]
pub struct Candidate {
    pub(super) name: &'static str,
    /// One of the `As…` types for each trait that is implemented.
    traits: Vec<Arc<dyn Any + Send + Sync>>,
}

pub(super) struct AsConsensus(pub(super) fn() -> Check);
pub(super) struct AsSetAgreement(pub(super) fn(usize) -> Check);
pub(super) struct AsApproximate(pub(super) fn(f64) -> Check<Real>);
pub(super) struct AsQuasi(pub(super) fn() -> Check);
pub(super) struct AsTeam(pub(super) fn() -> Check);
pub(super) struct AsObject<S: Sequential>(pub(super) fn(S) -> Check<S::Op>);

impl Candidate {
    #[doc(hidden)]
    pub fn named(name: &'static str) -> Self {
        Self { name, traits: Vec::new() }
    }

    pub(super) fn get<T: Any>(&self) -> Option<&T> {
        self.all().next()
    }

    pub(super) fn all<T: Any>(&self) -> impl Iterator<Item = &T> {
        self.traits.iter().filter_map(|implemented| implemented.downcast_ref())
    }
}

impl fmt::Debug for Candidate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Candidate").field(&self.name).finish()
    }
}

/// Finds out which traits `P` implements: where the bound of an inherent method fails, the call
/// resolves to the method of [`Unimplemented`] instead.
#[doc(hidden)]
pub struct Probe<P>(pub PhantomData<P>);

macro_rules! probes {
    ($($method:ident: $bound:ident => $erased:expr;)*) => {
        /// The fallbacks of [`Probe`].
        #[doc(hidden)]
        pub trait Unimplemented {
            $(fn $method(&self, _: &mut Candidate) {})*
        }

        $(impl<P: $bound> Probe<P> {
            #[doc(hidden)]
            pub fn $method(&self, candidate: &mut Candidate) {
                candidate.traits.push(Arc::new($erased));
            }
        })*
    };
}

probes! {
    consensus: Consensus => AsConsensus(Check::consensus::<P>);
    set_agreement: SetAgreement => AsSetAgreement(Check::set_agreement::<P>);
    approximate: ApproximateAgreement => AsApproximate(Check::approximate::<P>);
    quasi: QuasiConsensus => AsQuasi(Check::quasi::<P>);
    team: TeamConsensus => AsTeam(Check::team::<P>);
    object: Linearizable => AsObject::<P::Spec>(Check::object::<P>);
    counterexample: Counterexample => AsCounterexample(P::schedule);
    labels: Labels => AsLabels(P::states);
    number_proof: NumberProof => AsNumberProof::<P::Object> { number: P::number, orders: P::orders, responses: P::responses };
    reduction: Reduction => AsReduction::of_consensus::<P>();
    assignment_reduction: AssignmentReduction => AsReduction::of_assignment::<P>();
}

impl<P> Unimplemented for Probe<P> {}
