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
//! The search runs on one thread. Tests and submissions already run side by side, and a parallel
//! search would have to fix an order to keep its counterexamples the same.

mod footprint;
mod judge;
mod members;
mod sets;
mod sharing;
mod states;
mod transitions;
mod witness;

use std::collections::BTreeMap;

use super::{
    Halt, Reachability,
    machine::{Machine, write},
    model::{CellId, NodeId, StateId, state_of},
    safety::Properties,
};
use crate::{
    effort,
    execution::schedule::Witness,
    spec::{Property, Stop},
};
use judge::Judge;
use members::{StoreId, owner_of, private_to};
use sets::SetId;
use sharing::{Handover, Need, need};
use states::{Draft, Place, States};
use transitions::{Change, Transitions, Write};

#[derive(Default)]
pub(super) struct Decoupled {
    transitions: Transitions,
    judge: Judge,
    states: States,
    /// The state being expanded. Those before it are done.
    current: Option<Place>,
    /// Its successors that are not finished, each with the owner that has just shared an object.
    /// One write can lead to any number of them, so the search can pause in between.
    drafts: Vec<(Draft, usize)>,
    /// Whether a call at the horizon ends the search. Otherwise it just does not move.
    stop_at_horizon: bool,
    found: Properties,
    /// The work at which the limits are next looked at.
    next_look: usize,
}

impl Decoupled {
    pub(super) fn new(threads: usize, stop_at_horizon: bool) -> Self {
        let (transitions, states) = (Transitions::new(stop_at_horizon), States::new(threads));
        Self { transitions, states, stop_at_horizon, ..Self::default() }
    }

    fn start(
        &mut self,
        machine: &mut Machine<'_>,
        found: &mut BTreeMap<Property, Witness>,
    ) -> Result<(), Halt> {
        self.next_look = self.work(machine) + effort::WORK_BETWEEN_LOOKS;
        let (threads, mut draft) = (machine.threads(), Draft::default());
        for thread in 0..threads {
            let (sets, openings) = (&mut self.transitions.sets, machine.openings(thread)?);
            let member = |node| sets.members.intern(machine, node, StoreId(0));
            let mut members = openings.into_iter().map(member).collect();
            draft.row.push(sets.intern(&mut members).0);
        }
        draft.row.push(0);
        for thread in 0..threads {
            self.close(machine, &mut draft, thread, None)?;
        }
        self.finish(machine, &mut draft, found)
    }

    fn expand(
        &mut self,
        machine: &mut Machine<'_>,
        row: &[u32],
        next: &mut Draft,
        found: &mut BTreeMap<Property, Witness>,
    ) -> Result<(), Halt> {
        let threads = machine.threads();
        let (sets, memory) = row.split_at(threads);
        for (mover, &set) in sets.iter().enumerate() {
            for slot in self.transitions.sets[SetId(set)].writable() {
                next.write = self.transitions.first_write(machine, (sets, memory), mover, slot)?;
                while let Some(Write { cell, state, history, target, .. }) =
                    self.transitions.writes[next.write]
                {
                    next.handovers.clear();
                    row.clone_into(&mut next.row);
                    write(&mut next.row, threads, cell, state);
                    (next.row[threads], next.row[mover]) = (history.0, target.0);
                    let before = state_of(memory, cell);
                    let changed = (state != before && cell != CellId::LOCAL)
                        .then_some(Change { cell, before });
                    self.close_all(machine, next, mover, changed)?;
                    self.finish(machine, next, found)?;
                    next.write += 1;
                }
            }
        }
        Ok(())
    }

    /// Makes the handovers that `draft` needs, and adds it. The parts of a split wait their turn.
    #[inline]
    fn finish(
        &mut self,
        machine: &mut Machine<'_>,
        draft: &mut Draft,
        found: &mut BTreeMap<Property, Witness>,
    ) -> Result<(), Halt> {
        let threads = machine.threads();
        let hand_over = |draft: &mut Draft, handover: Handover| {
            write(&mut draft.row, threads, handover.cell, handover.state);
            draft.handovers.push(handover);
        };
        loop {
            let (sets, memory) = draft.row.split_at(threads);
            match need(&self.transitions.sets, sets, memory, &draft.handovers) {
                None => return self.admit(machine, draft, found),
                Some(Need::Claim(handover)) => {
                    hand_over(draft, handover);
                    let owner = owner_of(handover.state).expect("a claim names an owner");
                    let change = Change { cell: handover.cell, before: StateId(0) };
                    self.close(machine, draft, owner, Some(change))?;
                }
                Some(Need::Share { owner, cell }) => {
                    let parts = self.transitions.split(machine, SetId(sets[owner]), cell);
                    for &(state, set) in parts.iter().rev() {
                        let mut part = draft.clone();
                        part.row[owner] = set.0;
                        hand_over(&mut part, Handover { cell, state });
                        self.drafts.push((part, owner));
                    }
                    return Ok(());
                }
            }
        }
    }

    /// Adds a successor of the current state, and judges it if it is new.
    #[inline]
    fn admit(
        &mut self,
        machine: &mut Machine<'_>,
        draft: &Draft,
        found: &mut BTreeMap<Property, Witness>,
    ) -> Result<(), Halt> {
        if !self.states.insert(&mut self.transitions.sets, draft, self.current) {
            return Ok(());
        }
        while let Some(culprits) =
            self.judge.violation(machine, &self.transitions.sets, &draft.row, self.found)?
        {
            self.found = self.found.with(Properties::of(culprits.property));
            let path = self.path(machine, draft, &culprits.nodes);
            found.entry(culprits.property).or_insert_with(|| machine.witness(&path, &[]));
        }
        Ok(())
    }

    /// Brings every set up to date with memory, now that `mover` has a new one.
    #[inline(always)]
    fn close_all(
        &mut self,
        machine: &mut Machine<'_>,
        draft: &mut Draft,
        mover: usize,
        changed: Option<Change>,
    ) -> Result<(), Halt> {
        self.close(machine, draft, mover, None)?;
        let Some(Change { cell, .. }) = changed else { return Ok(()) };
        let (mut thread, threads) = (0, machine.threads());
        while thread < threads {
            if thread != mover && self.transitions.sets[SetId(draft.row[thread])].may_await(cell) {
                self.close(machine, draft, thread, changed)?;
            }
            thread += 1;
        }
        Ok(())
    }

    #[inline(always)]
    fn close(
        &mut self,
        machine: &mut Machine<'_>,
        draft: &mut Draft,
        thread: usize,
        changed: Option<Change>,
    ) -> Result<(), Halt> {
        let row = draft.row.split_at(machine.threads());
        match self.transitions.close(machine, row, thread, changed) {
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
        let mut targets: Vec<Option<NodeId>> = vec![None; machine.threads()];
        targets[thread] = Some(node);
        let path = self.path(machine, draft, &targets);
        Halt::Overrun(Box::new(super::running_on(machine.witness(&path, &[]), thread)))
    }

    fn mind_limits(&mut self, machine: &mut Machine<'_>) -> Result<(), Halt> {
        if machine.model.job.options.max_states.is_some_and(|most| self.states.len() > most) {
            return Err(Halt::Stop(Stop::StateLimit));
        }
        if self.work(machine) >= self.next_look {
            self.next_look = self.work(machine) + effort::WORK_BETWEEN_LOOKS;
            self.transitions.counted_bytes = self.transitions.bytes();
            let own = self.states.bytes() + self.transitions.counted_bytes + self.judge.bytes();
            machine.model.mind_limits(self.states.len(), own + machine.bytes())?;
        }
        Ok(())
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
        self.found = Properties::among(found);
        self.transitions.give_up_at =
            if self.stop_at_horizon { usize::MAX } else { until.saturating_add(work) };
        if self.states.len() == 0 && self.drafts.is_empty() {
            self.start(machine, found)?;
        }
        let (mut row, mut next) = (Vec::new(), Draft::default());
        // Breadth first, so that a state meets those that cover it before it is expanded.
        loop {
            let place = self.current.map_or(Place(0), |done| Place(done.0 + 1));
            if place.0 as usize == self.states.len() && self.drafts.is_empty() {
                return Ok(true);
            }
            if self.work(machine) >= until {
                return Ok(false);
            }
            self.mind_limits(machine)?;
            if let Some((mut draft, owner)) = self.drafts.pop() {
                let shared = draft
                    .handovers
                    .last()
                    .map(|it| Change { cell: it.cell, before: private_to(owner) });
                self.close_all(machine, &mut draft, owner, shared)?;
                self.finish(machine, &mut draft, found)?;
                continue;
            }
            self.current = Some(place);
            if !self.states.is_covered(place) {
                self.states.read(&self.transitions.sets, place, &mut row);
                self.expand(machine, &row, &mut next, found)?;
            }
        }
    }

    fn states(&self) -> usize {
        self.states.len()
    }

    #[inline(always)]
    fn work(&self, machine: &Machine<'_>) -> usize {
        self.states.len() + self.transitions.work(machine) + self.judge.combinations_asked / 8
    }

    fn met_horizon(&self) -> bool {
        self.transitions.met_horizon
    }
}
