//! Reductions: an adapter is run on wrapped objects that only this file can make, and that hold
//! their callers to the contract of the larger problem.

use std::marker::PhantomData;

use crate::{
    Consensus, Kind, Linearizable, Sequential, Setup, Shared,
    chapter::{
        answer::{AssignmentReduction, Reduction},
        catalogue::{Candidate, Probe},
    },
    objects::primitives::{AssignmentOp, AssignmentSpec, Reply},
    require,
};

/// What is larger in the wrapped problem.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::chapter::catalogue) enum Larger {
    Threads,
    Values,
    Fields,
}

/// The adapter round each wrapped object, with a few words on that object.
pub(in crate::chapter::catalogue) struct AsReduction(
    pub(in crate::chapter::catalogue) Vec<(Larger, &'static str, Candidate)>,
);

impl AsReduction {
    pub(in crate::chapter::catalogue) fn of_consensus<R: Reduction>() -> Self {
        fn adapter<P: Consensus>() -> Candidate {
            let mut candidate = Candidate::named("Adapter");
            Probe::<P>(PhantomData).consensus(&mut candidate);
            candidate
        }
        Self(vec![
            (Larger::Threads, "N = 3", adapter::<R::Adapter<Protocol<3, 2>, 3>>()),
            (Larger::Threads, "N = 5", adapter::<R::Adapter<Protocol<5, 2>, 5>>()),
            (Larger::Values, "N = 3", adapter::<R::Adapter<Protocol<0, 3>, 3>>()),
            (Larger::Values, "N = 8", adapter::<R::Adapter<Protocol<0, 8>, 8>>()),
        ])
    }

    pub(in crate::chapter::catalogue) fn of_assignment<R: AssignmentReduction>() -> Self {
        fn adapter<O: Linearizable>() -> Candidate {
            let mut candidate = Candidate::named("Adapter");
            Probe::<O>(PhantomData).object(&mut candidate);
            candidate
        }
        Self(vec![
            (Larger::Fields, "M = 2, N = 3", adapter::<R::Adapter<Fields<2, 3>, 2, 3>>()),
            (Larger::Fields, "M = 3, N = 5", adapter::<R::Adapter<Fields<3, 5>, 3, 5>>()),
        ])
    }
}

pub(in crate::chapter::catalogue) fn wrapped_kinds() -> [Kind; 2] {
    [Kind::of::<Decision>(), Kind::of::<Assigned>()]
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
struct Decision {
    value: Option<u32>,
    callers: u64,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Decide(usize, u32);

impl Sequential for Decision {
    type Op = Decide;
    type Ret = u32;

    fn apply(&mut self, Decide(me, input): Decide) -> u32 {
        require(self.callers >> me & 1 == 0, format_args!("`P` was called twice as thread {me}"));
        self.callers |= 1 << me;
        *self.value.get_or_insert(input)
    }
}

/// Consensus for exactly so many threads, or for any number if that is 0, and so many values.
struct Protocol<const THREADS: usize, const VALUES: u32> {
    threads: usize,
    decision: Shared<Decision>,
}

impl<const THREADS: usize, const VALUES: u32> Consensus for Protocol<THREADS, VALUES> {
    fn new(Setup { threads, values, .. }: Setup) -> Self {
        let wanted = if THREADS == 0 { threads } else { THREADS };
        require(
            (threads, values) == (wanted, VALUES),
            format_args!("`P` is for `Setup::new({wanted}, {VALUES})`, not ({threads}, {values})"),
        );
        Self {
            threads: threads.min(64),
            decision: Shared::new(Decision::default()).named("wrapped"),
        }
    }

    fn decide(&self, me: usize, input: u32) -> u32 {
        require(me < self.threads, format_args!("`P` has no thread {me}"));
        require(input < VALUES, format_args!("`P` takes inputs below {VALUES}, not {input}"));
        self.decision.apply(Decide(me, input))
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Assigned(AssignmentSpec<u32>);

impl Sequential for Assigned {
    type Op = AssignmentOp<u32>;
    type Ret = Reply<u32>;

    fn apply(&mut self, op: Self::Op) -> Reply<u32> {
        self.0.apply(op)
    }
}

struct Fields<const M: usize, const N: usize>(Shared<Assigned>);

impl<const M: usize, const N: usize> Linearizable for Fields<M, N> {
    type Spec = AssignmentSpec<u32>;

    fn new(_: Setup, initial: Self::Spec) -> Self {
        let (m, n) = (initial.m, initial.fields.len());
        require((m, n) == (M, N), format_args!("`A` is ({M},{N})-assignment, not ({m},{n})"));
        Self(Shared::new(Assigned(initial)).named("wrapped"))
    }

    fn apply(&self, _: usize, op: AssignmentOp<u32>) -> Reply<u32> {
        self.0.apply(op)
    }
}
