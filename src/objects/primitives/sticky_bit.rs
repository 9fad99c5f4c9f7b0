use super::{Reply, native::AtomicCell};
use crate::{
    objects::runtime::{Native, Object, Primitive},
    spec::{Kind, Sequential},
};

/// A bit that keeps the first value written. Its consensus number is infinite (Exercise 5.12).
///
/// Outside a check: wait-free.
pub struct StickyBit(Object<StickyBitSpec, AtomicCell<Option<bool>>>);

primitive_basics!(StickyBit);

impl StickyBit {
    /// A bit that has not been written.
    #[track_caller]
    pub fn new() -> Self {
        Self(Object::new(StickyBitSpec(None)))
    }

    /// Stores `value`, unless the bit has been written before.
    #[inline]
    #[track_caller]
    pub fn write(&self, value: bool) {
        self.0.apply(StickyBitOp::Write(value));
    }

    /// The first value written, if there is one.
    #[inline]
    #[track_caller]
    pub fn read(&self) -> Option<bool> {
        self.0.apply(StickyBitOp::Read).value()
    }
}

impl Default for StickyBit {
    #[track_caller]
    fn default() -> Self {
        Self::new()
    }
}

/// The specification of a [`StickyBit`]: the first value written.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct StickyBitSpec(pub Option<bool>);

/// An operation of a [`StickyBit`].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum StickyBitOp {
    /// Replies with the first value written, or `None`.
    Read,
    /// Stores the value if it is the first, and replies `Done`.
    Write(bool),
}

impl Sequential for StickyBitSpec {
    type Op = StickyBitOp;
    type Ret = Reply<Option<bool>>;

    fn apply(&mut self, op: StickyBitOp) -> Self::Ret {
        match op {
            StickyBitOp::Read => Reply::Value(self.0),
            StickyBitOp::Write(value) => {
                self.0.get_or_insert(value);
                Reply::Done
            }
        }
    }
}

impl Primitive for StickyBitSpec {
    const KIND: Kind = Kind::StickyBit;

    fn is_read(op: &StickyBitOp) -> bool {
        matches!(op, StickyBitOp::Read)
    }
}

impl Native<StickyBitSpec> for AtomicCell<Option<bool>> {
    fn new(initial: StickyBitSpec) -> Self {
        Self::holding(initial.0)
    }

    #[inline]
    fn apply(&self, op: StickyBitOp) -> Reply<Option<bool>> {
        match op {
            StickyBitOp::Read => Reply::Value(self.load()),
            StickyBitOp::Write(value) => {
                self.compare_and_set(&None, Some(value));
                Reply::Done
            }
        }
    }
}
