use std::{
    fmt,
    sync::{LockResult, TryLockResult},
};

use super::lock::{Held, Lock, Request, guard, lock, try_wrapped, wrapped};
use crate::objects::runtime::Hold;

lock! {
    /// Like [`std::sync::RwLock`], and counted as a [`Kind::Mutex`](crate::Kind::Mutex). In a check a
    /// reader waits only for a writer that holds the lock, and not for one that waits for it.
    RwLock
}

guard!(RwLockReadGuard);
guard!(RwLockWriteGuard DerefMut);

impl<T: ?Sized> RwLock<T> {
    /// Like std's `read`.
    ///
    /// # Errors
    /// Outside a check, if a thread panicked while it held the lock.
    #[track_caller]
    pub fn read(&self) -> LockResult<RwLockReadGuard<'_, T>> {
        let (how, real) = (self.request(Hold::Shared), &self.real);
        wrapped(self.lock.acquire(how, || real.try_read(), || real.read()), RwLockReadGuard::of)
    }

    /// Like std's `try_read`. One that fails synchronises with nothing.
    ///
    /// # Errors
    /// If it would have to wait or, outside a check, a thread panicked while it held the lock.
    #[track_caller]
    pub fn try_read(&self) -> TryLockResult<RwLockReadGuard<'_, T>> {
        let how = self.request(Hold::Shared);
        try_wrapped(self.lock.try_acquire(how, || self.real.try_read()), RwLockReadGuard::of)
    }

    /// Like std's `write`.
    ///
    /// # Errors
    /// Outside a check, if a thread panicked while it held the lock.
    #[track_caller]
    pub fn write(&self) -> LockResult<RwLockWriteGuard<'_, T>> {
        let (how, real) = (self.request(Hold::Exclusive), &self.real);
        wrapped(self.lock.acquire(how, || real.try_write(), || real.write()), RwLockWriteGuard::of)
    }

    /// Like std's `try_write`. One that fails synchronises with nothing.
    ///
    /// # Errors
    /// If it would have to wait or, outside a check, a thread panicked while it held the lock.
    #[track_caller]
    pub fn try_write(&self) -> TryLockResult<RwLockWriteGuard<'_, T>> {
        let how = self.request(Hold::Exclusive);
        try_wrapped(self.lock.try_acquire(how, || self.real.try_write()), RwLockWriteGuard::of)
    }
}
