//! The trait that an entry's code implements, and a starter file for it.

use std::fmt;

/// The trait that an entry's code implements. It displays as it is written in an `impl`.
#[non_exhaustive]
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Interface {
    /// [`Consensus`](crate::Consensus) on `u32`.
    Consensus,
    /// [`SetAgreement`](crate::SetAgreement).
    SetAgreement,
    /// [`ApproximateAgreement`](crate::ApproximateAgreement).
    ApproximateAgreement,
    /// [`QuasiConsensus`](crate::QuasiConsensus).
    QuasiConsensus,
    /// [`TeamConsensus`](crate::TeamConsensus).
    TeamConsensus,
    /// [`Linearizable`](crate::Linearizable), for the specification that is named.
    Linearizable(&'static str),
    /// [`Counterexample`](crate::answer::Counterexample).
    Counterexample,
    /// [`Labels`](crate::answer::Labels).
    Labels,
    /// [`NumberProof`](crate::answer::NumberProof), beside [`Consensus`](crate::Consensus).
    NumberProof,
    /// [`Reduction`](crate::answer::Reduction).
    Reduction,
    /// [`AssignmentReduction`](crate::answer::AssignmentReduction).
    AssignmentReduction,
}

impl fmt::Display for Interface {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Linearizable(spec) => write!(f, "Linearizable<Spec = {spec}>"),
            task => fmt::Debug::fmt(task, f),
        }
    }
}

/// A file that compiles without warnings and solves nothing.
macro_rules! skeleton {
    ($imports:literal, $type:literal, $impl:literal, $new:literal, $call:literal) => {
        concat!(
            $imports,
            "\n\npub struct ",
            $type,
            "\n\n",
            "#[allow(unused_variables)]\n",
            $impl,
            "\n    fn ",
            $new,
            " -> Self {\n        todo!(\"not attempted\")\n    }\n",
            "\n    fn ",
            $call,
            " {\n        todo!(\"not attempted\")\n    }\n}\n",
        )
    };
}

pub(super) const CONSENSUS: &str = skeleton!(
    "use bivalent::prelude::*;",
    "Solution {\n    // The shared objects.\n}",
    "impl Consensus for Solution {",
    "new(setup: Setup)",
    "decide(&self, me: usize, input: u32) -> u32"
);

pub(super) const SET_AGREEMENT: &str = skeleton!(
    "use bivalent::prelude::*;",
    "Solution {\n    // The shared objects.\n}",
    "impl SetAgreement for Solution {",
    "new(setup: Setup, k: usize)",
    "decide(&self, me: usize, input: u32) -> u32"
);

pub(super) const APPROXIMATE: &str = skeleton!(
    "use bivalent::prelude::*;",
    "Solution {\n    // The shared objects. A register holds an `f64` as a `Real`.\n}",
    "impl ApproximateAgreement for Solution {",
    "new(setup: Setup, epsilon: f64)",
    "decide(&self, me: usize, input: f64) -> f64"
);

pub(super) const QUASI: &str = skeleton!(
    "use bivalent::prelude::*;",
    "Solution {\n    // The shared objects.\n}",
    "impl QuasiConsensus for Solution {",
    "new(setup: Setup)",
    "decide(&self, me: usize, input: u32) -> u32"
);

pub(super) const NEW_CAS: &str = skeleton!(
    "use bivalent::prelude::*;\nuse bivalent::primitives::{NewCasOp, NewCasSpec};",
    "Solution {\n    // The shared objects.\n}",
    "impl Linearizable for Solution {\n    type Spec = NewCasSpec<u32>;\n",
    "new(setup: Setup, NewCasSpec(initial): NewCasSpec<u32>)",
    "apply(&self, me: usize, op: NewCasOp<u32>) -> u32"
);

pub(super) const ASSIGNMENT: &str = skeleton!(
    "use bivalent::prelude::*;\nuse bivalent::primitives::{AssignmentOp, AssignmentSpec, Reply};",
    "Solution {\n    // The shared objects.\n}",
    "impl Linearizable for Solution {\n    type Spec = AssignmentSpec<u32>;\n",
    "new(setup: Setup, initial: AssignmentSpec<u32>)",
    "apply(&self, me: usize, op: AssignmentOp<u32>) -> Reply<u32>"
);

pub(super) const UNIVERSAL: &str = skeleton!(
    "use bivalent::prelude::*;\nuse bivalent::primitives::Journal;",
    "Solution<S: Sequential = Journal> {\n    // Replace this by the shared objects.\n    \
     _object: Register<S>,\n}",
    "impl<S: Sequential> Linearizable for Solution<S> {\n    type Spec = S;\n",
    "new(setup: Setup, initial: S)",
    "apply(&self, me: usize, op: S::Op) -> S::Ret"
);

pub(super) const SNAPSHOT: &str = skeleton!(
    "use bivalent::prelude::*;\nuse bivalent::primitives::{Reply, SnapshotOp, SnapshotSpec};",
    "Solution {\n    // The shared objects.\n}",
    "impl Linearizable for Solution {\n    type Spec = SnapshotSpec<u32>;\n",
    "new(setup: Setup, SnapshotSpec(cells): SnapshotSpec<u32>)",
    "apply(&self, me: usize, op: SnapshotOp<u32>) -> Reply<Vec<u32>>"
);

pub(super) const COUNTER: &str = skeleton!(
    "use bivalent::prelude::*;\nuse bivalent::primitives::{CounterOp, CounterSpec, Reply};",
    "Solution {\n    // The shared objects.\n}",
    "impl Linearizable for Solution {\n    type Spec = CounterSpec;\n",
    "new(setup: Setup, CounterSpec(initial): CounterSpec)",
    "apply(&self, me: usize, op: CounterOp) -> Reply<u64>"
);

pub(super) const LINKED_STACK: &str = skeleton!(
    "use bivalent::prelude::*;\nuse bivalent::primitives::{Reply, StackOp, StackSpec};\n\
     #[allow(unused_imports)]\nuse bivalent::sync::{UnsafeCell, atomic::*};",
    "Solution {\n    // The atomics and cells.\n}",
    "impl Linearizable for Solution {\n    type Spec = StackSpec<u32>;\n",
    "new(setup: Setup, StackSpec(bottom_first): StackSpec<u32>)",
    "apply(&self, me: usize, op: StackOp<u32>) -> Reply<Option<u32>>"
);
