//! Carries decisions backwards through the graph.

use super::product::{Arc, PointId, ProductGraph, Reply, Status, TextId};
use crate::{checker::valence::Error, spec::ordered};

/// A set of decided values, by their place in [`Labels::values`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Values(u64);

impl Values {
    const MOST: usize = u64::BITS as usize;

    pub(crate) fn len(self) -> usize {
        self.0.count_ones() as usize
    }

    pub(crate) fn places(self) -> impl Iterator<Item = usize> {
        (0..Self::MOST).filter(move |place| self.0 >> place & 1 == 1)
    }
}

pub(crate) struct Labels {
    /// Every value that is ever decided, in the order of their texts.
    pub(crate) values: Vec<TextId>,
    /// For each state, the values decided there or later.
    reachable: Vec<Values>,
    pub(super) has_bivalent_cycle: bool,
}

/// A thread that waits for a lock, and stays where it is, has not moved.
pub(super) fn is_wait(arc: Arc) -> bool {
    arc.reply == Reply::Blocked && arc.to == arc.from
}

impl Labels {
    pub(super) fn of(product: &ProductGraph) -> Result<Self, Error> {
        let decisions = product.locals.iter().filter_map(|local| match local.status {
            Status::Decided(value) => Some(value),
            _ => None,
        });
        let mut values: Vec<TextId> = decisions.collect();
        ordered::sort_by_key(&mut values, |&value| {
            (product.text(value).len(), product.text(value), value)
        });
        values.dedup();
        if values.len() > Values::MOST {
            let most = Values::MOST;
            return Err(Error(format!("more than {most} values are decided; use fewer inputs")));
        }
        let mut labels = Self { values, reachable: Vec::new(), has_bivalent_cycle: false };
        labels.reachable = product.point_ids().map(|id| labels.decided(product, id)).collect();
        let mut sources = vec![Vec::new(); product.points.len()];
        for &arc in product.arcs.iter().filter(|&&arc| !is_wait(arc)) {
            sources[arc.to.index()].push(arc.from);
        }
        labels.spread(product, &sources);
        labels.has_bivalent_cycle = labels.finds_bivalent_cycle(product, &sources);
        Ok(labels)
    }

    pub(crate) fn reachable(&self, id: PointId) -> Values {
        self.reachable[id.index()]
    }

    /// The values that threads have already decided.
    pub(super) fn decided(&self, product: &ProductGraph, id: PointId) -> Values {
        let decisions = (0..product.threads).filter_map(|thread| product.decision(id, thread));
        let places = decisions.filter_map(|value| self.values.iter().position(|&it| it == value));
        Values(places.fold(0, |set, place| set | 1 << place))
    }

    fn spread(&mut self, product: &ProductGraph, sources: &[Vec<PointId>]) {
        let mut changed: Vec<PointId> = product.point_ids().collect();
        while let Some(id) = changed.pop() {
            let later = self.reachable(id);
            for &source in &sources[id.index()] {
                let earlier = &mut self.reachable[source.index()];
                if later.0 & !earlier.0 != 0 {
                    earlier.0 |= later.0;
                    changed.push(source);
                }
            }
        }
    }

    /// Peels off the bivalent states with no bivalent successor left. Any that remain lead to a
    /// cycle. The sources of a bivalent state are all bivalent.
    fn finds_bivalent_cycle(&self, product: &ProductGraph, sources: &[Vec<PointId>]) -> bool {
        let bivalent = || product.point_ids().filter(|&id| self.reachable(id).len() > 1);
        let mut exits = vec![0_usize; product.points.len()];
        bivalent()
            .flat_map(|id| &sources[id.index()])
            .for_each(|source| exits[source.index()] += 1);
        let mut peeled: Vec<PointId> = bivalent().filter(|id| exits[id.index()] == 0).collect();
        while let Some(id) = peeled.pop() {
            for &source in &sources[id.index()] {
                exits[source.index()] -= 1;
                if exits[source.index()] == 0 {
                    peeled.push(source);
                }
            }
        }
        exits.iter().any(|&left| left > 0)
    }
}
