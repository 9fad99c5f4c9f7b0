#![allow(
    unsafe_code,
    reason = "the data is reached without the real lock, which a check does not take"
)]

use std::{
    fmt,
    sync::{LockResult, TryLockResult},
};

use super::lock::{Held, Lock, Request, guard, lock, try_wrapped, wrapped};
use crate::objects::runtime::Hold;

lock! {
    /// Like [`std::sync::RwLock`], and counted as a [`Kind::Mutex`](crate::Kind::Mutex). In a check a
    /// reader may wait behind a waiting writer, as it does on Linux. So reading twice can deadlock.
    RwLock: Send + Sync
}

guard!(RwLockReadGuard: &'a T);
guard!(RwLockWriteGuard: &'a mut T, DerefMut);

impl<T: ?Sized> RwLock<T> {
    /// Like std's `read`.
    ///
    /// # Errors
    /// If a thread panicked while it held the lock.
    #[track_caller]
    pub fn read(&self) -> LockResult<RwLockReadGuard<'_, T>> {
        let (how, real) = (self.request(Hold::Shared), &self.real);
        wrapped(self.lock.acquire(how, || real.try_read(), || real.read()), |held| {
            RwLockReadGuard::of(&self.data, held)
        })
    }

    fn try_to_look(&self) -> TryLockResult<RwLockReadGuard<'_, T>> {
        self.try_read()
    }

    /// Like std's `try_read`. One that fails synchronises with nothing.
    ///
    /// # Errors
    /// If it would have to wait or a thread panicked while it held the lock.
    #[track_caller]
    pub fn try_read(&self) -> TryLockResult<RwLockReadGuard<'_, T>> {
        let how = self.request(Hold::Shared);
        try_wrapped(self.lock.try_acquire(how, || self.real.try_read()), |held| {
            RwLockReadGuard::of(&self.data, held)
        })
    }

    /// Like std's `write`.
    ///
    /// # Errors
    /// If a thread panicked while it held the lock.
    #[track_caller]
    pub fn write(&self) -> LockResult<RwLockWriteGuard<'_, T>> {
        let (how, real) = (self.request(Hold::Exclusive), &self.real);
        wrapped(self.lock.acquire(how, || real.try_write(), || real.write()), |held| {
            RwLockWriteGuard::of(&self.data, held)
        })
    }

    /// Like std's `try_write`. One that fails synchronises with nothing.
    ///
    /// # Errors
    /// If it would have to wait or a thread panicked while it held the lock.
    #[track_caller]
    pub fn try_write(&self) -> TryLockResult<RwLockWriteGuard<'_, T>> {
        let how = self.request(Hold::Exclusive);
        try_wrapped(self.lock.try_acquire(how, || self.real.try_write()), |held| {
            RwLockWriteGuard::of(&self.data, held)
        })
    }
}
