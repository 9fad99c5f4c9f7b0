//! Programs in which each thread ends at the location where the next begins. Only the axioms keep
//! such a ring from closing into a cycle, so these reach corners that arbitrary programs seldom do.

use std::sync::atomic::Ordering::{self, *};

use fastrand::Rng;

use super::litmus::{Access, LOCATIONS, Litmus};
use crate::language::random::{one_in, pick};

/// How a ring gets its order. Each way has a rule of its own in the axiom for `SeqCst`.
#[derive(Clone, Copy)]
enum Glue {
    Accesses,
    Fences,
    Either,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Load,
    Store,
}

fn access(rng: &mut Rng, kind: Kind, at: usize, value: u8, is_seq_cst: bool) -> Access {
    let weak = if kind == Kind::Load { Acquire } else { Release };
    let order: Ordering = if is_seq_cst { SeqCst } else { pick(rng, &[Relaxed, weak, weak]) };
    match kind {
        Kind::Load => Access::Load(at, order),
        Kind::Store => Access::Store(at, value, order),
    }
}

/// A link of two loads gets a thread of its own, whose store can come between them.
pub fn ring(rng: &mut Rng) -> Litmus {
    use Kind::*;
    let glue = pick(rng, &[Glue::Accesses, Glue::Fences, Glue::Either]);
    let pairs = pick(rng, &[2, LOCATIONS, LOCATIONS]);
    let links: Vec<[Kind; 2]> = (0..pairs)
        .map(|_| {
            pick(rng, &[[Store, Load], [Load, Store], [Load, Store], [Store, Store], [Load, Load]])
        })
        .collect();
    let mut litmus = Litmus::new();
    for (at, &[last, _]) in links.iter().enumerate() {
        let before = (at + pairs - 1) % pairs;
        let has_fence = match glue {
            Glue::Accesses => false,
            Glue::Fences => true,
            Glue::Either => rng.bool(),
        };
        // A link from a store to a load can do with release and acquire.
        let mut end = |kind, at: usize, value| {
            let odds = if links[at] == [Store, Load] { 2 } else { 10 };
            let is_seq_cst = !has_fence && !one_in(rng, odds);
            access(rng, kind, at, value, is_seq_cst)
        };
        let mut accesses = vec![end(links[before][1], before, 1), end(last, at, 2)];
        for _ in 0..usize::from(has_fence) * pick(rng, &[1, 1, 1, 2]) {
            let order =
                if one_in(rng, 4) { pick(rng, &[Acquire, Release, AcqRel]) } else { SeqCst };
            accesses.insert(1, Access::Fence(order));
        }
        litmus.push(accesses);
        if links[at] == [Load, Load] {
            let is_seq_cst = rng.bool();
            litmus.push(vec![access(rng, Store, at, 3, is_seq_cst)]);
        }
    }
    rng.shuffle(&mut litmus);
    litmus
}
