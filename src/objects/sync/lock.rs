//! What `Mutex` and `RwLock` share: the lock as a check sees it, in front of the real one.

use std::{
    ptr,
    sync::{
        LockResult, PoisonError, TryLockError, TryLockResult,
        atomic::Ordering::{Acquire, Release},
    },
};

use crate::objects::runtime::{
    Action, Address, Format, Hold, Site, Storage, WordOp, WordStep, in_check, with_call, word_step,
};

/// The engine keeps its state. The byte gives it an address of its own.
#[derive(Default)]
pub(super) struct Lock(u8);

/// Unlocks when it is dropped. A guard must drop its real one first.
pub(super) struct Held<'a> {
    lock: &'a Lock,
    how: Request,
}

#[derive(Clone, Copy)]
pub(super) struct Request {
    pub(super) hold: Hold,
    pub(super) guards_data: bool,
    pub(super) site: Site,
}

impl Storage for Lock {
    fn get(&self) -> u128 {
        self.0.into()
    }

    fn set(&self, _: u128) {}
}

impl Drop for Held<'_> {
    #[inline]
    fn drop(&mut self) {
        self.lock.step(Action::Unlock, self.how);
    }
}

impl Lock {
    pub(super) const fn new() -> Self {
        Self(0)
    }

    /// Whether the step changed the lock, if an engine answers it.
    #[inline]
    fn step(&self, action: fn(Hold) -> Action, how: Request) -> Option<bool> {
        if !in_check() {
            return None;
        }
        let (action, format) = (action(how.hold), Format::Lock { guards_data: how.guards_data });
        let op = WordOp::new(
            action,
            format,
            if action == Action::Unlock(how.hold) { Release } else { Acquire },
        );
        let address = Address { start: ptr::from_ref(self).addr(), shape: 0 };
        Some(
            word_step(WordStep { address, op, storage: self, pointee: None, site: how.site })?
                .wrote,
        )
    }

    #[inline]
    pub(super) fn acquire<G>(
        &self,
        how: Request,
        try_real: impl Fn() -> TryLockResult<G>,
        real: impl FnOnce() -> LockResult<G>,
    ) -> LockResult<(G, Held<'_>)> {
        // A check must see a wait, and be able to end it.
        loop {
            let is_granted = self.step(Action::Lock, how).is_some();
            if with_call(|_| ()).is_none() {
                break;
            }
            match try_real() {
                Ok(guard) => return self.held(Ok(guard), how),
                Err(TryLockError::Poisoned(poisoned)) => return self.held(Err(poisoned), how),
                Err(_) if is_granted => {
                    with_call(|call| call.host.carried_over());
                    break;
                }
                Err(TryLockError::WouldBlock) => drop(with_call(|call| call.host.blocked())),
            }
        }
        self.held(real(), how)
    }

    #[inline]
    pub(super) fn try_acquire<G>(
        &self,
        how: Request,
        try_real: impl FnOnce() -> TryLockResult<G>,
    ) -> TryLockResult<(G, Held<'_>)> {
        let is_granted = self.step(Action::TryLock, how);
        match (is_granted != Some(false)).then(try_real) {
            Some(Ok(guard)) => Ok(self.held(Ok(guard), how)?),
            Some(Err(TryLockError::Poisoned(poisoned))) => Ok(self.held(Err(poisoned), how)?),
            _ => {
                if is_granted == Some(true) {
                    with_call(|call| call.host.carried_over());
                }
                Err(TryLockError::WouldBlock)
            }
        }
    }

    fn held<G>(&self, real: LockResult<G>, how: Request) -> LockResult<(G, Held<'_>)> {
        let held = Held { lock: self, how };
        match real {
            Ok(guard) => Ok((guard, held)),
            // A check stops threads by unwinding, and that is not the code's own panic.
            Err(poisoned) if in_check() => Ok((poisoned.into_inner(), held)),
            Err(poisoned) => Err(PoisonError::new((poisoned.into_inner(), held))),
        }
    }
}

pub(super) fn wrapped<A, B>(result: LockResult<A>, wrap: impl Fn(A) -> B) -> LockResult<B> {
    result.map(&wrap).map_err(|poisoned| PoisonError::new(wrap(poisoned.into_inner())))
}

pub(super) fn try_wrapped<A, B>(
    result: TryLockResult<A>,
    wrap: impl Fn(A) -> B,
) -> TryLockResult<B> {
    match result {
        Ok(guard) => Ok(wrap(guard)),
        Err(TryLockError::Poisoned(poisoned)) => Ok(wrapped(Err(poisoned), wrap)?),
        Err(TryLockError::WouldBlock) => Err(TryLockError::WouldBlock),
    }
}

/// A lock type with all that does not depend on how it is held.
macro_rules! lock {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Default)]
        pub struct $name<T: ?Sized> {
            lock: Lock,
            real: std::sync::$name<T>,
        }

        impl<T> $name<T> {
            /// An unlocked one around `value`.
            pub const fn new(value: T) -> Self {
                Self { lock: Lock::new(), real: std::sync::$name::new(value) }
            }

            /// Like std's `into_inner`.
            ///
            /// # Errors
            /// If a thread panicked while it held the lock.
            pub fn into_inner(self) -> LockResult<T> {
                self.real.into_inner()
            }
        }

        impl<T: ?Sized> $name<T> {
            /// Like std's `is_poisoned`. Always `false` in a check.
            pub fn is_poisoned(&self) -> bool {
                !crate::objects::runtime::in_check() && self.real.is_poisoned()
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

            #[track_caller]
            fn request(&self, hold: Hold) -> Request {
                // A lock around `()` is all that there is to its state.
                let guards_data = std::any::type_name::<T>() != "()";
                Request { hold, guards_data, site: std::panic::Location::caller() }
            }
        }

        impl<T> From<T> for $name<T> {
            fn from(value: T) -> Self {
                Self::new(value)
            }
        }

        /// In a check it hides the data, which could otherwise be read without a step.
        impl<T: ?Sized + fmt::Debug> fmt::Debug for $name<T> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                match crate::objects::runtime::in_check() {
                    true => f.debug_struct(stringify!($name)).finish_non_exhaustive(),
                    false => self.real.fmt(f),
                }
            }
        }
    };
}
pub(super) use lock;

/// A guard type. With `DerefMut`, it gives exclusive access.
macro_rules! guard {
    ($name:ident $($deref_mut:ident)?) => {
        #[doc = concat!("Like [`std::sync::", stringify!($name), "`].")]
        #[must_use = "if unused the lock is released at once"]
        pub struct $name<'a, T: ?Sized> {
            // Fields drop in order: the real lock is free before another thread can get the modelled one.
            real: std::sync::$name<'a, T>,
            _held: Held<'a>,
        }

        impl<'a, T: ?Sized> $name<'a, T> {
            fn of((real, _held): (std::sync::$name<'a, T>, Held<'a>)) -> Self {
                Self { real, _held }
            }
        }

        impl<T: ?Sized> std::ops::Deref for $name<'_, T> {
            type Target = T;

            fn deref(&self) -> &T {
                &self.real
            }
        }

        $(impl<T: ?Sized> std::ops::$deref_mut for $name<'_, T> {
            fn deref_mut(&mut self) -> &mut T {
                &mut self.real
            }
        })?

        impl<T: ?Sized + fmt::Debug> fmt::Debug for $name<'_, T> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.real.fmt(f)
            }
        }

        impl<T: ?Sized + fmt::Display> fmt::Display for $name<'_, T> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.real.fmt(f)
            }
        }
    };
}
pub(super) use guard;
