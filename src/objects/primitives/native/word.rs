//! Packs the types that fit into an atomic word. The type tests fold away when optimised.

use std::any::{Any, TypeId};

use crate::spec::Real;

trait Word: Copy + 'static {
    fn pack(self) -> u64;
    fn unpack(word: u64) -> Self;
}

macro_rules! integer_words {
    ($($type:ty),*) => {$(
        impl Word for $type {
            #[inline]
            fn pack(self) -> u64 {
                self as u64
            }

            #[inline]
            fn unpack(word: u64) -> Self {
                word as Self
            }
        }
    )*};
}

integer_words!(u8, u16, u32, u64, usize, i8, i16, i32, i64, isize);

macro_rules! other_words {
    ($($type:ty: $pack:expr, $unpack:expr;)*) => {$(
        impl Word for $type {
            #[inline]
            fn pack(self) -> u64 {
                $pack(self)
            }

            #[inline]
            fn unpack(word: u64) -> Self {
                $unpack(word)
            }
        }
    )*};
}

other_words! {
    (): |()| 0, |_| ();
    bool: u64::from, |word| word != 0;
    char: u64::from, |word| char::from_u32(word as u32).unwrap_or_default();
    Real: |real: Real| real.0.to_bits(), |word| Real(f64::from_bits(word));
}

/// Only for payloads of up to 32 bits, which leave room for the tag.
impl<W: Word> Word for Option<W> {
    #[inline]
    fn pack(self) -> u64 {
        self.map_or(0, |inner| inner.pack() << 32 | 1)
    }

    #[inline]
    fn unpack(word: u64) -> Self {
        (word != 0).then(|| W::unpack(word >> 32))
    }
}

macro_rules! packed_types {
    ($($type:ty),*) => {
        #[inline]
        pub(super) fn is_word<T: 'static>() -> bool {
            $(TypeId::of::<T>() == TypeId::of::<$type>())||*
        }

        /// The value as a word, if its type is word-sized. Equal values give equal words.
        #[inline]
        pub(super) fn pack<T: 'static>(value: &T) -> Option<u64> {
            let value: &dyn Any = value;
            $(if let Some(word) = value.downcast_ref::<$type>() {
                return Some(word.pack());
            })*
            None
        }

        /// The inverse of [`pack`].
        #[inline]
        pub(super) fn unpack<T: 'static>(word: u64) -> T {
            let mut value: Option<T> = None;
            $(if let Some(slot) = (&mut value as &mut dyn Any).downcast_mut::<Option<$type>>() {
                *slot = Some(Word::unpack(word));
            })*
            value.expect("only word-sized types are packed")
        }
    };
}

packed_types!(
    u32,
    Option<u32>,
    usize,
    bool,
    Option<bool>,
    u8,
    u16,
    u64,
    i8,
    i16,
    i32,
    i64,
    isize,
    (),
    char,
    Real,
    Option<u8>,
    Option<u16>,
    Option<i8>,
    Option<i16>,
    Option<i32>,
    Option<char>
);
