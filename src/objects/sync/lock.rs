//! What `Mutex` and `RwLock` share: the lock as a check sees it, in front of the real one.
//!
//! Where an engine grants the lock, the real one is not taken. The engine may leave a thread for
//! good, and the real lock of a static would then never be free again.

use std::{
    ptr,
    sync::{
        LockResult, PoisonError, TryLockError, TryLockResult,
        atomic::{
            AtomicBool, AtomicU32,
            Ordering::{Acquire, Relaxed, Release},
        },
    },
    thread,
};

use crate::objects::runtime::{
    Action, Address, Format, Found, Hold, LockWord, Site, Storage, WordOp, WordStep, in_check,
    with_call, word_step,
};

/// The engine keeps its state. `new` and `Drop` take the real lock, and meet the engine here.
#[derive(Default)]
pub(super) struct Lock {
    is_poisoned: AtomicBool,
    /// The guards that `new` has taken and not dropped, as in a [`LockWord`].
    held_by_new: AtomicU32,
    /// Those that calls hold. A run that is left halfway leaves them behind, so no run starts with them.
    held_by_calls: AtomicU32,
}

/// Unlocks when it is dropped.
pub(super) struct Held<'a, G> {
    lock: &'a Lock,
    how: Request,
    /// Only a panic that begins while the lock is held poisons it.
    was_panicking: bool,
    real: Option<G>,
    /// What it adds to `held_by_new`.
    share: u32,
}

#[derive(Clone, Copy)]
pub(super) struct Request {
    pub(super) hold: Hold,
    pub(super) guards_data: bool,
    pub(super) site: Site,
    /// The bytes of the lock with its data.
    pub(super) size: usize,
}

impl Storage for Lock {
    fn get(&self) -> u128 {
        u128::from(self.is_poisoned.load(Relaxed)) * LockWord::POISON
            + u128::from(self.held_by_new.load(Relaxed))
    }

    fn set(&self, word: u128) {
        self.is_poisoned.store(word & LockWord::POISON != 0, Relaxed);
        self.held_by_calls.store(word as u32, Relaxed);
    }
}

impl<G> Drop for Held<'_, G> {
    #[inline]
    fn drop(&mut self) {
        if self.share > 0 {
            self.lock.held_by_new.fetch_sub(self.share, Relaxed);
        }
        drop(self.real.take());
        let poisons =
            self.how.hold == Hold::Exclusive && !self.was_panicking && thread::panicking();
        let poison = u128::from(poisons) * LockWord::POISON;
        self.lock.step(Action::Unlock(self.how.hold), poison, self.how);
    }
}

impl Lock {
    pub(super) const fn new() -> Self {
        Self {
            is_poisoned: AtomicBool::new(false),
            held_by_new: AtomicU32::new(0),
            held_by_calls: AtomicU32::new(0),
        }
    }

    /// What the step found, if an engine answers it.
    #[inline]
    fn step(&self, action: Action, operand: u128, how: Request) -> Option<Found> {
        if !in_check() {
            return None;
        }
        let order = match action {
            Action::Lock(_) | Action::TryLock(_) => Acquire,
            Action::Unlock(_) => Release,
            _ => Relaxed,
        };
        let format = Format::Lock { guards_data: how.guards_data };
        let op = WordOp { operand, ..WordOp::new(action, format, order) };
        let address = Address { start: ptr::from_ref(self).expose_provenance(), shape: 0 };
        word_step(WordStep {
            address,
            op,
            storage: self,
            pointee: None,
            size: how.size,
            site: how.site,
        })
    }

    /// The poison that an engine has left.
    #[cfg_attr(bivalent_test, inline(never))]
    pub(super) fn was_poisoned(&self) -> bool {
        self.is_poisoned.load(Relaxed)
    }

    pub(super) fn is_poisoned(&self, how: Request, really: bool) -> bool {
        let found = self.step(Action::Load, 0, how);
        found.map_or(self.was_poisoned() || really && !in_check(), has_poison)
    }

    pub(super) fn clear_poison(&self, how: Request) {
        if self.step(Action::FetchAnd, !LockWord::POISON, how).is_none() {
            self.is_poisoned.store(false, Relaxed);
        }
    }

    /// Whether this is `Drop`, and a call has kept the lock from it.
    #[inline]
    fn is_kept(&self, how: Request) -> bool {
        with_call(|call| call.thread.is_none()) == Some(true)
            && match (self.held_by_calls.load(Relaxed), how.hold) {
                (0, _) => false,
                (holders, hold) => {
                    hold == Hold::Exclusive || u128::from(holders) == LockWord::HOLDERS
                }
            }
    }

    #[inline]
    pub(super) fn acquire<G>(
        &self,
        how: Request,
        try_real: impl Fn() -> TryLockResult<G>,
        real: impl FnOnce() -> LockResult<G>,
    ) -> LockResult<Held<'_, G>> {
        let mut place = 0;
        // A check must see a wait, and be able to end it.
        while with_call(|_| ()).is_some() {
            match self.step(Action::Lock(how.hold), place, how) {
                Some(found)
                    if how.hold == Hold::Exclusive && found.value & LockWord::HOLDERS != 0 =>
                {
                    place = LockWord::QUEUED;
                }
                Some(found) => return self.held(None, has_poison(found), how),
                None if self.is_kept(how) => drop(with_call(|call| call.host.blocked())),
                None => match try_real() {
                    Ok(guard) => return self.really_held(Ok(guard), how),
                    Err(TryLockError::Poisoned(it)) => return self.really_held(Err(it), how),
                    Err(TryLockError::WouldBlock) => drop(with_call(|call| call.host.blocked())),
                },
            }
        }
        self.really_held(real(), how)
    }

    #[inline]
    pub(super) fn try_acquire<G>(
        &self,
        how: Request,
        try_real: impl FnOnce() -> TryLockResult<G>,
    ) -> TryLockResult<Held<'_, G>> {
        Ok(match self.step(Action::TryLock(how.hold), 0, how) {
            Some(found) if found.wrote => self.held(None, has_poison(found), how),
            Some(_) => return Err(TryLockError::WouldBlock),
            None if self.is_kept(how) => return Err(TryLockError::WouldBlock),
            None => match try_real() {
                Ok(guard) => self.really_held(Ok(guard), how),
                Err(TryLockError::Poisoned(poisoned)) => self.really_held(Err(poisoned), how),
                Err(TryLockError::WouldBlock) => return Err(TryLockError::WouldBlock),
            },
        }?)
    }

    #[inline]
    fn really_held<G>(&self, real: LockResult<G>, how: Request) -> LockResult<Held<'_, G>> {
        // A check stops real threads by unwinding, and that is not the code's own panic.
        let is_poisoned = self.was_poisoned() || real.is_err() && !in_check();
        self.held(Some(real.unwrap_or_else(PoisonError::into_inner)), is_poisoned, how)
    }

    #[inline]
    fn held<G>(&self, real: Option<G>, is_poisoned: bool, how: Request) -> LockResult<Held<'_, G>> {
        let share = match how.hold {
            _ if !in_check() || with_call(|_| ()).is_some() => 0,
            Hold::Exclusive => LockWord::HOLDERS as u32,
            Hold::Shared => 1,
        };
        if share > 0 {
            self.held_by_new.fetch_add(share, Relaxed);
            self.held_by_calls.store(0, Relaxed);
        }
        poisoned_if(
            is_poisoned,
            Held { lock: self, how, was_panicking: thread::panicking(), real, share },
        )
    }
}

fn has_poison(found: Found) -> bool {
    found.value & LockWord::POISON != 0
}

pub(super) fn poisoned_if<T>(is_poisoned: bool, value: T) -> LockResult<T> {
    if is_poisoned { Err(PoisonError::new(value)) } else { Ok(value) }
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
    ($(#[$doc:meta])* $name:ident: $($shared:tt)*) => {
        $(#[$doc])*
        #[derive(Default)]
        // The lock comes first, so that its address is that of the whole.
        #[repr(C)]
        pub struct $name<T: ?Sized> {
            lock: Lock,
            real: std::sync::$name<()>,
            data: std::cell::UnsafeCell<T>,
        }

        // SAFETY: the bounds are std's, and the data is reached only through a guard.
        unsafe impl<T: ?Sized + $($shared)*> Sync for $name<T> {}
        impl<T: ?Sized> std::panic::UnwindSafe for $name<T> {}
        impl<T: ?Sized> std::panic::RefUnwindSafe for $name<T> {}

        impl<T> $name<T> {
            /// An unlocked one around `value`.
            pub const fn new(value: T) -> Self {
                Self { lock: Lock::new(), real: std::sync::$name::new(()), data: std::cell::UnsafeCell::new(value) }
            }

            /// Like std's `into_inner`.
            ///
            /// # Errors
            /// If a thread panicked while it held the lock.
            pub fn into_inner(self) -> LockResult<T> {
                super::lock::poisoned_if(self.was_poisoned(), self.data.into_inner())
            }
        }

        impl<T: ?Sized> $name<T> {
            /// Like std's `is_poisoned`. In a check it is one step.
            #[track_caller]
            pub fn is_poisoned(&self) -> bool {
                self.lock.is_poisoned(self.request(Hold::Shared), self.real.is_poisoned())
            }

            /// Like std's `clear_poison`. In a check it is one step.
            #[track_caller]
            pub fn clear_poison(&self) {
                self.lock.clear_poison(self.request(Hold::Shared));
                self.real.clear_poison();
            }

            fn was_poisoned(&self) -> bool {
                self.lock.was_poisoned() || self.real.is_poisoned()
            }

            /// Like std's `get_mut`.
            ///
            /// # Errors
            /// If a thread panicked while it held the lock.
            pub fn get_mut(&mut self) -> LockResult<&mut T> {
                super::lock::poisoned_if(self.was_poisoned(), self.data.get_mut())
            }

            #[track_caller]
            fn request(&self, hold: Hold) -> Request {
                // A lock around `()` is all that there is to its state.
                let guards_data = std::any::type_name::<T>() != "()";
                let size = if guards_data { size_of_val(self) } else { 0 };
                Request { hold, guards_data, size, site: crate::objects::runtime::Site::caller() }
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
                let mut fields = f.debug_struct(stringify!($name));
                if !crate::objects::runtime::in_check() {
                    match self.try_to_look() {
                        Ok(guard) => fields.field("data", &guard),
                        Err(std::sync::TryLockError::Poisoned(it)) => fields.field("data", it.get_ref()),
                        Err(std::sync::TryLockError::WouldBlock) => fields.field("data", &"<locked>"),
                    };
                    fields.field("poisoned", &self.was_poisoned());
                }
                fields.finish_non_exhaustive()
            }
        }
    };
}
pub(super) use lock;

/// A guard type. With `DerefMut`, it gives exclusive access.
macro_rules! guard {
    ($name:ident: $borrow:ty $(, $deref_mut:ident)?) => {
        #[doc = concat!("Like [`std::sync::", stringify!($name), "`].")]
        #[must_use = "if unused the lock is released at once"]
        pub struct $name<'a, T: ?Sized> {
            data: std::ptr::NonNull<T>,
            _held: Held<'a, std::sync::$name<'a, ()>>,
            _borrow: std::marker::PhantomData<$borrow>,
        }

        // SAFETY: a shared guard gives only `&T`.
        unsafe impl<T: ?Sized + Sync> Sync for $name<'_, T> {}
        impl<T: ?Sized> std::panic::UnwindSafe for $name<'_, T> {}
        impl<T: ?Sized> std::panic::RefUnwindSafe for $name<'_, T> {}

        impl<'a, T: ?Sized> $name<'a, T> {
            fn of(data: &'a std::cell::UnsafeCell<T>, _held: Held<'a, std::sync::$name<'a, ()>>) -> Self {
                let data = std::ptr::NonNull::new(data.get()).expect("it comes from a reference");
                Self { data, _held, _borrow: std::marker::PhantomData }
            }
        }

        impl<T: ?Sized> std::ops::Deref for $name<'_, T> {
            type Target = T;

            fn deref(&self) -> &T {
                // SAFETY: the lock is held, really or in the engine that runs every user of it.
                unsafe { self.data.as_ref() }
            }
        }

        $(impl<T: ?Sized> std::ops::$deref_mut for $name<'_, T> {
            fn deref_mut(&mut self) -> &mut T {
                // SAFETY: as for `deref`, and no other thread holds it.
                unsafe { self.data.as_mut() }
            }
        })?

        impl<T: ?Sized + fmt::Debug> fmt::Debug for $name<'_, T> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                T::fmt(self, f)
            }
        }

        impl<T: ?Sized + fmt::Display> fmt::Display for $name<'_, T> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                T::fmt(self, f)
            }
        }
    };
}
pub(super) use guard;
