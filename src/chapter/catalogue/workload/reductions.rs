//! An adapter does the work of the smaller problem, round each wrapped object in turn.

use super::{ASSIGN23, CONSENSUS, Variant, Workload};
use crate::chapter::catalogue::{
    Candidate, Interface,
    questions::{AsReduction, Larger},
    size::Size,
};

const CONSENSUS_SKELETON: &str = r#"use bivalent::{answer::*, prelude::*};

pub struct Solution;

impl Reduction for Solution {
    type Adapter<P: Consensus, const N: usize> = Adapter<P, N>;
}

pub struct Adapter<P, const N: usize> {
    wrapped: P,
}

#[allow(unused_variables)]
impl<P: Consensus, const N: usize> Consensus for Adapter<P, N> {
    fn new(setup: Setup) -> Self {
        todo!("not attempted")
    }

    fn decide(&self, me: usize, input: u32) -> u32 {
        todo!("not attempted")
    }
}
"#;

const ASSIGNMENT_SKELETON: &str = r#"use bivalent::{answer::*, prelude::*, primitives::*};

type Spec = AssignmentSpec<u32>;

pub struct Solution;

impl AssignmentReduction for Solution {
    type Adapter<A: Linearizable<Spec = Spec>, const M: usize, const N: usize> = Adapter<A, M, N>;
}

pub struct Adapter<A, const M: usize, const N: usize> {
    wrapped: A,
}

#[allow(unused_variables)]
impl<A: Linearizable<Spec = Spec>, const M: usize, const N: usize> Linearizable
    for Adapter<A, M, N>
{
    type Spec = Spec;

    fn new(setup: Setup, initial: Spec) -> Self {
        todo!("not attempted")
    }

    fn apply(&self, me: usize, op: AssignmentOp<u32>) -> Reply<u32> {
        todo!("not attempted")
    }
}
"#;

fn wrapping(
    candidate: &Candidate,
    larger: Larger,
    work: &Workload,
    size: Size,
) -> Option<Vec<Variant>> {
    let mut variants = Vec::new();
    let adapters = candidate.all::<AsReduction>().flat_map(|reduction| &reduction.0);
    for (_, wrapped, adapter) in adapters.filter(|(kind, ..)| *kind == larger) {
        variants.extend((work.variants)(adapter, size)?.into_iter().map(|mut variant| {
            let separator = if variant.label.is_empty() { "" } else { ", " };
            variant.label = format!("{wrapped}{separator}{}", variant.label);
            variant
        }));
    }
    Some(variants).filter(|variants| !variants.is_empty())
}

pub(crate) const FEWER_THREADS: Workload = Workload {
    interface: Interface::Reduction,
    skeleton: Some(CONSENSUS_SKELETON),
    inputs: CONSENSUS.inputs,
    variants: |candidate, size| wrapping(candidate, Larger::Threads, &CONSENSUS, size),
};

pub(crate) const FEWER_VALUES: Workload = Workload {
    variants: |candidate, size| wrapping(candidate, Larger::Values, &CONSENSUS, size),
    ..FEWER_THREADS
};

pub(crate) const FEWER_FIELDS: Workload = Workload {
    interface: Interface::AssignmentReduction,
    skeleton: Some(ASSIGNMENT_SKELETON),
    inputs: ASSIGN23.inputs,
    variants: |candidate, size| wrapping(candidate, Larger::Fields, &ASSIGN23, size),
};
