//! The shared state of one execution: memory, history and verdicts so far.

use std::{
    cell::{RefCell, RefMut},
    rc::Rc,
    sync::Arc,
};

use super::{
    Event, EventKind, Instance, Job, Record, StepEvent,
    goal::{Complaint, Referee},
    memory::Memory,
    progress::StepCounter,
    schedule::{Plan, Semantics, Turn},
};
use crate::{
    objects::runtime::{
        Access, Backing, Call, Fault, Found, Host, Outcome, Step, Value, WordStep, World, stop,
    },
    spec::{Cause, Property},
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Status {
    Ready,
    /// Until this object changes.
    Blocked {
        object: usize,
    },
    Finished,
    Failed,
    /// Stopped at the step limit.
    Cut,
}

pub(crate) struct Execution {
    pub(super) job: Arc<Job>,
    pub(super) world: Arc<World>,
    pub(super) instance: RefCell<Option<Instance>>,
    /// A call is stopped when it has taken this many steps.
    pub(super) step_limit: usize,
    state: RefCell<State>,
}

pub(super) struct State {
    pub(super) record: Record,
    pub(super) memory: Memory,
    pub(super) counter: StepCounter,
    pub(super) status: Vec<Status>,
    /// Whether each thread is waiting to take a step that may write.
    pub(super) about_to_write: Vec<bool>,
    /// Once set, nothing more is scheduled, recorded or judged.
    pub(super) over: bool,
    referee: Option<Referee>,
    returns: Vec<usize>,
}

impl Execution {
    /// Builds a fresh instance. If `new` fails, the execution is over at once.
    pub(crate) fn start(
        job: &Arc<Job>,
        plan: Plan,
        step_limit: usize,
        is_scripted: bool,
    ) -> Rc<Self> {
        let (threads, world) = (job.threads(), job.world(Backing::Model));
        let status =
            |calls: &Vec<Value>| if calls.is_empty() { Status::Finished } else { Status::Ready };
        let mut state = State {
            memory: Memory::new(plan.memory, threads),
            counter: StepCounter::new(job, plan.endless),
            status: plan.scenario.0.iter().map(status).collect(),
            about_to_write: vec![false; threads],
            over: false,
            referee: (!plan.endless).then(|| Referee::new(&job.goal, threads)),
            returns: vec![0; threads],
            record: Record { plan, ..Record::default() },
        };
        world.begin_run(state.record.plan.reuse);
        if is_scripted || state.record.plan.memory != Semantics::Sequential {
            state.begin_graph(&world);
        }
        // The moment before anyone begins is one of the run's too.
        if job.goal.has_passing_violations() {
            state.judge_beginning();
        }
        let instance = job.build(&world).inspect_err(|fault| {
            state.note_fault("`new`", fault);
            state.over = true;
        });
        let (instance, state) = (RefCell::new(instance.ok()), RefCell::new(state));
        Rc::new(Self { job: Arc::clone(job), world, instance, step_limit, state })
    }

    pub(super) fn state(&self) -> RefMut<'_, State> {
        self.state.borrow_mut()
    }

    pub(crate) fn is_over(&self) -> bool {
        self.state().over
    }

    pub(crate) fn end(&self) {
        self.state().over = true;
    }

    pub(crate) fn is_ready(&self, thread: usize) -> bool {
        self.state().status[thread] == Status::Ready
    }

    pub(crate) fn is_about_to_write(&self, thread: usize) -> bool {
        self.state().about_to_write[thread]
    }

    /// How many calls `thread` has completed.
    pub(crate) fn returns(&self, thread: usize) -> usize {
        self.state().returns[thread]
    }

    pub(crate) fn has_breached(&self, property: Property) -> bool {
        self.state().record.breach(property).is_some()
    }

    /// Performs a step outside the schedule, after the run or while a thread unwinds. Only a step
    /// that is `kept` changes memory.
    pub(super) fn step_unscheduled(&self, step: &Step<'_>, kept: bool) -> Option<Value> {
        let state = self.state().memory.state(step.object, 0);
        let all = step.unwatched_outcomes(&state);
        let Some(Outcome::Done { state, reply }) = all.into_iter().next() else { return None };
        if kept {
            step.mirror.inspect(|mirror| mirror(&state));
            self.state().memory.overwrite(step.object, state);
        }
        Some(reply)
    }

    /// Drops the instance and hands over the record. Every thread must have left its call.
    pub(crate) fn finish(self: &Rc<Self>) -> Record {
        self.end();
        let is_whole = self.state().status.iter().all(|&status| status == Status::Finished);
        let host = Rc::new(Teardown(Rc::clone(self)));
        let fault =
            self.instance.take().and_then(|it| self.job.finish(&self.world, it, host, is_whole));
        let mut state = self.state();
        if let Some(fault) = fault {
            state.note_fault("`Drop`", &fault);
        }
        state.record.features = self.world.features();
        state.record.stack_growth = state.counter.stack_growth;
        state.record.objects = self.world.objects();
        state.record.unjudged = state.referee.as_ref().is_some_and(Referee::gave_up);
        std::mem::take(&mut state.record)
    }
}

struct Teardown(Rc<Execution>);

impl Host for Teardown {
    fn step(&self, step: &Step<'_>) -> Option<Value> {
        if self.0.job.watch.is_abandoned() && !std::thread::panicking() {
            stop();
        }
        Some(self.0.step_unscheduled(step, true).unwrap_or_else(|| stop()))
    }

    fn word(&self, call: &Call, step: &WordStep<'_>) -> Option<Found> {
        call.word_in_drop(step)
    }

    fn blocked(&self) {
        stop()
    }
}

impl State {
    pub(super) fn log(&mut self, thread: usize, kind: EventKind) {
        self.record.events.push(Event { thread, kind });
    }

    pub(super) fn log_turn(&mut self, turn: Turn) {
        self.record.turns.push(turn);
    }

    pub(super) fn begin_graph(&mut self, world: &World) {
        if self.memory.begin_graph() {
            world.monitor().start_clocks(self.status.len());
        }
    }

    /// Tells the monitor what `thread` has synchronised with by now.
    pub(super) fn advance(&self, thread: usize, world: &World) {
        if let Some(clock) = self.memory.clock(thread) {
            world.monitor().advance(thread, clock, self.record.events.len());
        }
    }

    fn complain(&mut self, complaints: Vec<Complaint>) {
        for Complaint { property, headline } in complaints {
            self.record.note(property, Cause::WrongReply, None, || headline.clone());
        }
    }

    fn note_fault(&mut self, subject: &str, fault: &Fault) {
        self.record.misuse = self.record.misuse.take().or(fault.misuse.clone());
        self.record.note(fault.property, fault.cause(), None, || fault.headline(subject));
    }

    pub(super) fn call(&mut self, thread: usize, input: &Value) {
        self.log(thread, EventKind::Call(input.clone()));
        if let Some(referee) = &mut self.referee {
            referee.call(thread, input);
        }
    }

    /// Judges a task at a moment when a thread has begun and not returned.
    pub(super) fn judge_beginning(&mut self) {
        let complaints = self.referee.as_ref().map(Referee::judge_task).unwrap_or_default();
        self.complain(complaints);
    }

    pub(super) fn returned(&mut self, thread: usize, output: &Value, job: &Job) {
        self.log(thread, EventKind::Return(output.clone()));
        self.counter.returned(thread);
        self.returns[thread] += 1;
        let complaints =
            self.referee.as_mut().map(|referee| referee.returned(thread, output, &job.watch));
        self.complain(complaints.unwrap_or_default());
    }

    pub(super) fn failed(&mut self, thread: usize, fault: Fault) {
        self.log(thread, EventKind::Fault(fault.clone()));
        self.note_fault(&format!("thread {thread}"), &fault);
        // What follows a race or a use of freed memory is undefined.
        self.over |= fault.misuse.is_some();
    }

    /// Logs and counts a step that was not blocked.
    pub(super) fn stepped(&mut self, thread: usize, event: StepEvent, budget: usize) {
        let access = event.access;
        let counts = event.object.word.is_none_or(|word| word.format.counts_as_a_step());
        self.log(thread, EventKind::Step(event));
        if !counts {
            return;
        }
        let is_coin = matches!(access, Access::Coin);
        self.record.flips_coins |= is_coin;
        let owed = |status: &Status| matches!(status, Status::Ready | Status::Cut);
        let owed_a_turn =
            self.status.iter().rev().fold(0, |mask, status| mask << 1 | u64::from(owed(status)));
        let record = &mut self.record;
        self.counter.step(thread, is_coin, owed_a_turn, |property| {
            record.note(property, Cause::Budget, Some(thread), || {
                format!("thread {thread} took more than {budget} steps in one call")
            });
        });
        record.max_steps = record.max_steps.max(self.counter.steps_in_call(thread));
    }

    pub(super) fn blocked(&mut self, thread: usize, event: StepEvent) {
        let object = event.object.index;
        self.counter.waited(thread);
        self.log(thread, EventKind::Step(event));
        for property in Property::REFUTED_BY_A_LOCK {
            self.record.note(property, Cause::Lock, None, || {
                format!("thread {thread} waits for a lock, and does so for ever if the thread that holds it stops")
            });
        }
        self.set_status(thread, Status::Blocked { object });
    }

    /// Ends the execution if that leaves nobody who can move.
    pub(super) fn set_status(&mut self, thread: usize, status: Status) {
        self.status[thread] = status;
        if self.status.contains(&Status::Ready) {
            return;
        }
        self.over = true;
        let waiting =
            self.status.iter().position(|status| matches!(status, Status::Blocked { .. }));
        if let Some(waiting) = waiting.filter(|_| !self.status.contains(&Status::Cut)) {
            self.record.note(Property::DeadlockFreedom, Cause::Lock, None, || {
                format!("thread {waiting} waits for a lock that no thread can release")
            });
        }
    }
}
