//! One call a thread.

use proptest::strategy::Strategy;

use super::{Inputs, Variant, Workload};
use crate::{
    Kind, Real, Resources,
    chapter::catalogue::{
        Interface,
        candidate::{AsApproximate, AsConsensus, AsQuasi, AsSetAgreement, AsTeam},
        interface,
        size::Method,
    },
};

pub(crate) const CONSENSUS: Workload = Workload {
    interface: Interface::Consensus,
    skeleton: Some(interface::CONSENSUS),
    inputs: Inputs::Integers,
    variants: |candidate, _| Some(vec![Variant::new("", candidate.get::<AsConsensus>()?.0())]),
};

pub(crate) const QUASI: Workload = Workload {
    interface: Interface::QuasiConsensus,
    skeleton: Some(interface::QUASI),
    inputs: Inputs::Integers,
    variants: |candidate, _| Some(vec![Variant::new("", candidate.get::<AsQuasi>()?.0())]),
};

pub(crate) const TEAM: Workload = Workload {
    interface: Interface::TeamConsensus,
    skeleton: None,
    inputs: Inputs::Integers,
    variants: |candidate, _| Some(vec![Variant::new("", candidate.get::<AsTeam>()?.0())]),
};

pub(crate) const SET_AGREEMENT: Workload = Workload {
    interface: Interface::SetAgreement,
    skeleton: Some(interface::SET_AGREEMENT),
    inputs: Inputs::Integers,
    variants: |candidate, size| {
        let AsSetAgreement(check) = candidate.get()?;
        let variant = |k: usize| {
            // Without the limit on sharing, one object for all threads would do for every k.
            let resources = Resources::new()
                .allow(Kind::Register)
                .at_most(Kind::ConsensusObject, k)
                .shared_by_at_most(Kind::ConsensusObject, size.threads.div_ceil(k));
            Variant::new(format!("k = {k}"), check(k).resources(resources))
        };
        let mut ks: Vec<usize> = (1..size.threads.clamp(2, 4)).collect();
        if size.method == Method::Sweep {
            // One small k in turn, and one for which groups of equal size would leave some empty.
            ks = vec![size.threads % 3 + 2, size.threads - 1];
            ks.dedup();
        }
        Some(ks.into_iter().map(variant).collect())
    },
};

/// Each `epsilon`, and how far from 0 inputs are drawn for it: so far that a fixed number of rounds
/// is not enough.
const DRAWN: [(f64, f64); 2] = [(0.001, 1e6), (1e-9, 0.5)];

pub(crate) const APPROXIMATE: Workload = Workload {
    interface: Interface::ApproximateAgreement,
    skeleton: Some(interface::APPROXIMATE),
    inputs: Inputs::Described(|| {
        let most = |of: fn((f64, f64)) -> f64| DRAWN.map(of).into_iter().fold(0.0, f64::max);
        format!(
            "Inputs are real numbers from -{reach} to {reach}, up to {:.0} times `epsilon` apart.",
            most(|(epsilon, reach)| 2.0 * reach / epsilon),
            reach = most(|(_, reach)| reach),
        )
    }),
    variants: |candidate, size| {
        let AsApproximate(check) = candidate.get()?;
        Some(if size.method == Method::Sample {
            let variant = |(epsilon, reach): (f64, f64)| {
                let inputs = (-reach..reach).prop_map(Real);
                Variant::new(format!("epsilon = {epsilon}"), check(epsilon).strategy(inputs))
            };
            DRAWN.map(variant).into()
        } else {
            // 0 and -1 are the usual stand-ins for "no value".
            let inputs = [0.0, 1.0, -1.0, 4.0, -2.5].map(Real);
            let variant = |epsilon| {
                Variant::new(format!("epsilon = {epsilon}"), check(epsilon).inputs(inputs))
            };
            [2.0, 0.5].map(variant).into()
        })
    },
};
