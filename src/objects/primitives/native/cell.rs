use std::sync::{
    Arc,
    atomic::{AtomicU64, Ordering::SeqCst},
};

use arc_swap::ArcSwap;

use super::word::{is_word, pack, unpack};
use crate::spec::Data;

/// One atomic value: a word if it fits, otherwise a pointer.
///
/// `T` says which field is in use, so a word's operations test no tag.
pub(crate) struct AtomicCell<T> {
    word: AtomicU64,
    pointer: Option<Box<ArcSwap<Boxed<T>>>>,
}

/// rustc would share the code that frees an `Arc<u32>` with the user's crate, and this crate's is
/// not instrumented. So no `Arc` here holds a type that the user can name.
#[derive(Clone)]
struct Boxed<T>(T);

enum Storage<'a, T> {
    Word(&'a AtomicU64),
    Pointer(&'a ArcSwap<Boxed<T>>),
}

#[inline]
fn word_of<T: Data>(value: &T) -> u64 {
    pack(value).expect("a word cell holds a word-sized type")
}

impl<T: Data> AtomicCell<T> {
    #[inline]
    pub(crate) fn holding(value: T) -> Self {
        match pack(&value) {
            Some(word) => Self { word: word.into(), pointer: None },
            None => Self {
                word: 0.into(),
                pointer: Some(Box::new(ArcSwap::from_pointee(Boxed(value)))),
            },
        }
    }

    #[inline]
    fn storage(&self) -> Storage<'_, T> {
        match &self.pointer {
            Some(pointer) if !is_word::<T>() => Storage::Pointer(pointer),
            _ => Storage::Word(&self.word),
        }
    }

    #[inline]
    pub(crate) fn load(&self) -> T {
        match self.storage() {
            Storage::Word(word) => unpack(word.load(SeqCst)),
            Storage::Pointer(pointer) => pointer.load().0.clone(),
        }
    }

    #[inline]
    pub(crate) fn store(&self, value: T) {
        match self.storage() {
            Storage::Word(word) => word.store(word_of(&value), SeqCst),
            Storage::Pointer(pointer) => pointer.store(Arc::new(Boxed(value))),
        }
    }

    #[inline]
    pub(crate) fn swap(&self, value: T) -> T {
        match self.storage() {
            Storage::Word(word) => unpack(word.swap(word_of(&value), SeqCst)),
            Storage::Pointer(pointer) => {
                Arc::unwrap_or_clone(pointer.swap(Arc::new(Boxed(value)))).0
            }
        }
    }

    #[inline]
    pub(crate) fn compare_and_set(&self, expected: &T, new: T) -> bool {
        match self.storage() {
            Storage::Word(word) => {
                word.compare_exchange(word_of(expected), word_of(&new), SeqCst, SeqCst).is_ok()
            }
            Storage::Pointer(pointer) => compare_values_and_set(pointer, expected, new),
        }
    }
}

/// Retries only when the pointer changed to one that holds an equal value.
fn compare_values_and_set<T: Data>(pointer: &ArcSwap<Boxed<T>>, expected: &T, new: T) -> bool {
    let new = Arc::new(Boxed(new));
    let mut current = pointer.load();
    while current.0 == *expected {
        let found = pointer.compare_and_swap(&*current, Arc::clone(&new));
        if Arc::ptr_eq(&found, &current) {
            return true;
        }
        current = found;
    }
    false
}
