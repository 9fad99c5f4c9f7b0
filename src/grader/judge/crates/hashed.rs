//! `HashMap` and `HashSet` for a submission: those of `std`, with a hasher that has no random key.
//!
//! The checker runs a call many times, and must see it do the same each time. A type alias would
//! not do, because `std` has `new` and `from` only for its own hasher. Nor would `Deref` alone,
//! through which `map.insert(key, map.len())` and `HashSet::len` do not compile.

use std::{
    borrow::Borrow,
    collections::{self as real, TryReserveError, hash_map, hash_set},
    fmt,
    hash::{BuildHasher, DefaultHasher, Hash},
    ops::{BitAnd, BitOr, BitXor, Deref, DerefMut, Index, Sub},
};

#[derive(Clone, Debug, Default)]
pub struct RandomState(());

impl RandomState {
    pub fn new() -> Self {
        Self(())
    }
}

impl BuildHasher for RandomState {
    type Hasher = DefaultHasher;

    fn build_hasher(&self) -> DefaultHasher {
        DefaultHasher::new()
    }
}

/// Methods that call their namesakes in `std`. Each has its type parameters in square brackets.
macro_rules! forward {
    ($(fn $name:ident [$($generics:tt)*] ($this:ty $(, $argument:ident: $type:ty)*) -> $result:ty
        $(where [$($bounds:tt)*])?;)*) => {$(
        pub fn $name<$($generics)*>(self: $this $(, $argument: $type)*) -> $result
        $(where $($bounds)*)?
        {
            self.0.$name($($argument),*)
        }
    )*};
}

/// All that a map and a set have in common. `K` is the key.
macro_rules! collection {
    ($name:ident<$($item:ident),+>, $element:ty) => {
        #[derive(Clone)]
        pub struct $name<$($item,)+ S = RandomState>(real::$name<$($item,)+ S>);

        impl<$($item),+> $name<$($item),+> {
            pub fn new() -> Self {
                Self::default()
            }

            pub fn with_capacity(capacity: usize) -> Self {
                Self::with_capacity_and_hasher(capacity, RandomState::new())
            }
        }

        impl<$($item,)+ S> $name<$($item,)+ S> {
            pub const fn with_hasher(hasher: S) -> Self {
                Self(real::$name::with_hasher(hasher))
            }

            pub fn with_capacity_and_hasher(capacity: usize, hasher: S) -> Self {
                Self(real::$name::with_capacity_and_hasher(capacity, hasher))
            }

            forward! {
                fn len[](&Self) -> usize;
                fn is_empty[](&Self) -> bool;
                fn capacity[](&Self) -> usize;
                fn clear[](&mut Self) -> ();
            }
        }

        impl<$($item,)+ S: BuildHasher> $name<$($item,)+ S> where K: Eq + Hash {
            forward! {
                fn reserve[](&mut Self, more: usize) -> ();
                fn try_reserve[](&mut Self, more: usize) -> Result<(), TryReserveError>;
                fn shrink_to[](&mut Self, capacity: usize) -> ();
                fn shrink_to_fit[](&mut Self) -> ();
            }
        }

        impl<$($item,)+ S> Deref for $name<$($item,)+ S> {
            type Target = real::$name<$($item,)+ S>;

            fn deref(&self) -> &Self::Target {
                &self.0
            }
        }

        impl<$($item,)+ S> DerefMut for $name<$($item,)+ S> {
            fn deref_mut(&mut self) -> &mut Self::Target {
                &mut self.0
            }
        }

        impl<$($item,)+ S: Default> Default for $name<$($item,)+ S> {
            fn default() -> Self {
                Self::with_hasher(S::default())
            }
        }

        impl<$($item: fmt::Debug,)+ S> fmt::Debug for $name<$($item,)+ S> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.0.fmt(f)
            }
        }

        impl<$($item: PartialEq,)+ S: BuildHasher> PartialEq for $name<$($item,)+ S> where K: Eq + Hash {
            fn eq(&self, other: &Self) -> bool {
                self.0 == other.0
            }
        }

        impl<$($item: Eq,)+ S: BuildHasher> Eq for $name<$($item,)+ S> where K: Hash {}

        impl<$($item,)+ const N: usize> From<[$element; N]> for $name<$($item),+> where K: Eq + Hash {
            fn from(elements: [$element; N]) -> Self {
                Self::from_iter(elements)
            }
        }

        impl<$($item,)+ S: BuildHasher + Default> FromIterator<$element> for $name<$($item,)+ S>
        where
            K: Eq + Hash,
        {
            fn from_iter<I: IntoIterator<Item = $element>>(elements: I) -> Self {
                Self(elements.into_iter().collect())
            }
        }

        impl<$($item,)+ S, E> Extend<E> for $name<$($item,)+ S>
        where
            real::$name<$($item,)+ S>: Extend<E>,
        {
            fn extend<I: IntoIterator<Item = E>>(&mut self, elements: I) {
                self.0.extend(elements);
            }
        }

        impl<$($item,)+ S> IntoIterator for $name<$($item,)+ S> {
            type Item = $element;
            type IntoIter = <real::$name<$($item,)+ S> as IntoIterator>::IntoIter;

            fn into_iter(self) -> Self::IntoIter {
                self.0.into_iter()
            }
        }

        impl<'a, $($item,)+ S> IntoIterator for &'a $name<$($item,)+ S> {
            type Item = <Self::IntoIter as Iterator>::Item;
            type IntoIter = <&'a real::$name<$($item,)+ S> as IntoIterator>::IntoIter;

            fn into_iter(self) -> Self::IntoIter {
                self.0.iter()
            }
        }
    };
}

collection!(HashMap<K, V>, (K, V));
collection!(HashSet<K>, K);

impl<K, V, S> HashMap<K, V, S> {
    forward! {
        fn iter[](&Self) -> hash_map::Iter<'_, K, V>;
        fn iter_mut[](&mut Self) -> hash_map::IterMut<'_, K, V>;
        fn keys[](&Self) -> hash_map::Keys<'_, K, V>;
        fn into_keys[](Self) -> hash_map::IntoKeys<K, V>;
        fn values[](&Self) -> hash_map::Values<'_, K, V>;
        fn values_mut[](&mut Self) -> hash_map::ValuesMut<'_, K, V>;
        fn into_values[](Self) -> hash_map::IntoValues<K, V>;
        fn drain[](&mut Self) -> hash_map::Drain<'_, K, V>;
        fn retain[F: FnMut(&K, &mut V) -> bool](&mut Self, keep: F) -> ();
    }
}

impl<K: Eq + Hash, V, S: BuildHasher> HashMap<K, V, S> {
    forward! {
        fn insert[](&mut Self, key: K, value: V) -> Option<V>;
        fn entry[](&mut Self, key: K) -> hash_map::Entry<'_, K, V>;
        fn contains_key[Q: ?Sized + Eq + Hash](&Self, key: &Q) -> bool where [K: Borrow<Q>];
        fn get[Q: ?Sized + Eq + Hash](&Self, key: &Q) -> Option<&V> where [K: Borrow<Q>];
        fn get_mut[Q: ?Sized + Eq + Hash](&mut Self, key: &Q) -> Option<&mut V>
            where [K: Borrow<Q>];
        fn remove[Q: ?Sized + Eq + Hash](&mut Self, key: &Q) -> Option<V> where [K: Borrow<Q>];
        fn remove_entry[Q: ?Sized + Eq + Hash](&mut Self, key: &Q) -> Option<(K, V)>
            where [K: Borrow<Q>];
    }
}

impl<K: Eq + Hash + Borrow<Q>, Q: ?Sized + Eq + Hash, V, S: BuildHasher> Index<&Q>
    for HashMap<K, V, S>
{
    type Output = V;

    #[track_caller]
    fn index(&self, key: &Q) -> &V {
        &self.0[key]
    }
}

impl<'a, K, V, S> IntoIterator for &'a mut HashMap<K, V, S> {
    type Item = (&'a K, &'a mut V);
    type IntoIter = hash_map::IterMut<'a, K, V>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.iter_mut()
    }
}

impl<K, S> HashSet<K, S> {
    forward! {
        fn iter[](&Self) -> hash_set::Iter<'_, K>;
        fn drain[](&mut Self) -> hash_set::Drain<'_, K>;
        fn retain[F: FnMut(&K) -> bool](&mut Self, keep: F) -> ();
    }
}

impl<K: Eq + Hash, S: BuildHasher> HashSet<K, S> {
    forward! {
        fn insert[](&mut Self, key: K) -> bool;
        fn replace[](&mut Self, key: K) -> Option<K>;
        fn contains[Q: ?Sized + Eq + Hash](&Self, key: &Q) -> bool where [K: Borrow<Q>];
        fn get[Q: ?Sized + Eq + Hash](&Self, key: &Q) -> Option<&K> where [K: Borrow<Q>];
        fn remove[Q: ?Sized + Eq + Hash](&mut Self, key: &Q) -> bool where [K: Borrow<Q>];
        fn take[Q: ?Sized + Eq + Hash](&mut Self, key: &Q) -> Option<K> where [K: Borrow<Q>];
        fn is_subset[](&Self, other: &Self) -> bool;
        fn is_superset[](&Self, other: &Self) -> bool;
        fn is_disjoint[](&Self, other: &Self) -> bool;
        fn union['a](&'a Self, other: &'a Self) -> hash_set::Union<'a, K, S>;
        fn intersection['a](&'a Self, other: &'a Self) -> hash_set::Intersection<'a, K, S>;
        fn difference['a](&'a Self, other: &'a Self) -> hash_set::Difference<'a, K, S>;
    }
}

macro_rules! set_operators {
    ($($operator:ident $method:ident),*) => {$(
        impl<K: Eq + Hash + Clone, S: BuildHasher + Default> $operator<&HashSet<K, S>> for &HashSet<K, S> {
            type Output = HashSet<K, S>;

            fn $method(self, other: &HashSet<K, S>) -> HashSet<K, S> {
                HashSet($operator::$method(&self.0, &other.0))
            }
        }
    )*};
}

set_operators!(BitAnd bitand, BitOr bitor, BitXor bitxor, Sub sub);
