use std::{fmt, ops::Index};

use once_cell::race::OnceBox;

use crate::objects::runtime::{ObjectKey, build_element, next_supply_key, unwatched};

const FAN_OUT: usize = 16;

/// An endless array of objects, each made when it is first indexed.
///
/// Indexing is not a step: every element behaves as if `new` had made it. So an algorithm with
/// unbounded rounds or slots needs no capacity, and the explorer can still check it.
///
/// Outside a check: wait-free. Elements are kept until the supply is dropped.
///
/// ```
/// use bivalent::prelude::*;
///
/// let rounds = Supply::new(|_round| Register::new(0_u32));
/// rounds[1_000_000].write(7);
/// assert_eq!((rounds[0].read(), rounds[1_000_000].read()), (0, 7));
/// ```
pub struct Supply<T> {
    make: Box<dyn Fn(usize) -> T + Send + Sync>,
    key: Option<ObjectKey>,
    /// The trie is the checker's memory, so that its growth is no change of state.
    root: Box<Branch<T>>,
}

/// A trie on the digits of the index.
struct Branch<T> {
    element: OnceBox<T>,
    children: OnceBox<[Branch<T>; FAN_OUT]>,
}

impl<T> Default for Branch<T> {
    fn default() -> Self {
        Self { element: OnceBox::new(), children: OnceBox::new() }
    }
}

impl<T> Supply<T> {
    /// A supply whose element `i` is `make(i)`. `make` must only build new objects; threads that
    /// race for an element may each run it, and one result is kept.
    pub fn new(make: impl Fn(usize) -> T + Send + Sync + 'static) -> Self {
        Self { make: Box::new(make), key: next_supply_key(), root: unwatched(Box::default) }
    }
}

impl<T> Index<usize> for Supply<T> {
    type Output = T;

    fn index(&self, index: usize) -> &T {
        // Whichever thread comes first, an element counts as made by `new`.
        unwatched(|| {
            let (mut branch, mut digits) = (&*self.root, index);
            while digits > 0 {
                branch = &branch.children.get_or_init(Box::default)[digits % FAN_OUT];
                digits /= FAN_OUT;
            }
            let make = || build_element(self.key, index, || Box::new((self.make)(index)));
            branch.element.get_or_init(make)
        })
    }
}

impl<T> fmt::Debug for Supply<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Supply").finish_non_exhaustive()
    }
}
