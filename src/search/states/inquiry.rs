//! The explorer's work on one space: safety first, then progress, then the audit.

use std::{collections::BTreeMap, sync::Arc};

use fastrand::Rng;

use super::{
    Halt, audit::audit, forecast::cannot_fit, hunt, machine::Machine, model::Model,
    shortest::shorten, sweep::sweep,
};
use crate::{
    execution::{Job, Space},
    search::{
        Share,
        evidence::{Cut, Evidence, Violation, Witness},
        runs::Tally,
    },
    spec::Property,
};

/// Work is counted in units of about one search state. This much is done before the first look
/// for a quick way to fail; after that, looks grow rarer by `STAGE_GROWTH`.
const FIRST_STAGE: usize = 30_000;
const STAGE_GROWTH: usize = 8;
/// Once the check has failed, the other properties get this much more.
const WORK_AFTER_FAILURE: usize = 150_000;
/// The most that one sampled space gets.
const WORK_PER_SAMPLE: usize = 250_000;
/// For safety to a depth, when calls can go on for ever and the check has failed already.
const WORK_FOR_DEPTH: usize = 40_000;
const MAX_DEPTH: usize = 4_096;
/// Random executions at the first pause: a shallow fault shows sooner in these than in a search.
const PROBES: usize = 128;

pub(super) struct Inquiry<'a> {
    pub(super) job: &'a Arc<Job>,
    pub(super) model: &'a mut Model,
    pub(super) tally: &'a mut Tally,
    pub(super) rng: &'a mut Rng,
    pub(super) unbounded: &'a mut bool,
    pub(super) starved: &'a mut bool,
    pub(super) space: &'a Space,
    pub(super) share: Share,
    pub(super) evidence: &'a mut Evidence,
}

/// How the search for safety violations ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Ending {
    Complete,
    /// Calls can be too long to follow to their end.
    Unbounded,
    Cut(Cut),
}

impl Inquiry<'_> {
    pub(super) fn run(&mut self) -> Result<(), Halt> {
        let mut found = BTreeMap::new();
        let searched = self.search(&mut found);
        // A limit leaves the findings so far standing; the other halts make the model useless.
        let complete = match searched {
            Ok(complete) => complete,
            Err(Halt::Cut(cut)) => {
                self.evidence.cut = Some(cut);
                false
            }
            Err(halt) => return Err(halt),
        };
        self.model.search_bytes = 0;
        self.report(found)?;
        let runs =
            if self.share == Share::Whole { 4 + (self.evidence.explored / 256).min(60) } else { 1 };
        audit(self.model, self.space, runs, complete, self.rng, self.evidence);
        self.evidence.flips_coins |= self.model.tables.flips_coins;
        if self.model.tables.has_weak_orderings {
            self.evidence.notes.insert(
                "the explorer's proof is for sequential consistency, whatever the orderings say"
                    .into(),
            );
        }
        Ok(())
    }

    /// Returns whether the model now holds every reachable move.
    fn search(&mut self, found: &mut BTreeMap<Property, Witness>) -> Result<bool, Halt> {
        let ending = if *self.unbounded { Ending::Unbounded } else { self.search_safety(found)? };
        let complete = match ending {
            Ending::Cut(cut) => return Err(Halt::Cut(cut)),
            Ending::Complete => true,
            Ending::Unbounded => {
                // If that fails the check, later searches are attempts to shrink it.
                *self.unbounded = !self.job.requires(Property::WaitFreedom)
                    && !self.job.requires(Property::LockFreedom);
                self.hunt_weaker_guarantees()?;
                self.search_to_a_depth(found)?
            }
        };
        if complete {
            self.evidence.prove(|property| !property.is_progress());
            self.settle_progress()?;
        }
        if self.job.endless {
            self.keep_calling()?;
        }
        Ok(complete)
    }

    fn report(&mut self, mut found: BTreeMap<Property, Witness>) -> Result<(), Halt> {
        // Probes may have found what the search did not reach.
        for (&property, violation) in &self.evidence.violations {
            if let (Violation::Witnessed(witness), false) = (violation, property.is_progress()) {
                found.entry(property).or_insert_with(|| witness.clone());
            }
        }
        let horizon =
            found.values().map(|witness| witness.schedule.prefix.len()).max().unwrap_or(0);
        match shorten(self.model, self.space, horizon.max(16), &mut found) {
            Ok(()) | Err(Halt::Cut(_)) => {}
            Err(halt) => return Err(halt),
        }
        self.evidence.violations.extend(
            found.into_iter().map(|(property, witness)| (property, Violation::Witnessed(witness))),
        );
        Ok(())
    }

    /// Searches with the step budget as the horizon.
    pub(super) fn search_safety(
        &mut self,
        found: &mut BTreeMap<Property, Witness>,
    ) -> Result<Ending, Halt> {
        let machine = &mut Machine::new(self.model, self.space, self.job.budget());
        let mut sweep = sweep(machine, true)?;
        let start = sweep.work(machine);
        let (mut next_look, mut hunted_depth) = (FIRST_STAGE, 0);
        let mut give_up_at = if self.share == Share::Whole { usize::MAX } else { WORK_PER_SAMPLE };
        let ending = loop {
            let advanced = sweep.advance(machine, FIRST_STAGE, found);
            let work = sweep.work(machine) - start;
            let mut overrun = match advanced {
                Ok(true) => break Ending::Complete,
                Ok(false) => None,
                Err(Halt::Overrun(witness)) => Some(*witness),
                Err(Halt::Cut(cut)) => break Ending::Cut(cut),
                Err(halt) => return Err(halt),
            };
            let at_horizon = overrun.is_some();
            overrun =
                overrun.filter(|witness| hunt::holds(machine, witness, Property::WaitFreedom));
            if overrun.is_none() && (at_horizon || work >= next_look) {
                if next_look == FIRST_STAGE {
                    let mut probed = Evidence::default();
                    self.tally.sample(self.space, self.share.of(PROBES), &mut probed);
                    self.evidence.violations.append(&mut probed.violations);
                }
                // Only calls that keep getting longer suggest one that never ends.
                if machine.model.tables.longest > hunted_depth
                    && !self.evidence.has(Property::WaitFreedom)
                {
                    overrun = hunt::overrun(machine, FIRST_STAGE.max(next_look / STAGE_GROWTH))?;
                    hunted_depth = machine.model.tables.longest;
                }
                let is_unlimited = give_up_at == usize::MAX
                    && self.job.options.max_states.is_none()
                    && self.job.options.time_limit.is_none();
                if next_look == FIRST_STAGE
                    && is_unlimited
                    && overrun.is_none()
                    && found.is_empty()
                    && self.evidence.violations.is_empty()
                    && cannot_fit(machine)?
                {
                    break Ending::Cut(Cut::Memory);
                }
                next_look = next_look.saturating_mul(STAGE_GROWTH);
            }
            if let Some(witness) = overrun {
                self.evidence.witness(Property::LockFreedom, witness.clone());
                self.evidence.witness(Property::WaitFreedom, witness);
            }
            // With `repeat`, a probe that passes the budget may only be going round a finite cycle.
            let overran = self.evidence.has(Property::WaitFreedom)
                && (!machine.model.tables.may_cycle || work >= WORK_PER_SAMPLE);
            if at_horizon || overran {
                break Ending::Unbounded;
            }
            if !found.is_empty() || self.evidence.fails(self.job) {
                give_up_at = give_up_at.min(work + WORK_AFTER_FAILURE);
            }
            if work >= give_up_at {
                break Ending::Cut(Cut::Effort);
            }
        };
        self.evidence.explored += sweep.states();
        self.evidence.work += sweep.work(machine) - start;
        self.evidence.max_steps = machine.model.tables.longest;
        Ok(ending)
    }

    /// Deepens the horizon for as long as the effort lasts. Returns whether it ceased to matter.
    fn search_to_a_depth(&mut self, found: &mut BTreeMap<Property, Witness>) -> Result<bool, Halt> {
        let factor = if self.evidence.fails(self.job) { 1 } else { 10 };
        let mut left =
            self.share.of(self.job.options.max_states.unwrap_or(factor * WORK_FOR_DEPTH));
        let (mut covered, mut depth) = (0, 2);
        while depth <= MAX_DEPTH {
            let machine = &mut Machine::new(self.model, self.space, depth);
            let mut sweep = sweep(machine, false)?;
            let start = sweep.work(machine);
            let advanced = sweep.advance(machine, left, found);
            let work = sweep.work(machine) - start;
            self.evidence.explored = self.evidence.explored.max(sweep.states());
            self.evidence.work += work;
            match advanced {
                Ok(true) if !sweep.met_horizon() => return Ok(true),
                Ok(true) => {}
                Ok(false) | Err(Halt::Cut(_)) => break,
                Err(halt) => return Err(halt),
            }
            left = left.saturating_sub(work).max(1);
            (covered, depth) = (depth, depth + depth.div_ceil(3));
        }
        self.evidence.cut = Some(Cut::Depth(covered));
        Ok(false)
    }
}
