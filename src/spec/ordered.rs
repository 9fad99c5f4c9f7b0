//! Sorting, and small sorted collections, that are cheap to compile.
//!
//! Std generates a sort for each type and comparison, and a B-tree for each key and value. Those
//! were a sixth of the code that every user builds. Hot loops should still call std's sorts.

use std::{cmp::Ordering, fmt, slice, vec};

/// The swaps that sort `len` items stably: the first item with the first index, and so on.
fn swaps(len: usize, compare: &dyn Fn(usize, usize) -> Ordering) -> Vec<usize> {
    let mut sources: Vec<usize> = (0..len).collect();
    sources.sort_by(|&a, &b| compare(a, b));
    for at in 0..len {
        // An earlier swap has moved the item, and says where to.
        while sources[at] < at {
            sources[at] = sources[sources[at]];
        }
    }
    sources
}

fn apply<T>(swaps: &[usize], items: &mut [T]) {
    for (at, &source) in swaps.iter().enumerate() {
        items.swap(at, source);
    }
}

pub(crate) fn sort<T: Ord>(items: &mut [T]) {
    apply(&swaps(items.len(), &|a, b| items[a].cmp(&items[b])), items);
}

/// Keeps the order of items with equal keys.
pub(crate) fn sort_by_key<T, K: Ord>(items: &mut [T], key: impl Fn(&T) -> K) {
    apply(&swaps(items.len(), &|a, b| key(&items[a]).cmp(&key(&items[b]))), items);
}

/// The same with one of `keys` for each item, where they are costly to work out.
pub(crate) fn sort_along<T, K: Ord>(items: &mut [T], keys: &[K]) {
    apply(&swaps(items.len(), &|a, b| keys[a].cmp(&keys[b])), items);
}

/// The index at which `compare` gives `Equal`, or else where such an item belongs.
fn search(len: usize, compare: &dyn Fn(usize) -> Ordering) -> Result<usize, usize> {
    let (mut low, mut high) = (0, len);
    while low < high {
        let middle = low + (high - low) / 2;
        match compare(middle) {
            Ordering::Less => low = middle + 1,
            Ordering::Equal => return Ok(middle),
            Ordering::Greater => high = middle,
        }
    }
    Err(low)
}

/// A map in the order of its keys. An insertion moves every later entry.
#[derive(Clone, PartialEq, Eq)]
pub(crate) struct Map<K, V>(Vec<(K, V)>);

impl<K, V> Default for Map<K, V> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<K: Ord, V> Map<K, V> {
    fn find(&self, key: &K) -> Result<usize, usize> {
        search(self.0.len(), &|at| self.0[at].0.cmp(key))
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(crate) fn contains_key(&self, key: &K) -> bool {
        self.find(key).is_ok()
    }

    pub(crate) fn get(&self, key: &K) -> Option<&V> {
        Some(&self.0[self.find(key).ok()?].1)
    }

    pub(crate) fn get_or_insert_with(&mut self, key: K, make: impl FnOnce() -> V) -> &mut V {
        let (found @ Ok(at) | found @ Err(at)) = self.find(&key);
        if found.is_err() {
            self.0.insert(at, (key, make()));
        }
        &mut self.0[at].1
    }

    pub(crate) fn insert(&mut self, key: K, value: V) {
        match self.find(&key) {
            Ok(at) => self.0[at].1 = value,
            Err(at) => self.0.insert(at, (key, value)),
        }
    }

    pub(crate) fn remove(&mut self, key: &K) -> Option<V> {
        Some(self.0.remove(self.find(key).ok()?).1)
    }

    pub(crate) fn extend(&mut self, entries: impl IntoIterator<Item = (K, V)>) {
        for (key, value) in entries {
            self.insert(key, value);
        }
    }

    /// Moves the entries of `other` here, in place of any with the same keys.
    pub(crate) fn append(&mut self, other: &mut Self) {
        self.extend(std::mem::take(other));
    }

    pub(crate) fn retain(&mut self, keep: impl Fn(&K, &V) -> bool) {
        self.0.retain(|(key, value)| keep(key, value));
    }

    pub(crate) fn iter(&self) -> Entries<'_, K, V> {
        Entries(self.0.iter())
    }

    pub(crate) fn keys(&self) -> impl DoubleEndedIterator<Item = &K> {
        self.0.iter().map(|(key, _)| key)
    }

    pub(crate) fn values(&self) -> impl Iterator<Item = &V> {
        self.0.iter().map(|(_, value)| value)
    }

    pub(crate) fn values_mut(&mut self) -> impl Iterator<Item = &mut V> {
        self.0.iter_mut().map(|(_, value)| value)
    }
}

pub(crate) struct Entries<'a, K, V>(slice::Iter<'a, (K, V)>);

impl<'a, K, V> Iterator for Entries<'a, K, V> {
    type Item = (&'a K, &'a V);

    fn next(&mut self) -> Option<Self::Item> {
        let (key, value) = self.0.next()?;
        Some((key, value))
    }
}

impl<'a, K: Ord, V> IntoIterator for &'a Map<K, V> {
    type Item = (&'a K, &'a V);
    type IntoIter = Entries<'a, K, V>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}

impl<K, V> IntoIterator for Map<K, V> {
    type Item = (K, V);
    type IntoIter = vec::IntoIter<(K, V)>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.into_iter()
    }
}

impl<K: Ord, V> FromIterator<(K, V)> for Map<K, V> {
    fn from_iter<I: IntoIterator<Item = (K, V)>>(entries: I) -> Self {
        let mut map = Self::default();
        map.extend(entries);
        map
    }
}

impl<K: Ord + fmt::Debug, V: fmt::Debug> fmt::Debug for Map<K, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(self).finish()
    }
}

/// A set in order. An insertion moves every later item, so large ones are better collected.
#[derive(Clone, PartialEq, Eq)]
pub(crate) struct Set<T>(Vec<T>);

impl<T> Default for Set<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T: Ord> Set<T> {
    fn find(&self, item: &T) -> Result<usize, usize> {
        search(self.0.len(), &|at| self.0[at].cmp(item))
    }

    pub(crate) fn len(&self) -> usize {
        self.0.len()
    }

    pub(crate) fn contains(&self, item: &T) -> bool {
        self.find(item).is_ok()
    }

    /// Returns whether the item is new.
    pub(crate) fn insert(&mut self, item: T) -> bool {
        let Err(at) = self.find(&item) else { return false };
        self.0.insert(at, item);
        true
    }

    pub(crate) fn extend(&mut self, items: impl IntoIterator<Item = T>) {
        for item in items {
            self.insert(item);
        }
    }

    pub(crate) fn iter(&self) -> slice::Iter<'_, T> {
        self.0.iter()
    }
}

impl<T> IntoIterator for Set<T> {
    type Item = T;
    type IntoIter = vec::IntoIter<T>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.into_iter()
    }
}

impl<T: Ord> FromIterator<T> for Set<T> {
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        let mut items = Vec::from_iter(items);
        sort(&mut items);
        items.dedup();
        Self(items)
    }
}

impl<T: fmt::Debug> fmt::Debug for Set<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(&self.0).finish()
    }
}

#[cfg(test)]
mod tests {
    use std::collections::{BTreeMap, BTreeSet};

    use super::*;

    /// Lists of every length up to 100, with repeated keys and distinct values.
    fn lists() -> impl Iterator<Item = Vec<(u8, usize)>> {
        let mut rng = fastrand::Rng::with_seed(0);
        (0..100).map(move |len| (0..len).map(|at| (rng.u8(..30), at)).collect())
    }

    #[test]
    fn sorts_are_stable() {
        for list in lists() {
            let [mut expected, mut whole, mut by_key, mut along] = [(); 4].map(|()| list.clone());
            expected.sort_by_key(|it| it.0);
            sort(&mut whole);
            sort_by_key(&mut by_key, |it| it.0);
            sort_along(&mut along, &Vec::from_iter(list.iter().map(|it| it.0)));
            assert_eq!([&whole, &by_key, &along], [&expected; 3]);
        }
    }

    #[test]
    fn a_map_behaves_like_a_btree() {
        for list in lists() {
            let (mut ours, mut theirs) = (Map::default(), BTreeMap::new());
            for (key, at) in list {
                match at % 4 {
                    0 => assert_eq!(ours.remove(&key), theirs.remove(&key)),
                    1 => assert_eq!(
                        ours.get_or_insert_with(key, || at),
                        theirs.entry(key).or_insert(at)
                    ),
                    _ => {
                        ours.append(&mut Map::from_iter([(key, at)]));
                        theirs.insert(key, at);
                    }
                }
                assert!((0..30).all(|key| ours.get(&key) == theirs.get(&key)));
            }
            assert_eq!(format!("{ours:?}"), format!("{theirs:?}"));
        }
    }

    #[test]
    fn a_set_behaves_like_a_btree() {
        for list in lists() {
            let keys = || list.iter().map(|it| it.0);
            let (mut ours, mut theirs) = (Set::default(), BTreeSet::new());
            assert!(keys().all(|key| ours.insert(key) == theirs.insert(key)));
            assert!((0..30).all(|key| ours.contains(&key) == theirs.contains(&key)));
            assert_eq!(format!("{ours:?}"), format!("{theirs:?}"));
            assert_eq!(ours, keys().collect());
        }
    }
}
