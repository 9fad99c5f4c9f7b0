//! One thread of an execution: its calls, and the turn that it waits for before each step.

use std::{cell::Cell, rc::Rc};

use super::{Execution, StepEvent, graph::Kind, schedule::Turn, state::Status};
use crate::{
    objects::runtime::{
        Access, Activity, Host, Interrupt, Outcome, Phase, Place, Site, Step, Value, enter, guard,
        outcomes, stop, suspend,
    },
    spec::{Features, effort},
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

    /// The turn that is being taken, if a schedule spells it out.
    fn scripted(&self) -> Option<Turn> {
        None
    }

    /// Called when `thread` is blocked. It may return at once if `wait` heeds blocking.
    fn sleep(&self, _thread: usize) {}

    /// Lets the other threads run on, once the execution is over.
    fn give_way(&self, thread: usize);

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
        grace: Cell::new(effort::GRACE_ROUNDS * effort::GRACE_STEPS),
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
            state.log_turn(Turn::of(self.id));
            state.call(self.id, input);
            state.memory.pass_boundary(self.id, Kind::Call);
            state.advance(self.id, &execution.world);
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
        let result = execution.world.end_call(self.id, result);
        job.watch.visit(Place::default());
        if self.stopped.get() || execution.is_over() {
            return false;
        }
        if let Some(input) = self.unbegun.take() {
            if !self.turn(Point::Private) {
                return false;
            }
            execution.state().log_turn(Turn::of(self.id));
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
            self.execution.state().log_turn(Turn::of(self.id));
        }
        let mut state = self.execution.state();
        state.memory.pass_boundary(self.id, Kind::Return);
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
        // One more input makes no decision of consensus wrong.
        if self.just_begun.take() && !self.execution.job.goal.is_consensus() {
            self.execution.state().judge_beginning();
        }
    }

    fn step_in_grace(&self, step: &Step<'_>) -> Value {
        self.execution.world.monitor().stop_clocks();
        while let Some(left) = self.grace.get().checked_sub(1) {
            self.grace.set(left);
            if left % effort::GRACE_STEPS == 0 {
                let _scope = suspend();
                self.gate.give_way(self.id);
            } else if let Some(reply) = self.execution.step_unscheduled(step, true) {
                return reply;
            }
        }
        self.stopped.set(true);
        // Destructors are about to run, and may stall.
        self.resume_at(Some(step.site));
        stop()
    }

    /// Waits out the execution. To unwind now would run destructors that may wait for other threads.
    fn cut(&self) {
        self.execution.state().record.truncated = true;
        self.execution.state().set_status(self.id, Status::Cut);
        let _scope = suspend();
        self.gate.wake();
        if !self.execution.is_over() {
            self.gate.sleep(self.id);
        }
    }

    /// The turn's outcome, and the state that it starts from.
    fn resolve(&self, step: &Step<'_>, op: &Value) -> (Turn, Value, Outcome) {
        let (execution, Step { object, access, .. }) = (&self.execution, *step);
        let at = |age: usize| {
            let before = execution.state().memory.state(object, age);
            let all = outcomes(object.transition, &before, op, &execution.job.watch);
            (before, all)
        };
        let age = match self.gate.scripted() {
            // In lines of the first release, the choice of a load is its age.
            Some(turn) => {
                let age =
                    turn.age + if matches!(access, Access::Load(_)) { turn.choice } else { 0 };
                let is_allowed = || {
                    let (before, all) = at(age);
                    let outcome = &all[turn.choice.min(all.len() - 1)];
                    let writes = matches!(outcome, Outcome::Done { state, reply } if access.wrote(&before, state, reply));
                    execution.state().memory.allows(self.id, object, access, age, writes)
                };
                if age > 0 && is_allowed() { age } else { 0 }
            }
            // With only `SeqCst` so far, the order of the turns shows every outcome.
            None if !execution.world.noted().has_any(Features::WEAK_ORDERINGS) => 0,
            None => {
                let stale = execution.state().memory.stale_ages(self.id, object, access);
                self.choose(stale.len() + 1).checked_sub(1).map_or(0, |pick| stale[pick])
            }
        };
        let (before, mut all) = at(age);
        let choice = self.choose(all.len());
        (Turn { thread: self.id, choice, age }, before, all.swap_remove(choice))
    }

    /// Takes the step in this turn. `None` if it is blocked.
    fn attempt(&self, step: &Step<'_>) -> Option<Value> {
        let (execution, Step { object, access, site, .. }) = (&self.execution, *step);
        let (job, op) = (&execution.job, step.op.to_value());
        let (turn, before, outcome) = self.resolve(step, &op);
        let mut state = execution.state();
        state.log_turn(turn);
        if let Some(input) = self.unbegun.take() {
            state.call(self.id, &input);
            self.just_begun.set(true);
        }
        let (stale, sources) = (turn.age > 0, Default::default());
        let event = StepEvent {
            object: object.clone(),
            op,
            reply: None,
            blocked: false,
            stale,
            access,
            wrote: false,
            sources,
            site,
        };
        match outcome {
            Outcome::Blocked => {
                state.blocked(self.id, StepEvent { blocked: true, ..event });
                None
            }
            Outcome::Fault(fault) => {
                state.stepped(self.id, event, job.budget());
                state.failed(self.id, fault);
                drop(state);
                self.judge_beginning();
                self.stopped.set(true);
                execution.state().set_status(self.id, Status::Failed);
                stop()
            }
            Outcome::Done { state: after, reply } => {
                let wrote = access.wrote(&before, &after, &reply);
                if wrote && turn.age == 0 {
                    step.mirror.inspect(|mirror| mirror(&after));
                    let blocked = Status::Blocked { object: object.index };
                    state
                        .status
                        .iter_mut()
                        .filter(|it| **it == blocked)
                        .for_each(|it| *it = Status::Ready);
                }
                let written = wrote.then(|| (after, state.record.events.len()));
                let sources = state.memory.commit(self.id, object, access, turn.age, written);
                state.stepped(
                    self.id,
                    StepEvent { reply: Some(reply.clone()), wrote, sources, ..event },
                    job.budget(),
                );
                state.advance(self.id, &execution.world);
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
        let is_private = step.object.is_local() && !matches!(step.access, Access::Fence(_))
            || step.object.is_cell();
        let point = if is_private { Point::Private } else { Point::Object(step.object.index) };
        loop {
            if !self.execution.is_over() {
                self.judge_beginning();
                if self.execution.state().counter.steps_in_call(self.id)
                    >= self.execution.step_limit
                {
                    self.cut();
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
        if step.object.word.is_some() {
            self.execution.state().begin_graph(&self.execution.world);
        }
        self.execution.state().about_to_write[self.id] = step.access.may_write();
        let reply = self.step_in_turn(step);
        self.execution.state().about_to_write[self.id] = false;
        self.resume_at(Some(step.site));
        Some(reply)
    }
}
