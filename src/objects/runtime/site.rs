//! A place in the user's source.
#![allow(unsafe_code, reason = "every event holds a site, and an enum would be twice as wide")]

use std::{
    cmp::Ordering,
    fmt,
    hash::{Hash, Hasher},
    panic::Location,
    ptr::{self, NonNull},
};

use super::{
    IS_INSTRUMENTED,
    frames::{Frames, Origin},
};

/// A `&'static Location` or, with the lowest bit set, a `&'static Frames`.
#[derive(Clone, Copy)]
pub(crate) struct Site(NonNull<()>);

// SAFETY: it stands for a shared reference to a type that is `Sync`.
unsafe impl Send for Site {}
// SAFETY: as for `Send`.
unsafe impl Sync for Site {}

impl Site {
    #[inline]
    #[track_caller]
    pub(crate) const fn caller() -> Self {
        Self(NonNull::from_ref(Location::caller()).cast())
    }

    pub(super) fn of(frames: &'static Frames) -> Self {
        Self(NonNull::from_ref(frames).cast().map_addr(|address| address | 1))
    }

    #[inline]
    pub(super) fn into_raw(site: Option<Self>) -> *mut () {
        site.map_or(ptr::null_mut(), |site| site.0.as_ptr())
    }

    /// # Safety
    /// `raw` must come from [`into_raw`](Self::into_raw).
    pub(super) unsafe fn from_raw(raw: *mut ()) -> Option<Self> {
        NonNull::new(raw).map(Self)
    }

    /// Faster than `==`, but it may take two copies of one place for two places.
    #[inline]
    pub(crate) fn is(self, other: Self) -> bool {
        self.0 == other.0
    }

    /// Whether a hook of `bivalent test` made it.
    #[inline]
    pub(crate) fn is_hooked(self) -> bool {
        IS_INSTRUMENTED && self.0.addr().get() & 1 == 1
    }

    fn open(self) -> Result<&'static Origin, &'static Location<'static>> {
        let raw = self.0.as_ptr().map_addr(|address| address & !1);
        // SAFETY: the bit tells which kind of static reference it was made from.
        unsafe {
            if self.is_hooked() { Ok((*raw.cast::<Frames>()).origin()) } else { Err(&*raw.cast()) }
        }
    }

    /// What the debug information says of a hooked access.
    pub(crate) fn origin(self) -> Option<&'static Origin> {
        self.open().ok()
    }

    /// The file, as a trace shows it.
    pub(crate) fn file(self) -> &'static str {
        self.open().map_or_else(Location::file, |origin| &origin.file)
    }

    /// The file, for reading it.
    pub(crate) fn path(self) -> &'static str {
        self.open().map_or_else(Location::file, |origin| &origin.path)
    }

    pub(crate) fn line(self) -> u32 {
        self.open().map_or_else(Location::line, |origin| origin.line)
    }

    pub(crate) fn column(self) -> u32 {
        self.open().map_or_else(Location::column, |origin| origin.column)
    }

    fn key(self) -> (&'static str, u32, u32) {
        (self.file(), self.line(), self.column())
    }
}

impl PartialEq for Site {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0 || self.line() == other.line() && self.key() == other.key()
    }
}

impl Eq for Site {}

impl PartialOrd for Site {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for Site {
    fn cmp(&self, other: &Self) -> Ordering {
        self.key().cmp(&other.key())
    }
}

impl Hash for Site {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.key().hash(hasher);
    }
}

impl fmt::Display for Site {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}:{}", self.file(), self.line(), self.column())
    }
}

impl fmt::Debug for Site {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
