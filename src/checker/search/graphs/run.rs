//! One execution on a fresh instance: it follows a graph to its end, and then extends it.

use std::sync::{Arc, atomic::Ordering::Relaxed};

use fastrand::Rng;

use super::{
    branch::{Branches, Frontier},
    locations::Place,
    operation::{Operation, Reply, Values},
    waits::{Loops, Pass},
};
use crate::{
    checker::execution::{
        graph::{Clock, Event, Graph, Id, Kind, NOWHERE},
        text::location_text,
    },
    objects::runtime::{Access, Fault, Format, Monitor, ObjectInfo, Site, SlotId, WordStep, World},
    spec::{Features, effort},
};

pub(super) struct Request<'a> {
    pub(super) operation: Operation,
    pub(super) target: Target<'a>,
    pub(super) site: Option<Site>,
}

#[derive(Clone, Copy)]
pub(super) enum Target<'a> {
    Nothing,
    Word(&'a WordStep<'a>),
    Object(&'a ObjectInfo),
}

/// What a thread asked for at one event, and what it got.
#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub(super) operation: Operation,
    pub(super) place: Option<Place>,
    pub(super) site: Option<Site>,
    pub(super) id: Id,
    pub(super) reply: Reply,
    /// Whether it may have left a trace, in memory or in what the thread can do next.
    pub(super) changes: bool,
    pub(super) follows_hint: bool,
}

pub(super) enum Answer {
    Go(Reply),
    Fail(Fault),
    Wait,
    Stop,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Status {
    Ready,
    /// It waits, with this as its last pass. A lock's is one event.
    Waiting(Pass),
    Cut,
    Done,
    /// It panicked, or was stopped by unwinding.
    Broken,
}

#[derive(Clone)]
pub(super) struct Thread {
    pub(super) status: Status,
    /// Its events in the graph that the run was given.
    script: Vec<Id>,
    pub(super) calls: usize,
    pub(super) steps: usize,
    pub(super) has_hint: bool,
}

pub(super) enum Mode {
    Exploring,
    /// Runs the graph in a random order, and expects nothing new.
    Auditing(Rng),
    /// The execution is judged, or void. Threads may still take this many steps in order to return.
    Ending(usize),
}

pub(super) struct Run {
    pub(super) world: Arc<World>,
    pub(super) graph: Graph,
    pub(super) mode: Mode,
    pub(super) threads: Vec<Thread>,
    pub(super) logs: Vec<Vec<Entry>>,
    /// The events that have run, in order.
    pub(super) order: Vec<Id>,
    /// The thread that may take one step, where turns are given one by one.
    turn: Option<usize>,
    scripted: usize,
    pub(super) location_of: Vec<u32>,
    pub(super) initial: Vec<u128>,
    /// For each location that is bound, the rank of the write that real memory holds.
    pub(super) mirrored: Vec<Option<u32>>,
    /// A call that has taken this many steps is cut.
    pub(super) bound: usize,
    pub(super) longest_call: usize,
    pub(super) faults: Vec<(usize, Fault)>,
    pub(super) flips_coins: bool,
    /// Whether the threads have taken steps that the graph lacks.
    pub(super) is_void: bool,
    /// What shows that the code did not follow the graph.
    pub(super) departure: Option<String>,
    /// Whether objects of `sync` join the world, so that rules about them can be judged.
    pub(super) counts_objects: bool,
    pub(super) frontier: Frontier,
    pub(super) values: Values,
    pub(super) loops: Loops,
}

impl Run {
    pub(super) fn new(world: Arc<World>, threads: usize, loops: Loops) -> Self {
        let thread = Thread {
            status: Status::Done,
            script: Vec::new(),
            calls: 0,
            steps: 0,
            has_hint: false,
        };
        Self {
            values: Values::new(&world.watch),
            world,
            graph: Graph::default(),
            mode: Mode::Exploring,
            threads: vec![thread; threads],
            logs: vec![Vec::new(); threads],
            order: Vec::new(),
            turn: None,
            scripted: 0,
            location_of: Vec::new(),
            initial: Vec::new(),
            mirrored: Vec::new(),
            bound: 0,
            longest_call: 0,
            faults: Vec::new(),
            departure: None,
            flips_coins: false,
            is_void: false,
            counts_objects: true,
            frontier: Frontier::default(),
            loops,
        }
    }

    pub(super) fn begin(&mut self, graph: Graph, mode: Mode, takes_part: impl Fn(usize) -> bool) {
        self.frontier.spare.push(std::mem::replace(&mut self.graph, graph));
        for (at, thread) in self.threads.iter_mut().enumerate() {
            thread.script.clear();
            thread.status = if takes_part(at) { Status::Ready } else { Status::Done };
            (thread.calls, thread.steps, thread.has_hint) = (0, 0, false);
        }
        for id in self.graph.ids() {
            self.threads[usize::from(self.graph[id].thread)].script.push(id);
        }
        self.logs.iter_mut().for_each(Vec::clear);
        self.order.clear();
        self.location_of.clear();
        self.mirrored.clear();
        self.faults.clear();
        self.is_void = false;
        (self.mode, self.turn, self.scripted) = (mode, None, self.graph.ids().len());
        self.world.monitor().start_clocks(self.threads.len());
    }

    #[inline]
    pub(super) fn has_run(&self, id: Id) -> bool {
        let Event { thread, index, .. } = self.graph[id];
        id == Id::START || self.logs[usize::from(thread)].len() > index as usize
    }

    #[inline]
    fn next_scripted(&self, thread: usize) -> Option<Id> {
        self.threads[thread].script.get(self.logs[thread].len()).copied()
    }

    #[inline]
    fn can_move(&self, thread: usize) -> bool {
        self.threads[thread].status == Status::Ready
            && match self.next_scripted(thread) {
                Some(id) => !self.graph[id].kind.reads() || self.has_run(self.graph[id].source),
                // New events come from the first thread that can add one.
                None => {
                    self.order.len() >= self.scripted
                        && self.threads[..thread].iter().all(|it| it.status != Status::Ready)
                }
            }
    }

    /// The thread to resume, until the execution has come to rest.
    pub(super) fn next_thread(&mut self) -> Option<usize> {
        let threads = self.threads.len();
        let first = match &mut self.mode {
            Mode::Ending(_) => return None,
            Mode::Exploring => 0,
            // The usual order starts with thread 0.
            Mode::Auditing(_) if self.order.is_empty() => threads - 1,
            Mode::Auditing(rng) => {
                self.turn.filter(|_| rng.bool()).unwrap_or_else(|| rng.usize(..threads))
            }
        };
        self.turn = (first..threads).chain(0..first).find(|&thread| self.can_move(thread));
        if self.turn.is_none() && self.order.len() < self.scripted {
            let thread = (0..threads).find(|&it| {
                self.next_scripted(it).is_some() && self.threads[it].status != Status::Ready
            });
            self.depart(thread.unwrap_or(0), "ended its call");
        }
        self.turn
    }

    /// Lets `thread` take one more step after the execution is judged, if any are left.
    pub(super) fn give_last_turn(&mut self, thread: usize) {
        if let Mode::Ending(steps) = &mut self.mode {
            *steps = steps.saturating_sub(1);
        }
        self.turn = Some(thread);
    }

    /// Lets the threads run on from the latest values, which is always consistent, and spares
    /// destructors a state that they do not expect.
    pub(super) fn end(&mut self) {
        if !matches!(self.mode, Mode::Ending(_)) {
            (self.mode, self.turn) = (Mode::Ending(self.grace()), None);
        }
    }

    fn grace(&self) -> usize {
        effort::GRACE_STEPS * self.threads.len()
    }

    pub(super) fn fail(&mut self, thread: usize, fault: Fault) {
        // What follows a race or a use of freed memory is undefined.
        let is_undefined = fault.misuse.is_some();
        self.faults.push((thread, fault));
        if is_undefined {
            self.mode = Mode::Ending(0);
        }
    }

    #[cold]
    fn depart(&mut self, thread: usize, instead: &str) -> Answer {
        let expected =
            self.next_scripted(thread).map_or("ended".into(), |id| step_text(self.graph[id].site));
        let hints = [
            (
                Features::STATICS,
                ". It uses an atomic that this instance did not make, such as one in a static; reset that in `new`",
            ),
            (Features::POINTERS, ". Addresses differ between runs, so do not sort or hash them"),
        ];
        let hint = hints.iter().find(|it| self.world.noted().has_any(it.0)).map_or("", |it| it.1);
        self.departure.get_or_insert(format!(
            "thread {thread}, after reading the same stores, {expected} in one run and {instead} in another{hint}"
        ));
        self.mode = Mode::Ending(0);
        Answer::Stop
    }

    #[inline]
    pub(super) fn step(&mut self, world: &World, thread: usize, request: &Request<'_>) -> Answer {
        let has_turn = match self.mode {
            Mode::Exploring => self.can_move(thread),
            Mode::Ending(0) => return Answer::Stop,
            Mode::Auditing(_) | Mode::Ending(_) => {
                self.turn.take_if(|turn| *turn == thread).is_some()
            }
        };
        if !has_turn {
            return Answer::Wait;
        }
        if let (Target::Word(step), true) = (request.target, self.counts_objects) {
            drop(world.object_of(step).1.admit(thread, step.op.access(), step.site));
        }
        let mut monitor = matches!(request.target, Target::Word(_)).then(|| world.monitor());
        let place = match (request.target, &mut monitor) {
            (Target::Word(step), Some(monitor)) => Some(Place(2 * monitor.slot(step, true).0)),
            (Target::Object(object), _) => Some(Place(2 * object.index + 1)),
            _ => None,
        };
        let id = match self.next_scripted(thread).filter(|_| !matches!(self.mode, Mode::Ending(_)))
        {
            Some(id) => id,
            None => match self.extend(thread, request, place) {
                Ok(id) => id,
                Err(answer) => return answer,
            },
        };
        self.perform(&mut monitor.unwrap_or_else(|| world.monitor()), id, request, place)
    }

    /// Adds the next event of `thread` in the default way, and leaves the other ways on the frontier.
    fn extend(
        &mut self,
        thread: usize,
        request: &Request<'_>,
        place: Option<Place>,
    ) -> Result<Id, Answer> {
        let mut event = Event::new(thread, Kind::Repeats, Relaxed);
        event.site = request.site;
        if matches!(self.mode, Mode::Auditing(_)) {
            return Err(self.depart(thread, &step_text(request.site)));
        }
        if matches!(self.mode, Mode::Exploring) && place.is_some() {
            if let Some(events) = self.wait(thread, request, place)? {
                event.value = events as u128;
                return Ok(self.graph.add(event));
            }
            if self.threads[thread].steps >= self.bound && counts_as_a_step(request) {
                event.kind = Kind::Cut;
                return Ok(self.graph.add(event));
            }
        }
        let old = match place.filter(|_| has_location(request)) {
            Some(place) => {
                let location = self.locate(place, request.target, None);
                event = event.at(location, self.graph.latest(location));
                self.value(location, event.source)
            }
            None => self.first_value(request.target),
        };
        let effect =
            self.values.effect(&request.operation, old, 0).expect("there is a first outcome");
        let mut event = effect.on(event, 0);
        let id = self.add(event, request, old);
        if event.kind == Kind::Claim {
            event.kind = Kind::Update;
            self.add(event, request, old);
        }
        Ok(id)
    }

    fn add(&mut self, event: Event, request: &Request<'_>, old: u128) -> Id {
        if let Self { frontier, values, logs, initial, graph, mode: Mode::Exploring, .. } = self {
            Branches { frontier, values, logs, initial, current: (event, &request.operation) }
                .at(graph, old);
        }
        self.graph.add(event)
    }

    /// Runs an event of the graph, if it is what the thread asks for.
    #[inline]
    fn perform(
        &mut self,
        monitor: &mut Monitor,
        id: Id,
        request: &Request<'_>,
        place: Option<Place>,
    ) -> Answer {
        let Event { kind, location, source, choice, value, site, .. } = self.graph[id];
        let thread = usize::from(self.graph[id].thread);
        let is_same_site = site.map(std::ptr::from_ref) == request.site.map(std::ptr::from_ref)
            || site == request.site;
        let (operation, follows_hint) = (request.operation, self.threads[thread].has_hint);
        let mut entry =
            Entry { operation, place, site, id, reply: Reply::None, changes: true, follows_hint };
        if matches!(kind, Kind::Repeats | Kind::Cut) {
            let pass = (kind == Kind::Repeats).then(|| self.pass(thread, value as usize));
            self.threads[thread].status = pass.map_or(Status::Cut, Status::Waiting);
            self.log(thread, entry);
            return Answer::Wait;
        }
        let old = match place.filter(|_| is_same_site && location != NOWHERE) {
            Some(place) if self.locate(place, request.target, Some(location)) != location => {
                if !self.may_confuse_objects() {
                    return self.depart(thread, "took it on another object");
                }
                self.location_of[place.0] = NOWHERE;
                self.locate(place, request.target, Some(location));
                self.value(location, source)
            }
            // A store does not depend on the one before it, which may not have run yet.
            Some(_) if kind == Kind::Write => self.initial[location as usize],
            Some(_) => self.value(location, source),
            None => self.first_value(request.target),
        };
        let effect = self
            .values
            .effect(&operation, old, choice)
            .filter(|it| is_same_site && it.kind == kind);
        let Some(effect) = effect.filter(|it| self.may_stand_for(&operation, it.written, value))
        else {
            let instead = match operation {
                Operation::Return(output) => format!("returned {:?}", self.values.all[output]),
                _ if is_same_site => "took it with another value or outcome".into(),
                _ => step_text(request.site),
            };
            return self.depart(thread, &instead);
        };
        self.graph.set_value(id, effect.written);
        entry.reply = effect.reply;
        entry.changes = choice != 0
            || match kind {
                Kind::Read | Kind::Fence => false,
                Kind::Claim => effect.written != old,
                Kind::Plain => {
                    !matches!(operation, Operation::Word(op) if matches!(op.access(), Access::Plain { writes: false }))
                }
                _ => true,
            };
        self.log(thread, entry);
        let mut last = id;
        if kind == Kind::Claim {
            last = self
                .next_scripted(thread)
                .filter(|_| self.order.len() <= self.scripted)
                .unwrap_or(self.graph.last(thread));
            self.graph.set_value(last, effect.written);
            self.log(thread, Entry { id: last, ..entry });
        }
        self.count(thread, if counts_as_a_step(request) { kind } else { Kind::Plain });
        monitor.advance(thread, self.graph.clock(last, Clock::HappensBefore), 0);
        if let (Target::Word(step), Some(Place(place))) = (request.target, place) {
            let (slot, Event { kind, rank, .. }) = (SlotId(place / 2), self.graph[last]);
            if let Err(fault) = monitor.access(slot, Some(thread), step, old) {
                return Answer::Fail(fault);
            }
            if kind.writes() && self.mirrored[location as usize] < Some(rank) {
                self.mirrored[location as usize] = Some(rank);
                monitor.mirror(slot, step, effect.written);
            }
        }
        if kind == Kind::Waiting { Answer::Wait } else { Answer::Go(effect.reply) }
    }

    #[inline]
    fn log(&mut self, thread: usize, entry: Entry) {
        self.order.push(entry.id);
        self.logs[thread].push(entry);
    }

    #[inline]
    fn count(&mut self, at: usize, kind: Kind) {
        let (grace, thread) = (self.grace(), &mut self.threads[at]);
        thread.has_hint = false;
        match (kind, &mut self.mode) {
            (Kind::Call, _) => (thread.calls, thread.steps) = (thread.calls + 1, 0),
            (Kind::Waiting, _) => thread.status = Status::Waiting(Pass::OF_A_LOCK),
            (Kind::Return, Mode::Ending(steps)) => *steps = grace,
            (Kind::Return | Kind::Plain, _) | (_, Mode::Ending(_)) => {}
            _ => {
                thread.steps += 1;
                self.longest_call = self.longest_call.max(thread.steps);
            }
        }
    }
}

fn counts_as_a_step(request: &Request<'_>) -> bool {
    !matches!(request.operation, Operation::Word(op) if !op.format.counts_as_a_step())
}

fn has_location(request: &Request<'_>) -> bool {
    match request.operation {
        Operation::Word(op) => op.format != Format::Cell,
        Operation::Object { is_local, .. } => !is_local,
        Operation::Call | Operation::Return(_) => false,
    }
}

fn step_text(site: Option<Site>) -> String {
    site.map_or("returned".into(), |site| format!("took a step at {}", location_text(site)))
}
