//! Look-alikes of [`std::sync::atomic`].

mod spec;

pub use std::sync::atomic::{Ordering, compiler_fence};
use std::{fmt, panic::Location, ptr, sync::atomic as real};

use super::link::{Link, Storage};
use crate::{
    runtime::{Access, Contents, LocalOp, in_check, local_step, with_call},
    spec::Kind,
};
use spec::{Address, Atomic, Op, Reply, Scalar, Strength, Update};

/// Like [`std::sync::atomic::fence`]. In a check it is one step.
///
/// # Panics
/// If `order` is `Relaxed`.
#[inline]
#[track_caller]
pub fn fence(order: Ordering) {
    real::fence(order);
    if in_check() {
        local_step(LocalOp::Fence(order), Access::Fence(order), Location::caller());
    }
}

/// Hands `op` to the running check. A weak exchange may fail for no reason only so often in one
/// call, or no loop around it could ever be proved to end.
#[track_caller]
fn checked<T: Scalar>(
    link: &Link,
    storage: &Storage<'_, Atomic<T>>,
    mut op: Op<T>,
) -> Option<Reply<T>> {
    if let Op::Exchange { strength: Strength::Weak { may_fail }, .. } = &mut op {
        *may_fail = with_call(|call| call.spurious_failures.get() < call.world.spurious_failures)
            .unwrap_or(false);
    }
    let reply = link.step(storage, &op, op.access(), Location::caller())?;
    if matches!(op, Op::Exchange { current, .. } if reply == Reply::Exchanged(Err(current))) {
        with_call(|call| call.spurious_failures.update(|failures| failures + 1));
    }
    Some(reply)
}

/// Read-modify-write methods that take one operand and return the old value.
macro_rules! updates {
    ($value:ty: $($method:ident $update:ident),*) => {$(
        #[doc = concat!("Like std's `", stringify!($method), "`.")]
        #[inline]
        #[track_caller]
        pub fn $method(&self, value: $value, order: Ordering) -> $value {
            match self.step(|| Op::Update(Update::$update, Self::scalar(value), order)) {
                Some(reply) => Self::value(reply.value()),
                None => self.real.$method(value, order),
            }
        }
    )*};
}

macro_rules! exchanges {
    ($value:ty: $($(#[$doc:meta])* $method:ident $strength:expr),*) => {$(
        $(#[$doc])*
        ///
        /// # Errors
        /// The value that was found, if nothing was stored.
        #[inline]
        #[track_caller]
        pub fn $method(&self, current: $value, new: $value, success: Ordering, failure: Ordering) -> Result<$value, $value> {
            let op = || Op::Exchange { current: Self::scalar(current), new: Self::scalar(new), success, failure, strength: $strength };
            match self.step(op) {
                Some(reply) => reply.result().map(Self::value).map_err(Self::value),
                None => self.real.$method(current, new, success, failure),
            }
        }
    )*};
}

/// An atomic with the methods that all have. `$to` and `$from` convert to and from its `Scalar`.
macro_rules! atomic {
    ($name:ident $(<$param:ident>)?, $value:ty, $scalar:ty, $contents:ident, $to:expr, $from:expr; $($method:ident $update:ident),*) => {
        #[doc = concat!("Like [`std::sync::atomic::", stringify!($name), "`].")]
        pub struct $name $(<$param>)? {
            real: real::$name $(<$param>)?,
            link: Link,
        }

        impl $(<$param>)? $name $(<$param>)? {
            /// An atomic that holds `value`.
            #[inline]
            #[track_caller]
            pub const fn new(value: $value) -> Self {
                Self { real: real::$name::new(value), link: Link::new(Kind::Atomic, Contents::$contents) }
            }

            /// Like std's `get_mut`. A check does not see a change made through it after `new`.
            #[inline]
            pub fn get_mut(&mut self) -> &mut $value {
                self.real.get_mut()
            }

            /// Like std's `into_inner`.
            #[inline]
            pub fn into_inner(self) -> $value {
                self.real.into_inner()
            }

            /// Like std's `load`.
            #[inline]
            #[track_caller]
            pub fn load(&self, order: Ordering) -> $value {
                match self.step(|| Op::Load(order)) {
                    Some(reply) => Self::value(reply.value()),
                    None => self.real.load(order),
                }
            }

            /// Like std's `store`.
            #[inline]
            #[track_caller]
            pub fn store(&self, value: $value, order: Ordering) {
                if self.step(|| Op::Store(Self::scalar(value), order)).is_none() {
                    self.real.store(value, order);
                }
            }

            updates!($value: swap Swap $(, $method $update)*);

            exchanges! {
                $value:
                /// Like std's `compare_exchange`.
                compare_exchange Strength::Strong,
                /// Like std's `compare_exchange_weak`. In a check it does fail for no reason, up to
                /// [`spurious_failures`](crate::Check::spurious_failures) times in a call.
                compare_exchange_weak Strength::Weak { may_fail: true }
            }

            /// Like std's `try_update`: a load, then a loop of weak exchanges.
            ///
            /// # Errors
            /// The value for which `update` returned `None`.
            #[track_caller]
            pub fn try_update(
                &self,
                set_order: Ordering,
                fetch_order: Ordering,
                mut update: impl FnMut($value) -> Option<$value>,
            ) -> Result<$value, $value> {
                let mut seen = self.load(fetch_order);
                while let Some(next) = update(seen) {
                    match self.compare_exchange_weak(seen, next, set_order, fetch_order) {
                        Ok(old) => return Ok(old),
                        Err(found) => seen = found,
                    }
                }
                Err(seen)
            }

            /// The older name of [`try_update`](Self::try_update).
            ///
            /// # Errors
            /// The value for which `update` returned `None`.
            #[track_caller]
            pub fn fetch_update<F>(&self, set_order: Ordering, fetch_order: Ordering, update: F) -> Result<$value, $value>
            where
                F: FnMut($value) -> Option<$value>,
            {
                self.try_update(set_order, fetch_order, update)
            }

            /// Like std's `update`.
            #[track_caller]
            pub fn update(&self, set_order: Ordering, fetch_order: Ordering, mut update: impl FnMut($value) -> $value) -> $value {
                self.try_update(set_order, fetch_order, |seen| Some(update(seen))).unwrap_or_else(|seen| seen)
            }

            #[inline]
            fn scalar(value: $value) -> $scalar {
                $to(value)
            }

            #[inline]
            fn value(scalar: $scalar) -> $value {
                $from(scalar)
            }

            #[inline]
            #[track_caller]
            fn step(&self, op: impl FnOnce() -> Op<$scalar>) -> Option<Reply<$scalar>> {
                if !in_check() {
                    return None;
                }
                let read = || Atomic(Self::scalar(self.real.load(Ordering::Relaxed)));
                let write = |state: &Atomic<$scalar>| self.real.store(Self::value(state.0), Ordering::Relaxed);
                checked(&self.link, &Storage { read: &read, write: &write }, op())
            }
        }

        impl $(<$param>)? Default for $name $(<$param>)? {
            #[track_caller]
            fn default() -> Self {
                Self::new(Default::default())
            }
        }

        impl $(<$param>)? From<$value> for $name $(<$param>)? {
            #[track_caller]
            fn from(value: $value) -> Self {
                Self::new(value)
            }
        }

        /// A relaxed load, as in std.
        impl $(<$param>)? fmt::Debug for $name $(<$param>)? {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.load(Ordering::Relaxed).fmt(f)
            }
        }
    };
}

macro_rules! integer_atomics {
    ($($name:ident $value:ty),*) => {$(
        atomic!(
            $name, $value, $value, Visible, std::convert::identity, std::convert::identity;
            fetch_add FetchAdd, fetch_sub FetchSub, fetch_and FetchAnd, fetch_nand FetchNand,
            fetch_or FetchOr, fetch_xor FetchXor, fetch_max FetchMax, fetch_min FetchMin
        );
    )*};
}

integer_atomics!(
    AtomicU8 u8, AtomicU16 u16, AtomicU32 u32, AtomicU64 u64, AtomicUsize usize,
    AtomicI8 i8, AtomicI16 i16, AtomicI32 i32, AtomicI64 i64, AtomicIsize isize
);

atomic!(
    AtomicBool, bool, bool, Visible, std::convert::identity, std::convert::identity;
    fetch_and FetchAnd, fetch_nand FetchNand, fetch_or FetchOr, fetch_xor FetchXor
);

impl AtomicBool {
    /// Like std's `fetch_not`.
    #[inline]
    #[track_caller]
    pub fn fetch_not(&self, order: Ordering) -> bool {
        self.fetch_xor(true, order)
    }
}

atomic!(
    AtomicPtr<T>, *mut T, Address, Pointer,
    |pointer: *mut T| Address(pointer.expose_provenance()),
    |address: Address| ptr::with_exposed_provenance_mut(address.0);
);
