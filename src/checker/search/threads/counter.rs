//! Counts the steps of one call on a real thread, and stops it when it has waited long enough.

use std::{cell::RefCell, hint, sync::Arc, thread};

use fastrand::Rng;

use super::{
    Race,
    standstill::{Pace, Standstill},
};
use crate::{
    checker::execution::Job,
    objects::runtime::{
        Access, Erased, Fault, Found, Host, Step, WordStep, World, stack_position, stop,
    },
    spec::Property,
};

/// The steps that a real thread may wait for a descheduled one: several time slices.
const STEPS_FOR_THE_DESCHEDULED: usize = 200_000;

#[derive(Default)]
pub(super) struct Counts {
    pub(super) steps: usize,
    pub(super) blocked: bool,
    pub(super) flipped: bool,
    pub(super) standstill: Standstill,
}

pub(super) struct Counter {
    /// `None` while the instance is dropped.
    thread: Option<usize>,
    limit: usize,
    budget: usize,
    stack_start: usize,
    stack_bytes: usize,
    pub(super) counts: RefCell<Counts>,
    rng: RefCell<Rng>,
    world: Arc<World>,
    pace: Arc<Pace>,
}

impl Counter {
    pub(super) fn new(job: &Job, race: &Race, thread: Option<usize>) -> Self {
        let budget = job.budget();
        Self {
            thread,
            limit: if job.requires(Property::WaitFreedom) {
                budget
            } else {
                budget.saturating_mul(2).saturating_add(STEPS_FOR_THE_DESCHEDULED)
            },
            budget,
            stack_start: stack_position(),
            stack_bytes: job.thread_stack(),
            counts: RefCell::default(),
            rng: RefCell::new(Rng::with_seed(race.seed ^ thread.unwrap_or(0) as u64)),
            world: Arc::clone(&race.world),
            pace: Arc::clone(&race.pace),
        }
    }

    /// Asked at each step past the budget.
    fn has_waited_enough(&self, counts: &mut Counts) -> bool {
        counts.standstill.look(&self.pace);
        // A call that retries by recursion would overflow its stack long before patience ends.
        let is_deep = stack_position().abs_diff(self.stack_start) > self.stack_bytes / 2;
        counts.steps > self.limit || counts.standstill.rounds > self.budget || is_deep
    }
}

impl Host for Counter {
    fn word(&self, step: &WordStep<'_>) -> Option<Found> {
        let mut word = *step;
        self.world.prepare(&mut word);
        let (slot, object) = self.world.object_of(&word);
        self.step(&Step {
            object: &object,
            op: &word.op,
            access: word.op.access(),
            site: word.site,
        });
        let judged = self.world.monitor().access(slot, self.thread, &word, 0);
        judged.unwrap_or_else(|fault| self.stop(Some(fault)));
        None
    }

    /// A real thread has no other way to stop than to unwind, and a second panic would abort.
    fn stop(&self, fault: Option<Fault>) {
        if !thread::panicking() {
            stop(fault);
        }
    }

    fn step(&self, step: &Step<'_>) -> Option<&dyn Erased> {
        let admitted = self.thread.map(|thread| step.object.admit(thread, step.access, step.site));
        if thread::panicking() {
            return None;
        }
        if let Some(fault) = self.world.take_pending().or(admitted.and_then(Result::err)) {
            stop(Some(fault));
        }
        if matches!(step.access, Access::Plain { .. }) {
            return None;
        }
        let counts = &mut *self.counts.borrow_mut();
        counts.steps += 1;
        self.thread.inspect(|&thread| self.pace.step(thread));
        counts.flipped |= matches!(step.access, Access::Coin);
        let is_long = counts.steps > self.budget;
        if is_long && self.has_waited_enough(counts) || self.world.watch.is_abandoned() {
            stop(None);
        }
        // Pauses of random length vary the interleaving. A long call probably waits for someone.
        let mut rng = self.rng.borrow_mut();
        if is_long || rng.u8(..32) == 0 {
            self.world.watch.beat();
            thread::yield_now();
        } else {
            (0..rng.u8(..16)).for_each(|_| hint::spin_loop());
        }
        None
    }

    fn blocked(&self) {
        self.counts.borrow_mut().blocked = true;
    }
}
