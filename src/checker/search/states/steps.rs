//! The steps of the search of one space: safety first, then progress, then determinism.
//!
//! Safety is a search of reachable states, with the step budget as a bound on each call. If a call
//! reaches it, the search starts again with a small bound and deepens it.

use std::{collections::BTreeMap, sync::Arc};

use fastrand::Rng;

use super::{
    Halt, determinism::check_determinism, lasso, machine::Machine, model::Model,
    reachability::reachability, shortest::shorten,
};
use crate::{
    checker::{
        execution::{Job, Space, schedule::Witness},
        search::{
            Share,
            deepening::{Round, deepen},
            facts::{Candidate, Facts},
            runs::Runs,
        },
    },
    spec::{Progress, Property, Question, Stop, effort},
};

/// Random runs at the first look: a shallow fault shows sooner in these than breadth first.
const PROBES: usize = 128;
/// Once the check has failed, the other properties get this much more.
const WORK_AFTER_FAILURE: usize = 150_000;
/// The most that one drawn scenario gets.
const WORK_PER_SAMPLE: usize = 250_000;
/// For safety up to a depth, once the check has failed. Otherwise ten times as much.
const WORK_FOR_DEPTH: usize = 40_000;
/// Deepening ends here, where only a lone spin still fits the effort.
const DEEPEST_BOUND: usize = 4_096;
/// Whole runs that are held against the learned calls: two fixed schedules, and two random ones.
const FEWEST_RECHECKS: usize = 4;
/// One more for this much work, so that the recheck takes about as long as a small search.
const WORK_PER_RECHECK: usize = 64;
/// Several of each kind of scheduler.
const MOST_RECHECKS: usize = 64;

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
            Share::Whole => {
                (FEWEST_RECHECKS + self.facts.work / WORK_PER_RECHECK).min(MOST_RECHECKS)
            }
            Share::OneIn(_) | Share::Safety { .. } => 1,
        };
        let is_learned = self.facts.coverage.decides(Property::NoPanic, false);
        check_determinism(self.model, self.space, runs, is_learned, self.rng, self.facts);
        self.facts.flips_coins |= self.model.tables.flips_coins;
        self.facts.features |= self.model.tables.world.noted();
        Ok(())
    }

    fn search(&mut self, found: &mut BTreeMap<Property, Witness>) -> Result<(), Halt> {
        if let Share::Safety { work } = self.share {
            return self.search_briefly(work, found);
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

    /// Searches for safety alone, breadth first, as far as `work` goes.
    fn search_briefly(
        &mut self,
        work: usize,
        found: &mut BTreeMap<Property, Witness>,
    ) -> Result<(), Halt> {
        let machine = &mut Machine::new(self.model, self.space, self.job.budget());
        let mut reachability = reachability(machine, false)?;
        let start = reachability.work(machine);
        let advanced = reachability.advance(machine, work, found);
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
        let mut give_up_at = if self.share == Share::Whole { usize::MAX } else { WORK_PER_SAMPLE };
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
                    self.runs.sample(self.space, self.share.of(PROBES), &mut probed);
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
                next_look = next_look.saturating_mul(effort::STAGE_GROWTH);
            }
            if let Some(witness) = overrun {
                self.facts.witness(Property::LockFreedom, witness);
            }
            // Where states merge, a probe that passes the budget may only be going round a finite
            // cycle. Large local states count by their size.
            let tables = &machine.model.tables;
            let spent = work.max(tables.bytes() / effort::BYTES_PER_VALUE);
            let overran = self.facts.has(Property::WaitFreedom)
                && (!tables.may_cycle || spent >= WORK_PER_SAMPLE);
            // If calls may be endless, a limit on states is better spent on short calls first.
            let is_outgrown = self.job.options.claim > Progress::LockFree
                && self.job.options.max_states.is_some_and(|it| spent >= it.max(WORK_PER_SAMPLE));
            if at_horizon || overran || is_outgrown {
                break Ok(false);
            }
            if !found.is_empty() || self.facts.fails(self.job) {
                give_up_at = give_up_at.min(work + WORK_AFTER_FAILURE);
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
            self.share.of(self.job.options.max_states.unwrap_or(factor * WORK_FOR_DEPTH));
        let covered = deepen(2, DEEPEST_BOUND, |depth| {
            let machine = &mut Machine::new(self.model, self.space, depth);
            let mut reachability = reachability(machine, false)?;
            let start = reachability.work(machine);
            let advanced = reachability.advance(machine, left, found);
            let work = reachability.work(machine) - start;
            self.facts.explored = self.facts.explored.max(reachability.states());
            self.facts.work += work;
            left = left.saturating_sub(work).max(1);
            match advanced {
                Ok(true) if reachability.met_horizon() => Ok(Round::Bounded),
                Ok(true) => Ok(Round::Complete),
                Ok(false) => Ok(Round::OutOfEffort),
                Err(Halt::Stop(stop)) if !stop.rules_out_a_pass() => Ok(Round::OutOfEffort),
                Err(halt) => Err(halt),
            }
        })?;
        let Some(covered) = covered else { return Ok(true) };
        if self.share == Share::Whole {
            self.facts.notes.extend(self.model.tables.why_unmerged());
        }
        self.facts.stop(Stop::Depth, &format!("all runs with up to {covered} steps a call"));
        Ok(false)
    }
}
