use super::{CasRegisterOp, CasRegisterSpec, array_of, native::AtomicCell};
use crate::{objects::runtime::Object, spec::Kind};

type Trit = Option<bool>;

/// A compare-and-set register that holds only ⊥ (`None`), 0 or 1, and starts at ⊥. Its consensus
/// number is infinite (Exercise 5.20). Its specification is a [`CasRegisterSpec`].
///
/// Outside a check: wait-free.
pub struct TrinaryRegister(Object<CasRegisterSpec<Trit>, AtomicCell<Trit>>);

primitive_basics!(TrinaryRegister);

impl TrinaryRegister {
    /// A register that holds `None`.
    #[track_caller]
    pub fn new() -> Self {
        Self(Object::of_kind(CasRegisterSpec(None), Kind::TrinaryRegister, None))
    }

    /// `count` registers that each hold `None`.
    #[track_caller]
    pub fn array(count: usize) -> Vec<Self> {
        array_of!(count, Self::new())
    }

    /// The value held.
    #[inline]
    #[track_caller]
    pub fn read(&self) -> Option<bool> {
        self.0.apply(CasRegisterOp::Read).value()
    }

    /// Stores `new` if the register holds `expected`, and returns whether it did.
    #[inline]
    #[track_caller]
    pub fn compare_and_set(&self, expected: Option<bool>, new: Option<bool>) -> bool {
        self.0.apply(CasRegisterOp::CompareAndSet(expected, new)).succeeded()
    }
}

impl Default for TrinaryRegister {
    #[track_caller]
    fn default() -> Self {
        Self::new()
    }
}
