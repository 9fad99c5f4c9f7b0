//! The decoupled search: steps that leave memory as it is are never interleaved.
//!
//! A state is the memory and, for each thread, the set of local states that it may be in. Only
//! steps that change memory branch. docs/explorer.md argues why this is exact.
//!
//! For an object, the linearizer is one more cell of memory. A call starts with its first step and
//! returns with its last: the tightest history for those steps, and so the hardest to linearize.
//! Those steps count as changing memory, so the same argument applies.
//!
//! The search runs on one thread. Tests and submissions already run side by side, and a parallel
//! search would have to fix an order to keep its counterexamples the same.

mod judge;
mod sets;
mod states;
mod transitions;
mod witness;

use std::collections::BTreeMap;

use super::{
    Halt, Reachability,
    machine::{Machine, write},
    model::{CellId, NodeId, state_of},
    safety::Properties,
};
use crate::{
    execution::schedule::Witness,
    spec::{Engine, Property, Stop},
};
use judge::Judge;
use sets::SetId;
use states::{Place, States};
use transitions::{Transitions, Write};

#[derive(Default)]
pub(super) struct Decoupled {
    transitions: Transitions,
    judge: Judge,
    states: States,
    /// The state being expanded. Those before it are done.
    current: Option<Place>,
    /// Whether a call at the horizon ends the search. Otherwise it just does not move.
    stop_at_horizon: bool,
    found: Properties,
    expansions: usize,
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
        let mut row = vec![0; machine.threads() + 1];
        for thread in 0..machine.threads() {
            let mut openings = machine.openings(thread)?;
            let set = self.transitions.sets.intern(machine, &mut openings);
            row[thread] = match self.transitions.close(machine, set, None, &[0]) {
                Ok(set) => set.0,
                Err(halt) => return Err(self.explain(machine, halt, 0, &row)),
            };
        }
        self.admit(machine, &row, 0, found)
    }

    /// Adds a successor of the current state, and judges it if it is new.
    #[inline]
    fn admit(
        &mut self,
        machine: &mut Machine<'_>,
        row: &[u32],
        mover: usize,
        found: &mut BTreeMap<Property, Witness>,
    ) -> Result<(), Halt> {
        if !self.states.insert(&mut self.transitions.sets, row, self.current, mover) {
            return Ok(());
        }
        while let Some(culprits) =
            self.judge.violation(machine, &self.transitions.sets, row, self.found)?
        {
            self.found = self.found.with(Properties::of(culprits.property));
            let path = self.path(machine, mover, row, &culprits.nodes);
            found.entry(culprits.property).or_insert_with(|| machine.witness(&path, &[]));
        }
        Ok(())
    }

    fn expand(
        &mut self,
        machine: &mut Machine<'_>,
        row: &[u32],
        next: &mut Vec<u32>,
        found: &mut BTreeMap<Property, Witness>,
    ) -> Result<(), Halt> {
        let threads = machine.threads();
        let (sets, memory) = row.split_at(threads);
        for (mover, &set) in sets.iter().enumerate() {
            for slot in self.transitions.sets[SetId(set)].writable() {
                let mut at = self.transitions.first_write(machine, SetId(set), slot, memory)?;
                while let Some(Write { cell, state, history, target }) = self.transitions.writes[at]
                {
                    at += 1;
                    row.clone_into(next);
                    write(next, threads, cell, state);
                    next[threads] = history.0;
                    let changed =
                        (state != state_of(memory, cell) && cell != CellId::LOCAL).then_some(cell);
                    if let Err(halt) = self.close_all(machine, next, mover, target, changed) {
                        return Err(self.explain(machine, halt, mover, next));
                    }
                    self.admit(machine, next, mover, found)?;
                }
            }
        }
        Ok(())
    }

    /// Brings every set of `row` up to date with its memory.
    #[inline(always)]
    fn close_all(
        &mut self,
        machine: &mut Machine<'_>,
        row: &mut [u32],
        mover: usize,
        target: SetId,
        changed: Option<CellId>,
    ) -> Result<(), Halt> {
        let (sets, memory) = row.split_at_mut(machine.threads());
        sets[mover] = self.transitions.close(machine, target, None, memory)?.0;
        let Some(cell) = changed else { return Ok(()) };
        let mut thread = 0;
        while thread < sets.len() {
            let set = SetId(sets[thread]);
            if thread != mover && self.transitions.sets[set].may_await(cell) {
                sets[thread] = self.transitions.close(machine, set, Some(cell), memory)?.0;
            }
            thread += 1;
        }
        Ok(())
    }

    /// Turns a call that reached the horizon into the run that takes it there.
    #[cold]
    fn explain(
        &mut self,
        machine: &mut Machine<'_>,
        halt: Halt,
        mover: usize,
        row: &[u32],
    ) -> Halt {
        let Halt::AtHorizon(node) = halt else { return halt };
        let thread = machine.thread_of(node);
        let mut targets: Vec<Option<NodeId>> = vec![None; machine.threads()];
        targets[thread] = Some(node);
        let path = self.path(machine, mover, row, &targets);
        Halt::Overrun(Box::new(super::running_on(machine.witness(&path, &[]), thread)))
    }

    fn mind_limits(&mut self, machine: &mut Machine<'_>) -> Result<(), Halt> {
        if machine.model.job.options.max_states.is_some_and(|most| self.states.len() > most) {
            return Err(Halt::Stop(Stop::StateLimit));
        }
        self.expansions += 1;
        if self.expansions.is_multiple_of(1_024) {
            let own = self.states.bytes() + self.transitions.bytes() + self.judge.bytes();
            machine.model.search_bytes = own + machine.bytes();
            machine.model.job.tick(Engine::Explorer, self.states.len());
            machine.model.check_limits()?;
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
        // A single closure can explode, so it too must be able to give up.
        self.transitions.give_up_at =
            if self.stop_at_horizon { usize::MAX } else { until.saturating_add(work) };
        if self.states.len() == 0 {
            self.start(machine, found)?;
        }
        let (mut row, mut next) = (Vec::new(), Vec::new());
        // Breadth first, so that a state meets those that cover it before it is expanded.
        loop {
            let place = self.current.map_or(Place(0), |done| Place(done.0 + 1));
            if place.0 as usize == self.states.len() {
                return Ok(true);
            }
            if self.work(machine) >= until {
                return Ok(false);
            }
            self.mind_limits(machine)?;
            self.current = Some(place);
            if !self.states.is_covered(place) {
                self.states.read(place, &mut row);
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
