use std::{
    fmt,
    ops::{Deref, DerefMut},
    panic::Location,
    sync::{self as real, LockResult, PoisonError, TryLockError, TryLockResult},
};

use super::link::{Link, Storage};
use crate::{
    primitives::Reply,
    runtime::{Access, Contents, Site, block, in_check, with_call},
    spec::{Kind, Sequential},
};

/// Whether the lock is held.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Lock(bool);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Op {
    Lock,
    TryLock,
    Unlock,
}

impl Sequential for Lock {
    type Op = Op;
    type Ret = Reply<()>;

    fn apply(&mut self, op: Op) -> Reply<()> {
        let was_held = std::mem::replace(&mut self.0, op != Op::Unlock);
        if op == Op::Lock && was_held {
            block();
        }
        if op == Op::TryLock { Reply::Success(!was_held) } else { Reply::Done }
    }
}

/// Like [`std::sync::Mutex`]. Locking and unlocking are one step each, and a thread that can be made
/// to wait violates every progress guarantee but [`Blocking`](crate::Progress::Blocking).
///
/// The explorer cannot compare the data inside, so unless `T` is `()` it searches whole runs, which
/// reaches fewer threads.
pub struct Mutex<T: ?Sized> {
    link: Link,
    real: real::Mutex<T>,
}

/// Like [`std::sync::MutexGuard`].
#[must_use = "if unused the mutex will immediately unlock"]
pub struct MutexGuard<'a, T: ?Sized> {
    // Fields drop in order: the real lock is free before another thread can get the modelled one.
    real: real::MutexGuard<'a, T>,
    _unlock: Unlock<'a>,
}

struct Unlock<'a> {
    link: &'a Link,
    site: Site,
}

fn step(link: &Link, op: Op, site: Site) -> Option<Reply<()>> {
    let storage = Storage { read: &|| Lock(false), write: &|_| () };
    in_check().then(|| link.step(&storage, &op, Access::Update, site)).flatten()
}

impl Drop for Unlock<'_> {
    fn drop(&mut self) {
        step(self.link, Op::Unlock, self.site);
    }
}

impl<T> Mutex<T> {
    /// An unlocked mutex around `value`.
    #[track_caller]
    pub const fn new(value: T) -> Self {
        let contents = if size_of::<T>() == 0 { Contents::Visible } else { Contents::Guarded };
        Self { link: Link::new(Kind::Mutex, contents), real: real::Mutex::new(value) }
    }

    /// Like std's `into_inner`.
    ///
    /// # Errors
    /// If a thread panicked while it held the lock.
    pub fn into_inner(self) -> LockResult<T> {
        self.real.into_inner()
    }
}

impl<T: ?Sized> Mutex<T> {
    /// Like std's `lock`.
    ///
    /// # Errors
    /// Outside a check, if a thread panicked while it held the lock.
    #[track_caller]
    pub fn lock(&self) -> LockResult<MutexGuard<'_, T>> {
        let site = Location::caller();
        // A check must see a wait, and be able to end it.
        loop {
            let is_granted = step(&self.link, Op::Lock, site).is_some();
            if with_call(|_| ()).is_none() {
                break;
            }
            match self.real.try_lock() {
                Ok(real) => return self.guard(Ok(real), site),
                Err(TryLockError::Poisoned(poisoned)) => return self.guard(Err(poisoned), site),
                Err(_) if is_granted => {
                    with_call(|call| call.host.carried_over(site));
                    break;
                }
                Err(TryLockError::WouldBlock) => drop(with_call(|call| call.host.blocked())),
            }
        }
        self.guard(self.real.lock(), site)
    }

    /// Like std's `try_lock`.
    ///
    /// # Errors
    /// If the lock is held or, outside a check, a thread panicked while it held the lock.
    #[track_caller]
    pub fn try_lock(&self) -> TryLockResult<MutexGuard<'_, T>> {
        let site = Location::caller();
        let reply = step(&self.link, Op::TryLock, site);
        if reply == Some(Reply::Success(false)) {
            return Err(TryLockError::WouldBlock);
        }
        match self.real.try_lock() {
            Ok(real) => Ok(self.guard(Ok(real), site)?),
            Err(TryLockError::Poisoned(poisoned)) => Ok(self.guard(Err(poisoned), site)?),
            Err(TryLockError::WouldBlock) => {
                reply.and_then(|_| with_call(|call| call.host.carried_over(site)));
                Err(TryLockError::WouldBlock)
            }
        }
    }

    fn guard<'a>(
        &'a self,
        real: LockResult<real::MutexGuard<'a, T>>,
        site: Site,
    ) -> LockResult<MutexGuard<'a, T>> {
        let wrap = |real| MutexGuard { real, _unlock: Unlock { link: &self.link, site } };
        match real {
            Ok(real) => Ok(wrap(real)),
            // A check stops threads by unwinding, and that is not the code's own panic.
            Err(poisoned) if in_check() => Ok(wrap(poisoned.into_inner())),
            Err(poisoned) => Err(PoisonError::new(wrap(poisoned.into_inner()))),
        }
    }

    /// Like std's `is_poisoned`. Always `false` in a check.
    pub fn is_poisoned(&self) -> bool {
        !in_check() && self.real.is_poisoned()
    }

    /// Like std's `clear_poison`.
    pub fn clear_poison(&self) {
        self.real.clear_poison();
    }

    /// Like std's `get_mut`.
    ///
    /// # Errors
    /// If a thread panicked while it held the lock.
    pub fn get_mut(&mut self) -> LockResult<&mut T> {
        self.real.get_mut()
    }
}

impl<T: Default> Default for Mutex<T> {
    #[track_caller]
    fn default() -> Self {
        Self::new(T::default())
    }
}

impl<T> From<T> for Mutex<T> {
    #[track_caller]
    fn from(value: T) -> Self {
        Self::new(value)
    }
}

/// In a check it hides the data, which could otherwise be read without a step.
impl<T: ?Sized + fmt::Debug> fmt::Debug for Mutex<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if in_check() { f.debug_struct("Mutex").finish_non_exhaustive() } else { self.real.fmt(f) }
    }
}

impl<T: ?Sized> Deref for MutexGuard<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.real
    }
}

impl<T: ?Sized> DerefMut for MutexGuard<'_, T> {
    fn deref_mut(&mut self) -> &mut T {
        &mut self.real
    }
}

impl<T: ?Sized + fmt::Debug> fmt::Debug for MutexGuard<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.real.fmt(f)
    }
}

impl<T: ?Sized + fmt::Display> fmt::Display for MutexGuard<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.real.fmt(f)
    }
}
