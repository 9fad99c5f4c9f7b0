//! Type-erased [`Data`], so that the engines need no generics.

use std::{
    any::{Any, type_name},
    fmt,
    hash::{BuildHasher, Hash, Hasher},
    sync::Arc,
};

use rustc_hash::FxBuildHasher;

use crate::spec::Data;

pub(crate) trait Erased: Any + fmt::Debug + Send + Sync {
    fn equals(&self, other: &Value) -> bool;
    fn fingerprint(&self) -> u64;
    /// How many bytes it feeds to a hasher: the only measure of its heap that `Data` offers.
    fn hashed_bytes(&self) -> usize;
    fn to_value(&self) -> Value;
}

impl<T: Data> Erased for T {
    fn equals(&self, other: &Value) -> bool {
        other.downcast::<T>() == Some(self)
    }

    fn fingerprint(&self) -> u64 {
        FxBuildHasher.hash_one(self)
    }

    fn hashed_bytes(&self) -> usize {
        let mut counter = ByteCounter(0);
        self.hash(&mut counter);
        counter.0
    }

    fn to_value(&self) -> Value {
        Value::new(self.clone())
    }
}

impl dyn Erased {
    /// For values whose type follows from where they came from.
    pub(crate) fn get<T: Data>(&self) -> &T {
        let value = (self as &dyn Any).downcast_ref();
        value.unwrap_or_else(|| panic!("{self:?} is not a {}", type_name::<T>()))
    }
}

struct ByteCounter(usize);

impl Hasher for ByteCounter {
    fn write(&mut self, bytes: &[u8]) {
        self.0 += bytes.len();
    }

    fn finish(&self) -> u64 {
        self.0 as u64
    }
}

/// Any [`Data`], cheap to clone.
#[derive(Clone)]
pub(crate) struct Value(Arc<dyn Erased>);

impl Value {
    pub(crate) fn new<T: Data>(value: T) -> Self {
        Self(Arc::new(value))
    }

    /// A copy of what a call returned. The call frees the original, and so owns no block afterwards.
    pub(crate) fn of_output<T: Data>(output: T) -> Self {
        super::unwatched(|| Self::new(output.clone()))
    }

    /// The value inside. A `Value` is itself `Erased`, so a plain coercion would wrap it twice.
    pub(crate) fn erased(&self) -> &dyn Erased {
        &*self.0
    }

    pub(crate) fn downcast<T: Data>(&self) -> Option<&T> {
        (&*self.0 as &dyn Any).downcast_ref()
    }

    pub(crate) fn get<T: Data>(&self) -> &T {
        self.erased().get()
    }

    pub(crate) fn is_unit(&self) -> bool {
        format!("{self:?}") == "()"
    }
}

impl PartialEq for Value {
    fn eq(&self, other: &Self) -> bool {
        self.erased().equals(other)
    }
}

impl Eq for Value {}

impl Hash for Value {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        hasher.write_u64(self.erased().fingerprint());
    }
}

impl fmt::Debug for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.erased().fmt(f)
    }
}
