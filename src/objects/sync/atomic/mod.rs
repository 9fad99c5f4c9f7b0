//! Look-alikes of [`std::sync::atomic`], with the same layout, methods and traits.
//!
//! `AtomicU128` and `AtomicI128` are as the crate portable-atomic has them. A check does not see an
//! access through `as_ptr` or `into_inner`, but it does see the value that one leaves.

mod wide;

pub use std::sync::atomic::{Ordering, compiler_fence};
use std::{any::type_name, fmt, ptr, sync::atomic as real};

use crate::objects::runtime::{
    Action, Address, Format, Found, IS_INSTRUMENTED, Pointee, Site, Storage, WordOp, WordStep,
    fence_step, in_check, lend_word, word_step,
};
use wide::Wide;

/// Like [`std::sync::atomic::fence`]. In a check it is one step.
///
/// # Panics
/// If `order` is `Relaxed`.
#[inline]
#[track_caller]
pub fn fence(order: Ordering) {
    // A hook would take the real one for a second step.
    if !(IS_INSTRUMENTED && in_check()) || order == Ordering::Relaxed {
        real::fence(order);
    }
    if in_check() {
        fence_step(order, Site::caller());
    }
}

/// The older name of [`spin_loop`](super::spin_loop).
#[deprecated = "use `bivalent::sync::spin_loop`"]
#[inline]
pub fn spin_loop_hint() {
    super::spin_loop();
}

/// Hands `op` to the running check.
///
/// # Panics
/// On the orderings that std rejects.
#[track_caller]
fn checked(storage: &dyn Storage, pointee: Option<Pointee>, op: WordOp) -> Option<Found> {
    use Ordering::{AcqRel, Acquire, Release};
    match (op.action, op.order, op.failure) {
        (Action::Load, order @ (Release | AcqRel), _) | (_, _, order @ (Release | AcqRel)) => {
            panic!("a load cannot have the ordering {order:?}; use Acquire, Relaxed or SeqCst")
        }
        (Action::Store, order @ (Acquire | AcqRel), _) => {
            panic!("a store cannot have the ordering {order:?}; use Release, Relaxed or SeqCst")
        }
        _ => {}
    }
    word_step(step_on(storage, pointee, op))
}

#[track_caller]
fn step_on(storage: &dyn Storage, pointee: Option<Pointee>, op: WordOp) -> WordStep<'_> {
    let address = Address { start: ptr::from_ref(storage).addr(), shape: 0 };
    WordStep { address, op, storage, pointee, size: 0, site: Site::caller() }
}

/// What an atomic holds, as the bits of a word.
trait Scalar: Copy {
    const FORMAT: Format;
    const POINTEE: Option<Pointee> = None;
    fn bits(self) -> u128;
    fn of(bits: u128) -> Self;
}

impl Scalar for bool {
    const FORMAT: Format = Format::Bool;

    fn bits(self) -> u128 {
        self.into()
    }

    fn of(bits: u128) -> Self {
        bits != 0
    }
}

impl<T> Scalar for *mut T {
    const FORMAT: Format = Format::Pointer;
    const POINTEE: Option<Pointee> = Some(Pointee { name: type_name::<T>, size: size_of::<T>() });

    #[inline]
    fn bits(self) -> u128 {
        self.expose_provenance() as u128
    }

    #[inline]
    fn of(bits: u128) -> Self {
        ptr::with_exposed_provenance_mut(bits as usize)
    }
}

/// Read-modify-write methods that take one operand and return the old value.
macro_rules! updates {
    ($operand:ty => $value:ty: $($method:ident $action:ident),*) => {$(
        #[doc = concat!("Like std's `", stringify!($method), "`.")]
        #[inline]
        #[track_caller]
        pub fn $method(&self, value: $operand, order: Ordering) -> $value {
            match self.step(Action::$action, order, |op| op.operand = value.bits()) {
                Some(found) => Scalar::of(found.value),
                None => self.0.$method(value, order),
            }
        }
    )*};
}

macro_rules! exchanges {
    ($value:ty: $($(#[$doc:meta])* $method:ident $action:expr),*) => {$(
        $(#[$doc])*
        ///
        /// # Errors
        /// The value that was found, if nothing was stored.
        #[inline]
        #[track_caller]
        pub fn $method(&self, current: $value, new: $value, success: Ordering, failure: Ordering) -> Result<$value, $value> {
            let fill = |op: &mut WordOp| (op.expected, op.operand, op.failure) = (current.bits(), new.bits(), failure);
            match self.step($action, success, fill) {
                Some(Found { value, wrote: true }) => Ok(Scalar::of(value)),
                Some(Found { value, wrote: false }) => Err(Scalar::of(value)),
                None => self.0.$method(current, new, success, failure),
            }
        }
    )*};
}

/// An atomic with the methods that all have.
macro_rules! atomic {
    ($name:ident $(<$param:ident>)?, $real:ty, $value:ty; $($method:ident $action:ident),*) => {
        #[doc = concat!("An atomic `", stringify!($value), "`, like those of [`std::sync::atomic`].")]
        #[repr(transparent)]
        pub struct $name $(<$param>)? ($real);

        impl $(<$param>)? $name $(<$param>)? {
            /// An atomic that holds `value`.
            #[inline]
            pub const fn new(value: $value) -> Self {
                Self(<$real>::new(value))
            }

            /// Like std's `from_ptr`.
            ///
            /// # Safety
            /// As for std's: `pointer` is aligned as this type is, and valid for `'a`, during which
            /// no plain access races with an atomic one.
            #[allow(unsafe_code, reason = "it is unsafe in std too")]
            #[inline]
            pub const unsafe fn from_ptr<'a>(pointer: *mut $value) -> &'a Self {
                // SAFETY: the caller's promise, and this type has the layout of its value.
                unsafe { &*pointer.cast() }
            }

            /// Like std's `as_ptr`.
            #[inline]
            pub const fn as_ptr(&self) -> *mut $value {
                self.0.as_ptr()
            }

            /// Like std's `get_mut`.
            #[inline]
            #[track_caller]
            pub fn get_mut(&mut self) -> &mut $value {
                if in_check() {
                    lend_word(&step_on(self, None, WordOp::new(Action::WithMut, <$value>::FORMAT, Ordering::Relaxed)));
                }
                self.0.get_mut()
            }

            /// Like loom's `with_mut`: [`get_mut`](Self::get_mut) for the length of a closure.
            #[inline]
            #[track_caller]
            pub fn with_mut<R>(&mut self, change: impl FnOnce(&mut $value) -> R) -> R {
                change(self.get_mut())
            }

            /// Like loom's `unsync_load`: a plain read. In a check it races with a store that is
            /// not ordered with it.
            ///
            /// # Safety
            /// No other thread may store to it meanwhile.
            #[allow(unsafe_code, reason = "it is unsafe in loom too")]
            #[inline]
            #[track_caller]
            pub unsafe fn unsync_load(&self) -> $value {
                if in_check() {
                    lend_word(&step_on(self, None, WordOp::new(Action::With, <$value>::FORMAT, Ordering::Relaxed)));
                }
                // SAFETY: the caller's promise.
                unsafe { self.as_ptr().read() }
            }

            /// Like std's `into_inner`.
            #[inline]
            pub const fn into_inner(self) -> $value {
                self.0.into_inner()
            }

            /// Like std's `load`.
            #[inline]
            #[track_caller]
            pub fn load(&self, order: Ordering) -> $value {
                match self.step(Action::Load, order, |_| ()) {
                    Some(found) => Scalar::of(found.value),
                    None => self.0.load(order),
                }
            }

            /// Like std's `store`.
            #[inline]
            #[track_caller]
            pub fn store(&self, value: $value, order: Ordering) {
                if self.step(Action::Store, order, |op| op.operand = value.bits()).is_none() {
                    self.0.store(value, order);
                }
            }

            updates!($value => $value: swap Swap $(, $method $action)*);

            exchanges! {
                $value:
                /// Like std's `compare_exchange`.
                compare_exchange Action::CompareExchange,
                /// Like std's `compare_exchange_weak`. In a check it does fail for no reason, up to
                /// [`spurious_failures`](crate::Check::spurious_failures) times in a call.
                compare_exchange_weak Action::CompareExchangeWeak { may_fail: true }
            }

            /// Like std's `compare_and_swap`.
            #[deprecated = "use `compare_exchange` or `compare_exchange_weak`"]
            #[inline]
            #[track_caller]
            pub fn compare_and_swap(&self, current: $value, new: $value, order: Ordering) -> $value {
                let failure = match order {
                    Ordering::Release => Ordering::Relaxed,
                    Ordering::AcqRel => Ordering::Acquire,
                    order => order,
                };
                self.compare_exchange(current, new, order, failure).unwrap_or_else(|found| found)
            }

            /// Like std's `try_update`: a load, then a loop of weak exchanges.
            ///
            /// # Errors
            /// The value for which `update` returned `None`.
            #[inline]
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
            #[inline]
            #[track_caller]
            pub fn fetch_update<F>(&self, set_order: Ordering, fetch_order: Ordering, update: F) -> Result<$value, $value>
            where
                F: FnMut($value) -> Option<$value>,
            {
                self.try_update(set_order, fetch_order, update)
            }

            /// Like std's `update`.
            #[inline]
            #[track_caller]
            pub fn update(&self, set_order: Ordering, fetch_order: Ordering, mut update: impl FnMut($value) -> $value) -> $value {
                self.try_update(set_order, fetch_order, |seen| Some(update(seen))).unwrap_or_else(|seen| seen)
            }

            #[inline]
            #[track_caller]
            fn step(&self, action: Action, order: Ordering, fill: impl FnOnce(&mut WordOp)) -> Option<Found> {
                if !in_check() {
                    return None;
                }
                let mut op = WordOp::new(action, <$value>::FORMAT, order);
                fill(&mut op);
                checked(self, <$value>::POINTEE, op)
            }
        }

        impl $(<$param>)? Storage for $name $(<$param>)? {
            fn get(&self) -> u128 {
                self.0.load(Ordering::Relaxed).bits()
            }

            fn set(&self, value: u128) {
                self.0.store(Scalar::of(value), Ordering::Relaxed);
            }
        }

        impl $(<$param>)? Default for $name $(<$param>)? {
            fn default() -> Self {
                Self::new(Default::default())
            }
        }

        impl $(<$param>)? From<$value> for $name $(<$param>)? {
            fn from(value: $value) -> Self {
                Self::new(value)
            }
        }

        /// A relaxed load, as in std.
        impl $(<$param>)? fmt::Debug for $name $(<$param>)? {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                fmt::Debug::fmt(&self.load(Ordering::Relaxed), f)
            }
        }
    };
}

macro_rules! integer_atomics {
    ($format:ident: $($name:ident $real:ty, $value:ty;)*) => {$(
        impl Scalar for $value {
            const FORMAT: Format = Format::$format { bits: <$value>::BITS as u8 };

            #[inline]
            fn bits(self) -> u128 {
                self as u128 & u128::MAX >> (u128::BITS - <$value>::BITS)
            }

            #[inline]
            fn of(bits: u128) -> Self {
                bits as Self
            }
        }

        atomic!(
            $name, $real, $value;
            fetch_add FetchAdd, fetch_sub FetchSub, fetch_and FetchAnd, fetch_nand FetchNand,
            fetch_or FetchOr, fetch_xor FetchXor, fetch_max FetchMax, fetch_min FetchMin
        );
    )*};
}

integer_atomics!(Unsigned:
    AtomicU8 real::AtomicU8, u8; AtomicU16 real::AtomicU16, u16; AtomicU32 real::AtomicU32, u32;
    AtomicU64 real::AtomicU64, u64; AtomicUsize real::AtomicUsize, usize; AtomicU128 Wide<u128>, u128;
);
integer_atomics!(Signed:
    AtomicI8 real::AtomicI8, i8; AtomicI16 real::AtomicI16, i16; AtomicI32 real::AtomicI32, i32;
    AtomicI64 real::AtomicI64, i64; AtomicIsize real::AtomicIsize, isize; AtomicI128 Wide<i128>, i128;
);

atomic!(
    AtomicBool, real::AtomicBool, bool;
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

atomic!(AtomicPtr<T>, real::AtomicPtr<T>, *mut T;);

impl<T> AtomicPtr<T> {
    updates!(usize => *mut T:
        fetch_byte_add FetchAdd, fetch_byte_sub FetchSub, fetch_or FetchOr, fetch_and FetchAnd, fetch_xor FetchXor
    );

    /// Like std's `fetch_ptr_add`.
    #[inline]
    #[track_caller]
    pub fn fetch_ptr_add(&self, count: usize, order: Ordering) -> *mut T {
        self.fetch_byte_add(count.wrapping_mul(size_of::<T>()), order)
    }

    /// Like std's `fetch_ptr_sub`.
    #[inline]
    #[track_caller]
    pub fn fetch_ptr_sub(&self, count: usize, order: Ordering) -> *mut T {
        self.fetch_byte_sub(count.wrapping_mul(size_of::<T>()), order)
    }
}

/// A relaxed load, as in std.
impl<T> fmt::Pointer for AtomicPtr<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Pointer::fmt(&self.load(Ordering::Relaxed), f)
    }
}
