//! Searches one graph for all that differ only by a swap of interchangeable threads, by the method
//! of SPORE (Kokologiannakis et al., PLDI 2024). docs/graphs.md has the argument.
//!
//! Two neighbours in a group *match* for as long as they do the same and read the same writes.
//! Where they first differ on one location, the first thread must come first in coherence order.
//! Up to there, each event of the second counts as caused by its twin in the first.

use crate::checker::execution::{
    Job, Scenario,
    graph::{Clock, Event, Graph, Id, Kind},
};

/// Interchangeable threads, with no other of their group between them.
#[derive(Clone, Copy, Debug)]
pub(super) struct Twins {
    pub(super) first: usize,
    pub(super) second: usize,
}

/// How far the events of two threads match.
struct Match {
    /// So many events of the second thread depend on their twins.
    tied: usize,
    end: End,
}

#[derive(PartialEq, Eq)]
enum End {
    /// All events of the second thread match.
    Open,
    InOrder,
    OutOfOrder,
}

#[derive(Clone, Default)]
pub(super) struct Symmetry {
    pub(super) twins: Vec<Twins>,
    /// Each thread's events in the graph that was looked at last.
    events: Vec<Vec<Id>>,
}

impl Symmetry {
    /// A task's inputs take every value, and only threads with equal ones are paired.
    pub(super) fn of(job: &Job, scenario: &Scenario) -> Self {
        let calls = |thread: usize| scenario.0.get(thread).filter(|calls| !calls.is_empty());
        let mut twins = Vec::new();
        for group in &job.options.interchangeable {
            for (at, &second) in group.iter().enumerate().filter(|it| calls(*it.1).is_some()) {
                let is_twin = |&&first: &&usize| {
                    calls(first).is_some() && job.goal.is_object() || calls(first) == calls(second)
                };
                twins.extend(
                    group[..at].iter().rfind(is_twin).map(|&first| Twins { first, second }),
                );
            }
        }
        Self { twins, events: vec![Vec::new(); job.threads()] }
    }

    fn look_at(&mut self, graph: &Graph) {
        self.events.iter_mut().for_each(Vec::clear);
        graph.ids().for_each(|id| self.events[usize::from(graph[id].thread)].push(id));
    }

    fn compare(&self, graph: &Graph, Twins { first, second }: Twins) -> Match {
        let pairs = self.events[first].iter().zip(&self.events[second]);
        for (at, (&one, &other)) in pairs.enumerate() {
            let (a, b) = (&graph[one], &graph[other]);
            let is_shared = a.location == b.location;
            let is_alike = a.kind == b.kind && a.choice == b.choice;
            let is_in_order = match (a.kind, b.kind) {
                // Nothing compares reads of two locations, such as each thread's own slot.
                (x, y) if (x.reads() || y.reads()) && !(x.reads() && y.reads() && is_shared) => {
                    return Match { tied: at, end: End::InOrder };
                }
                (Kind::Claim, Kind::Claim) if a.source == b.source => false,
                (kind, _) if kind.reads() && a.source == b.source && is_alike => continue,
                (kind, _) if kind.reads() => graph.position(one) <= graph.position(other),
                (Kind::Write, Kind::Write) if is_shared => a.rank < b.rank,
                _ if is_alike => continue,
                _ => true,
            };
            let end = if is_in_order { End::InOrder } else { End::OutOfOrder };
            return Match { tied: at + 1, end };
        }
        let (ahead, behind) = (self.events[first].len(), self.events[second].len());
        Match {
            tied: ahead.min(behind),
            end: if behind < ahead { End::Open } else { End::InOrder },
        }
    }

    /// Whether `graph` is the one to be searched, among its mirror images.
    #[inline]
    pub(super) fn admits(&mut self, graph: &Graph) -> bool {
        self.twins.is_empty() || {
            self.look_at(graph);
            self.twins.iter().all(|&twins| self.compare(graph, twins).end != End::OutOfOrder)
        }
    }

    /// Sets `causes` to how many events of each thread `write` depends on, twins included.
    #[inline]
    pub(super) fn causes_of(&mut self, graph: &Graph, write: &Event, causes: &mut Vec<u32>) {
        let writer = usize::from(write.thread);
        graph.clock(graph.last(writer), Clock::Causes).clone_into(causes);
        if !self.twins.is_empty() {
            self.add_twins(graph, writer, causes);
        }
    }

    fn add_twins(&mut self, graph: &Graph, writer: usize, causes: &mut [u32]) {
        self.look_at(graph);
        let mut has_grown = true;
        while std::mem::take(&mut has_grown) {
            for &twins in self.twins.iter().rev() {
                let Twins { first, second } = twins;
                let Match { tied, end } = self.compare(graph, twins);
                let count = match second == writer && end == End::Open {
                    // The write itself has a twin, unless that is a read.
                    true => tied + usize::from(!graph[self.events[first][tied]].kind.reads()),
                    false => tied.min(causes[second] as usize),
                };
                let Some(last) = count.checked_sub(1) else { continue };
                // A read-modify-write is never torn apart.
                let is_claim = graph[self.events[first][last]].kind == Kind::Claim;
                let whole = self.events[first].get(last + usize::from(is_claim));
                let twin = *whole.unwrap_or(&self.events[first][last]);
                for (own, &more) in causes.iter_mut().zip(graph.clock(twin, Clock::Causes)) {
                    has_grown |= more > *own;
                    *own = more.max(*own);
                }
            }
        }
    }
}

/// Whether a store follows a write in coherence order without depending on it. Under weak
/// orderings, twins could then have to depend on each other in a circle.
pub(super) fn has_unordered_stores(graph: &Graph) -> bool {
    graph.ids().any(|id| graph[id].kind == Kind::Write && !graph.is_cause(graph[id].source, id))
}
