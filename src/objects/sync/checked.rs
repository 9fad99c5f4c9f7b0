//! An `Arc` whose count a check can see.
//!
//! [`sync::Arc`](super::Arc) is std's own, so a check misses the order that its count puts between
//! the last use of a value and its drop. Use this one where threads share a value by cloning it.

use std::{
    fmt,
    hash::{Hash, Hasher},
    mem::ManuallyDrop,
    ops::Deref,
    sync as real,
};

use super::atomic::{AtomicUsize, Ordering::*, fence};

/// Like [`std::sync::Arc`] for a sized value, with no weak references.
///
/// Its count has the orderings of std's: a clone is relaxed, a drop releases, and the last acquires.
pub struct Arc<T>(real::Arc<Counted<T>>);

/// The value comes first, so that a pointer to one is a pointer to the other.
#[repr(C)]
struct Counted<T> {
    value: T,
    count: AtomicUsize,
}

impl<T> Arc<T> {
    /// The only reference to `value`.
    pub fn new(value: T) -> Self {
        Self(real::Arc::new(Counted { value, count: AtomicUsize::new(1) }))
    }

    /// Like std's `strong_count`.
    #[track_caller]
    pub fn strong_count(this: &Self) -> usize {
        this.0.count.load(Relaxed)
    }

    /// Like std's `ptr_eq`.
    pub fn ptr_eq(this: &Self, other: &Self) -> bool {
        real::Arc::ptr_eq(&this.0, &other.0)
    }

    /// Like std's `as_ptr`.
    pub fn as_ptr(this: &Self) -> *const T {
        real::Arc::as_ptr(&this.0).cast()
    }

    /// Like std's `get_mut`.
    #[track_caller]
    pub fn get_mut(this: &mut Self) -> Option<&mut T> {
        (this.0.count.load(Acquire) == 1)
            .then(|| Some(&mut real::Arc::get_mut(&mut this.0)?.value))?
    }

    /// Like std's `into_inner`.
    #[track_caller]
    pub fn into_inner(this: Self) -> Option<T> {
        let last = real::Arc::clone(&this.0);
        drop(this);
        real::Arc::into_inner(last).map(|counted| counted.value)
    }

    /// Like std's `into_raw`.
    pub fn into_raw(this: Self) -> *const T {
        Self::as_ptr(&ManuallyDrop::new(this))
    }

    /// Like std's `from_raw`.
    ///
    /// # Safety
    /// `pointer` must come from [`into_raw`](Self::into_raw), and stand for a reference that is
    /// not taken back yet.
    #[allow(unsafe_code, reason = "it is unsafe in std too")]
    pub unsafe fn from_raw(pointer: *const T) -> Self {
        // SAFETY: the caller's promise, and `Counted` begins with the value.
        Self(unsafe { real::Arc::from_raw(pointer.cast()) })
    }
}

impl<T> Clone for Arc<T> {
    #[track_caller]
    fn clone(&self) -> Self {
        self.0.count.fetch_add(1, Relaxed);
        Self(real::Arc::clone(&self.0))
    }
}

impl<T> Drop for Arc<T> {
    fn drop(&mut self) {
        if self.0.count.fetch_sub(1, Release) == 1 {
            fence(Acquire);
        }
    }
}

impl<T> Deref for Arc<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0.value
    }
}

impl<T> AsRef<T> for Arc<T> {
    fn as_ref(&self) -> &T {
        self
    }
}

impl<T: Default> Default for Arc<T> {
    fn default() -> Self {
        Self::new(T::default())
    }
}

impl<T> From<T> for Arc<T> {
    fn from(value: T) -> Self {
        Self::new(value)
    }
}

impl<T: PartialEq> PartialEq for Arc<T> {
    fn eq(&self, other: &Self) -> bool {
        **self == **other
    }
}

impl<T: Eq> Eq for Arc<T> {}

impl<T: Hash> Hash for Arc<T> {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        T::hash(self, hasher);
    }
}

impl<T: fmt::Debug> fmt::Debug for Arc<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        T::fmt(self, f)
    }
}

impl<T: fmt::Display> fmt::Display for Arc<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        T::fmt(self, f)
    }
}
