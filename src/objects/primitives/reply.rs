use std::fmt;

/// What an operation of a built-in specification returns.
#[non_exhaustive]
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Reply<T> {
    /// Nothing, as from a write.
    Done,
    /// A value, as from a read.
    Value(T),
    /// Whether a conditional update took effect.
    Success(bool),
}

impl<T> Reply<T> {
    /// The value.
    ///
    /// # Panics
    /// If this is not a [`Reply::Value`].
    #[inline]
    #[track_caller]
    pub fn value(self) -> T {
        match self {
            Self::Value(value) => value,
            Self::Done | Self::Success(_) => panic!("this operation returns no value"),
        }
    }

    /// Whether this is `Success(true)`.
    #[inline]
    pub fn succeeded(&self) -> bool {
        matches!(self, Self::Success(true))
    }
}

/// Reads like the return value of the primitive's method.
impl<T: fmt::Debug> fmt::Debug for Reply<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Done => f.write_str("()"),
            Self::Value(value) => value.fmt(f),
            Self::Success(success) => success.fmt(f),
        }
    }
}
