//! An `Arc` whose count a check can see.
//!
//! [`sync::Arc`](super::Arc) is std's own, so a check misses the order that its count puts between
//! the last use of a value and its drop. Use this one where threads share a value by cloning it.
#![allow(unsafe_code, reason = "the counts that a check sees must be those that free the value")]

use std::{
    fmt,
    hash::{Hash, Hasher},
    marker::PhantomData,
    mem::ManuallyDrop,
    ops::Deref,
    panic::{RefUnwindSafe, UnwindSafe},
    ptr::{self, NonNull},
    sync::atomic::AtomicBool,
};

use super::atomic::{AtomicUsize, Ordering::*, fence};

/// Like [`std::sync::Arc`] for a sized value.
///
/// Its count has the orderings of std's: a clone is relaxed, a drop releases, and the last acquires.
pub struct Arc<T>(Shared<T>, PhantomData<T>);

/// Like [`std::sync::Weak`], for this module's [`Arc`].
pub struct Weak<T>(Option<Shared<T>>);

/// The value comes first, so that a pointer to one is a pointer to the other.
#[repr(C)]
struct Counted<T> {
    value: ManuallyDrop<T>,
    counts: Counts,
}

struct Counts {
    count: AtomicUsize,
    /// The weak references, and one for all the strong ones together.
    weak: AtomicUsize,
    /// Until this is set, `weak` takes no step. Whoever reads it has a weak reference, or the last
    /// strong one, and so comes after the write.
    was_downgraded: AtomicBool,
}

/// What `weak` holds while `get_mut` looks at the count.
const LOCKED: usize = usize::MAX;

/// Stands for one strong or weak reference, and so keeps the block allocated.
struct Shared<T>(NonNull<Counted<T>>);

// SAFETY: the bounds are those of std's `Arc`.
unsafe impl<T: Send + Sync> Send for Shared<T> {}
// SAFETY: as for `Send`.
unsafe impl<T: Send + Sync> Sync for Shared<T> {}
impl<T: RefUnwindSafe> UnwindSafe for Arc<T> {}
impl<T> Unpin for Arc<T> {}

impl<T> Shared<T> {
    fn counts(&self) -> &Counts {
        // SAFETY: the block is allocated, and this borrows none of the value.
        unsafe { &(*self.0.as_ptr()).counts }
    }

    #[track_caller]
    fn add_to(&self, count: &AtomicUsize) -> Self {
        if count.fetch_add(1, Relaxed) > isize::MAX as usize {
            std::process::abort();
        }
        Self(self.0)
    }
}

impl<T> Arc<T> {
    /// The only reference to `value`.
    pub fn new(value: T) -> Self {
        let counts = Counts { count: 1.into(), weak: 1.into(), was_downgraded: false.into() };
        let block = Box::leak(Box::new(Counted { value: ManuallyDrop::new(value), counts }));
        Self(Shared(block.into()), PhantomData)
    }

    /// Like std's `strong_count`.
    #[track_caller]
    pub fn strong_count(this: &Self) -> usize {
        this.0.counts().count.load(Relaxed)
    }

    /// Like std's `weak_count`.
    #[track_caller]
    pub fn weak_count(this: &Self) -> usize {
        let weak = this.0.counts().weak.load(Relaxed);
        if weak == LOCKED { 0 } else { weak - 1 }
    }

    /// Like std's `downgrade`.
    #[track_caller]
    pub fn downgrade(this: &Self) -> Weak<T> {
        let Counts { weak, was_downgraded, .. } = this.0.counts();
        was_downgraded.store(true, Relaxed);
        let mut seen = weak.load(Relaxed);
        loop {
            if seen == LOCKED {
                super::spin_loop();
                seen = weak.load(Relaxed);
                continue;
            }
            assert!(seen <= isize::MAX as usize, "too many weak references");
            match weak.compare_exchange(seen, seen + 1, Acquire, Relaxed) {
                Ok(_) => return Weak(Some(Shared(this.0.0))),
                Err(found) => seen = found,
            }
        }
    }

    /// Like std's `ptr_eq`.
    pub fn ptr_eq(this: &Self, other: &Self) -> bool {
        this.0.0 == other.0.0
    }

    /// Like std's `as_ptr`.
    pub fn as_ptr(this: &Self) -> *const T {
        this.0.0.as_ptr().cast()
    }

    /// Like std's `get_mut`.
    #[track_caller]
    pub fn get_mut(this: &mut Self) -> Option<&mut T> {
        let Counts { count, weak, was_downgraded } = this.0.counts();
        let mut is_only = count.load(Acquire) == 1;
        if is_only && was_downgraded.load(Relaxed) {
            // A weak reference could turn strong and back again, unless none can be made.
            weak.compare_exchange(1, LOCKED, Acquire, Relaxed).ok()?;
            is_only = count.load(Acquire) == 1;
            weak.store(1, Release);
        }
        // SAFETY: there is no other reference.
        is_only.then(|| unsafe { &mut *(*this.0.0.as_ptr()).value })
    }

    /// Like std's `into_inner`.
    #[track_caller]
    pub fn into_inner(this: Self) -> Option<T> {
        // SAFETY: it is not used again.
        unsafe { ManuallyDrop::new(this).release(|value| ManuallyDrop::take(value)) }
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
    pub unsafe fn from_raw(pointer: *const T) -> Self {
        // SAFETY: the caller's promise, and `Counted` begins with the value.
        Self(Shared(unsafe { NonNull::new_unchecked(pointer.cast_mut().cast()) }), PhantomData)
    }

    /// Gives up this reference. The last one hands the value to `end`, and gives up the block.
    ///
    /// # Safety
    /// It must not be used afterwards.
    unsafe fn release<R>(&self, end: impl FnOnce(&mut ManuallyDrop<T>) -> R) -> Option<R> {
        if self.0.counts().count.fetch_sub(1, Release) != 1 {
            return None;
        }
        fence(Acquire);
        let _block = Weak(Some(Shared(self.0.0)));
        // SAFETY: no strong reference is left, and no weak one can become one.
        Some(end(unsafe { &mut (*self.0.0.as_ptr()).value }))
    }
}

impl<T> Clone for Arc<T> {
    #[track_caller]
    fn clone(&self) -> Self {
        Self(self.0.add_to(&self.0.counts().count), PhantomData)
    }
}

impl<T> Drop for Arc<T> {
    fn drop(&mut self) {
        // SAFETY: neither it nor the value is used again.
        unsafe { self.release(|value| ManuallyDrop::drop(value)) };
    }
}

impl<T> Deref for Arc<T> {
    type Target = T;

    fn deref(&self) -> &T {
        // SAFETY: a strong reference keeps the value.
        unsafe { &self.0.0.as_ref().value }
    }
}

impl<T> Weak<T> {
    /// One that leads nowhere.
    pub const fn new() -> Self {
        Self(None)
    }

    /// Like std's `upgrade`.
    #[track_caller]
    pub fn upgrade(&self) -> Option<Arc<T>> {
        let shared = self.0.as_ref()?;
        let count = &shared.counts().count;
        let mut seen = count.load(Relaxed);
        while seen != 0 {
            assert!(seen <= isize::MAX as usize, "too many strong references");
            match count.compare_exchange(seen, seen + 1, Acquire, Relaxed) {
                Ok(_) => return Some(Arc(Shared(shared.0), PhantomData)),
                Err(found) => seen = found,
            }
        }
        None
    }

    /// Like std's `strong_count`.
    #[track_caller]
    pub fn strong_count(&self) -> usize {
        let Some(shared) = &self.0 else { return 0 };
        shared.counts().count.load(Relaxed)
    }

    /// Like std's `ptr_eq`.
    pub fn ptr_eq(&self, other: &Self) -> bool {
        let block = |weak: &Self| weak.0.as_ref().map_or(ptr::null_mut(), |it| it.0.as_ptr());
        block(self) == block(other)
    }
}

impl<T> Clone for Weak<T> {
    #[track_caller]
    fn clone(&self) -> Self {
        let Some(shared) = &self.0 else { return Self::new() };
        Self(Some(shared.add_to(&shared.counts().weak)))
    }
}

impl<T> Drop for Weak<T> {
    fn drop(&mut self) {
        let Some(shared) = &self.0 else { return };
        let Counts { weak, was_downgraded, .. } = shared.counts();
        if was_downgraded.load(Relaxed) {
            if weak.fetch_sub(1, Release) != 1 {
                return;
            }
            fence(Acquire);
        }
        // SAFETY: this was the last reference of either kind, and the value is not dropped again.
        drop(unsafe { Box::from_raw(shared.0.as_ptr()) });
    }
}

impl<T> Default for Weak<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T> fmt::Debug for Weak<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("(Weak)")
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
