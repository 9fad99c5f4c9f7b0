use std::{
    fmt,
    sync::{self as real, PoisonError},
};

use super::{
    Mutex,
    atomic::{
        AtomicBool,
        Ordering::{Acquire, Release},
    },
    yield_now,
};

/// Like [`std::sync::Once`]. In a check it is a flag, and a [`Mutex`] that callers wait for.
///
/// `new` cannot reset one in a static, so check such code with `bivalent test`.
pub struct Once {
    is_complete: AtomicBool,
    /// Whether a closure has begun and not returned. To the next holder, that means a panic.
    has_begun: Mutex<bool>,
}

/// Like [`std::sync::OnceState`].
#[derive(Debug)]
pub struct OnceState {
    is_poisoned: bool,
}

impl OnceState {
    /// Whether an earlier closure has panicked.
    pub fn is_poisoned(&self) -> bool {
        self.is_poisoned
    }
}

impl Once {
    /// One that has not run.
    #[allow(clippy::new_without_default, reason = "std's has none")]
    pub const fn new() -> Self {
        Self { is_complete: AtomicBool::new(false), has_begun: Mutex::new(false) }
    }

    /// Like std's `is_completed`.
    #[track_caller]
    pub fn is_completed(&self) -> bool {
        self.is_complete.load(Acquire)
    }

    /// Like std's `call_once`.
    ///
    /// # Panics
    /// If an earlier closure has panicked.
    #[track_caller]
    pub fn call_once(&self, run: impl FnOnce()) {
        self.call_once_force(|state| {
            assert!(!state.is_poisoned, "Once instance has previously been poisoned");
            run();
        });
    }

    /// Like std's `call_once_force`.
    #[track_caller]
    pub fn call_once_force(&self, run: impl FnOnce(&OnceState)) {
        if self.is_completed() {
            return;
        }
        let mut has_begun = self.has_begun.lock().unwrap_or_else(PoisonError::into_inner);
        if !self.is_completed() {
            run(&OnceState { is_poisoned: std::mem::replace(&mut *has_begun, true) });
            self.is_complete.store(true, Release);
        }
    }
}

impl fmt::Debug for Once {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Once").finish_non_exhaustive()
    }
}

/// Like [`std::sync::OnceLock`], on this module's [`Once`].
pub struct OnceLock<T> {
    once: Once,
    /// Only the closure of `once` sets it, and only those who come after that read it.
    value: real::OnceLock<T>,
}

impl<T> OnceLock<T> {
    /// An empty one.
    pub const fn new() -> Self {
        Self { once: Once::new(), value: real::OnceLock::new() }
    }

    /// Like std's `get`.
    #[track_caller]
    pub fn get(&self) -> Option<&T> {
        self.once.is_completed().then(|| self.value.get())?
    }

    /// Like std's `get_mut`.
    pub fn get_mut(&mut self) -> Option<&mut T> {
        self.value.get_mut()
    }

    /// Like std's `get_or_init`.
    #[track_caller]
    pub fn get_or_init(&self, make: impl FnOnce() -> T) -> &T {
        self.once.call_once_force(|_| drop(self.value.set(make())));
        self.value.get().expect("the closure has set it")
    }

    /// Like std's `set`.
    ///
    /// # Errors
    /// `value`, if there was one already.
    #[track_caller]
    pub fn set(&self, value: T) -> Result<(), T> {
        let mut value = Some(value);
        self.get_or_init(|| value.take().expect("it runs once"));
        value.map_or(Ok(()), Err)
    }

    /// Like std's `wait`, but it spins.
    #[track_caller]
    pub fn wait(&self) -> &T {
        loop {
            match self.get() {
                Some(value) => return value,
                None => yield_now(),
            }
        }
    }

    /// Like std's `take`.
    pub fn take(&mut self) -> Option<T> {
        std::mem::take(self).into_inner()
    }

    /// Like std's `into_inner`.
    pub fn into_inner(self) -> Option<T> {
        self.value.into_inner()
    }
}

impl<T> Default for OnceLock<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T> From<T> for OnceLock<T> {
    fn from(value: T) -> Self {
        Self { once: Once { is_complete: true.into(), ..Once::new() }, value: value.into() }
    }
}

impl<T: Clone> Clone for OnceLock<T> {
    fn clone(&self) -> Self {
        self.get().cloned().map_or_else(Self::new, Self::from)
    }
}

impl<T: PartialEq> PartialEq for OnceLock<T> {
    fn eq(&self, other: &Self) -> bool {
        self.get() == other.get()
    }
}

impl<T: Eq> Eq for OnceLock<T> {}

impl<T: fmt::Debug> fmt::Debug for OnceLock<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut tuple = f.debug_tuple("OnceLock");
        match self.get() {
            Some(value) => tuple.field(value).finish(),
            None => tuple.field(&format_args!("<uninit>")).finish(),
        }
    }
}
