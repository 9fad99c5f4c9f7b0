//! One thread of an execution: its calls, and the turn that it waits for before each step.

use std::{cell::Cell, rc::Rc};

use super::{Execution, StepEvent, state::Status};
use crate::{
    effort,
    runtime::{
        Access, Activity, Host, Interrupt, Outcome, Phase, Place, Site, Step, Value, enter, guard,
        outcomes, stop, suspend,
    },
};

/// What a turn is about, so that an engine can tell which turns commute.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Point {
    Object(usize),
    /// The start or the return of an object's call.
    History,
    /// Nothing that another thread can observe.
    Private,
}

/// The engine's half of an execution.
pub(crate) trait Gate {
    /// Returns when it is the turn of `thread`, or the execution is over.
    fn wait(&self, thread: usize, point: Point);

    /// Picks from `0..options`. No other thread may move meanwhile.
    fn choose(&self, options: usize) -> usize;

    /// Called when `thread` is blocked. It may return at once if `wait` heeds blocking.
    fn sleep(&self, _thread: usize) {}

    /// Called when sleeping threads may have become ready, or the execution over.
    fn wake(&self) {}
}

struct Thread {
    execution: Rc<Execution>,
    gate: Rc<dyn Gate>,
    id: usize,
    /// The input of a task's call that has not had a turn yet.
    unbegun: Cell<Option<Value>>,
    /// Whether a task's call has taken one step, and the run has not been judged since.
    just_begun: Cell<bool>,
    grace: Cell<usize>,
    stopped: Cell<bool>,
}

/// Makes all the calls of thread `id`.
pub(crate) fn run_thread(execution: &Rc<Execution>, gate: Rc<dyn Gate>, id: usize) {
    let thread = Rc::new(Thread {
        execution: Rc::clone(execution),
        gate,
        id,
        unbegun: Cell::new(None),
        just_begun: Cell::new(false),
        grace: Cell::new(effort::GRACE_STEPS),
        stopped: Cell::new(false),
    });
    let (calls, endless) = {
        let plan = &execution.state().record.plan;
        (plan.scenario.0[id].clone(), plan.endless)
    };
    let count = if endless { usize::MAX } else { calls.len() };
    if calls.iter().cycle().take(count).all(|input| thread.call(input)) {
        execution.state().set_status(id, Status::Finished);
    }
    thread.gate.wake();
}

impl Thread {
    /// Returns whether the call returned while the execution was on.
    fn call(self: &Rc<Self>, input: &Value) -> bool {
        let (execution, job) = (&self.execution, &self.execution.job);
        if job.goal.is_object() {
            if !self.turn(Point::History) {
                return false;
            }
            let mut state = execution.state();
            state.log_turn(self.id, 0);
            state.call(self.id, input);
            state.memory.begin_call(self.id);
        } else {
            self.unbegun.set(Some(input.clone()));
        }
        let Some(instance) = execution.instance.borrow().clone() else { return false };
        let result = {
            let _scope =
                enter(Phase::calling(&execution.world, Rc::clone(self) as _, Some(self.id)));
            self.resume_at(None);
            guard(|| instance(self.id, input))
        };
        job.watch.visit(Place::default());
        if self.stopped.get() || execution.is_over() {
            return false;
        }
        if let Some(input) = self.unbegun.take() {
            if !self.turn(Point::Private) {
                return false;
            }
            execution.state().log_turn(self.id, 0);
            execution.state().call(self.id, &input);
            self.just_begun.set(result.is_err());
        }
        match result {
            Ok(output) => self.give_back(&output),
            Err(interrupt) => {
                if let Interrupt::Fault(fault) = interrupt {
                    execution.state().failed(self.id, fault);
                }
                self.judge_beginning();
                execution.state().set_status(self.id, Status::Failed);
                false
            }
        }
    }

    fn give_back(&self, output: &Value) -> bool {
        let job = &self.execution.job;
        if job.goal.is_object() {
            if !self.turn(Point::History) {
                return false;
            }
            self.execution.state().log_turn(self.id, 0);
        }
        let mut state = self.execution.state();
        state.memory.end_call(self.id);
        state.returned(self.id, output, job);
        true
    }

    /// Waits for a turn, and returns whether the execution is still on.
    fn turn(&self, point: Point) -> bool {
        if !self.execution.is_over() {
            let _scope = suspend();
            self.gate.wait(self.id, point);
        }
        !self.execution.is_over()
    }

    fn resume_at(&self, last_step: Option<Site>) {
        self.execution
            .job
            .watch
            .visit(Place { activity: Activity::Calling { thread: self.id }, last_step });
    }

    fn judge_beginning(&self) {
        if self.just_begun.take() {
            self.execution.state().judge_beginning();
        }
    }

    fn stop_as(&self, status: Status) -> ! {
        self.stopped.set(true);
        self.execution.state().set_status(self.id, status);
        stop()
    }

    fn step_in_grace(&self, step: &Step<'_>) -> Value {
        let reply =
            (self.grace.get() > 0).then(|| self.execution.step_unscheduled(step, true)).flatten();
        self.grace.set(self.grace.get().saturating_sub(1));
        reply.unwrap_or_else(|| {
            self.stopped.set(true);
            // Destructors are about to run, and may stall.
            self.resume_at(Some(step.site));
            stop()
        })
    }

    /// Takes the step in this turn. `None` if it is blocked.
    fn attempt(&self, step: &Step<'_>) -> Option<Value> {
        let (execution, job, object) = (&self.execution, &self.execution.job, step.object);
        let op = step.op.to_value();
        let readable = execution.state().memory.readable(self.id, object, step.access);
        let age = self.choose(readable);
        let before = execution.state().memory.state(object, age);
        let mut all = outcomes(object.transition, &before, &op, &job.watch);
        let choice = self.choose(all.len());

        let mut state = execution.state();
        // A load has one outcome, and any other step reads the latest store, so one of these is 0.
        state.log_turn(self.id, age + choice);
        if let Some(input) = self.unbegun.take() {
            state.call(self.id, &input);
            self.just_begun.set(true);
        }
        let event = StepEvent {
            object: object.clone(),
            op,
            reply: None,
            blocked: false,
            stale: age > 0,
            site: step.site,
        };
        match all.swap_remove(choice) {
            Outcome::Blocked => {
                state.blocked(self.id, StepEvent { blocked: true, ..event });
                None
            }
            Outcome::Fault(fault) => {
                state.stepped(self.id, event, step.access, job.budget());
                state.failed(self.id, fault);
                drop(state);
                self.judge_beginning();
                self.stop_as(Status::Failed)
            }
            Outcome::Done { state: after, reply } => {
                if step.access.may_write() {
                    step.mirror.inspect(|mirror| mirror(&after));
                    let blocked = Status::Blocked { object: object.index };
                    state
                        .status
                        .iter_mut()
                        .filter(|status| **status == blocked)
                        .for_each(|status| *status = Status::Ready);
                }
                state.memory.commit(self.id, object, step.access, age, after, &reply);
                state.stepped(
                    self.id,
                    StepEvent { reply: Some(reply.clone()), ..event },
                    step.access,
                    job.budget(),
                );
                Some(reply)
            }
        }
    }

    fn choose(&self, options: usize) -> usize {
        if options == 1 {
            return 0;
        }
        let _scope = suspend();
        self.gate.choose(options)
    }

    fn step_in_turn(&self, step: &Step<'_>) -> Value {
        let is_private = step.object.is_local() && !matches!(step.access, Access::Fence(_));
        let point = if is_private { Point::Private } else { Point::Object(step.object.index) };
        loop {
            if !self.execution.is_over() {
                self.judge_beginning();
                if self.execution.state().counter.steps_in_call(self.id)
                    >= self.execution.step_limit
                {
                    self.execution.state().record.truncated = true;
                    self.stop_as(Status::Cut);
                }
            }
            if !self.turn(point) {
                return self.step_in_grace(step);
            }
            let reply = self.attempt(step);
            let _scope = suspend();
            self.gate.wake();
            match reply {
                Some(reply) => return reply,
                None if self.execution.is_over() => {}
                None => self.gate.sleep(self.id),
            }
        }
    }
}

impl Host for Thread {
    fn step(&self, step: &Step<'_>) -> Option<Value> {
        // No switch may happen while unwinding, and a second panic would abort the process.
        if std::thread::panicking() {
            return Some(
                self.execution.step_unscheduled(step, false).unwrap_or_else(|| step.stuck()),
            );
        }
        if self.stopped.get() || self.execution.job.watch.is_abandoned() {
            stop();
        }
        self.execution.state().about_to_write[self.id] = step.access.may_write();
        let reply = self.step_in_turn(step);
        self.execution.state().about_to_write[self.id] = false;
        self.resume_at(Some(step.site));
        Some(reply)
    }
}
