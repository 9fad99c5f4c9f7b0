//! Spreads a long search over all cores, with the result that it has on one.
//!
//! Helpers only confirm that a stretch of the search shows nothing new, and count it. Stretches are
//! accepted in the search's own order. At the first that has news or passes a limit, the helpers
//! end, and the search goes on from there by itself.

use std::{
    sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError},
    thread,
};

use super::{
    GraphSearch,
    judge::{Judge, Shown},
    run::Course,
};
use crate::{
    checker::{
        execution::{
            Job, Space,
            graph::{Graph, Id, Kind},
            operation::{ValueId, Values},
            supervise::supervise,
        },
        search::{Share, facts::Facts, runs::Runs, usage::Usage},
    },
    objects::runtime::{Reuse, Value},
    spec::{Features, effort, ordered::Set},
};

/// A stretch ends after this many events: a few milliseconds.
const STRETCH: usize = 20_000;
/// Each helper may be so many stretches ahead of the first open one, so memory stays flat.
const LEAD: usize = 16;

/// What a helper starts from.
struct Knowledge {
    course: Course,
    facts: Facts,
    shown: Shown,
    reuses: Set<Reuse>,
    has_leaked: bool,
}

impl Knowledge {
    fn space(&self) -> Space {
        Space::Scenario(self.course.plan.scenario.clone())
    }
}

/// Changes whenever an execution shows something that no earlier one did.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct News([usize; 5], [bool; 4], Features);

/// A graph with its replies written out, since each search numbers values in its own way.
/// A run fills in all other values again.
struct Parcel {
    graph: Graph,
    replies: Vec<(Id, Value)>,
}

impl Parcel {
    fn pack(graph: Graph, values: &Values) -> Self {
        let returns = graph.ids().filter(|&id| graph[id].kind == Kind::Return);
        let reply = |id| (id, values.all[ValueId(graph[id].value as u32)].clone());
        Self { replies: returns.map(reply).collect(), graph }
    }

    fn unpack(&self, values: &mut Values) -> Graph {
        let mut graph = self.graph.clone();
        for (id, reply) in &self.replies {
            graph.set_value(*id, values.all.intern(reply.clone()).0.into());
        }
        graph
    }
}

#[derive(Clone, Copy)]
struct Tally {
    executions: usize,
    events: usize,
    longest_call: usize,
}

#[derive(Clone, Copy)]
enum State {
    Waiting,
    Taken,
    /// What it left undone follows it in the list, as so many stretches.
    Quiet {
        tally: Tally,
        children: usize,
    },
    HasNews,
}

struct Stretch {
    /// The next is last, as on a frontier.
    graphs: Arc<[Parcel]>,
    state: State,
}

#[derive(Default)]
struct List {
    /// In the order of the search.
    stretches: Vec<Stretch>,
    is_closed: bool,
    usage: Usage,
}

#[derive(Default)]
struct Board {
    list: Mutex<List>,
    changed: Condvar,
}

impl Board {
    fn lock(&self) -> MutexGuard<'_, List> {
        self.list.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn close(&self) {
        self.lock().is_closed = true;
        self.changed.notify_all();
    }

    /// The first stretch that waits, once it is near enough.
    fn take(&self, helpers: usize) -> Option<Arc<[Parcel]>> {
        let mut list = self.lock();
        while !list.is_closed {
            let mut near = list.stretches.iter_mut().take(LEAD * helpers);
            if let Some(stretch) = near.find(|it| matches!(it.state, State::Waiting)) {
                stretch.state = State::Taken;
                return Some(Arc::clone(&stretch.graphs));
            }
            list = self.changed.wait(list).unwrap_or_else(PoisonError::into_inner);
        }
        None
    }

    fn report(&self, graphs: &Arc<[Parcel]>, result: Option<(Tally, Vec<Parcel>)>) {
        let mut list = self.lock();
        let at = list.stretches.iter().position(|it| Arc::ptr_eq(&it.graphs, graphs));
        let at = at.expect("a stretch stays until it is accepted");
        list.stretches[at].state = result.map_or(State::HasNews, |(tally, left)| {
            let halves = halves(left);
            let children = halves.len();
            list.stretches.splice(at + 1..at + 1, halves);
            State::Quiet { tally, children }
        });
        self.changed.notify_all();
    }
}

fn halves(mut later: Vec<Parcel>) -> Vec<Stretch> {
    let sooner = later.split_off(later.len() / 2);
    let stretch = |graphs: Vec<_>| Stretch { graphs: graphs.into(), state: State::Waiting };
    [sooner, later].into_iter().filter(|it| !it.is_empty()).map(stretch).collect()
}

impl<'a> GraphSearch<'a> {
    /// Two instances at once must share nothing, and the rules about objects need every run.
    pub(super) fn helpers(&self) -> usize {
        let is_alone = self.job.watch.has_statics()
            || self.job.resources.is_some()
            || self.may_hand_over()
            || self.facts.fails(self.job);
        if is_alone { 1 } else { self.job.cores() }
    }

    fn knowledge(&self) -> Knowledge {
        Knowledge {
            course: self.run.course(),
            facts: self.facts.clone(),
            shown: self.shown.clone(),
            reuses: self.reuses.clone(),
            has_leaked: self.has_leaked,
        }
    }

    fn adopt(&mut self, knowledge: Knowledge) -> Judge<'a> {
        let Knowledge { course, facts, shown, reuses, has_leaked } = knowledge;
        (self.facts, self.shown, self.reuses, self.has_leaked) = (facts, shown, reuses, has_leaked);
        self.run.adopt(&course);
        Judge::new(&self.job.goal, course.plan, &mut self.run)
    }

    pub(super) fn news(&self) -> News {
        let Self { facts, shown, reuses, .. } = self;
        let (found, notes) = (facts.candidates.iter().count(), facts.notes.len());
        News(
            [found, notes, reuses.len(), shown.kinds.len(), shown.unhinted.len()],
            [
                shown.unordered.is_some(),
                self.has_leaked,
                self.run.flips_coins,
                self.job.watch.has_statics(),
            ],
            facts.features,
        )
    }

    /// Lets `helpers` work off the frontier, and leaves on it what they have not confirmed.
    pub(super) fn spread(&mut self, helpers: usize) {
        let (board, values) = (Arc::new(Board::default()), &self.run.executor.values);
        let parcels = self.run.frontier.graphs.drain(..).map(|it| Parcel::pack(it, values));
        board.lock().stretches = halves(parcels.collect());
        thread::scope(|scope| {
            for _ in 0..helpers {
                let (job, knowledge) = (self.job.restarted(), self.knowledge());
                let (own, board) = (Arc::clone(&board), &board);
                // After a crash or a stall, the search itself meets the same and reports it.
                let serve = move || {
                    drop(supervise(&job, move |job| help(job, knowledge, &own, helpers)));
                    board.close();
                };
                if thread::Builder::new().spawn_scoped(scope, serve).is_err() {
                    board.close();
                }
            }
            self.accept(&board);
            board.close();
        });
        let mut list = board.lock();
        self.runs.usage.join(&list.usage);
        // What an open stretch left undone is part of it.
        let (mut open, mut descendants) = (Vec::new(), 0_usize);
        for Stretch { graphs, state } in list.stretches.drain(..) {
            open.extend((descendants == 0).then_some(graphs));
            descendants = descendants.saturating_sub(1);
            if let State::Quiet { children, .. } = state {
                descendants += children;
            }
        }
        let values = &mut self.run.executor.values;
        let graphs = open.iter().rev().flat_map(|it| it.iter()).map(|it| it.unpack(values));
        self.run.frontier.graphs.extend(graphs);
    }

    fn accept(&mut self, board: &Board) {
        loop {
            let mut list = board.lock();
            match list.stretches.first().filter(|_| !list.is_closed).map(|it| it.state) {
                Some(State::Quiet { tally, .. }) if self.has_room_for(tally) => {
                    list.stretches.remove(0);
                    drop(list);
                    board.changed.notify_all();
                    self.facts.explored += tally.executions;
                    self.spend(tally.events);
                    self.run.longest_call = self.run.longest_call.max(tally.longest_call);
                    self.show_progress();
                }
                Some(State::Waiting | State::Taken) => {
                    drop(board.changed.wait_timeout(list, effort::NAP));
                }
                _ => return,
            }
            if self.job.is_out_of_time() {
                return;
            }
        }
    }

    fn has_room_for(&self, tally: Tally) -> bool {
        let (options, explored) = (&self.job.options, self.facts.explored + tally.executions);
        tally.events < self.events_left
            && options.max_states.iter().chain(&options.executions).all(|&most| explored < most)
    }

    /// `None` if the stretch has news.
    fn confirm(
        &mut self,
        judge: &mut Judge<'_>,
        graphs: &[Parcel],
    ) -> Option<(Tally, Vec<Parcel>)> {
        let values = &mut self.run.executor.values;
        self.run.frontier.graphs.extend(graphs.iter().map(|it| it.unpack(values)));
        let (known, explored, work) = (self.news(), self.facts.explored, self.facts.work);
        while self.facts.work - work < STRETCH
            && let Some(graph) = self.run.frontier.graphs.pop()
        {
            (self.visit(judge, graph) == Ok(true) && self.news() == known).then_some(())?;
        }
        let tally = Tally {
            executions: self.facts.explored - explored,
            events: self.facts.work - work,
            longest_call: self.run.longest_call,
        };
        let values = &self.run.executor.values;
        Some((
            tally,
            self.run.frontier.graphs.drain(..).map(|it| Parcel::pack(it, values)).collect(),
        ))
    }
}

fn help(job: &Arc<Job>, knowledge: Knowledge, board: &Board, helpers: usize) {
    let (mut runs, space) = (Runs::new(job), knowledge.space());
    let mut search = GraphSearch::new(job, &mut runs, &space, Share::Whole);
    let mut judge = search.adopt(knowledge);
    while let Some(graphs) = board.take(helpers) {
        let result = search.confirm(&mut judge, &graphs);
        let has_news = result.is_none();
        board.report(&graphs, result);
        if has_news {
            // Another helper may be waiting for them, with an earlier stretch.
            job.watch.release_statics();
            // It now knows more than the search did at this point, so it can confirm nothing else.
            let list = board.changed.wait_while(board.lock(), |list| !list.is_closed);
            return drop(list);
        }
        board.lock().usage.join(&search.runs.usage);
    }
}
