//! Turns many executions into evidence.

use std::sync::Arc;

use fastrand::Rng;

use super::{
    behaviours::Behaviours,
    evidence::{Cut, Evidence},
    usage::Usage,
};
use crate::{
    execution::{
        Dfs, Job, Record, Rounds, Scenario, Space, Starvation, Trial, perform, random_strategy,
        schedule::Plan, strategies::ROTATION,
    },
    spec::Property,
};

/// Executions that share one shuttle runner, and so its stacks.
const BATCH: usize = 32;
/// An allowance of executions comes with this many turns for each, so that long ones count more.
const TURNS_PER_EXECUTION: usize = 200;
/// Once a check has failed, looking for other faults costs this many times as much.
const COST_AFTER_FAILURE: usize = 8;
/// A search that economises pays this many times as much for each execution.
const COST_WHEN_ECONOMISING: usize = 4;
/// In a sampled run with rivals that keep calling, a thread repeats its calls this often.
const ROUNDS: usize = 4;
/// A call that is this many times as long as usual probably spins.
const SPIN_FACTOR: usize = 8;
/// The most scenarios of a task that are listed for an exhaustive search.
const MAX_SCENARIOS: usize = 4_096;

/// What is left of an engine's effort, in turns.
#[derive(Clone, Copy)]
pub(crate) struct Allowance {
    turns: usize,
    /// Ends one search, and leaves the turns for the next.
    is_paused: bool,
}

impl Allowance {
    fn of(turns: usize) -> Self {
        Self { turns, is_paused: false }
    }

    pub(crate) fn is_spent(self) -> bool {
        self.is_used_up() || self.is_paused
    }

    pub(crate) fn is_used_up(self) -> bool {
        self.turns == 0
    }
}

/// How an exhaustive search deals with calls that the claim allows to spin.
#[derive(Clone, Copy)]
enum Horizon {
    None,
    /// It pauses at a call far longer than `usual`, the longest call of its first whole run.
    Wary {
        usual: Option<usize>,
    },
    /// Calls are stopped after this many steps.
    At(usize),
}

pub(crate) struct Tally {
    job: Arc<Job>,
    behaviours: Behaviours,
    rng: Rng,
    /// The length of a recent execution, by which strategies place their random events.
    typical_turns: usize,
    horizon: Horizon,
    pub(crate) economises: bool,
    pub(crate) usage: Usage,
}

impl Tally {
    pub(crate) fn new(job: &Arc<Job>) -> Self {
        let (behaviours, usage) = (Behaviours::default(), Usage::default());
        Self {
            job: Arc::clone(job),
            behaviours,
            rng: Rng::with_seed(job.seed),
            typical_turns: 4 * job.threads(),
            horizon: Horizon::None,
            economises: false,
            usage,
        }
    }

    /// Counts one execution, and takes its cost out of `allowance`.
    pub(crate) fn count(
        &mut self,
        record: &Record,
        evidence: &mut Evidence,
        allowance: &mut Allowance,
    ) {
        let surcharge = if evidence.fails(&self.job) {
            COST_AFTER_FAILURE
        } else if self.economises {
            COST_WHEN_ECONOMISING
        } else {
            1
        };
        allowance.turns =
            allowance.turns.saturating_sub(record.turns.len().max(TURNS_PER_EXECUTION) * surcharge);
        evidence.learn_from(record);
        evidence.work += record.turns.len();
        self.usage.absorb(&record.objects);
        if record.unjudged {
            evidence.cut = Some(Cut::Executions);
            evidence.notes.insert(
                "some runs had too many overlapping calls to judge, and are not counted".into(),
            );
        } else {
            evidence.explored += 1;
        }
        if let Horizon::Wary { usual } = &mut self.horizon {
            allowance.is_paused |= record.truncated
                || record.max_steps > SPIN_FACTOR * (*usual.get_or_insert(record.max_steps) + 1);
        }
        if let Some(observation) = self.behaviours.contradiction_in(record) {
            evidence.observe(Property::Isolation, observation);
        }
        if evidence.has(Property::Isolation) || self.job.is_out_of_time() {
            allowance.turns = 0;
        }
    }

    pub(crate) fn allowance(executions: usize) -> Allowance {
        Allowance::of(executions.saturating_mul(TURNS_PER_EXECUTION))
    }

    /// Where calls are stopped: late enough to refute each progress guarantee, and early once
    /// there is nothing left to refute.
    pub(crate) fn step_limit(&self, evidence: &Evidence) -> usize {
        let generous = match self.horizon {
            Horizon::At(steps) => steps,
            Horizon::None | Horizon::Wary { .. } => self.farthest_horizon(),
        };
        if evidence.has(self.job.options.claim.property()) {
            generous.min(TURNS_PER_EXECUTION / 4)
        } else {
            generous
        }
    }

    fn farthest_horizon(&self) -> usize {
        // A fair round can take several steps of one thread.
        let factor = if self.job.requires(Property::DeadlockFreedom) { 4 } else { 2 };
        self.job.budget().saturating_mul(factor).saturating_add(1)
    }

    /// Runs random schedules on random scenarios of `space`.
    pub(crate) fn sample(&mut self, space: &Space, executions: usize, evidence: &mut Evidence) {
        let (threads, mut allowance) = (self.job.threads(), Self::allowance(executions));
        let mut index = self.rng.usize(..ROTATION);
        while !allowance.is_spent() {
            let step_limit = self.step_limit(evidence);
            let trials = (0..BATCH.min(allowance.turns.div_ceil(TURNS_PER_EXECUTION))).map(|_| {
                index += 1;
                let plan = Plan::of(space.pick(threads, |_, options| self.rng.usize(..options)));
                Trial {
                    plan,
                    step_limit,
                    strategy: random_strategy(index, self.rng.fork(), threads, self.typical_turns),
                }
            });
            let trials = trials.collect();
            let records =
                perform(&self.job, trials, allowance.turns.min(BATCH * TURNS_PER_EXECUTION));
            let finite = records.iter().filter(|record| !record.truncated);
            self.typical_turns =
                finite.map(|record| record.turns.len()).max().unwrap_or(self.typical_turns);
            records.iter().for_each(|record| self.count(record, evidence, &mut allowance));
        }
    }

    /// The scenarios that an exhaustive search of `space` must cover, and whether that is all.
    /// A task needs every set of participants, since a reduction may reorder the start of a call.
    pub(crate) fn scenarios(&self, space: &Space) -> (Vec<Scenario>, bool) {
        match space {
            Space::Scenario(scenario) if self.job.goal.is_object() => {
                (vec![scenario.clone()], true)
            }
            _ => space.partial_vectors(self.job.threads(), MAX_SCENARIOS),
        }
    }

    /// Searches each scenario with `search`, which returns whether it was exhaustive. The early,
    /// small scenarios may use more than an equal share.
    pub(crate) fn exhaust<E>(
        &mut self,
        space: &Space,
        executions: usize,
        mut search: impl FnMut(&mut Self, &Scenario, &mut Evidence, &mut Allowance) -> Result<bool, E>,
    ) -> Result<Evidence, E> {
        let (scenarios, mut complete) = self.scenarios(space);
        let (mut evidence, mut left) = (Evidence::default(), Self::allowance(executions).turns);
        for (done, scenario) in scenarios.iter().enumerate() {
            if left == 0 || evidence.has(Property::Isolation) || self.job.is_out_of_time() {
                complete = false;
                break;
            }
            let share =
                left.div_ceil((scenarios.len() - done).min(8)).max(TURNS_PER_EXECUTION).min(left);
            let mut allowance = Allowance::of(share);
            complete &= self.deepen(&mut allowance, |tally, allowance| {
                search(tally, scenario, &mut evidence, allowance)
            })?;
            left -= share - allowance.turns;
        }
        if complete && evidence.cut.is_none() {
            // A run that waits for a lock has steps to spare, so its length proves nothing.
            let finite = !evidence.has(Property::WaitFreedom);
            let endless = self.job.endless;
            evidence.prove(|property| {
                !property.is_progress()
                    || !endless && (finite || property == Property::DeadlockFreedom)
            });
        } else {
            evidence.cut = Some(Cut::Executions);
        }
        Ok(evidence)
    }

    /// Runs `search`, and if a call spins, again with short calls first. Depth first, all the effort
    /// would go on the lengths of one spin, and none on what comes before it.
    fn deepen<E>(
        &mut self,
        allowance: &mut Allowance,
        mut search: impl FnMut(&mut Self, &mut Allowance) -> Result<bool, E>,
    ) -> Result<bool, E> {
        if !self.job.requires(Property::WaitFreedom) {
            self.horizon = Horizon::Wary { usual: None };
        }
        let mut result = search(self, allowance);
        if let (Horizon::Wary { usual }, true) = (self.horizon, allowance.is_paused) {
            allowance.is_paused = false;
            let (mut steps, farthest) = (usual.unwrap_or(1), self.farthest_horizon());
            while matches!(result, Ok(false)) && !allowance.is_spent() && steps < farthest {
                steps = farthest.min(steps + 1 + steps / 2);
                self.horizon = Horizon::At(steps);
                result = search(self, allowance);
            }
        }
        self.horizon = Horizon::None;
        result
    }

    /// Every schedule of `space`, one by one, with shuttle's depth-first search.
    pub(crate) fn depth_first(&mut self, space: &Space, executions: usize) -> Evidence {
        let search = |tally: &mut Self,
                      scenario: &Scenario,
                      evidence: &mut Evidence,
                      allowance: &mut Allowance| {
            // The search replays earlier choices, so the limit must not change under it.
            let (dfs, step_limit, mut truncated) = (Dfs::new(), tally.step_limit(evidence), false);
            while !dfs.is_exhausted() && !allowance.is_spent() {
                let trial = || Trial {
                    plan: Plan::of(scenario.clone()),
                    step_limit,
                    strategy: Box::new(dfs.clone()),
                };
                let trials = std::iter::repeat_with(trial).take(BATCH).collect();
                for record in
                    perform(&tally.job, trials, allowance.turns.min(BATCH * TURNS_PER_EXECUTION))
                {
                    truncated |= record.truncated;
                    tally.count(&record, evidence, allowance);
                }
            }
            Ok::<bool, std::convert::Infallible>(dfs.is_exhausted() && !truncated)
        };
        let Ok(evidence) = self.exhaust(space, executions, search);
        evidence
    }

    /// Runs random schedules in which the threads repeat their calls, since a guarantee weaker than
    /// wait-freedom may hold in the first round and fail in a later one.
    pub(crate) fn sample_later_calls(
        &mut self,
        space: &Space,
        executions: usize,
        evidence: &mut Evidence,
    ) {
        let (Space::Scenario(scenario), false) = (space, evidence.fails(&self.job)) else { return };
        let plan = Plan { endless: true, ..Plan::of(scenario.clone()) };
        let calls = ROUNDS * scenario.0.iter().map(Vec::len).max().unwrap_or(0);
        let (threads, turns, step_limit) =
            (self.job.threads(), ROUNDS * self.typical_turns, self.step_limit(evidence));
        let first = self.rng.usize(..ROTATION);
        let trials = (first..first + executions).map(|index| {
            let inner = random_strategy(index, self.rng.fork(), threads, turns);
            Trial { plan: plan.clone(), step_limit, strategy: Box::new(Rounds { inner, calls }) }
        });
        let trials = trials.collect();
        for record in perform(&self.job, trials, Self::allowance(ROUNDS * executions).turns) {
            evidence.learn_from(&record);
        }
    }

    /// Tries to starve each call of `space` while a rival keeps calling.
    pub(crate) fn hunt_starvation(&mut self, space: &Space, evidence: &mut Evidence) {
        let Space::Scenario(scenario) = space else { return };
        let plan = Plan { endless: true, ..Plan::of(scenario.clone()) };
        for attempts in Starvation::attempts(scenario).chunks(BATCH) {
            if evidence.has(Property::WaitFreedom) || self.job.is_out_of_time() {
                return;
            }
            let trial = |attempt: &Starvation| Trial {
                plan: plan.clone(),
                step_limit: usize::MAX,
                strategy: Box::new(attempt.clone()),
            };
            // The allowance ends a batch after its first long run.
            let mut left = attempts;
            while !left.is_empty() && !evidence.has(Property::WaitFreedom) {
                let records =
                    perform(&self.job, left.iter().map(trial).collect(), self.job.budget());
                left = &left[records.len()..];
                for mut record in records {
                    record.excuse_growth(self.job.budget());
                    evidence.learn_from(&record);
                }
            }
        }
    }
}
