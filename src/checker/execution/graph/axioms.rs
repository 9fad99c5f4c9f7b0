//! The axioms of RC11 that adding an event can break. The relations have the paper's names.

use std::sync::atomic::Ordering::SeqCst;

use super::{Clock, Graph, Id, Kind, NOWHERE};

impl Graph {
    /// An access is before another of its location in `eco` exactly if this is smaller.
    #[inline(always)]
    pub(crate) fn position(&self, id: Id) -> u32 {
        2 * self[self.write_of(id)].rank + u32::from(self[id].kind.reads())
    }

    #[inline(always)]
    fn hb(&self, first: Id, second: Id) -> bool {
        first != second && self.has(second, Clock::HappensBefore, first)
    }

    #[inline(always)]
    fn same_location(&self, first: Id, second: Id) -> bool {
        self[first].location != NOWHERE && self[first].location == self[second].location
    }

    #[inline(always)]
    fn eco(&self, first: Id, second: Id) -> bool {
        self.same_location(first, second) && self.position(first) < self.position(second)
    }

    /// Whether `hb; eco` is irreflexive.
    pub(super) fn is_coherent(&self) -> bool {
        self.ids().all(|first| {
            self.ids().all(|second| !self.eco(second, first) || !self.hb(first, second))
        })
    }

    /// Whether `psc` stays acyclic with this step.
    pub(crate) fn admits(&self, step: super::Event) -> bool {
        !self.has_seq_cst || {
            let mut graph = self.clone();
            graph.add_step(step);
            graph.has_seq_cst_order()
        }
    }

    /// Whether `psc` is acyclic, so that the `SeqCst` events have one order.
    pub(crate) fn has_seq_cst_order(&self) -> bool {
        if !self.has_seq_cst {
            return true;
        }
        let mut left: Vec<Id> = self.ids().filter(|&id| self[id].order == SeqCst).collect();
        if left.len() < 2 {
            return true;
        }
        let psc = Psc::new(self, &left);
        // Takes away events that nothing leads to. Insertion order is nearly right, so few passes do.
        loop {
            let before = left.len();
            let mut at = 0;
            while let Some(&event) = left.get(at) {
                match left.iter().any(|&other| psc.leads(other, event)) {
                    true => at += 1,
                    false => drop(left.remove(at)),
                }
            }
            if left.is_empty() || left.len() == before {
                return left.is_empty();
            }
        }
    }
}

struct Psc<'a> {
    graph: &'a Graph,
    /// For each event, the nearest of its thread that is not on its location: before, and after.
    far: Vec<[Option<Id>; 2]>,
    /// For each `SeqCst` event, itself and, for a fence, those that happen before it, and after it.
    around: Vec<[Vec<Id>; 2]>,
    /// For each fence and location, the last position among those before it, and the first after it.
    bounds: Vec<Vec<[u32; 2]>>,
}

impl<'a> Psc<'a> {
    fn new(graph: &'a Graph, seq_cst: &[Id]) -> Self {
        let mut far = vec![[None; 2]; graph.events.len()];
        let with_previous =
            || graph.ids().map(|id| (graph[id].previous, id)).filter(|it| it.0 != Id::START);
        for (previous, id) in with_previous() {
            far[id.index()][0] = if graph.same_location(previous, id) {
                far[previous.index()][0]
            } else {
                Some(previous)
            };
        }
        for (previous, id) in with_previous().rev() {
            far[previous.index()][1] =
                if graph.same_location(previous, id) { far[id.index()][1] } else { Some(id) };
        }
        let mut around = vec![[Vec::new(), Vec::new()]; graph.events.len()];
        let mut bounds = vec![Vec::new(); graph.events.len()];
        for &fence in seq_cst.iter().filter(|&&id| graph[id].kind == Kind::Fence) {
            let before = graph.ids().filter(|&id| id == fence || graph.hb(id, fence));
            let after = graph.ids().filter(|&id| id == fence || graph.hb(fence, id));
            around[fence.index()] = [before.collect(), after.collect()];
            let bounds = &mut bounds[fence.index()];
            for (side, ids) in around[fence.index()].iter().enumerate() {
                for &id in ids.iter().filter(|&&id| graph[id].location != NOWHERE) {
                    let location = graph[id].location as usize;
                    bounds.resize(bounds.len().max(location + 1), [0, u32::MAX]);
                    let bound = &mut bounds[location][side];
                    *bound = [u32::max, u32::min][side](*bound, graph.position(id));
                }
            }
        }
        Self { graph, far, around, bounds }
    }

    fn scb(&self, first: Id, second: Id) -> bool {
        let (graph, a, b) = (self.graph, &self.graph[first], &self.graph[second]);
        let far = self.far[first.index()][1].zip(self.far[second.index()][0]);
        a.thread == b.thread && a.index < b.index
            || b.kind.writes() && graph.eco(first, second)
            || graph.same_location(first, second) && graph.hb(first, second)
            || far.is_some_and(|(after, before)| graph.hb(after, before))
    }

    fn leads(&self, first: Id, second: Id) -> bool {
        let (graph, after, before) =
            (self.graph, &self.around[first.index()][1], &self.around[second.index()][0]);
        match (after.is_empty(), before.is_empty()) {
            (true, true) => self.scb(first, second),
            (true, false) => before.iter().any(|&to| self.scb(first, to)),
            (false, true) => after.iter().any(|&from| self.scb(from, second)),
            // Between fences, whatever `scb` adds is in one of these.
            (false, false) => {
                let mut bounds =
                    self.bounds[first.index()].iter().zip(&self.bounds[second.index()]);
                graph.hb(first, second) || bounds.any(|([_, from], [to, _])| from < to)
            }
        }
    }
}
