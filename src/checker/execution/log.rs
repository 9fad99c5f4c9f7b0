//! The account of a scheduled run: what happened, and what that violates.

use super::{
    Event, EventKind, Job, Record, StepEvent,
    goal::{Complaint, Referee},
    progress::StepCounter,
    schedule::{Plan, Semantics},
};
use crate::{
    objects::runtime::{Access, Fault, Format, Value},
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

#[derive(Default)]
pub(super) struct Log {
    pub(super) record: Record,
    pub(super) counter: StepCounter,
    pub(super) status: Vec<Status>,
    /// Set once nothing more is scheduled, recorded or judged.
    pub(super) over: bool,
    pub(super) referee: Option<Referee>,
    pub(super) returns: Vec<usize>,
}

impl Log {
    pub(super) fn new(job: &Job, plan: Plan) -> Self {
        let status =
            |calls: &Vec<Value>| if calls.is_empty() { Status::Finished } else { Status::Ready };
        // The order of the turns says nothing of calls that real time does not order.
        let is_judged =
            !plan.endless && (!job.goal.is_object() || plan.memory != Semantics::Unordered);
        Self {
            counter: StepCounter::new(job, plan.endless),
            status: plan.scenario.0.iter().map(status).collect(),
            over: plan.scenario.0.iter().all(Vec::is_empty),
            referee: is_judged.then(|| Referee::new(&job.goal, job.threads())),
            returns: vec![0; job.threads()],
            record: Record { plan, ..Record::default() },
        }
    }

    fn log(&mut self, thread: usize, kind: EventKind) {
        self.record.events.push(Event { thread, kind });
    }

    fn complain(&mut self, complaints: Vec<Complaint>) {
        for Complaint { property, headline } in complaints {
            self.record.note(property, Cause::WrongReply, None, || headline.clone());
        }
    }

    pub(super) fn note_fault(&mut self, subject: &str, fault: &Fault) {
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
            let last = self.record.events.iter().rfind(|event| event.thread == waiting);
            let is_parked = matches!(last.map(|event| &event.kind), Some(EventKind::Step(step))
                if step.object.word.is_some_and(|word| word.format == Format::Token));
            let wait = match is_parked {
                true => "is parked, and no thread can unpark it",
                false => "waits for a lock that no thread can release",
            };
            self.record.note(Property::DeadlockFreedom, Cause::Lock, None, || {
                format!("thread {waiting} {wait}")
            });
        }
    }
}
