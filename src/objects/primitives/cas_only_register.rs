use super::{CasRegisterOp, CasRegisterSpec, native::AtomicCell};
use crate::{
    objects::runtime::Object,
    spec::{Data, Kind},
};

/// A register with compare-and-set and no read. Its consensus number is infinite
/// (Corollary 5.8.2). Its specification is a [`CasRegisterSpec`].
///
/// Outside a check: wait-free for a word-sized value, lock-free for any other.
pub struct CasOnlyRegister<T>(Object<CasRegisterSpec<T>, AtomicCell<T>>);

primitive_basics!(CasOnlyRegister<T>);

impl<T: Data> CasOnlyRegister<T> {
    /// A register that holds `value`.
    #[track_caller]
    pub fn new(value: T) -> Self {
        Self(Object::of_kind(CasRegisterSpec(value), Kind::CasOnlyRegister, None))
    }

    /// Stores `new` if the register holds `expected`, and returns whether it did.
    #[inline]
    #[track_caller]
    pub fn compare_and_set(&self, expected: T, new: T) -> bool {
        self.0.apply(CasRegisterOp::CompareAndSet(expected, new)).succeeded()
    }
}
