//! Which objects a protocol may use.

use std::fmt;

use super::Kind;
use crate::spec::ordered::Map;

/// The objects that a protocol may use. A kind that no rule names is forbidden.
///
/// ```
/// use bivalent::{Kind, Resources};
///
/// let rules = Resources::new().single_writer(Kind::Register).at_most(Kind::StickyBit, 2);
/// assert_eq!(rules.to_string(), "Register (single-writer), StickyBit (at most 2)");
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Resources {
    pub(crate) rules: Map<Kind, Rule>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Rule {
    pub(crate) count: Option<usize>,
    pub(crate) users: Option<usize>,
    pub(crate) capacity: Option<usize>,
    pub(crate) single_writer: bool,
}

impl Resources {
    /// Allows nothing yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Allows any number of objects of this kind.
    #[must_use]
    pub fn allow(self, kind: Kind) -> Self {
        self.amend(kind, |_| ())
    }

    /// Allows this kind, up to `count` objects made in one instance, used or not.
    #[must_use]
    pub fn at_most(self, kind: Kind, count: usize) -> Self {
        self.amend(kind, |rule| rule.count = Some(count))
    }

    /// Allows this kind, if each object has one writer, the same in every run.
    #[must_use]
    pub fn single_writer(self, kind: Kind) -> Self {
        self.amend(kind, |rule| rule.single_writer = true)
    }

    /// Allows this kind, if each object is touched by at most `threads` threads over all runs.
    #[must_use]
    pub fn shared_by_at_most(self, kind: Kind, threads: usize) -> Self {
        self.amend(kind, |rule| rule.users = Some(threads))
    }

    /// Allows this kind, up to the given value of the parameter that sets its power, such as the
    /// `m` of an [`Assignment`](crate::Assignment).
    #[must_use]
    pub fn capacity(self, kind: Kind, capacity: usize) -> Self {
        self.amend(kind, |rule| rule.capacity = Some(capacity))
    }

    /// The allowed kinds.
    pub fn kinds(&self) -> impl Iterator<Item = Kind> {
        self.rules.keys().copied()
    }

    fn amend(mut self, kind: Kind, change: impl FnOnce(&mut Rule)) -> Self {
        change(self.rules.get_or_insert_with(kind, Rule::default));
        self
    }
}

impl fmt::Display for Resources {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.rules.is_empty() {
            return f.write_str("no objects");
        }
        let describe = |(kind, rule): (&Kind, &Rule)| {
            let limits = [
                rule.count.map(|count| format!("at most {count}")),
                rule.capacity.map(|capacity| format!("capacity {capacity}")),
                rule.users.map(|users| format!("{users} threads each")),
                rule.single_writer.then(|| "single-writer".to_owned()),
            ];
            let limits: Vec<String> = limits.into_iter().flatten().collect();
            if limits.is_empty() {
                kind.to_string()
            } else {
                format!("{kind} ({})", limits.join(", "))
            }
        };
        f.write_str(&self.rules.iter().map(describe).collect::<Vec<_>>().join(", "))
    }
}
