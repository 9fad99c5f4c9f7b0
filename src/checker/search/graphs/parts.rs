//! Cuts a search into parts. Each searches the top of the tree alike, and then every so many-th branch.

use std::{
    collections::VecDeque,
    hash::{Hash, Hasher},
};

use rustc_hash::FxHasher;

use super::{GraphSearch, judge::Judge};
use crate::{checker::execution::Part, spec::Stop};

/// Branches differ greatly in size, so each part gets many.
const BRANCHES_PER_PART: usize = 512;

impl GraphSearch<'_> {
    /// Leaves the branches of `part` on the frontier. Returns whether no call was cut on the way.
    pub(super) fn deal(&mut self, judge: &mut Judge<'_>, part: &Part) -> Result<bool, Stop> {
        let mut open: VecDeque<_> = self.run.frontier.graphs.drain(..).collect();
        let (own_reuses, explored) = (std::mem::take(&mut self.reuses), self.facts.explored);
        let mut result = Ok(true);
        while result == Ok(true)
            && open.len() < BRANCHES_PER_PART * part.count
            && let Some(graph) = open.pop_front()
        {
            // That depends on what this part alone has found.
            self.run.frontier.skips_stale_waits = false;
            result = self.mind_limits().and_then(|()| self.visit(judge, graph));
            open.extend(self.run.frontier.graphs.drain(..));
        }
        self.common_reuses.extend(self.reuses.iter().copied());
        self.reuses.extend(own_reuses);
        let mut shape = FxHasher::default();
        for graph in &open {
            let events = graph.ids().map(|id| &graph[id]);
            events.for_each(|it| (it.thread, it.kind as u8, it.source.index()).hash(&mut shape));
        }
        part.note_cut(shape.finish(), self.facts.explored - explored);
        let is_own = |&(at, _): &(usize, _)| Some(at % part.count) == part.index;
        self.run.frontier.graphs.extend(open.into_iter().enumerate().filter(is_own).map(|it| it.1));
        result
    }
}
