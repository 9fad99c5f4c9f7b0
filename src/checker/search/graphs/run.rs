//! Drives the executor along a graph to its end, and then extends it.

use std::sync::Arc;

use fastrand::Rng;

use super::{
    branch::{Branches, Frontier},
    entry::Entry,
    symmetry::Symmetry,
    waits::{Pass, Waits},
};
use crate::{
    checker::execution::{
        Job,
        executor::{Divergence, Executor, Next, Performed, Request},
        graph::{Event, Graph, Id, Kind},
        locations::Place,
        operation::Operation,
        schedule::Plan,
        text::location_text,
        threads::{self, Listener},
    },
    objects::runtime::{Access, Fault, Site, WordStep},
    spec::Features,
};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Status {
    Ready,
    /// It waits, with this as its last pass. A lock's is one event.
    Waiting(Pass),
    Cut,
    Done,
    Failed,
}

#[derive(Clone)]
pub(super) struct Thread {
    pub(super) status: Status,
    /// Its events in the graph that the run was given.
    script: Vec<Id>,
    steps: usize,
}

pub(super) enum Mode {
    Exploring,
    /// Runs the graph in a random order, and expects nothing new.
    Rechecking(Rng),
}

/// All that decides which graphs a [`Run`] meets.
pub(super) struct Course {
    pub(super) plan: Plan,
    bound: usize,
    symmetry: Symmetry,
    skips_stale_waits: bool,
    flips_coins: bool,
}

pub(super) struct Run {
    pub(super) executor: Executor,
    pub(super) threads: Vec<Thread>,
    pub(super) logs: Vec<Vec<Entry>>,
    /// The events that have run, in order.
    pub(super) order: Vec<Id>,
    scripted: usize,
    /// A call that has taken this many steps is cut.
    pub(super) bound: usize,
    pub(super) longest_call: usize,
    pub(super) faults: Vec<(usize, Fault)>,
    pub(super) flips_coins: bool,
    /// What shows that the code did not follow the graph.
    pub(super) divergence: Option<String>,
    pub(super) frontier: Frontier,
    waits: Waits,
    /// The thread that moves, and whether its last event may have changed anything.
    moving: usize,
    has_changed: bool,
}

impl Run {
    pub(super) fn new(job: &Arc<Job>) -> Self {
        let threads = job.threads();
        Self {
            executor: Executor::new(job),
            threads: vec![Thread { status: Status::Done, script: Vec::new(), steps: 0 }; threads],
            logs: vec![Vec::new(); threads],
            order: Vec::new(),
            scripted: 0,
            bound: 0,
            longest_call: 0,
            faults: Vec::new(),
            flips_coins: false,
            divergence: None,
            frontier: Frontier::default(),
            waits: Waits::new(threads),
            moving: 0,
            has_changed: false,
        }
    }

    pub(super) fn course(&self) -> Course {
        Course {
            plan: self.executor.plan.clone(),
            bound: self.bound,
            symmetry: self.frontier.symmetry.clone(),
            skips_stale_waits: self.frontier.skips_stale_waits,
            flips_coins: self.flips_coins,
        }
    }

    pub(super) fn adopt(&mut self, course: &Course) {
        self.executor.plan.clone_from(&course.plan);
        self.frontier.symmetry.clone_from(&course.symmetry);
        self.frontier.skips_stale_waits = course.skips_stale_waits;
        (self.bound, self.flips_coins) = (course.bound, course.flips_coins);
        self.executor.counts_objects = false;
    }

    /// Runs `graph` on a fresh instance, and extends it until no thread can move.
    ///
    /// # Errors
    /// The fault of `new`.
    pub(super) fn execute(&mut self, graph: Graph, mut mode: Mode) -> Result<(), Fault> {
        self.frontier.spare.push(std::mem::replace(&mut self.executor.graph, graph));
        self.logs.iter_mut().for_each(Vec::clear);
        self.order.clear();
        self.faults.clear();
        self.waits.clear();
        self.executor.begin()?;
        for (at, thread) in self.threads.iter_mut().enumerate() {
            let takes_part = self.executor.request(at).is_some();
            thread.status = if takes_part { Status::Ready } else { Status::Done };
            thread.script.clear();
        }
        let graph = &self.executor.graph;
        graph.ids().for_each(|id| self.threads[usize::from(graph[id].thread)].script.push(id));
        self.scripted = graph.ids().len();
        let (is_exploring, mut last) = (matches!(mode, Mode::Exploring), None);
        while let Some(thread) = self.next_thread(&mut mode, last) {
            self.move_on(thread, is_exploring);
            last = Some(thread);
        }
        if self.order.len() < self.scripted && !self.executor.is_undefined {
            let has_ended = |&it: &usize| {
                self.next_scripted(it).is_some() && self.threads[it].status != Status::Ready
            };
            self.diverge((0..self.threads.len()).find(has_ended).unwrap_or(0), "ended its call");
        }
        Ok(())
    }

    #[inline]
    fn has_run(&self, id: Id) -> bool {
        let Event { thread, index, .. } = self.executor.graph[id];
        id == Id::START || self.logs[usize::from(thread)].len() > index as usize
    }

    #[inline]
    fn next_scripted(&self, thread: usize) -> Option<Id> {
        self.threads[thread].script.get(self.logs[thread].len()).copied()
    }

    #[inline]
    fn can_move(&self, thread: usize) -> bool {
        self.threads[thread].status == Status::Ready
            && match self.next_scripted(thread).map(|id| &self.executor.graph[id]) {
                Some(event) => !event.kind.reads() || self.has_run(event.source),
                // New events come from the first thread that can add one.
                None => {
                    self.order.len() >= self.scripted
                        && self.threads[..thread].iter().all(|it| it.status != Status::Ready)
                }
            }
    }

    /// The thread to move, until the execution has come to rest.
    #[inline]
    fn next_thread(&self, mode: &mut Mode, last: Option<usize>) -> Option<usize> {
        let threads = self.threads.len();
        let first = match (mode, last) {
            _ if self.executor.is_undefined => return None,
            (Mode::Exploring, Some(last)) if self.can_move(last) => return Some(last),
            (Mode::Exploring, _) => 0,
            // The usual order starts with thread 0.
            (Mode::Rechecking(_), None) => threads - 1,
            (Mode::Rechecking(rng), Some(last)) => {
                if rng.bool() {
                    last
                } else {
                    rng.usize(..threads)
                }
            }
        };
        (first..threads).chain(0..first).find(|&thread| self.can_move(thread))
    }

    #[cold]
    fn diverge(&mut self, thread: usize, instead: &str) {
        let next = self.next_scripted(thread).map(|id| self.executor.graph[id].site);
        let expected = next.map_or("ended".into(), step_text);
        let hints = [
            (
                Features::STATICS,
                ". It uses an atomic that this instance did not make, such as one in a static; reset that in `new`",
            ),
            (
                Features::POINTERS,
                ". If it sorts or hashes addresses, install `sync::Heap` and leak nothing, so that they stay the same",
            ),
        ];
        let noted = self.executor.world.noted();
        let hint = hints.iter().find(|it| noted.has_any(it.0)).map_or("", |it| it.1);
        self.divergence = Some(format!(
            "thread {thread}, after reading the same stores, {expected} in one run and {instead} in another{hint}"
        ));
        self.executor.is_undefined = true;
    }

    /// Gives `thread` one step. While exploring it takes as many more as it can without a pause.
    fn move_on(&mut self, thread: usize, is_exploring: bool) {
        self.moving = thread;
        let Some(has_code) = self.step(thread, is_exploring) else { return };
        if has_code {
            if !is_exploring || self.executor.watches_plain_memory {
                self.executor.thread(thread).resume(None);
            } else if threads::Thread::resume_in(self, |run| run.executor.thread(thread)) {
                return;
            }
            self.executor.take_request(thread);
        }
        self.settle(thread);
    }

    /// Performs the next event of `thread`. If that lets it go on, returns whether it has code to run.
    #[inline]
    fn step(&mut self, thread: usize, is_exploring: bool) -> Option<bool> {
        let request = *self.executor.request(thread).expect("a ready thread asks for something");
        let place = self.executor.place(thread);
        let id = match self.next_scripted(thread) {
            Some(id) => id,
            None if is_exploring => self.extend(thread, &request, place),
            None => {
                self.diverge(thread, &step_text(request.site));
                return None;
            }
        };
        let Event { kind, choice, value, site, .. } = self.executor.graph[id];
        let follows_hint = request.is_step() && self.executor.has_hint(thread);
        let mut entry = Entry { request, id, found: 0, follows_hint };
        if matches!(kind, Kind::Repeats | Kind::Cut) && site == request.site {
            self.log(thread, entry);
            let pass =
                (kind == Kind::Repeats).then(|| Pass::of(&self.logs[thread], value as usize));
            self.threads[thread].status = pass.map_or(Status::Cut, Status::Waiting);
            return None;
        }
        let Performed { effect, old, last, goes_on } = match self.executor.apply(id, place) {
            Ok(performed) => performed,
            Err(divergence) => {
                self.diverge(thread, &self.instead(&request, divergence));
                return None;
            }
        };
        entry.found = old;
        self.log(thread, entry);
        if last != id {
            self.log(thread, Entry { id: last, ..entry });
        }
        let own = &mut self.threads[thread];
        match kind {
            Kind::Waiting => own.status = Status::Waiting(Pass::OF_A_LOCK),
            Kind::Call | Kind::Return => own.steps = 0,
            _ => own.steps += usize::from(request.operation.counts_as_a_step()),
        }
        self.longest_call = self.longest_call.max(own.steps);
        // Whether it may have left a trace in memory, or used up a choice.
        self.has_changed = choice != 0
            || match kind {
                Kind::Read | Kind::Fence => false,
                Kind::Claim => effect.written != old,
                Kind::Plain => {
                    !matches!(request.operation.access(), Some(Access::Plain { writes: false }))
                }
                Kind::Choice => {
                    self.flips_coins |= matches!(request.operation.access(), Some(Access::Coin));
                    true
                }
                _ => true,
            };
        if !goes_on {
            self.settle(thread);
        }
        goes_on.then(|| self.executor.answer(thread, effect.reply))
    }

    /// Notes where its last event has left `thread`.
    #[inline]
    fn settle(&mut self, thread: usize) {
        let own = &mut self.threads[thread];
        match self.executor.next(thread) {
            Next::Asks(_) => {
                self.waits.observe(&self.executor, thread, &self.logs[thread], self.has_changed)
            }
            Next::Done => own.status = Status::Done,
            Next::Failed(fault) => {
                own.status = Status::Failed;
                self.faults.push((thread, (**fault).clone()));
            }
        }
    }

    fn instead(&self, request: &Request, divergence: Divergence) -> String {
        match (request.operation, divergence) {
            (Operation::Return(output), _) => {
                format!("returned {:?}", self.executor.values.all[output])
            }
            (_, Divergence::Object) => "took it on another object".into(),
            (_, Divergence::Outcome) => "took it with another value or outcome".into(),
            (_, Divergence::Step) => step_text(request.site),
        }
    }

    /// Adds the next event of `thread` in the default way, and leaves the other ways on the frontier.
    fn extend(&mut self, thread: usize, request: &Request, place: Option<Place>) -> Id {
        let stop = |kind, value: usize| Event {
            site: request.site,
            value: value as u128,
            ..Event::new(thread, kind, std::sync::atomic::Ordering::Relaxed)
        };
        if let Some(events) = self.waits.pass_of(thread) {
            return self.executor.graph.add(stop(Kind::Repeats, events));
        }
        if self.threads[thread].steps >= self.bound && request.operation.counts_as_a_step() {
            return self.executor.graph.add(stop(Kind::Cut, 0));
        }
        let (event, old) = self.executor.latest(thread, place);
        let effect = self.executor.values.effect(&request.operation, old, 0);
        let event = effect.expect("there is a first outcome").on(event, 0);
        let id = self.add(event, request, old);
        if event.kind == Kind::Claim {
            self.add(Event { kind: Kind::Update, ..event }, request, old);
        }
        id
    }

    fn add(&mut self, event: Event, request: &Request, old: u128) -> Id {
        let Executor { values, graph, locations, .. } = &mut self.executor;
        let (frontier, logs, initial) = (&mut self.frontier, &self.logs, &locations.firsts);
        Branches { frontier, values, logs, initial, current: (event, &request.operation) }
            .at(graph, old);
        graph.add(event)
    }

    #[inline]
    fn log(&mut self, thread: usize, entry: Entry) {
        self.order.push(entry.id);
        self.logs[thread].push(entry);
    }
}

impl Listener for Run {
    fn word(&mut self, step: &WordStep<'_>) -> bool {
        let thread = self.moving;
        self.executor.thread(thread).arrive(step);
        self.executor.take_request(thread);
        self.settle(thread);
        !self.executor.is_undefined && self.can_move(thread) && self.step(thread, true).is_some()
    }
}

fn step_text(site: Option<Site>) -> String {
    site.map_or("returned".into(), |site| format!("took a step at {}", location_text(site)))
}
