//! Changes to a graph other than adding an event, and the schedules that build one.

use super::{CLOCKS, Clock, Event, Graph, Id, Kind};
use crate::spec::ordered;

impl Graph {
    /// Becomes the events of `whole` that `keeps` accepts, which must include their own causes.
    /// `new_ids` says what becomes of each; a write that goes gets the one before it that stays.
    pub(crate) fn restrict(
        &mut self,
        whole: &Self,
        keeps: impl Fn(Id) -> bool,
        new_ids: &mut Vec<Id>,
    ) {
        let width = CLOCKS * whole.threads();
        let unchanged = whole.ids().find(|&id| !keeps(id)).map_or(whole.events.len(), Id::index);
        whole.events[..unchanged].clone_into(&mut self.events);
        whole.clocks[..unchanged * width].clone_into(&mut self.clocks);
        new_ids.clear();
        new_ids.extend((0..unchanged as u32).map(Id));
        const GONE: Id = Id(u32::MAX);
        for id in whole.ids().skip(unchanged - 1) {
            new_ids.push(if keeps(id) { Id(self.events.len() as u32) } else { GONE });
            if keeps(id) {
                self.events.push(whole[id]);
                self.clocks.extend_from_slice(&whole.clocks[id.index() * width..][..width]);
            }
        }
        let kept = |mut id: Id, back: fn(&Event) -> Id| {
            while new_ids[id.index()] == GONE {
                id = back(&whole[id]);
            }
            new_ids[id.index()]
        };
        for event in &mut self.events {
            event.source = kept(event.source, |it| it.source);
            (event.previous, event.fence) =
                (new_ids[event.previous.index()], new_ids[event.fence.index()]);
        }
        self.last.clear();
        self.last.extend(whole.last.iter().map(|&id| kept(id, |it| it.previous)));
        self.latest.clear();
        self.latest.extend(whole.latest.iter().map(|&id| kept(id, |it| it.source)));
        self.has_seq_cst = whole.has_seq_cst;
    }

    /// Gives a read that has no successor the source and the outcome of `like`.
    pub(crate) fn reread(&mut self, id: Id, like: Event) {
        let Event { kind, order, choice, source, value, .. } = like;
        self.events[id.index()] = Event { kind, order, choice, source, value, ..self[id] };
        self.has_seq_cst |= order == super::SeqCst;
        self.set_clocks(id);
    }

    /// The events that `wanted` accepts, each after its causes and after those that `waits_for`
    /// gives it, with few switches between threads. `None` if that is a cycle.
    pub(crate) fn sorted(
        &self,
        wanted: impl Fn(Id) -> bool,
        waits_for: impl Fn(Id) -> Vec<Id>,
    ) -> Option<Vec<Id>> {
        let mut left = vec![Vec::new(); self.threads()];
        self.ids()
            .rev()
            .filter(|&id| wanted(id))
            .for_each(|id| left[usize::from(self[id].thread)].push(id));
        let (mut order, mut is_placed) = (Vec::new(), vec![false; self.events.len()]);
        is_placed[Id::START.index()] = true;
        while left.iter().any(|ids| !ids.is_empty()) {
            let before = order.len();
            for ids in &mut left {
                while let Some(id) = ids.pop_if(|&mut id| {
                    let source = self[id].kind.reads().then_some(self[id].source);
                    waits_for(id).into_iter().chain(source).all(|it| is_placed[it.index()])
                }) {
                    is_placed[id.index()] = true;
                    order.push(id);
                }
            }
            if order.len() == before {
                return None;
            }
        }
        Some(order)
    }

    /// Whether the graph stays consistent if each event also happens after those that `after` gives.
    pub(crate) fn allows(&self, after: impl Fn(Id) -> Vec<Id>) -> bool {
        let Some(order) = self.sorted(|_| true, &after) else { return false };
        let mut ordered = self.clone();
        for id in order {
            ordered.set_clocks(id);
            after(id).into_iter().for_each(|earlier| ordered.order_after(id, earlier));
        }
        ordered.is_coherent() && ordered.has_seq_cst_order()
    }

    /// `order`, changed so that few steps miss a store that has run. Its last event stays last, and
    /// the events that are `pinned` keep their order.
    pub(crate) fn with_few_stale(&self, order: &[Id], pinned: impl Fn(Id) -> bool) -> Vec<Id> {
        let (mut wanted, mut before) =
            (vec![false; self.events.len()], vec![Vec::new(); self.events.len()]);
        order.iter().for_each(|id| wanted[id.index()] = true);
        let pins: Vec<Id> = order.iter().copied().filter(|&id| pinned(id)).collect();
        pins.windows(2).for_each(|pair| before[pair[1].index()].push(pair[0]));
        // An update runs in the turn of its claim.
        let turn = |id: Id| if self[id].kind == Kind::Update { self[id].previous } else { id };
        if let Some(last) = order.last().copied().map(turn) {
            before[last.index()].extend(order.iter().take_while(|&&it| it != last));
        }
        // An access is not stale if it runs before the next write of its location.
        let next_write = |id: Id| {
            let later = self.writes(self[id].location).take_while(|&it| it != self.write_of(id));
            later.filter(|it| wanted[it.index()]).last().map(turn).filter(|&it| it != id)
        };
        let (mut best, ages) = (order.to_vec(), self.ages(order));
        let mut accesses: Vec<_> =
            order.iter().zip(&ages).map(|(&id, &age)| (age > 0, id)).collect();
        accesses.retain(|&(_, id)| self[id].kind.reads() || self[id].kind.writes());
        ordered::sort_by_key(&mut accesses, |&(is_stale, _)| is_stale);
        for (is_stale, id) in accesses {
            let Some(write) = next_write(id) else { continue };
            before[write.index()].push(id);
            if is_stale {
                match self.sorted(|it| wanted[it.index()], |it| before[it.index()].clone()) {
                    Some(sorted) => best = sorted,
                    None => drop(before[write.index()].pop()),
                }
            }
        }
        best
    }

    /// For each of `order`, how many writes before it there are later in coherence order.
    pub(crate) fn ages(&self, order: &[Id]) -> Vec<usize> {
        let mut written: Vec<Id> = Vec::new();
        let age = |&id: &Id| {
            let (Event { location, kind, .. }, rank) = (self[id], self[self.write_of(id)].rank);
            let later =
                written.iter().filter(|&&it| self[it].location == location && self[it].rank > rank);
            let age = later.count();
            written.extend(kind.writes().then_some(id));
            age
        };
        order.iter().map(age).collect()
    }

    /// A claim whose update is still to be added.
    #[inline]
    pub(crate) fn open_claim(&self) -> Option<Id> {
        self.last.iter().copied().find(|&id| self[id].kind == Kind::Claim)
    }

    pub(crate) fn is_cause(&self, cause: Id, of: Id) -> bool {
        self.has(of, Clock::Causes, cause)
    }
}
