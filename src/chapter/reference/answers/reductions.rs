use bivalent::{
    answer::*,
    prelude::*,
    primitives::{AssignmentOp, AssignmentSpec, Reply},
};

/// The two play threads 0 and 1. A wait-free protocol cannot wait for the rest (Exercise 5.3).
pub struct FewerThreads;

impl Reduction for FewerThreads {
    type Adapter<P: Consensus, const N: usize> = TwoOf<P, N>;
}

pub struct TwoOf<P, const N: usize>(P);

impl<P: Consensus, const N: usize> Consensus for TwoOf<P, N> {
    fn new(_: Setup) -> Self {
        Self(P::new(Setup::new(N, 2)))
    }

    fn decide(&self, me: usize, input: u32) -> u32 {
        self.0.decide(me, input)
    }
}

/// Only 0 and 1 are proposed, so by validity only they are decided (Exercise 5.4).
pub struct FewerValues;

impl Reduction for FewerValues {
    type Adapter<P: Consensus, const N: usize> = BitOf<P, N>;
}

pub struct BitOf<P, const N: usize>(P);

impl<P: Consensus, const N: usize> Consensus for BitOf<P, N> {
    fn new(setup: Setup) -> Self {
        Self(P::new(Setup::new(setup.threads, N as u32)))
    }

    fn decide(&self, me: usize, input: u32) -> u32 {
        self.0.decide(me, input)
    }
}

type Spec = AssignmentSpec<u32>;

/// It uses the first three fields, two at a time (Exercise 5.26).
pub struct FewerFields;

impl AssignmentReduction for FewerFields {
    type Adapter<A: Linearizable<Spec = Spec>, const M: usize, const N: usize> = ThreeOf<A, M, N>;
}

pub struct ThreeOf<A, const M: usize, const N: usize>(A);

impl<A: Linearizable<Spec = Spec>, const M: usize, const N: usize> Linearizable
    for ThreeOf<A, M, N>
{
    type Spec = Spec;

    fn new(setup: Setup, initial: Spec) -> Self {
        let mut padded = Spec::new(M, N, 0);
        padded.fields[..3].copy_from_slice(&initial.fields);
        Self(A::new(setup, padded))
    }

    fn apply(&self, me: usize, op: AssignmentOp<u32>) -> Reply<u32> {
        self.0.apply(me, op)
    }
}
