//! What happened in one execution.

use std::sync::Arc;

use super::schedule::{Plan, Schedule, Turn, Witness};
use crate::{
    objects::runtime::{Access, Fault, Misuse, ObjectInfo, Site, Value},
    spec::{Cause, Features, Property},
};

/// The places in the record of the store that a step read, and of the next one, if it missed that.
#[derive(Clone, Copy, Default)]
pub(crate) struct Sources {
    pub(crate) seen: Option<usize>,
    pub(crate) missed: Option<usize>,
}

#[derive(Clone)]
pub(crate) struct StepEvent {
    pub(crate) object: Arc<ObjectInfo>,
    pub(crate) op: Value,
    /// `None` if the step was blocked or failed.
    pub(crate) reply: Option<Value>,
    pub(crate) blocked: bool,
    /// Whether a load returned something older than the latest store.
    pub(crate) stale: bool,
    pub(crate) access: Access,
    pub(crate) wrote: bool,
    pub(crate) sources: Sources,
    pub(crate) site: Site,
}

#[derive(Clone)]
pub(crate) enum EventKind {
    Call(Value),
    Step(StepEvent),
    Return(Value),
    Fault(Fault),
}

#[derive(Clone)]
pub(crate) struct Event {
    pub(crate) thread: usize,
    pub(crate) kind: EventKind,
}

/// The first violation of a property, and how much of the execution it took.
#[derive(Clone, Debug)]
pub(crate) struct Breach {
    pub(crate) property: Property,
    pub(crate) cause: Cause,
    pub(crate) headline: String,
    /// The thread that ran out of budget, if that is the violation.
    pub(crate) overrun: Option<usize>,
    pub(crate) turns: usize,
    pub(crate) events: usize,
}

#[derive(Default)]
pub(crate) struct Record {
    pub(crate) plan: Plan,
    pub(crate) events: Vec<Event>,
    pub(crate) turns: Vec<Turn>,
    pub(crate) breaches: Vec<Breach>,
    pub(crate) objects: Vec<Arc<ObjectInfo>>,
    pub(crate) max_steps: usize,
    /// In bytes. It is large where a call retries by recursion.
    pub(crate) stack_growth: usize,
    pub(crate) flips_coins: bool,
    pub(crate) features: Features,
    /// The race or the use of freed memory that ended it.
    pub(crate) misuse: Option<Box<Misuse>>,
    /// Where its blocks lay, if hooks have seen it, which know no type's size.
    pub(crate) blocks: Vec<std::ops::Range<usize>>,
    /// What a whole run allocated and never freed, in words.
    pub(crate) leak: Option<String>,
    /// Whether a call was stopped at the step limit.
    pub(crate) truncated: bool,
    /// Whether linearizability could not be decided.
    pub(crate) unjudged: bool,
}

impl Record {
    pub(crate) fn breach(&self, property: Property) -> Option<&Breach> {
        self.breaches.iter().find(|breach| breach.property == property)
    }

    /// The same run, of a scenario that spells out each call that was made.
    pub(crate) fn as_finite(&self) -> Witness {
        let calls = |thread| {
            let own = self.events.iter().filter(|event| event.thread == thread);
            own.filter(|event| matches!(event.kind, EventKind::Call(_))).count()
        };
        let scenario = self.plan.scenario.repeated(calls);
        let plan = Plan { scenario, endless: false, ..self.plan };
        Witness::new(plan, Schedule::finite(self.turns.clone()))
    }

    /// Notes a violation, and so of each stronger guarantee, unless an earlier one is known. Endless
    /// runs only speak of progress.
    pub(super) fn note(
        &mut self,
        property: Property,
        cause: Cause,
        overrun: Option<usize>,
        headline: impl Fn() -> String,
    ) {
        let (turns, events) = (self.turns.len(), self.events.len());
        for property in property.and_stronger() {
            if self.breach(property).is_none() && (property.is_progress() || !self.plan.endless) {
                let headline = headline();
                self.breaches.push(Breach { property, cause, headline, overrun, turns, events });
            }
        }
    }

    /// Calls that replay a log grow with the run, until one passes the budget though it would return.
    /// If an earlier call took half as long and did return, that refutes wait-freedom alone.
    pub(crate) fn excuse_growth(&mut self, budget: usize) {
        let mut steps = vec![0; self.plan.scenario.0.len()];
        let has_grown = self.events.iter().any(|event| {
            match event.kind {
                EventKind::Call(_) => steps[event.thread] = 0,
                EventKind::Step(_) => steps[event.thread] += 1,
                EventKind::Return(_) => return steps[event.thread] > budget / 2,
                EventKind::Fault(_) => {}
            }
            false
        });
        self.breaches.retain(|breach| {
            !has_grown || breach.overrun.is_none() || breach.property == Property::WaitFreedom
        });
    }
}
