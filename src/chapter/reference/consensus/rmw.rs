use bivalent::prelude::*;

/// A function for a read-modify-write register, with a value that it changes.
pub trait Nontrivial: Data + Default {
    /// A value v with f(v) ≠ v.
    const START: i64;

    /// The function.
    fn f(&self, value: i64) -> i64;
}

/// The function of `getAndComplement`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Complement;

impl Nontrivial for Complement {
    const START: i64 = 0;

    fn f(&self, value: i64) -> i64 {
        !value
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct RmwRegister<F>(F, i64);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Rmw;

impl<F: Nontrivial> Sequential for RmwRegister<F> {
    type Op = Rmw;
    type Ret = i64;

    fn apply(&mut self, _: Rmw) -> i64 {
        let next = self.0.f(self.1);
        std::mem::replace(&mut self.1, next)
    }
}

/// Consensus for two threads from a read-modify-write register for any non-trivial function `F`
/// (Fig. 5.14).
///
/// The register starts at a value that `F` changes, so only the first thread gets that value back.
pub struct RmwConsensus<T = u32, F = Complement> {
    proposed: Proposals<T>,
    register: Shared<RmwRegister<F>>,
}

impl<T: Data, F: Nontrivial> Consensus<T> for RmwConsensus<T, F> {
    fn new(setup: Setup) -> Self {
        setup.assert_threads_at_most(2);
        let function = F::default();
        assert!(
            function.f(F::START) != F::START,
            "START must be a value that {function:?} changes"
        );
        let register = Shared::new(RmwRegister(function, F::START));
        Self { proposed: Proposals::new(setup), register }
    }

    fn decide(&self, me: usize, input: T) -> T {
        self.proposed.propose(me, input.clone());
        if self.register.apply(Rmw) == F::START { input } else { self.proposed.of(1 - me) }
    }
}
