//! Which objects were used, and whether the rules allow them.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::{
    checker::{execution::text::location_text, report::ObjectUse},
    objects::runtime::{ObjectInfo, ObjectKey, Site},
    spec::{Kind, Resources, ordered::Map},
};

#[derive(Clone, Debug)]
struct KindUse {
    /// The most objects in one instance.
    count: usize,
    capacity: Option<usize>,
    site: Site,
}

#[derive(Clone, Debug)]
struct Touches {
    kind: Kind,
    site: Site,
    users: u64,
    writers: u64,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Usage {
    kinds: Map<Kind, KindUse>,
    touches: FxHashMap<ObjectKey, Touches>,
}

impl Usage {
    /// Takes in the objects of one instance.
    pub(crate) fn absorb(&mut self, objects: &[Arc<ObjectInfo>]) {
        let mut counts: Map<Kind, usize> = Map::default();
        for object in objects.iter().filter(|object| !object.is_cell()) {
            let ObjectInfo { kind, site, capacity, key, .. } = **object;
            let count = counts.get_or_insert_with(kind, || 0);
            *count += 1;
            let used = self.kinds.get_or_insert_with(kind, || KindUse { count: 0, capacity, site });
            used.count = used.count.max(*count);
            if capacity > used.capacity {
                (used.capacity, used.site) = (capacity, site);
            }
            let touches =
                self.touches.entry(key).or_insert(Touches { kind, site, users: 0, writers: 0 });
            // Objects of `sync`, and those made inside a call, share keys. Only the busiest is kept.
            let shares_key = key.lineage != 0 && key.ordinal == 0;
            let join = |old: u64, new: u64| match shares_key {
                true => std::cmp::max_by_key(old, new, |threads| threads.count_ones()),
                false => old | new,
            };
            touches.users = join(touches.users, object.used_by());
            touches.writers = join(touches.writers, object.written_by());
        }
    }

    /// Takes in what another search saw of the same kinds.
    pub(crate) fn join(&mut self, other: &Self) {
        for (&kind, theirs) in &other.kinds {
            let used = self.kinds.get_or_insert_with(kind, || theirs.clone());
            (used.count, used.capacity) =
                (used.count.max(theirs.count), used.capacity.max(theirs.capacity));
        }
    }

    pub(crate) fn has_only_primitives(&self) -> bool {
        self.kinds.keys().all(|kind| !kind.is_from_sync())
    }

    pub(crate) fn objects(&self) -> Vec<ObjectUse> {
        self.kinds
            .iter()
            .map(|(&kind, used)| ObjectUse { kind, count: used.count, capacity: used.capacity })
            .collect()
    }

    /// The first rule that is broken, as a headline.
    pub(crate) fn breach_of(&self, resources: &Resources) -> Option<String> {
        let threads =
            |mask: u64| (0..u64::BITS).filter(|thread| mask >> thread & 1 == 1).collect::<Vec<_>>();
        for (kind, used) in &self.kinds {
            let at = location_text(used.site);
            let Some(rule) = resources.rules.get(kind) else {
                return Some(format!(
                    "the {kind} made at {at} is not allowed; allowed: {resources}"
                ));
            };
            if let Some(most) = rule.count.filter(|&most| used.count > most) {
                return Some(format!(
                    "{} {kind} objects are made (one at {at}); the limit is {most}",
                    used.count
                ));
            }
            if let (Some(most), Some(capacity)) = (rule.capacity, used.capacity)
                && capacity > most
            {
                let first = if *kind == Kind::Assignment {
                    ", the fields that one step writes"
                } else {
                    ""
                };
                return Some(format!(
                    "the {kind} made at {at} has capacity {capacity}; the limit is {most}. That is \
                     the first argument of its `new`{first}"
                ));
            }
        }
        let breach = |&Touches { kind, site, users, writers }: &Touches| {
            let (rule, at) = (resources.rules.get(&kind)?, location_text(site));
            if rule.single_writer && writers.count_ones() > 1 {
                return Some(format!(
                    "the {kind} made at {at} is written by threads {:?}; it must have a single writer",
                    threads(writers)
                ));
            }
            let most = rule.users.filter(|&most| users.count_ones() as usize > most)?;
            Some(format!(
                "the {kind} made at {at} is used by threads {:?}; at most {most} may share it",
                threads(users)
            ))
        };
        let breaches = self.touches.iter().filter_map(|(key, it)| Some((key, breach(it)?)));
        breaches.min_by_key(|&(key, _)| key).map(|(_, text)| text)
    }
}
