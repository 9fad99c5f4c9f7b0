//! Inputs from quickcheck, by presenting an `Arbitrary` type as a proptest strategy.

use std::marker::PhantomData;

use proptest::{
    prelude::Rng,
    strategy::{NewTree, Strategy, ValueTree},
    test_runner::TestRunner,
};
use quickcheck::{Arbitrary, Gen};

use super::Check;
use crate::spec::Data;

/// Quickcheck's bound on the length of collections. Small values make short traces.
#[cfg(feature = "quickcheck")]
const ARBITRARY_SIZE: usize = 16;

impl<I: Data + Arbitrary> Check<I> {
    /// Draws inputs, or an object's operations, from their quickcheck [`Arbitrary`] implementation,
    /// which also shrinks them.
    pub fn arbitrary(self) -> Self {
        self.strategy(Quickcheck::<I>(PhantomData))
    }
}

#[derive(Debug)]
struct Quickcheck<T>(PhantomData<T>);

struct Shrinks<T> {
    current: T,
    /// The simplest value known to fail, and its shrinks that are not yet tried.
    failing: T,
    untried: Box<dyn Iterator<Item = T>>,
    /// Whether `current` is on trial, as opposed to being `failing`.
    on_trial: bool,
}

impl<T: Data + Arbitrary> Strategy for Quickcheck<T> {
    type Tree = Shrinks<T>;
    type Value = T;

    fn new_tree(&self, runner: &mut TestRunner) -> NewTree<Self> {
        let value =
            T::arbitrary(&mut Gen::from_size_and_seed(ARBITRARY_SIZE, runner.rng().next_u64()));
        Ok(Shrinks {
            untried: value.shrink(),
            failing: value.clone(),
            current: value,
            on_trial: false,
        })
    }
}

impl<T: Data + Arbitrary> Shrinks<T> {
    fn try_next(&mut self) {
        let next = self.untried.next();
        self.on_trial = next.is_some();
        self.current = next.unwrap_or_else(|| self.failing.clone());
    }
}

impl<T: Data + Arbitrary> ValueTree for Shrinks<T> {
    type Value = T;

    fn current(&self) -> T {
        self.current.clone()
    }

    fn simplify(&mut self) -> bool {
        if self.on_trial {
            (self.failing, self.untried) = (self.current.clone(), self.current.shrink());
        }
        self.try_next();
        self.on_trial
    }

    fn complicate(&mut self) -> bool {
        let was_on_trial = self.on_trial;
        if was_on_trial {
            self.try_next();
        }
        was_on_trial
    }
}
