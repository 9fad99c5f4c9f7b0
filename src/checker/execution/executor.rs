//! The one machine that runs a fresh instance under RC11, a step at a time.
//!
//! It decides nothing. A driver adds an event to the graph, which says who moves and which store
//! is read, and the executor performs it. The search of graphs is one driver, and
//! [`Execution`](super::Execution) the other, for samples, replays and shrinking. So the run that
//! is proved is the run that is replayed.

use std::{
    cell::Cell,
    sync::{Arc, atomic::Ordering::Relaxed},
};

use super::{
    Instance, Job,
    graph::{Clock, Event, Graph, Id, Kind, NOWHERE},
    locations::{Locations, Place},
    operation::{Effect, Operation, Reply, ValueId, Values},
    schedule::Plan,
    threads::{Answer, LocalState, LocalStates, Thread, Threads, Want, Work},
};
use crate::{
    objects::runtime::{
        Activity, Backing, Block, Fault, Mark, Outcome, Reuse, Site, SlotId, Value, World,
    },
    spec::Features,
};

/// After a run, each unfinished call gets this many steps at a time, in as many rounds, to return.
/// That frees what it owns, and lets `Drop` run.
const STEPS_TO_FINISH: usize = 64;
const ROUNDS_TO_FINISH: usize = 3;

/// What a thread is about to do.
#[derive(Clone, Copy)]
pub(crate) struct Request {
    pub(crate) operation: Operation,
    pub(crate) site: Option<Site>,
    /// The address of a word, or the index of a primitive.
    pub(crate) target: usize,
}

pub(crate) enum Next {
    Asks(Request),
    Failed(Box<Fault>),
    Done,
}

/// What an event did.
#[derive(Clone, Copy)]
pub(crate) struct Performed {
    pub(crate) effect: Effect,
    /// The value that it found.
    pub(crate) old: u128,
    /// The event itself or, for a claim, its update.
    pub(crate) last: Id,
    /// Unless its thread waits or has failed.
    pub(crate) goes_on: bool,
}

/// How a thread's request differs from the event that the graph has for it.
#[derive(Clone, Copy)]
pub(crate) enum Divergence {
    Step,
    Object,
    Outcome,
}

/// How a run ended.
#[derive(Default)]
pub(crate) struct Ending {
    /// Of `Drop`. Like the leak, it counts only if every call had returned.
    pub(crate) fault: Option<Fault>,
    /// The size of a block that was never freed, and who allocated it, unless `new` did.
    pub(crate) leak: Option<(usize, Option<Mark>)>,
}

pub(crate) struct Executor {
    pub(crate) job: Arc<Job>,
    pub(crate) world: Arc<World>,
    pub(crate) plan: Plan,
    pub(crate) graph: Graph,
    pub(crate) values: Values,
    pub(crate) locations: Locations,
    /// How long the driver's record of the run will be after the next event.
    pub(crate) position: usize,
    /// Whether objects of `sync` join the world, so that rules about them can be judged.
    pub(crate) counts_objects: bool,
    /// Whether it looks for calls that change the plain memory of the instance.
    pub(crate) watches_plain_memory: bool,
    /// Set by a race or a use of freed memory, or by the driver. No more user code runs then.
    pub(crate) is_undefined: bool,
    /// Whether a trace may be made of its runs.
    pub(crate) is_traced: bool,
    instance: Option<Instance>,
    threads: Threads,
    next: Vec<Next>,
    calls: Vec<usize>,
    setup: [Vec<usize>; 2],
}

impl Request {
    fn boundary(operation: Operation) -> Next {
        Next::Asks(Self { operation, site: None, target: 0 })
    }

    pub(crate) fn is_step(&self) -> bool {
        self.site.is_some()
    }
}

impl Executor {
    pub(crate) fn new(job: &Arc<Job>) -> Self {
        Self {
            job: Arc::clone(job),
            world: job.world(Backing::Model),
            plan: Plan::default(),
            graph: Graph::default(),
            values: Values::new(&job.watch),
            locations: Locations::default(),
            position: 0,
            counts_objects: true,
            watches_plain_memory: false,
            is_undefined: false,
            is_traced: false,
            instance: None,
            threads: Threads::default(),
            next: Vec::new(),
            calls: Vec::new(),
            setup: Default::default(),
        }
    }

    /// Builds a fresh instance, for a run of `plan` that `graph` may have begun to describe.
    ///
    /// # Errors
    /// The fault of `new`. Every run must be [finished](Self::finish), even then.
    pub(crate) fn begin(&mut self) -> Result<(), Fault> {
        // A world is used again only if it has no objects that could be carried over.
        if self.world.next_index() > 1 {
            self.world = self.job.world(Backing::Model);
        }
        self.is_traced.then(|| self.world.trace());
        let count = self.job.threads();
        self.threads = Threads::borrow(count);
        self.world.note(Features::SHARED_LOCALS.only_if(!self.threads.all[0].has_own_locals()));
        self.world.begin_run(self.plan.reuse, std::mem::take(&mut self.threads.spares));
        self.locations.clear();
        (self.is_undefined, self.position) = (false, 0);
        self.calls.clear();
        self.calls.resize(count, 0);
        self.next.clear();
        self.next.resize_with(count, || Next::Done);
        self.instance = Some(self.job.build(&self.world)?);
        self.world.monitor().start_clocks(count);
        for (next, calls) in self.next.iter_mut().zip(&self.plan.scenario.0) {
            if !calls.is_empty() {
                *next = Request::boundary(Operation::Call);
            }
        }
        Ok(())
    }

    #[inline]
    pub(crate) fn next(&self, thread: usize) -> &Next {
        &self.next[thread]
    }

    #[inline]
    pub(crate) fn request(&self, thread: usize) -> Option<&Request> {
        if let Next::Asks(request) = &self.next[thread] { Some(request) } else { None }
    }

    #[inline]
    pub(crate) fn want(&self, thread: usize) -> &Want<'_> {
        self.threads.all[thread].want()
    }

    #[inline]
    pub(crate) fn has_hint(&self, thread: usize) -> bool {
        self.threads.all[thread].has_hint()
    }

    pub(crate) fn stack_used(&self, thread: usize) -> usize {
        self.threads.all[thread].stack_used()
    }

    /// The input of the call that `thread` begins next.
    pub(crate) fn input(&self, thread: usize) -> &Value {
        let calls = &self.plan.scenario.0[thread];
        &calls[self.calls[thread] % calls.len()]
    }

    fn instance_bytes(&self) -> std::ops::Range<usize> {
        self.instance.as_ref().map_or(0..0, super::job::bytes_of)
    }

    /// The local state of `thread`, which has published nothing since its first `events` events.
    pub(crate) fn local_state(
        &self,
        thread: usize,
        events: usize,
        all: &mut LocalStates,
    ) -> LocalState {
        // An address that comes back may be known to others.
        let is_own = |block: &Block| {
            self.plan.reuse == Reuse::Never
                && block.made.is_some_and(|it| it.thread == thread && it.index as usize >= events)
        };
        all.of(
            &self.threads.all[thread],
            &self.world.monitor(),
            self.instance_bytes(),
            &self.threads.all,
            is_own,
        )
    }

    /// The object that the request of `thread` is about, as it is now.
    #[inline]
    pub(crate) fn place(&self, thread: usize) -> Option<Place> {
        match self.want(thread) {
            Want::Word(step) if self.counts_objects => {
                let (slot, object) = self.world.object_of(step);
                drop(object.admit(thread, step.op.access(), step.site));
                Some(Place::Word(slot))
            }
            Want::Word(step) => Some(Place::Word(self.world.monitor().slot(step, true))),
            Want::Step(step) => Some(Place::Object(step.object.index)),
            Want::Nothing | Want::Return(_) | Want::Fault(_) => None,
        }
    }

    /// What the object of a request holds before any step.
    fn first_value(&mut self, thread: usize) -> u128 {
        match self.threads.all[thread].want() {
            Want::Word(step) => {
                let is_direct = self.instance_bytes().contains(&step.address.start);
                self.world.note(Features::INDIRECT.only_if(!is_direct));
                step.storage.get()
            }
            Want::Step(step) => self.values.all.intern(step.object.initial()).0.into(),
            Want::Nothing | Want::Return(_) | Want::Fault(_) => 0,
        }
    }

    #[inline]
    fn locate(&mut self, thread: usize, place: Place, wanted: Option<u32>) -> u32 {
        self.locations.of(place).unwrap_or_else(|| {
            let first = self.first_value(thread);
            self.locations.bind(place, wanted, first, &self.world)
        })
    }

    #[inline]
    pub(crate) fn value(&self, location: u32, write: Id) -> u128 {
        if write == Id::START { self.locations.first(location) } else { self.graph[write].value }
    }

    /// An event for the request of `thread` that reads or follows the latest store, and the value
    /// that it finds. An [`Effect`] gives it its kind.
    #[inline]
    pub(crate) fn latest(&mut self, thread: usize, place: Option<Place>) -> (Event, u128) {
        let Request { operation, site, .. } = *self.request(thread).expect("it asks");
        let event = Event { site, ..Event::new(thread, Kind::Plain, Relaxed) };
        let Some(place) = place.filter(|_| operation.has_location()) else {
            return (event, self.first_value(thread));
        };
        let location = self.locate(thread, place, None);
        let source = self.graph.latest(location);
        (event.at(location, source), self.value(location, source))
    }

    /// Performs the event `id`, and runs its thread to the next request.
    pub(crate) fn perform(
        &mut self,
        id: Id,
        place: Option<Place>,
    ) -> Result<Performed, Divergence> {
        let (performed, thread) = (self.apply(id, place)?, usize::from(self.graph[id].thread));
        if performed.goes_on && self.answer(thread, performed.effect.reply) {
            self.thread(thread).resume(None);
            self.take_request(thread);
        }
        Ok(performed)
    }

    #[inline]
    pub(crate) fn thread(&mut self, thread: usize) -> &mut Thread {
        &mut self.threads.all[thread]
    }

    /// The first part of that: what the event does to memory. Its source must have run.
    #[inline]
    pub(crate) fn apply(&mut self, id: Id, place: Option<Place>) -> Result<Performed, Divergence> {
        let Event { kind, location, source, choice, value, site, .. } = self.graph[id];
        let thread = usize::from(self.graph[id].thread);
        let Request { operation, site: asked, .. } =
            *self.request(thread).ok_or(Divergence::Step)?;
        if site != asked {
            return Err(Divergence::Step);
        }
        let old = match place.filter(|_| location != NOWHERE) {
            Some(place) => {
                if self.locate(thread, place, Some(location)) != location {
                    self.locations.unbind(place, &self.world).ok_or(Divergence::Object)?;
                    self.locate(thread, place, Some(location));
                }
                // A store does not depend on the one before it, which may not have run yet.
                self.value(location, if kind == Kind::Write { Id::START } else { source })
            }
            None => self.first_value(thread),
        };
        let effect = self.values.effect(&operation, old, choice).filter(|it| {
            it.kind == kind && Locations::may_stand_for(&operation, it.written, value, &self.world)
        });
        let effect = effect.ok_or(Divergence::Outcome)?;
        self.graph.set_value(id, effect.written);
        let last = if kind == Kind::Claim { self.graph.update_of(id) } else { id };
        self.graph.set_value(last, effect.written);
        let mut goes_on = false;
        match (self.watch_memory(last, place, old), effect.reply) {
            (Err(fault), _) => self.fail(thread, fault),
            _ if kind == Kind::Waiting => {}
            (_, Reply::Fault(fault)) => {
                self.fail(thread, self.values.all[fault].get::<Fault>().clone())
            }
            _ => goes_on = true,
        }
        Ok(Performed { effect, old, last, goes_on })
    }

    /// Tells the monitor of an event, and puts the latest store into real memory.
    #[inline]
    fn watch_memory(&mut self, id: Id, place: Option<Place>, old: u128) -> Result<(), Fault> {
        let Event { kind, value, thread, .. } = self.graph[id];
        let (thread, mut monitor) = (usize::from(thread), self.world.monitor());
        monitor.advance(thread, self.graph.clock(id, Clock::HappensBefore), self.position);
        if let (Want::Word(step), Some(Place::Word(SlotId(slot)))) =
            (self.threads.all[thread].want(), place)
        {
            monitor.access(SlotId(slot), Some(thread), step, old)?;
            if kind.writes() && self.locations.is_newest(&self.graph, id) {
                monitor.mirror(SlotId(slot), step, value);
            }
        }
        Ok(())
    }

    #[cold]
    fn fail(&mut self, thread: usize, fault: Fault) {
        self.is_undefined |= fault.misuse.is_some();
        self.next[thread] = Next::Failed(Box::new(fault));
    }

    /// The second part. Returns whether the thread has code to run.
    #[inline]
    pub(crate) fn answer(&mut self, id: usize, reply: Reply) -> bool {
        let work = match self.request(id).map(|it| &it.operation) {
            Some(Operation::Call) => {
                let instance = self.instance.clone().expect("it is running");
                Some(Work::Call(instance, self.input(id).clone()))
            }
            Some(Operation::Return(_)) => {
                let has_calls =
                    self.plan.endless || self.calls[id] < self.plan.scenario.0[id].len();
                if has_calls || !self.threads.all[id].has_destructors() {
                    match has_calls {
                        true => self.next[id] = Request::boundary(Operation::Call),
                        false => self.end_thread(id),
                    }
                    return false;
                }
                Some(Work::Exit)
            }
            _ => None,
        };
        if let Some(work) = work {
            self.calls[id] += usize::from(matches!(work, Work::Call(..)));
            self.threads.all[id].start(&self.world, work);
        }
        self.watches_plain_memory.then(|| self.read_setup(0));
        let answer = match reply {
            Reply::Word(found) => Answer::Word(found),
            Reply::Value(value) => Answer::Value(self.values.all[value].erased()),
            Reply::None | Reply::Fault(_) => Answer::Nothing,
        };
        self.threads.all[id].answer(answer);
        true
    }

    /// The last part, once the thread has run.
    #[inline]
    pub(crate) fn take_request(&mut self, id: usize) {
        if self.watches_plain_memory {
            self.read_setup(1);
            // A `Supply` adds blocks, among the others.
            let [before, after] = &self.setup;
            let has_changed = before.len() >= after.len() && before != after;
            self.world.note(Features::OTHER_STATE.only_if(has_changed));
        }
        self.next[id] = match self.threads.all[id].want() {
            Want::Word(step) => Next::Asks(Request {
                operation: Operation::Word(step.op),
                site: Some(step.site),
                target: step.address.start,
            }),
            Want::Step(step) => Next::Asks(Request {
                operation: Operation::of(step, &mut self.values),
                site: Some(step.site),
                target: step.object.index,
            }),
            Want::Return(Some(output)) => {
                Request::boundary(Operation::Return(self.values.all.intern(output.clone())))
            }
            Want::Return(None) => return self.end_thread(id),
            Want::Fault(fault) => return self.fail(id, fault.clone()),
            Want::Nothing => {
                self.is_undefined = true;
                Next::Done
            }
        };
    }

    /// Its thread-locals are freed.
    fn end_thread(&mut self, thread: usize) {
        let race = self.world.monitor().end_call(thread);
        match race {
            Some(fault) => self.fail(thread, fault),
            None => self.next[thread] = Next::Done,
        }
    }

    fn read_setup(&mut self, which: usize) {
        let instance = self.instance_bytes();
        LocalStates::read_setup(&mut self.setup[which], &self.world.monitor(), instance);
    }

    fn is_between_calls(&self, thread: usize) -> bool {
        match &self.next[thread] {
            Next::Asks(request) => matches!(request.operation, Operation::Call),
            Next::Failed(_) => false,
            Next::Done => true,
        }
    }

    /// Lets the call of `thread` go on from the latest stores, which is a real run too.
    fn run_on(&mut self, thread: usize) {
        for _ in 0..STEPS_TO_FINISH {
            let may_go_on = !self.is_undefined && !self.is_between_calls(thread);
            let Some(&Request { operation, .. }) = self.request(thread).filter(|_| may_go_on)
            else {
                return;
            };
            let place = self.place(thread);
            let (event, old) = self.latest(thread, place);
            let effect = self.values.effect(&operation, old, 0).expect("there is a first outcome");
            if effect.kind == Kind::Waiting {
                return;
            }
            let id = self.graph.add_step(effect.on(event, 0));
            self.is_undefined |= self.perform(id, place).is_err();
        }
    }

    /// Ends the run, and drops the instance. Every event of the graph must have run.
    pub(crate) fn finish(&mut self) -> Ending {
        let threads = 0..self.next.len();
        let is_whole = !self.is_undefined && self.next.iter().all(|it| matches!(it, Next::Done));
        for _ in (0..ROUNDS_TO_FINISH).filter(|_| !is_whole) {
            threads.clone().for_each(|thread| self.run_on(thread));
        }
        self.threads.all.iter_mut().for_each(super::threads::Thread::refresh);
        self.world.monitor().stop_clocks();
        // `Drop` may assume that no call is left halfway. That matters where calls have plain state.
        let may_drop = !self.is_undefined
            && (threads.clone().all(|it| self.is_between_calls(it))
                || !self.world.noted().has_any(Features::SYNC));
        let (mut ending, job) = (Ending::default(), Arc::clone(&self.job));
        match self.instance.take() {
            Some(instance) if may_drop => {
                ending.fault =
                    job.watch.during(Activity::Dropping, || self.drop_instance(instance));
            }
            instance => std::mem::forget(instance),
        }
        let mut monitor = self.world.monitor();
        monitor.free_what_statics_hold();
        let leaked = monitor.blocks().iter().filter(|block| block.freed.is_none());
        ending.leak = leaked.map(|it| (it.layout.size(), it.made)).max_by_key(|it| it.1.is_some());
        self.threads.spares = monitor.end_run();
        // Only now, since the monitor restores the thread-locals that `Drop` has written.
        self.threads.all[self.next.len()].refresh();
        std::mem::take(&mut self.threads).give_back();
        if is_whole { ending } else { Ending::default() }
    }

    /// Its steps find the latest stores, and belong to no graph.
    fn drop_instance(&mut self, instance: Instance) -> Option<Fault> {
        let (thread, mut reply) = (&mut self.threads.all[self.next.len()], None::<Value>);
        let mut changed: Vec<(usize, Value)> = Vec::new();
        thread.start(&self.world, Work::Drop(Cell::new(Some(instance))));
        loop {
            let answer = reply.as_ref().map_or(Answer::Nothing, |it| Answer::Value(it.erased()));
            thread.answer(answer);
            thread.resume(None);
            let step = match thread.want() {
                Want::Step(step) => step,
                Want::Fault(fault) => break Some(fault.clone()),
                Want::Return(_) if thread.has_destructors() => {
                    thread.start(&self.world, Work::Drop(Cell::new(None)));
                    continue;
                }
                Want::Nothing | Want::Word(_) | Want::Return(_) => break None,
            };
            self.world.note(Features::STEPS_IN_DROP);
            let index = step.object.index;
            let latest = self.locations.of(Place::Object(index)).map(|it| self.graph.latest(it));
            let stored = latest.filter(|&it| it != Id::START).map(|it| self.graph[it].value);
            let state = (changed.extract_if(.., |it| it.0 == index).last().map(|it| it.1))
                .or(stored.map(|value| self.values.all[ValueId(value as u32)].clone()))
                .unwrap_or_else(|| step.object.initial());
            let mut outcomes = step.unwatched_outcomes(&state);
            self.world.note(Features::CHOICES_IN_DROP.only_if(outcomes.len() > 1));
            match outcomes.swap_remove(0) {
                Outcome::Done { state, reply: given } => {
                    changed.push((index, state));
                    reply = Some(given);
                }
                Outcome::Fault(fault) => break Some(fault),
                Outcome::Blocked => break None,
            }
        }
    }
}
