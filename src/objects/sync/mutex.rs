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
    /// Like [`std::sync::Mutex`]. Locking and unlocking are one step each, and a thread that can be
    /// made to wait violates every progress guarantee but [`Blocking`](crate::Progress::Blocking).
    Mutex: Send
}

guard!(MutexGuard: &'a mut T, DerefMut);

impl<T: ?Sized> Mutex<T> {
    /// Like std's `lock`.
    ///
    /// # Errors
    /// If a thread panicked while it held the lock.
    #[track_caller]
    pub fn lock(&self) -> LockResult<MutexGuard<'_, T>> {
        let (how, real) = (self.request(Hold::Exclusive), &self.real);
        wrapped(self.lock.acquire(how, || real.try_lock(), || real.lock()), |held| {
            MutexGuard::of(&self.data, held)
        })
    }

    fn try_to_look(&self) -> TryLockResult<MutexGuard<'_, T>> {
        self.try_lock()
    }

    /// Like std's `try_lock`. One that fails synchronises with nothing.
    ///
    /// # Errors
    /// If it would have to wait or a thread panicked while it held the lock.
    #[track_caller]
    pub fn try_lock(&self) -> TryLockResult<MutexGuard<'_, T>> {
        let how = self.request(Hold::Exclusive);
        try_wrapped(self.lock.try_acquire(how, || self.real.try_lock()), |held| {
            MutexGuard::of(&self.data, held)
        })
    }
}
