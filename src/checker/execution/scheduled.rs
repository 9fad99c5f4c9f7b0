//! Drives the executor one turn at a time, and keeps a [`Record`] of the run.
//!
//! A turn names the store that it reads or follows by its age: 0 is the latest.

use std::sync::Arc;

use super::{
    Goal, Job, Record, StepEvent,
    executor::{Ending, Executor, Next, Performed, Request},
    goal::{Histories, Referee},
    graph::{Event, Id, Kind, NOWHERE},
    locations::Place,
    log::{Log, Status},
    operation::{Operation, Reply, Values},
    record::Sources,
    schedule::{Plan, Semantics, Turn},
    threads::Want,
};
use crate::{
    objects::runtime::{Access, ObjectInfo, Value, WordReply},
    spec::{Cause, Features, Property},
};

/// A loop that polls must see a store in the end. No proof of weak orderings comes from here.
const STALE_READS_IN_A_ROW: usize = 2;
/// Values are remembered from one run to the next until there are this many.
const REMEMBERED_VALUES: usize = 4_096;

/// What a turn is about, so that an engine can tell which turns commute.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Point {
    Object(usize),
    /// The start or the return of an object's call.
    History,
    /// Nothing that another thread can observe.
    Private,
}

/// Settles what a turn leaves open.
pub(crate) trait Chooser {
    /// The turn that is being taken, if a schedule spells it out.
    fn scripted(&self) -> Option<Turn> {
        None
    }

    /// Picks from `0..options`.
    fn choose(&mut self, options: usize) -> usize;
}

#[derive(Clone, Default)]
struct Caller {
    /// The input of a task's call that has not had a turn yet.
    unbegun: Option<Value>,
    last_return: Option<Id>,
    /// For each location, how often in a row it has been read stale.
    stale_streaks: Vec<usize>,
}

pub(crate) struct Execution {
    executor: Executor,
    log: Log,
    callers: Vec<Caller>,
    /// The place in the record of each event of the graph.
    places: Vec<usize>,
    step_limit: usize,
}

impl Execution {
    pub(crate) fn new(job: &Arc<Job>) -> Self {
        let (callers, places) = (Vec::new(), Vec::new());
        Self { executor: Executor::new(job), log: Log::default(), callers, places, step_limit: 0 }
    }

    pub(crate) fn traced(mut self) -> Self {
        self.executor.is_traced = true;
        self
    }

    /// Builds a fresh instance. If `new` fails, the execution is over at once.
    pub(crate) fn begin(&mut self, plan: Plan, step_limit: usize) {
        let job = Arc::clone(&self.executor.job);
        if self.executor.values.all.len() > REMEMBERED_VALUES {
            self.executor.values = Values::new(&job.watch);
        }
        self.executor.graph.clear(job.threads());
        self.executor.plan.clone_from(&plan);
        (self.log, self.step_limit) = (Log::new(&job, plan), step_limit);
        self.callers = vec![Caller::default(); job.threads()];
        // The moment before anyone begins is one of the run's too.
        if job.goal.has_passing_violations() {
            self.log.judge_beginning();
        }
        if let Err(fault) = self.executor.begin() {
            self.log.note_fault("`new`", &fault);
            return self.end();
        }
        // A task's call begins with its first turn, and so must be ready for that.
        for thread in (0..job.threads()).filter(|_| !job.goal.is_object()) {
            if self.executor.request(thread).is_some() {
                self.callers[thread].unbegun = Some(self.executor.input(thread).clone());
                self.pass_boundary(thread);
            }
        }
    }

    pub(crate) fn is_over(&self) -> bool {
        self.log.over
    }

    pub(crate) fn end(&mut self) {
        self.log.over = true;
    }

    pub(crate) fn is_ready(&self, thread: usize) -> bool {
        self.log.status[thread] == Status::Ready
    }

    pub(crate) fn is_blocked(&self, thread: usize) -> bool {
        matches!(self.log.status[thread], Status::Blocked { .. })
    }

    pub(crate) fn is_about_to_write(&self, thread: usize) -> bool {
        self.executor
            .request(thread)
            .and_then(|it| it.operation.access())
            .is_some_and(Access::may_write)
    }

    /// How many calls `thread` has completed.
    pub(crate) fn returns(&self, thread: usize) -> usize {
        self.log.returns[thread]
    }

    pub(crate) fn has_breached(&self, property: Property) -> bool {
        self.log.record.breach(property).is_some()
    }

    fn object(&self, thread: usize) -> Option<Arc<ObjectInfo>> {
        match self.executor.want(thread) {
            Want::Step(step) => Some(Arc::clone(step.object)),
            Want::Word(step) => Some(self.executor.world.object_of(step).1),
            Want::Nothing | Want::Return(_) | Want::Fault(_) => None,
        }
    }

    /// What the next turn of `thread` is about.
    pub(crate) fn point(&self, thread: usize) -> Point {
        let Some(Request { operation, .. }) = self.executor.request(thread) else {
            return Point::Private;
        };
        let is_shared =
            operation.has_location() || matches!(operation.access(), Some(Access::Fence(_)));
        match self.object(thread) {
            Some(object) if is_shared => Point::Object(object.index),
            None if self.executor.job.goal.is_object() => Point::History,
            _ => Point::Private,
        }
    }

    /// `thread` must be ready.
    pub(crate) fn take_turn(&mut self, thread: usize, chooser: &mut dyn Chooser) {
        let request = self.executor.request(thread).copied();
        let step = request.filter(Request::is_step).map(|it| self.resolve(thread, it, chooser));
        self.log.record.turns.push(step.map_or(Turn::of(thread), |it| it.0));
        let begins = self.callers[thread].unbegun.take().inspect(|it| self.log.call(thread, it));
        match (step, request) {
            (Some((turn, event, place)), Some(request)) => self.step(turn, event, place, request),
            (_, Some(_)) if self.executor.job.goal.is_object() => self.pass_boundary(thread),
            _ => {}
        }
        self.settle(thread, begins.is_some());
    }

    /// Does what follows a turn without being one, and notes where that leaves the thread.
    fn settle(&mut self, thread: usize, has_just_begun: bool) {
        let (goal, next) = (&self.executor.job.goal, self.executor.next(thread));
        let is_step = matches!(next, Next::Asks(request) if request.is_step());
        if let Next::Failed(fault) = next {
            self.log.failed(thread, (**fault).clone());
        }
        // One more input makes no decision of consensus wrong.
        if has_just_begun && !goal.is_consensus() && (is_step || matches!(next, Next::Failed(_))) {
            self.log.judge_beginning();
        }
        match next {
            Next::Failed(_) => self.log.set_status(thread, Status::Failed),
            Next::Done => self.log.set_status(thread, Status::Finished),
            Next::Asks(_)
                if is_step && self.log.counter.steps_in_call(thread) >= self.step_limit =>
            {
                self.log.record.truncated = true;
                self.log.set_status(thread, Status::Cut);
            }
            Next::Asks(_) if !is_step && !goal.is_object() => {
                self.pass_boundary(thread);
                self.settle(thread, false);
            }
            Next::Asks(_) => {}
        }
    }

    /// Performs the start or the return of a call.
    fn pass_boundary(&mut self, thread: usize) {
        let executor = &mut self.executor;
        let operation = executor.request(thread).expect("it is at a boundary").operation;
        let (event, _) = executor.latest(thread, None);
        let effect = executor.values.effect(&operation, 0, 0).expect("there is a first outcome");
        let id = executor.graph.add(effect.on(event, 0));
        if let Operation::Return(output) = operation {
            self.callers[thread].last_return = Some(id);
            self.log.returned(thread, &executor.values.all[output], &executor.job);
        } else if executor.job.goal.is_object() {
            self.log.call(thread, executor.input(thread));
            let returns = self.callers.iter().filter_map(|it| it.last_return);
            returns
                .filter(|_| executor.plan.memory == Semantics::Weak)
                .for_each(|earlier| executor.graph.order_after(id, earlier));
        }
        self.perform(id, None, 0);
    }

    /// `more` events will be logged for it.
    fn perform(&mut self, id: Id, place: Option<Place>, more: usize) -> Performed {
        self.executor.position = self.log.record.events.len() + more;
        self.executor.perform(id, place).ok().expect("the event was made from the request")
    }

    /// The step with the store of this age as its source, if the memory model allows that.
    fn aged(
        &mut self,
        latest: Event,
        operation: &Operation,
        age: usize,
        choice: usize,
    ) -> Option<Event> {
        let Executor { graph, plan, .. } = &self.executor;
        (plan.memory != Semantics::Sequential && latest.location != NOWHERE).then_some(())?;
        let source = graph.visible(latest.thread.into(), latest.location).nth(age)?;
        let old = self.executor.value(latest.location, source);
        let Executor { graph, values, .. } = &mut self.executor;
        let choice = choice.min(values.outcomes(operation, old) - 1) as u16;
        let event =
            values.effect(operation, old, choice)?.on(latest.at(latest.location, source), choice);
        let writes = matches!(event.kind, Kind::Claim | Kind::Write);
        (!(writes && graph.is_claimed(event.location, source)) && graph.admits(event))
            .then_some(event)
    }

    /// The age of the store that a step reads or follows.
    fn age(&mut self, latest: Event, operation: &Operation, chooser: &mut dyn Chooser) -> usize {
        let (thread, access) = (usize::from(latest.thread), operation.access());
        if let Some(turn) = chooser.scripted() {
            // In lines of the first release, the choice of a load is its age.
            let age =
                turn.age + if matches!(access, Some(Access::Load(_))) { turn.choice } else { 0 };
            let is_allowed = age > 0 && self.aged(latest, operation, age, turn.choice).is_some();
            return if is_allowed { age } else { 0 };
        }
        let streak = self.callers[thread].stale_streaks.get(latest.location as usize);
        // With only `SeqCst` so far, the order of the turns shows every outcome.
        if !matches!(access, Some(Access::Load(_) | Access::Read))
            || latest.location == NOWHERE
            || self.executor.plan.memory == Semantics::Sequential
            || !self.executor.world.noted().has_any(Features::WEAK_ORDERINGS)
            || streak >= Some(&STALE_READS_IN_A_ROW)
        {
            return 0;
        }
        let visible = self.executor.graph.visible(thread, latest.location).count();
        let mut ages: Vec<usize> = (0..visible).collect();
        let goes_on = |event: Event| event.kind != Kind::Waiting;
        ages.retain(|&age| age == 0 || self.aged(latest, operation, age, 0).is_some_and(goes_on));
        ages[choose(chooser, ages.len())]
    }

    fn resolve(
        &mut self,
        thread: usize,
        Request { operation, .. }: Request,
        chooser: &mut dyn Chooser,
    ) -> (Turn, Event, Option<Place>) {
        let place = self.executor.place(thread);
        let (mut event, mut old) = self.executor.latest(thread, place);
        let age = self.age(event, &operation, chooser);
        if age > 0 {
            event.source =
                self.executor.graph.writes(event.location).nth(age).expect("it is visible");
            old = self.executor.value(event.location, event.source);
        }
        let values = &mut self.executor.values;
        let choice = choose(chooser, values.outcomes(&operation, old));
        let effect =
            values.effect(&operation, old, choice as u16).expect("it is one of the outcomes");
        (Turn { thread, choice, age }, effect.on(event, choice as u16), place)
    }

    fn step(
        &mut self,
        Turn { thread, age, .. }: Turn,
        event: Event,
        place: Option<Place>,
        request: Request,
    ) {
        let mut step = StepEvent {
            object: self.object(thread).expect("a step has an object"),
            op: match request.operation {
                Operation::Object { op, .. } => self.executor.values.all[op].clone(),
                Operation::Word(op) => Value::new(op),
                Operation::Call | Operation::Return(_) => unreachable!("neither is a step"),
            },
            reply: None,
            blocked: event.kind == Kind::Waiting,
            stale: age > 0,
            access: request.operation.access().expect("a step has an access"),
            wrote: matches!(event.kind, Kind::Claim | Kind::Write),
            sources: Sources::default(),
            site: request.site.expect("a step has a site"),
        };
        // A thread that has missed an unlock sees it in the end.
        if step.blocked && age > 0 {
            return;
        }
        if step.blocked {
            return self.log.blocked(thread, step);
        }
        if event.location != NOWHERE {
            step.sources = self.sources(event, age);
        }
        let used = self.executor.stack_used(thread);
        self.log.record.stack_growth = self.log.record.stack_growth.max(used);
        let id = self.executor.graph.add_step(event);
        let Performed { effect, last, goes_on, .. } = self.perform(id, place, 1);
        self.places.resize(last.index() + 1, 0);
        self.places[last.index()] = self.log.record.events.len();
        let next = self.executor.next(thread);
        let is_freed =
            !goes_on && matches!(next, Next::Failed(it) if it.property == Property::MemorySafety);
        step.reply = match (effect.reply, request.operation) {
            // Freed memory may hold anything.
            _ if is_freed => None,
            (Reply::Value(reply), _) => Some(self.executor.values.all[reply].clone()),
            (Reply::Word(found), Operation::Word(op)) => {
                Some(Value::new(WordReply::new(&op, found)))
            }
            _ => None,
        };
        let woken = Status::Blocked { object: step.object.index };
        for status in
            self.log.status.iter_mut().filter(|it| step.wrote && age == 0 && **it == woken)
        {
            *status = Status::Ready;
        }
        self.log.stepped(thread, step, self.executor.job.budget());
    }

    fn sources(&mut self, event: Event, age: usize) -> Sources {
        let (streaks, location) =
            (&mut self.callers[usize::from(event.thread)].stale_streaks, event.location as usize);
        if age > 0 || location < streaks.len() {
            streaks.resize(streaks.len().max(location + 1), 0);
            streaks[location] = if age == 0 { 0 } else { streaks[location] + 1 };
        }
        let place = |id: Id| (id != Id::START).then(|| self.places[id.index()]);
        let missed =
            age.checked_sub(1).and_then(|it| self.executor.graph.writes(event.location).nth(it));
        Sources { seen: place(event.source), missed: missed.and_then(place) }
    }

    /// Under the strict order, the replies of a whole run must fit the order of its causes.
    fn judge_by_causes(&mut self) {
        let Executor { job, plan, graph, values, .. } = &mut self.executor;
        let Goal::Object(specification) = &job.goal else { return };
        let (graph, mut histories) =
            (&*graph, Histories::new(specification, &plan.scenario, values));
        let events =
            |thread| graph.ids().filter(move |&id| usize::from(graph[id].thread) == thread);
        if let Some(replies) = histories.unexplained(graph, events, values) {
            self.log.record.note(Property::Linearizability, Cause::WrongReply, None, || {
                format!("no order of the calls gives these replies: {replies}")
            });
        }
    }

    /// Drops the instance and hands over the record.
    pub(crate) fn finish(&mut self) -> Record {
        let is_whole = self.log.status.iter().all(|&status| status == Status::Finished);
        let (options, plan) = (&self.executor.job.options, &self.executor.plan);
        if is_whole && options.has_strict_order && plan.memory == Semantics::Unordered {
            self.judge_by_causes();
        }
        if self.executor.world.is_traced() {
            let monitor = self.executor.world.monitor();
            self.log.record.blocks =
                monitor.blocks().iter().map(|it| it.start..it.start + it.layout.size()).collect();
        }
        let Ending { fault, leak } = self.executor.finish();
        let (log, world) = (&mut self.log, &self.executor.world);
        fault.inspect(|fault| log.note_fault("`Drop`", fault));
        log.record.leak = leak.map(|(bytes, made)| {
            let who = made.map_or("`new`".into(), |it| format!("thread {}", it.thread));
            format!("{who} allocates {bytes} bytes that are never freed, not even by `Drop`")
        });
        log.record.features = world.features();
        log.record.objects = world.objects();
        log.record.unjudged = log.referee.as_ref().is_some_and(Referee::gave_up);
        std::mem::take(&mut log.record)
    }
}

fn choose(chooser: &mut dyn Chooser, options: usize) -> usize {
    if options == 1 { 0 } else { chooser.choose(options).min(options - 1) }
}
