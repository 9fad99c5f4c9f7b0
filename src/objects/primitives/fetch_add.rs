use std::sync::atomic::{AtomicI64, Ordering::SeqCst};

use crate::{
    objects::runtime::{Native, Object, Primitive},
    spec::{Kind, Sequential},
};

/// A counter with fetch-and-add. Consensus number 2 (Theorem 5.7.3).
///
/// Outside a check: wait-free.
pub struct FetchAdd(Object<FetchAddSpec, AtomicI64>);

primitive_basics!(FetchAdd);

impl FetchAdd {
    /// A counter that holds `value`.
    #[track_caller]
    pub fn new(value: i64) -> Self {
        Self(Object::new(FetchAddSpec(value)))
    }

    /// Adds `amount`, wrapping on overflow, and returns the old value.
    #[inline]
    #[track_caller]
    pub fn fetch_add(&self, amount: i64) -> i64 {
        self.0.apply(FetchAddOp::FetchAdd(amount))
    }

    /// The value held.
    #[inline]
    #[track_caller]
    pub fn read(&self) -> i64 {
        self.0.apply(FetchAddOp::Read)
    }
}

/// The specification of a [`FetchAdd`]: the value held.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct FetchAddSpec(pub i64);

/// An operation of a [`FetchAdd`].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum FetchAddOp {
    /// Returns the value.
    Read,
    /// Adds to the value, and returns the old one.
    FetchAdd(i64),
}

impl Sequential for FetchAddSpec {
    type Op = FetchAddOp;
    type Ret = i64;

    fn apply(&mut self, op: FetchAddOp) -> i64 {
        let old = self.0;
        if let FetchAddOp::FetchAdd(amount) = op {
            self.0 = old.wrapping_add(amount);
        }
        old
    }
}

impl Primitive for FetchAddSpec {
    const KIND: Kind = Kind::FetchAdd;

    fn is_read(op: &FetchAddOp) -> bool {
        matches!(op, FetchAddOp::Read)
    }
}

impl Native<FetchAddSpec> for AtomicI64 {
    fn new(initial: FetchAddSpec) -> Self {
        initial.0.into()
    }

    #[inline]
    fn apply(&self, op: FetchAddOp) -> i64 {
        match op {
            FetchAddOp::Read => self.load(SeqCst),
            FetchAddOp::FetchAdd(amount) => self.fetch_add(amount, SeqCst),
        }
    }
}
