//! A mutex that is taken only if real threads share it. Every step uses the monitor several times.
#![allow(unsafe_code, reason = "a mutex would cost the search of graphs a tenth of its time")]

use std::{
    cell::UnsafeCell,
    ops::{Deref, DerefMut},
    sync::{
        Mutex, MutexGuard,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
};

use super::{Backing, world::lock};

#[derive(Default)]
pub(super) struct Exclusive<T> {
    mutex: Mutex<()>,
    is_borrowed: AtomicBool,
    value: UnsafeCell<T>,
}

// SAFETY: only a native world is used by several real threads, and they take the mutex.
unsafe impl<T: Send> Sync for Exclusive<T> {}

pub(crate) struct Borrowed<'a, T> {
    of: &'a Exclusive<T>,
    _locked: Option<MutexGuard<'a, ()>>,
}

impl<T> Exclusive<T> {
    /// `backing` is that of the world which owns it.
    #[inline]
    pub(super) fn borrow(&self, backing: Backing) -> Borrowed<'_, T> {
        let _locked = (backing == Backing::Native).then(|| lock(&self.mutex));
        assert!(!self.is_borrowed.load(Relaxed), "it is borrowed twice");
        self.is_borrowed.store(true, Relaxed);
        Borrowed { of: self, _locked }
    }
}

impl<T> Deref for Borrowed<'_, T> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        // SAFETY: there is no other borrow.
        unsafe { &*self.of.value.get() }
    }
}

impl<T> DerefMut for Borrowed<'_, T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut T {
        // SAFETY: there is no other borrow.
        unsafe { &mut *self.of.value.get() }
    }
}

impl<T> Drop for Borrowed<'_, T> {
    #[inline]
    fn drop(&mut self) {
        self.of.is_borrowed.store(false, Relaxed);
    }
}
