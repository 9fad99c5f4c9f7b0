//! Compact tables on small integers, which is all that the searches handle.
//!
//! They are written out because the standard ones cannot key on a slice of an arena, and run
//! several times slower in the unoptimised builds that `cargo test` makes.

mod blocks;
mod fans;
mod pairs;
mod rows;
mod stamps;

use std::{
    hash::Hash,
    marker::PhantomData,
    ops::{Index, IndexMut},
};

use rustc_hash::FxHashMap;

pub(crate) use blocks::BlockMap;
pub(crate) use fans::FanMap;
pub(crate) use pairs::PairMap;
pub(crate) use rows::{RowAt, Rows};
pub(crate) use stamps::Stamps;

pub(crate) trait Id: Copy {
    fn from_index(index: usize) -> Self;
    fn index(self) -> usize;
}

macro_rules! id {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub(crate) struct $name(pub(crate) u32);

        impl $name {
            #[inline(always)]
            pub(crate) fn index(self) -> usize {
                self.0 as usize
            }
        }

        impl $crate::checker::store::Id for $name {
            #[inline(always)]
            fn from_index(index: usize) -> Self {
                Self(index as u32)
            }

            #[inline(always)]
            fn index(self) -> usize {
                Self::index(self)
            }
        }
    };
}
pub(crate) use id;

/// A vector indexed by one kind of id.
pub(crate) struct Table<I, T> {
    pub(crate) items: Vec<T>,
    ids: PhantomData<I>,
}

impl<I, T> Default for Table<I, T> {
    fn default() -> Self {
        Self { items: Vec::new(), ids: PhantomData }
    }
}

impl<I: Id, T> Table<I, T> {
    pub(crate) fn push(&mut self, item: T) -> I {
        self.items.push(item);
        I::from_index(self.items.len() - 1)
    }

    pub(crate) fn len(&self) -> usize {
        self.items.len()
    }

    pub(crate) fn bytes(&self) -> usize {
        size_of_val(self.items.as_slice())
    }
}

impl<I: Id, T> Index<I> for Table<I, T> {
    type Output = T;

    #[inline(always)]
    fn index(&self, id: I) -> &T {
        &self.items[id.index()]
    }
}

impl<I: Id, T> IndexMut<I> for Table<I, T> {
    #[inline(always)]
    fn index_mut(&mut self, id: I) -> &mut T {
        &mut self.items[id.index()]
    }
}

/// Gives equal items one id.
pub(crate) struct Interner<I, T> {
    items: Table<I, T>,
    ids: FxHashMap<T, I>,
}

impl<I, T> Default for Interner<I, T> {
    fn default() -> Self {
        Self { items: Table::default(), ids: FxHashMap::default() }
    }
}

impl<I: Id, T: Clone + Eq + Hash> Interner<I, T> {
    pub(crate) fn intern(&mut self, item: T) -> I {
        *self.ids.entry(item).or_insert_with_key(|item| self.items.push(item.clone()))
    }

    pub(crate) fn clear(&mut self) {
        self.items.items.clear();
        self.ids.clear();
    }

    pub(crate) fn items(&self) -> &[T] {
        &self.items.items
    }

    pub(crate) fn find(&self, item: &T) -> Option<I> {
        self.ids.get(item).copied()
    }

    pub(crate) fn len(&self) -> usize {
        self.items.len()
    }
}

impl<I: Id, T> Index<I> for Interner<I, T> {
    type Output = T;

    fn index(&self, id: I) -> &T {
        &self.items[id]
    }
}

/// An odd constant with well-spread bits, from the golden ratio.
const SPREAD: u64 = 0x9e37_79b9_7f4a_7c15;

#[inline(always)]
pub(crate) fn mix(word: u64) -> u64 {
    let product = (word as u128).wrapping_mul(SPREAD as u128);
    product as u64 ^ (product >> 64) as u64
}
