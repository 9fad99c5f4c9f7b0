//! What a search saw the code do, as far as that bears on which search and which proof it needs.

use std::ops::{BitOr, BitOrAssign};

/// A set of such things.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Features(pub(crate) u32);

impl Features {
    pub(crate) const NONE: Self = Self(0);
    /// Any atomic or lock of `sync`.
    pub(crate) const SYNC: Self = Self(1);
    pub(crate) const WEAK_ORDERINGS: Self = Self(1 << 1);
    pub(crate) const WEAK_EXCHANGES: Self = Self(1 << 2);
    pub(crate) const POINTERS: Self = Self(1 << 3);
    /// An `UnsafeCell`, or other plain memory that is watched.
    pub(crate) const CELLS: Self = Self(1 << 4);
    /// It frees a block whose address has been in an atomic.
    pub(crate) const FREES: Self = Self(1 << 5);
    /// `Drop` takes a step or looks at an atomic, so what it does may depend on the run.
    pub(crate) const STEPS_IN_DROP: Self = Self(1 << 6);
    pub(crate) const STATICS: Self = Self(1 << 7);
    /// State outside the objects that `new` made: data in a lock, an object made inside a call, or
    /// plain fields.
    pub(crate) const OTHER_STATE: Self = Self(1 << 8);
    /// `sync::Heap` is installed.
    pub(crate) const HEAP: Self = Self(1 << 9);
    /// A run freed more than can be held back.
    pub(crate) const TOO_MUCH_FREED: Self = Self(1 << 10);
    /// The search of execution graphs ran it.
    pub(crate) const BY_GRAPHS: Self = Self(1 << 11);
    /// That search stopped a thread whose state came back.
    pub(crate) const WAITS: Self = Self(1 << 12);
    /// It puts an integer that could be an address into an atomic.
    pub(crate) const WIDE_VALUES: Self = Self(1 << 13);
    /// It uses an atomic or a cell that is neither a static nor a field of the instance.
    pub(crate) const INDIRECT: Self = Self(1 << 14);
    /// The search of states took over from that of graphs.
    pub(crate) const HANDED_OVER: Self = Self(1 << 15);
    /// Its threads had to share their thread-locals.
    pub(crate) const SHARED_LOCALS: Self = Self(1 << 16);
    /// A call frees a block whose address no atomic was seen to hold.
    pub(crate) const OTHER_FREES: Self = Self(1 << 17);
    /// A step of `Drop` has several outcomes.
    pub(crate) const CHOICES_IN_DROP: Self = Self(1 << 18);
    /// A hook saw an exchange, and cannot tell a weak one from a strong one.
    pub(crate) const HOOKED_EXCHANGES: Self = Self(1 << 19);
    /// It calls std's `park`.
    pub(crate) const PARKS: Self = Self(1 << 20);
    /// Each thread owns a closure.
    pub(crate) const HANDLES: Self = Self(1 << 21);
    /// Mirror images of executions were left out.
    pub(crate) const SYMMETRY: Self = Self(1 << 31);

    /// Code with any of these may own memory, and so can be harmed by a run that is left halfway.
    pub(crate) const MEMORY: Self = Self(Self::POINTERS.0 | Self::CELLS.0 | Self::FREES.0);
    /// With any of these, a call is not a function of its responses, and has no graph of states.
    pub(crate) const NO_STATES: Self = Self(Self::MEMORY.0 | Self::OTHER_STATE.0);
    /// With any of these, only the search of execution graphs gives a proof.
    pub(crate) const NEED_GRAPHS: Self =
        Self(Self::NO_STATES.0 | Self::WEAK_ORDERINGS.0 | Self::STEPS_IN_DROP.0 | Self::STATICS.0);

    pub(crate) fn has_any(self, of: Self) -> bool {
        self.0 & of.0 != 0
    }

    pub(crate) fn only_if(self, condition: bool) -> Self {
        if condition { self } else { Self::NONE }
    }
}

impl BitOr for Features {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitOrAssign for Features {
    fn bitor_assign(&mut self, other: Self) {
        self.0 |= other.0;
    }
}

#[cfg(test)]
mod tests {
    use super::Features as F;

    #[test]
    fn each_feature_is_a_bit_of_its_own_and_some_need_graphs() {
        let need_graphs = [
            F::POINTERS,
            F::CELLS,
            F::FREES,
            F::OTHER_STATE,
            F::WEAK_ORDERINGS,
            F::STEPS_IN_DROP,
            F::STATICS,
        ];
        let others = [
            F::SYNC,
            F::WEAK_EXCHANGES,
            F::HEAP,
            F::TOO_MUCH_FREED,
            F::BY_GRAPHS,
            F::WAITS,
            F::WIDE_VALUES,
            F::INDIRECT,
            F::HANDED_OVER,
            F::SHARED_LOCALS,
            F::OTHER_FREES,
            F::CHOICES_IN_DROP,
            F::HOOKED_EXCHANGES,
            F::PARKS,
            F::HANDLES,
        ];
        let mut all = F::NONE;
        for feature in need_graphs.into_iter().chain(others) {
            assert!(!all.has_any(feature), "{feature:?}");
            all |= feature | feature;
            assert!(all.has_any(feature), "{feature:?}");
            assert_eq!(feature.has_any(F::NEED_GRAPHS), need_graphs.contains(&feature));
        }
    }
}
