//! The decoupled search: steps that leave memory as it is are never interleaved.
//!
//! A state is the memory and, for each thread, the set of local states that it may be in. Only
//! steps that change memory branch. An object that only one thread is using is kept in the members
//! of its set, so that changes to it do not branch either. docs/explorer.md argues why this is exact.
//!
//! For an object, the linearizer is one more cell of memory. A call starts with its first step and
//! returns with its last: the tightest history for those steps, and so the hardest to linearize.
//! Those steps count as changing memory, so the same argument applies.
//!
//! Successors are made in batches, whose size depends on counts alone. All cores close their sets,
//! and one then adds them in order.

mod closures;
mod draft;
mod footprint;
mod hops;
mod judge;
mod members;
mod sets;
mod sharing;
mod states;
mod threads;
mod witness;
mod write_once;
mod writes;

use std::collections::BTreeMap;

use super::{
    Halt, Reachability,
    machine::Machine,
    model::{CellId, state_of, write},
    safety::Properties,
};
use crate::{
    checker::execution::schedule::Witness,
    spec::{Property, Stop, effort},
};
use draft::{Draft, Row, everyone};
use judge::Judge;
use members::{StoreId, owner_of};
use sets::SetId;
use sharing::{Handover, Need, need};
use states::{Place, States};
use threads::Threads;
use witness::Target;
use write_once::WriteOnce;
use writes::{Write, Writes};

/// The limits on time and memory are looked at this often: about a millisecond.
const WORK_BETWEEN_LOOKS: usize = 1_024;
/// Memos are forgotten when only this fraction of the memory is left, if they hold as much.
const RESERVE: usize = 16;
/// A batch has one draft for so many that are done, so a small search stays strictly breadth first.
const DRAFTS_PER_BATCHED: usize = 64;
/// Starting a helper costs about as much as closing this many drafts.
const SMALLEST_SPREAD_BATCH: usize = 128;
/// More would no longer fit in a core's cache.
const LARGEST_BATCH: usize = 4_096;

#[derive(Default)]
pub(super) struct Decoupled {
    threads: Threads,
    writes: Writes,
    judge: Judge,
    states: States,
    /// How many states have been expanded.
    expanded: u32,
    /// The drafts that are being added, the next one last.
    batch: Vec<Draft>,
    /// Parts of splits, for later batches. One write can lead to any number of them.
    waiting: Vec<Draft>,
    /// Drafts whose memory can be used again.
    spare: Vec<Draft>,
    drafts_done: usize,
    found: Properties,
    /// The work at which the limits are next looked at.
    next_look: usize,
    /// The work of earlier starts, which took an object for write-once that is not.
    wasted: usize,
}

impl Decoupled {
    pub(super) fn new(machine: &Machine<'_>, stop_at_horizon: bool) -> Self {
        Self::after(0, machine, stop_at_horizon)
    }

    fn after(wasted: usize, machine: &Machine<'_>, stop_at_horizon: bool) -> Self {
        // Early mistakes cost little. After a late one nothing is assumed, so there is no second.
        let write_once = match wasted < effort::FIRST_STAGE {
            true => WriteOnce::as_far_as_known(&machine.model.tables),
            false => WriteOnce::default(),
        };
        let count = machine.threads();
        Self {
            threads: Threads::new(count, write_once, stop_at_horizon),
            writes: Writes::new(count),
            judge: Judge::new(count),
            states: States::new(count),
            wasted,
            ..Self::default()
        }
    }

    fn start(&mut self, machine: &mut Machine<'_>) -> Result<(), Halt> {
        self.next_look = self.work(machine) + WORK_BETWEEN_LOOKS;
        let mut draft = Draft { unclosed: everyone(machine.threads()), ..Draft::default() };
        for (thread, sets) in self.threads.sets.iter_mut().enumerate() {
            let openings = machine.openings(thread)?;
            let member = |node| sets.members.intern(machine, node, StoreId(0));
            let mut members = openings.into_iter().map(member).collect();
            draft.row.push(sets.intern(&mut members).0);
        }
        draft.row.push(0);
        self.batch.push(draft);
        Ok(())
    }

    /// Makes the next batch, unless the work comes to `until` first. The search goes breadth first,
    /// so that a state meets those that cover it before it is expanded.
    fn gather(&mut self, machine: &mut Machine<'_>, until: usize) -> Result<(), Halt> {
        let size = (self.drafts_done / DRAFTS_PER_BATCHED).clamp(1, LARGEST_BATCH);
        let is_spread = size >= SMALLEST_SPREAD_BATCH;
        self.batch.extend(self.waiting.drain(self.waiting.len().saturating_sub(size)..).rev());
        let mut parent = self.spare.pop().unwrap_or_default();
        parent.handovers.clear();
        while self.batch.len() < size
            && (self.expanded as usize) < self.states.len()
            && self.work(machine) < until
        {
            let place = Place(self.expanded);
            self.expanded += 1;
            if !self.states.is_covered(place) {
                self.states.read(&self.threads.sets, place, &mut parent.row);
                parent.parent = Some(place);
                self.expand(machine, &parent, is_spread)?;
                self.mind_limits(machine)?;
            }
        }
        self.spare.push(parent);
        if is_spread && self.batch.len() >= SMALLEST_SPREAD_BATCH {
            self.threads.close_known(machine, &mut self.batch);
        }
        self.batch.reverse();
        Ok(())
    }

    /// Adds a draft to the batch for each write that can follow the row of `parent`.
    fn expand(
        &mut self,
        machine: &mut Machine<'_>,
        parent: &Draft,
        is_spread: bool,
    ) -> Result<(), Halt> {
        let threads = machine.threads();
        let row = Row::of(&parent.row, threads);
        for (mover, &set) in row.sets.iter().enumerate() {
            for slot in self.threads.sets[mover][SetId(set)].writable() {
                let mut at =
                    self.writes.first(machine, &mut self.threads.sets, row, mover, slot)?;
                while let Some(Write { cell, state, history, target, .. }) = self.writes.all[at] {
                    let mut next = self.spare.pop().unwrap_or_default();
                    next.copy(parent);
                    write(&mut next.row, threads, cell, state);
                    (next.row[threads], next.row[mover], next.write) = (history.0, target.0, at);
                    let is_changed = state != state_of(row.memory, cell) && cell != CellId::LOCAL;
                    next.reopen(threads, mover, is_changed.then_some(cell));
                    // Other cores run no user code, so they would all stop at a new state's first read.
                    if is_spread && is_changed {
                        self.threads.visits += machine.model.tables.learn_reads(cell, state);
                    }
                    self.batch.push(next);
                    at += 1;
                }
            }
        }
        Ok(())
    }

    /// Closes the sets of `draft`, makes the handovers that it needs, and adds it.
    #[inline]
    fn finish(
        &mut self,
        machine: &mut Machine<'_>,
        draft: &mut Draft,
        found: &mut BTreeMap<Property, Witness>,
    ) -> Result<(), Halt> {
        let threads = machine.threads();
        while draft.unclosed != 0 {
            let thread = draft.unclosed.trailing_zeros() as usize;
            draft.unclosed &= draft.unclosed - 1;
            self.close(machine, draft, thread, draft.change_for(thread))?;
        }
        let hand_over = |draft: &mut Draft, handover: Handover| {
            write(&mut draft.row, threads, handover.cell, handover.state);
            draft.handovers.push(handover);
        };
        loop {
            match need(&self.threads.sets, Row::of(&draft.row, threads), &draft.handovers) {
                None => return self.admit(machine, draft, found),
                Some(Need::Claim(handover)) => {
                    hand_over(draft, handover);
                    let owner = owner_of(handover.state).expect("a claim names an owner");
                    self.close(machine, draft, owner, Some(handover.cell))?;
                }
                Some(Need::Share { owner, cell }) => {
                    let parts =
                        self.threads.sets[owner].split(machine, SetId(draft.row[owner]), cell);
                    // However many of the parts turn out to be known, each is an effort.
                    self.threads.visits += parts.len();
                    for &(state, set) in parts.iter().rev() {
                        let mut part = self.spare.pop().unwrap_or_default();
                        part.copy(draft);
                        part.row[owner] = set.0;
                        hand_over(&mut part, Handover { cell, state });
                        part.reopen(threads, owner, Some(cell));
                        self.waiting.push(part);
                    }
                    return Ok(());
                }
            }
        }
    }

    /// Adds a state, and judges it if it is new.
    #[inline]
    fn admit(
        &mut self,
        machine: &mut Machine<'_>,
        draft: &Draft,
        found: &mut BTreeMap<Property, Witness>,
    ) -> Result<(), Halt> {
        if !self.states.insert(&mut self.threads.sets, draft) {
            return Ok(());
        }
        let row = Row::of(&draft.row, machine.threads());
        while let Some(culprits) =
            self.judge.violation(machine, &self.threads.sets, row, self.found)?
        {
            self.found = self.found.with(Properties::of(culprits.property));
            let path = self.path(machine, draft, &culprits.targets);
            found.entry(culprits.property).or_insert_with(|| machine.witness(&path, &[]));
        }
        Ok(())
    }

    #[inline(always)]
    fn close(
        &mut self,
        machine: &mut Machine<'_>,
        draft: &mut Draft,
        thread: usize,
        changed: Option<CellId>,
    ) -> Result<(), Halt> {
        match self.threads.close(machine, Row::of(&draft.row, machine.threads()), thread, changed) {
            Ok(set) => draft.row[thread] = set.0,
            Err(halt) => return Err(self.explain(machine, halt, draft)),
        }
        Ok(())
    }

    /// Turns a call that reached the horizon into the run that takes it there.
    #[cold]
    fn explain(&mut self, machine: &mut Machine<'_>, halt: Halt, draft: &Draft) -> Halt {
        let Halt::AtHorizon(node) = halt else { return halt };
        let thread = machine.thread_of(node);
        let mut targets = vec![Target::Anywhere; machine.threads()];
        targets[thread] = Target::At(node);
        let path = self.path(machine, draft, &targets);
        Halt::Overrun(Box::new(super::running_on(machine.witness(&path, &[]), thread)))
    }

    #[inline(always)]
    fn mind_limits(&mut self, machine: &mut Machine<'_>) -> Result<(), Halt> {
        if machine.model.job.options.max_states.is_some_and(|most| self.states.len() > most) {
            return Err(Halt::Stop(Stop::StateLimit));
        }
        if self.work(machine) >= self.next_look {
            self.next_look = self.work(machine) + WORK_BETWEEN_LOOKS;
            let others =
                self.states.bytes() + self.writes.bytes() + self.judge.bytes() + machine.bytes();
            let limit = machine.model.job.options.memory_limit;
            if machine.model.tables.bytes() + others + self.threads.bytes()
                > limit - limit / RESERVE
            {
                self.threads.make_room(limit / RESERVE);
            }
            self.threads.counted_bytes = self.threads.bytes();
            machine.model.mind_limits(self.states.len(), others + self.threads.counted_bytes)?;
        }
        Ok(())
    }

    /// The part of the work that is this search's own, and not the model's.
    #[inline(always)]
    fn own_work(&self) -> usize {
        let steps = self.threads.visits + self.writes.visits + self.judge.combinations_asked;
        self.states.len() + steps / effort::STEPS_PER_WORK
    }
}

impl Reachability for Decoupled {
    fn advance(
        &mut self,
        machine: &mut Machine<'_>,
        work: usize,
        found: &mut BTreeMap<Property, Witness>,
    ) -> Result<bool, Halt> {
        let until = self.work(machine).saturating_add(work);
        loop {
            if self.threads.write_once.is_refuted(&machine.model.tables) {
                let wasted = self.wasted + self.own_work() + 1;
                *self = Self::after(wasted, machine, self.threads.stop_at_horizon);
            }
            if self.drafts_done == 0 && self.batch.is_empty() {
                self.found = Properties::among(found);
                self.start(machine)?;
            }
            if self.batch.is_empty()
                && self.waiting.is_empty()
                && self.expanded as usize == self.states.len()
            {
                return Ok(true);
            }
            if self.work(machine) >= until && self.drafts_done > 0 {
                return Ok(false);
            }
            self.threads.give_up_at = match self.threads.stop_at_horizon {
                true => usize::MAX,
                false => until.saturating_add(work).saturating_mul(effort::STEPS_PER_WORK),
            };
            self.mind_limits(machine)?;
            match self.batch.pop() {
                Some(mut draft) => {
                    self.finish(machine, &mut draft, found)?;
                    self.spare.push(draft);
                    self.drafts_done += 1;
                }
                None => self.gather(machine, until)?,
            }
        }
    }

    fn states(&self) -> usize {
        self.states.len()
    }

    #[inline(always)]
    fn work(&self, machine: &Machine<'_>) -> usize {
        self.own_work() + machine.model.tables.work / effort::STEPS_PER_WORK
    }

    fn met_horizon(&self) -> bool {
        self.threads.met_horizon()
    }
}
