//! The steps of the search of one space: safety first, then progress, then the audit.
//!
//! Safety is a search of reachable states, with the step budget as a bound on each call. If a call
//! reaches it, the search starts again with a small bound and deepens it.

use std::{collections::BTreeMap, sync::Arc};

use fastrand::Rng;

use super::{
    Halt, audit::audit, forecast::cannot_fit, lasso, machine::Machine, model::Model,
    reachability::reachability, shortest::shorten,
};
use crate::{
    checker::{
        execution::{Job, Space, schedule::Witness},
        search::{
            Share,
            facts::{Candidate, Facts},
            runs::Runs,
        },
    },
    spec::{Progress, Property, Question, Stop, effort},
};

pub(super) struct StateSearch<'a> {
    pub(super) job: &'a Arc<Job>,
    pub(super) model: &'a mut Model,
    pub(super) runs: &'a mut Runs,
    pub(super) rng: &'a mut Rng,
    pub(super) is_unbounded: &'a mut bool,
    pub(super) space: &'a Space,
    pub(super) share: Share,
    pub(super) facts: &'a mut Facts,
}

impl StateSearch<'_> {
    pub(super) fn run(&mut self) -> Result<(), Halt> {
        let mut found = BTreeMap::new();
        match self.search(&mut found) {
            // A limit leaves the findings so far standing; the other halts make the model useless.
            Err(Halt::Stop(stop)) => self.facts.stop(stop, ""),
            other => other?,
        }
        self.model.search_bytes = 0;
        self.report(found)?;
        let runs = match self.share {
            Share::Whole => (effort::FEWEST_AUDITS + self.facts.work / effort::WORK_PER_AUDIT)
                .min(effort::MOST_AUDITS),
            Share::OneIn(_) => 1,
        };
        let is_learned = self.facts.coverage.decides(Property::NoPanic, false);
        audit(self.model, self.space, runs, is_learned, self.rng, self.facts);
        self.facts.flips_coins |= self.model.tables.flips_coins;
        self.facts.features |= self.model.tables.world.noted();
        Ok(())
    }

    fn search(&mut self, found: &mut BTreeMap<Property, Witness>) -> Result<(), Halt> {
        if self.job.options.sweeps {
            return self.glance(found);
        }
        let mut is_complete = !*self.is_unbounded && self.search_safety(found)?;
        if !is_complete {
            // If that fails the check, later searches are attempts to shrink it.
            *self.is_unbounded = self.job.options.claim > Progress::LockFree;
            self.refute_weaker_guarantees()?;
            is_complete = self.search_to_a_depth(found)?;
        }
        if is_complete {
            self.facts.coverage.add(false, [Question::Safety]);
            self.settle_progress()?;
        }
        if self.job.endless { self.keep_calling() } else { Ok(()) }
    }

    /// Searches for safety alone, breadth first, as far as a group's share of a sweep goes.
    fn glance(&mut self, found: &mut BTreeMap<Property, Witness>) -> Result<(), Halt> {
        let machine = &mut Machine::new(self.model, self.space, self.job.budget());
        let mut reachability = reachability(machine, false)?;
        let start = reachability.work(machine);
        let advanced = reachability.advance(machine, self.share.of(effort::SWEEP_WORK), found);
        self.facts.explored += reachability.states();
        self.facts.work += reachability.work(machine) - start;
        advanced.map(drop)
    }

    fn report(&mut self, mut found: BTreeMap<Property, Witness>) -> Result<(), Halt> {
        // Probes may have found what the search did not reach.
        for (&property, violation) in &self.facts.candidates {
            if let (Candidate::Witnessed(witness), false) = (violation, property.is_progress()) {
                found.entry(property).or_insert_with(|| witness.clone());
            }
        }
        let horizon =
            found.values().map(|witness| witness.schedule.prefix.len()).max().unwrap_or(0);
        match shorten(self.model, self.space, horizon.max(16), &mut found) {
            Ok(()) | Err(Halt::Stop(_)) => {}
            Err(halt) => return Err(halt),
        }
        self.facts.candidates.extend(
            found.into_iter().map(|(property, witness)| (property, Candidate::Witnessed(witness))),
        );
        Ok(())
    }

    /// Searches with the step budget as the horizon. Returns `false` if calls can be too long for that.
    pub(super) fn search_safety(
        &mut self,
        found: &mut BTreeMap<Property, Witness>,
    ) -> Result<bool, Halt> {
        let machine = &mut Machine::new(self.model, self.space, self.job.budget());
        let mut reachability = reachability(machine, true)?;
        let start = reachability.work(machine);
        let (mut next_look, mut searched_depth) = (effort::FIRST_STAGE, 0);
        let mut give_up_at =
            if self.share == Share::Whole { usize::MAX } else { effort::WORK_PER_SAMPLE };
        // However this ends, what it has explored counts.
        let mut search = || loop {
            let advanced = reachability.advance(machine, effort::FIRST_STAGE, found);
            let work = reachability.work(machine) - start;
            let mut overrun = match advanced {
                Ok(true) => break Ok(true),
                Ok(false) => None,
                Err(Halt::Overrun(witness)) => Some(*witness),
                Err(halt) => break Err(halt),
            };
            let at_horizon = overrun.is_some();
            overrun =
                overrun.filter(|witness| lasso::holds(machine, witness, Property::WaitFreedom));
            if overrun.is_none() && (at_horizon || work >= next_look) {
                if next_look == effort::FIRST_STAGE {
                    let mut probed = Facts::default();
                    self.runs.sample(self.space, self.share.of(effort::PROBES), &mut probed);
                    self.facts.candidates.append(&mut probed.candidates);
                }
                // Only calls that keep getting longer suggest one that never ends.
                if machine.model.tables.longest > searched_depth
                    && !self.facts.has(Property::WaitFreedom)
                {
                    overrun = lasso::overrun(
                        machine,
                        effort::FIRST_STAGE.max(next_look / effort::STAGE_GROWTH),
                    )?;
                    searched_depth = machine.model.tables.longest;
                }
                let is_unlimited = give_up_at == usize::MAX
                    && self.job.options.max_states.is_none()
                    && self.job.options.time_limit.is_none();
                if next_look == effort::FIRST_STAGE
                    && is_unlimited
                    && overrun.is_none()
                    && found.is_empty()
                    && self.facts.candidates.is_empty()
                    && cannot_fit(machine)?
                {
                    break Err(Halt::Stop(Stop::MemoryLimit));
                }
                next_look = next_look.saturating_mul(effort::STAGE_GROWTH);
            }
            if let Some(witness) = overrun {
                self.facts.witness(Property::LockFreedom, witness);
            }
            // With `repeat`, a probe that passes the budget may only be going round a finite cycle.
            let overran = self.facts.has(Property::WaitFreedom)
                && (!machine.model.tables.may_cycle || work >= effort::WORK_PER_SAMPLE);
            if at_horizon || overran {
                break Ok(false);
            }
            if !found.is_empty() || self.facts.fails(self.job) {
                give_up_at = give_up_at.min(work + effort::WORK_AFTER_FAILURE);
            }
            if self
                .job
                .options
                .proof_work
                .is_some_and(|most| work * self.job.cases.fixed.len() >= most)
            {
                break Err(Halt::Stop(Stop::StateLimit));
            }
            if work >= give_up_at {
                break Err(Halt::Stop(Stop::Effort));
            }
        };
        let ending = search();
        // A model that diverged has searched runs that may not exist.
        let is_sound = matches!(ending, Ok(_) | Err(Halt::Stop(_)));
        self.facts.explored += if is_sound { reachability.states() } else { 0 };
        self.facts.work += reachability.work(machine) - start;
        self.facts.max_steps = machine.model.tables.longest;
        ending
    }

    /// Deepens the horizon for as long as the effort lasts. Returns whether it ceased to matter.
    fn search_to_a_depth(&mut self, found: &mut BTreeMap<Property, Witness>) -> Result<bool, Halt> {
        let factor = if self.facts.fails(self.job) { 1 } else { 10 };
        let mut left =
            self.share.of(self.job.options.max_states.unwrap_or(factor * effort::WORK_FOR_DEPTH));
        let (mut covered, mut depth) = (0, 2);
        while depth <= effort::DEEPEST_BOUND {
            let machine = &mut Machine::new(self.model, self.space, depth);
            let mut reachability = reachability(machine, false)?;
            let start = reachability.work(machine);
            let advanced = reachability.advance(machine, left, found);
            let work = reachability.work(machine) - start;
            self.facts.explored = self.facts.explored.max(reachability.states());
            self.facts.work += work;
            match advanced {
                Ok(true) if !reachability.met_horizon() => return Ok(true),
                Ok(true) => {}
                Ok(false) => break,
                Err(Halt::Stop(stop)) if !stop.rules_out_a_pass() => break,
                Err(halt) => return Err(halt),
            }
            left = left.saturating_sub(work).max(1);
            (covered, depth) = (depth, depth + depth.div_ceil(3));
        }
        self.facts.stop(Stop::Depth, &format!("all runs with up to {covered} steps a call"));
        Ok(false)
    }
}
