//! Atomics of 128 bits outside a check. Stable Rust has none, so one of a few locks guards each.

#![allow(
    unsafe_code,
    reason = "the value must be 16 plain bytes, as the other atomics have std's layout"
)]

use std::{
    cell::UnsafeCell,
    panic::RefUnwindSafe,
    sync::{
        Mutex, PoisonError,
        atomic::{Ordering, fence},
    },
};

static LOCKS: [Mutex<()>; 16] = [const { Mutex::new(()) }; 16];

#[repr(C, align(16))]
pub(super) struct Wide<T>(UnsafeCell<T>);

// SAFETY: every shared access goes through `change`, under the lock of its address.
unsafe impl<T: Send> Sync for Wide<T> {}

impl<T> RefUnwindSafe for Wide<T> {}

impl<T: Copy + Eq> Wide<T> {
    pub(super) const fn new(value: T) -> Self {
        Self(UnsafeCell::new(value))
    }

    pub(super) const fn into_inner(self) -> T {
        self.0.into_inner()
    }

    pub(super) const fn as_ptr(&self) -> *mut T {
        self.0.get()
    }

    pub(super) fn get_mut(&mut self) -> &mut T {
        self.0.get_mut()
    }

    /// Returns the old value.
    fn change(&self, order: Ordering, new: impl FnOnce(T) -> T) -> T {
        let order_with_others = || (order == Ordering::SeqCst).then(|| fence(order));
        let lock = &LOCKS[self.as_ptr().addr() / size_of::<Self>() % LOCKS.len()];
        let _held = lock.lock().unwrap_or_else(PoisonError::into_inner);
        order_with_others();
        // SAFETY: the lock of this address is held.
        let old = unsafe { self.as_ptr().replace(new(*self.as_ptr())) };
        order_with_others();
        old
    }

    pub(super) fn load(&self, order: Ordering) -> T {
        self.change(order, |old| old)
    }

    pub(super) fn store(&self, value: T, order: Ordering) {
        self.swap(value, order);
    }

    pub(super) fn swap(&self, value: T, order: Ordering) -> T {
        self.change(order, |_| value)
    }

    pub(super) fn compare_exchange(
        &self,
        current: T,
        new: T,
        _: Ordering,
        _: Ordering,
    ) -> Result<T, T> {
        let old = self.change(Ordering::SeqCst, |old| if old == current { new } else { old });
        if old == current { Ok(old) } else { Err(old) }
    }

    pub(super) fn compare_exchange_weak(
        &self,
        current: T,
        new: T,
        success: Ordering,
        failure: Ordering,
    ) -> Result<T, T> {
        self.compare_exchange(current, new, success, failure)
    }
}

macro_rules! updates {
    ($type:ty) => {
        updates!($type:
            fetch_add <$type>::wrapping_add, fetch_sub <$type>::wrapping_sub, fetch_max Ord::max,
            fetch_min Ord::min, fetch_and std::ops::BitAnd::bitand, fetch_or std::ops::BitOr::bitor,
            fetch_xor std::ops::BitXor::bitxor, fetch_nand |old: $type, value: $type| !(old & value)
        );
    };
    ($type:ty: $($method:ident $combine:expr),*) => {
        impl Wide<$type> {$(
            pub(super) fn $method(&self, value: $type, order: Ordering) -> $type {
                self.change(order, |old| $combine(old, value))
            }
        )*}
    };
}

updates!(u128);
updates!(i128);
