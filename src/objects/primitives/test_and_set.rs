use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

use crate::{
    objects::runtime::{Native, Object, Primitive},
    spec::{Kind, Sequential},
};

/// A bit that can be set once. Consensus number 2 (Theorem 5.7.3).
///
/// Outside a check: wait-free.
pub struct TestAndSet(Object<TestAndSetSpec, AtomicBool>);

primitive_basics!(TestAndSet);

impl TestAndSet {
    /// A bit that is not set.
    #[track_caller]
    pub fn new() -> Self {
        Self(Object::new(TestAndSetSpec(false)))
    }

    /// Sets the bit and returns its old value, so the first caller gets `false`.
    #[inline]
    #[track_caller]
    pub fn test_and_set(&self) -> bool {
        self.0.apply(TestAndSetOp::TestAndSet)
    }
}

impl Default for TestAndSet {
    #[track_caller]
    fn default() -> Self {
        Self::new()
    }
}

/// The specification of a [`TestAndSet`]: whether the bit is set.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct TestAndSetSpec(pub bool);

/// The operation of a [`TestAndSet`].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum TestAndSetOp {
    /// Sets the bit, and returns its old value.
    TestAndSet,
}

impl Sequential for TestAndSetSpec {
    type Op = TestAndSetOp;
    type Ret = bool;

    fn apply(&mut self, _: TestAndSetOp) -> bool {
        std::mem::replace(&mut self.0, true)
    }
}

impl Primitive for TestAndSetSpec {
    const KIND: Kind = Kind::TestAndSet;
}

impl Native<TestAndSetSpec> for AtomicBool {
    fn new(initial: TestAndSetSpec) -> Self {
        initial.0.into()
    }

    #[inline]
    fn apply(&self, _: TestAndSetOp) -> bool {
        self.swap(true, SeqCst)
    }
}
