//! Linearizability of a graph, in the manner of RELINCHE (Golovin et al., POPL 2025).
//!
//! The search runs calls with no order between them. A graph stands for every order of its starts
//! and returns that keeps it consistent, when a call happens after those that returned before it
//! began. Each of those must have a linearization. So find one linearization, and then try each way
//! to rule it out by one more such edge, until none is left or no linearization is.
//!
//! Coherence alone forbids most edges. If it leaves no counterexample, that holds for every graph
//! with the same replies and the same forbidden edges, and is remembered.

use rustc_hash::FxHashSet;

use super::Specification;
use crate::{
    checker::{
        execution::{
            Scenario,
            graph::{Clock, Graph, Id, Kind, NOWHERE},
            operation::{Reply, ValueId, Values},
            text::operation_text,
        },
        store::Rows,
    },
    spec::ordered,
};

/// Judged histories that are remembered. Then all are forgotten, so memory stays flat.
const REMEMBERED_HISTORIES: usize = 100_000;

/// What the order in a key leaves open.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Standing {
    /// Some order that fits the key has no linearization.
    Suspect,
    Clear,
    /// No order of starts and returns fits it.
    Unordered,
}

#[derive(Clone, Copy)]
struct Call {
    thread: usize,
    /// Which of the thread's calls.
    slot: u32,
    start: Id,
    /// The return, and the reply.
    end: Option<(Id, ValueId)>,
}

/// A start or a return: a thread, and how many of its moments come before.
#[derive(Clone, Copy)]
struct Moment {
    thread: usize,
    index: u32,
    /// Its row in an `Order`.
    row: usize,
}

/// A partial order on the moments: for each, how many of each thread's are no later.
#[derive(Clone)]
struct Order {
    clocks: Vec<u32>,
    threads: usize,
}

impl Order {
    fn clock(&self, moment: Moment) -> &[u32] {
        &self.clocks[moment.row * self.threads..][..self.threads]
    }

    fn has(&self, first: Moment, second: Moment) -> bool {
        self.clock(second)[first.thread] > first.index
    }

    /// Returns `false` if the opposite holds already.
    fn add(&mut self, first: Moment, second: Moment) -> bool {
        if self.has(second, first) {
            return false;
        }
        let earlier = self.clock(first).to_vec();
        for clock in
            self.clocks.chunks_mut(self.threads).filter(|it| it[second.thread] > second.index)
        {
            clock.iter_mut().zip(&earlier).for_each(|(own, &other)| *own = other.max(*own));
        }
        true
    }

    fn with(&self, first: Moment, second: Moment) -> Self {
        let mut order = self.clone();
        order.add(first, second);
        order
    }
}

pub(crate) struct Histories {
    specification: Specification,
    initial: ValueId,
    ops: Vec<Vec<ValueId>>,
    /// By thread, then in order.
    calls: Vec<Call>,
    /// Where each thread's calls begin, and where the last one's end.
    offsets: Vec<usize>,
    /// For each call, its reply, and how many calls of each thread begin before it returns.
    key: Vec<u32>,
    seen_positions: Vec<u32>,
    known: Rows,
    standings: Vec<Standing>,
    /// That of the graph which was judged last.
    standing: Standing,
}

impl Histories {
    pub(crate) fn new(
        specification: &Specification,
        scenario: &Scenario,
        values: &mut Values,
    ) -> Self {
        let ops = scenario
            .0
            .iter()
            .map(|calls| calls.iter().map(|op| values.all.intern(op.clone())).collect());
        Self {
            ops: ops.collect(),
            initial: values.all.intern(specification.initial.clone()),
            specification: specification.clone(),
            calls: Vec::new(),
            offsets: Vec::new(),
            key: Vec::new(),
            seen_positions: Vec::new(),
            known: Rows::default(),
            standings: Vec::new(),
            standing: Standing::Suspect,
        }
    }

    fn start(&self, call: usize) -> Moment {
        Moment { thread: self.calls[call].thread, index: 2 * self.calls[call].slot, row: 2 * call }
    }

    fn end(&self, call: usize) -> Moment {
        Moment {
            thread: self.calls[call].thread,
            index: 2 * self.calls[call].slot + 1,
            row: 2 * call + 1,
        }
    }

    /// An order of all the events whose history is not linearizable. `events` are each thread's.
    pub(crate) fn violation<E: Iterator<Item = Id>>(
        &mut self,
        graph: &Graph,
        events: impl Fn(usize) -> E,
        values: &mut Values,
    ) -> Option<Vec<Id>> {
        self.summarise(graph, events, true);
        self.standing = self.look_up(|this, order| this.refute(order, None, values).is_none(), 0);
        if self.standing != Standing::Suspect {
            return None;
        }
        let order = self.refute(self.forced_order()?, Some(graph), values)?;
        graph.sorted(|_| true, |id| self.just_before(&order, id, |_| true))
    }

    /// Whether the last graph has a linearization that fits its causes, for certain.
    pub(crate) fn is_explained(&self) -> bool {
        self.standing == Standing::Clear
    }

    /// The replies of a graph, in words, if no order of the calls gives them, even with no regard to
    /// real time. The graph then has a violation, or fits no order in real time at all.
    pub(crate) fn unexplained<E: Iterator<Item = Id>>(
        &mut self,
        graph: &Graph,
        events: impl Fn(usize) -> E,
        values: &mut Values,
    ) -> Option<String> {
        self.summarise(graph, events, false);
        let has_linearization = |this: &Self, order: Order| {
            let (done, dead_ends) = (&mut vec![0; order.threads], &mut FxHashSet::default());
            this.linearize(&order, done, this.initial, &mut Vec::new(), dead_ends, values)
        };
        (self.look_up(has_linearization, 1) != Standing::Clear).then_some(())?;
        let text = |&Call { thread, slot, end, .. }: &Call| {
            let op = operation_text(&values.all[self.ops[thread][slot as usize]]);
            Some(format!("thread {thread}'s {op} returns {:?}", values.all[end?.1]))
        };
        Some(self.calls.iter().filter_map(text).collect::<Vec<_>>().join(", "))
    }

    /// The standing of the key. `question` tells the callers' keys apart.
    fn look_up(&mut self, is_clear: impl FnOnce(&Self, Order) -> bool, question: u32) -> Standing {
        if self.standings.len() == REMEMBERED_HISTORIES {
            (self.known, self.standings) = (Rows::default(), Vec::new());
        }
        self.key.push(question + 1);
        let known = self.known.insert(&self.key);
        if known.is_new {
            let standing = match self.forced_order().map(|order| is_clear(self, order)) {
                Some(true) => Standing::Clear,
                Some(false) => Standing::Suspect,
                None => Standing::Unordered,
            };
            self.standings.push(standing);
        }
        self.standings[self.known.label(known.at) as usize]
    }

    /// Makes the key, from causes and perhaps from coherence too.
    fn summarise<E: Iterator<Item = Id>>(
        &mut self,
        graph: &Graph,
        events: impl Fn(usize) -> E,
        heeds_coherence: bool,
    ) {
        let threads = graph.threads();
        self.calls.clear();
        self.offsets.clear();
        let mut locations = 0;
        for thread in 0..threads {
            self.offsets.push(self.calls.len());
            for id in events(thread) {
                let (slot, event) = ((self.calls.len() - self.offsets[thread]) as u32, &graph[id]);
                match (event.kind, self.calls.last_mut()) {
                    (Kind::Call, _) => self.calls.push(Call { thread, slot, start: id, end: None }),
                    (Kind::Return, Some(call)) => {
                        call.end = Some((id, ValueId(event.value as u32)))
                    }
                    _ => locations = locations.max(event.location.wrapping_add(1) as usize),
                }
            }
        }
        self.offsets.push(self.calls.len());
        let (calls, width) = (&self.calls, threads + 1);
        // For each location and call, the latest position that its return has seen.
        self.seen_positions.clear();
        self.seen_positions.resize(locations * calls.len(), 0);
        for id in graph.ids().filter(|&id| heeds_coherence && graph[id].location != NOWHERE) {
            let (position, seen) = (
                graph.position(id),
                &mut self.seen_positions[graph[id].location as usize * calls.len()..],
            );
            for (call, seen) in calls.iter().zip(seen) {
                if call.end.is_some_and(|(end, _)| graph.has(end, Clock::HappensBefore, id)) {
                    *seen = position.max(*seen);
                }
            }
        }
        self.key.clear();
        self.key.resize(calls.len() * width, 0);
        for thread in 0..threads {
            let mut begun = 0;
            for id in events(thread) {
                let event = &graph[id];
                begun += u32::from(event.kind == Kind::Call);
                let rows = calls.iter().zip(self.key.chunks_mut(width));
                if event.kind == Kind::Call {
                    let caused = rows.filter(|(call, _)| {
                        call.end.is_some_and(|(end, _)| graph.is_cause(id, end))
                    });
                    caused.for_each(|(_, row)| row[thread] = begun);
                } else if heeds_coherence && event.location != NOWHERE {
                    let (position, seen) = (
                        graph.position(id),
                        &self.seen_positions[event.location as usize * calls.len()..],
                    );
                    rows.zip(seen)
                        .filter(|it| *it.1 > position)
                        .for_each(|((_, row), _)| row[thread] = begun);
                }
            }
        }
        for (call, row) in calls.iter().zip(self.key.chunks_mut(width)) {
            row[threads] = call.end.map_or(0, |(_, reply)| reply.0 + 1);
        }
        self.key.extend(self.offsets.iter().map(|&offset| offset as u32 + 1));
    }

    /// What the key says of the order. `None` if no order of starts and returns fits it.
    fn forced_order(&self) -> Option<Order> {
        let threads = self.ops.len();
        let mut order = Order { clocks: vec![0; 2 * self.calls.len() * threads], threads };
        for moment in (0..self.calls.len()).flat_map(|call| [self.start(call), self.end(call)]) {
            order.clocks[moment.row * threads + moment.thread] = moment.index + 1;
        }
        for (call, row) in self.key.chunks(threads + 1).take(self.calls.len()).enumerate() {
            for (thread, &begun) in row[..threads].iter().enumerate().filter(|it| *it.1 > 0) {
                order
                    .add(self.start(self.offsets[thread] + begun as usize - 1), self.end(call))
                    .then_some(())?;
            }
        }
        Some(order)
    }

    /// The events of the moments that are `wanted`, and that `order` puts before the event `id`.
    fn just_before(&self, order: &Order, id: Id, wanted: impl Fn(&Moment) -> bool) -> Vec<Id> {
        let moments = |call: usize| {
            let end = self.calls[call].end.map(|(end, _)| (self.end(call), end));
            [(self.start(call), self.calls[call].start)].into_iter().chain(end)
        };
        let all = || (0..self.calls.len()).flat_map(moments);
        let Some((own, _)) = all().find(|it| it.1 == id) else { return Vec::new() };
        all()
            .filter(|(it, _)| it.thread != own.thread && wanted(it) && order.has(*it, own))
            .map(|it| it.1)
            .collect()
    }

    /// An extension of `order` that has no linearization. With a graph, it is total and consistent.
    fn refute(
        &self,
        mut order: Order,
        graph: Option<&Graph>,
        values: &mut Values,
    ) -> Option<Order> {
        let edges = |graph: &Graph, id: Id| match graph[id].kind {
            Kind::Call => self.just_before(&order, id, |moment| moment.index % 2 == 1),
            _ => Vec::new(),
        };
        if graph.is_some_and(|graph| !graph.allows(|id| edges(graph, id))) {
            return None;
        }
        let mut line = Vec::new();
        let done = &mut vec![0; order.threads];
        if !self.linearize(&order, done, self.initial, &mut line, &mut FxHashSet::default(), values)
        {
            let pairs =
                (0..self.calls.len()).flat_map(|a| (0..self.calls.len()).map(move |b| (a, b)));
            let mut open = pairs
                .filter(|&(a, _)| self.calls[a].end.is_some())
                .map(|(a, b)| (self.end(a), self.start(b)));
            return match open.find(|&(end, start)| {
                graph.is_some() && !order.has(end, start) && !order.has(start, end)
            }) {
                None => Some(order),
                Some((end, start)) => (self.refute(order.with(start, end), graph, values))
                    .or_else(|| self.refute(order.with(end, start), graph, values)),
            };
        }
        for (at, &later) in line.iter().enumerate().filter(|it| self.calls[*it.1].end.is_some()) {
            for &earlier in line[..at].iter().rev() {
                let (end, start) = (self.end(later), self.start(earlier));
                if order.has(end, start) {
                    return self.refute(order, graph, values);
                }
                if !order.has(start, end) {
                    if let Some(found) = self.refute(order.with(end, start), graph, values) {
                        return Some(found);
                    }
                    order.add(start, end);
                }
            }
        }
        None
    }

    /// Wing and Gong's search, with Lowe's memory of dead ends. A pending call may be left out.
    fn linearize(
        &self,
        order: &Order,
        done: &mut Vec<u32>,
        state: ValueId,
        line: &mut Vec<usize>,
        dead_ends: &mut FxHashSet<(Vec<u32>, ValueId)>,
        values: &mut Values,
    ) -> bool {
        let next = |thread: usize| {
            Some(self.offsets[thread] + done[thread] as usize)
                .filter(|&it| it < self.offsets[thread + 1])
        };
        let mut calls: Vec<usize> = (0..done.len()).filter_map(next).collect();
        if calls.iter().all(|&call| self.calls[call].end.is_none()) {
            return true;
        }
        calls.retain(|&call| {
            order
                .clock(self.start(call))
                .iter()
                .zip(&*done)
                .all(|(&moments, &done)| moments / 2 <= done)
        });
        // A call that few others need begin before is the likeliest to have no rival for its place.
        ordered::sort_by_key(&mut calls, |&call| order.clock(self.end(call)).iter().sum::<u32>());
        for call in calls {
            let Call { thread, slot, end, .. } = self.calls[call];
            let all = values
                .apply(self.specification.transition, state, self.ops[thread][slot as usize])
                .to_vec();
            let fits =
                |reply| matches!(reply, Reply::Value(id) if end.is_none_or(|end| end.1 == id));
            done[thread] += 1;
            line.push(call);
            for after in all.into_iter().filter(|it| fits(it.reply)) {
                if dead_ends.insert((done.clone(), after.state))
                    && self.linearize(order, done, after.state, line, dead_ends, values)
                {
                    return true;
                }
            }
            line.pop();
            done[thread] -= 1;
        }
        false
    }
}
