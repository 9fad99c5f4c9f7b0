//! Searches of whole runs: sampled schedules, or every schedule in turn.
//!
//! Each run is on a fresh instance, and is judged as it goes. Sampling rotates through the
//! [`Schedulers`]. A listing of every schedule that runs to its end covers its space.

use std::{convert::Infallible, sync::Arc};

use fastrand::Rng;
use shuttle::scheduler::Task;

use super::{
    behaviours::Behaviours,
    deepening::{Round, deepen},
    facts::Facts,
    usage::Usage,
};
use crate::{
    checker::execution::{
        Job, Record, Rounds, Scenario, Schedulers, Space, Trial, perform,
        schedule::{Plan, Semantics},
        strategies::{ROTATION, Relay, shuttle::Dfs},
    },
    spec::{Features, Property, Question, Stop, effort},
};

/// Runs between looks at the allowance.
const RUNS_PER_BATCH: usize = 32;
/// Likewise for a search by loom that cannot finish, and that the explorer covers.
const COST_WHEN_ECONOMISING: usize = 4;
/// How often a thread repeats its calls in a sampled run: enough to wrap a small ring.
const ROUNDS: usize = 4;
/// A call that is this many times as long as usual probably spins.
const SPIN_FACTOR: usize = 8;
/// With more input vectors than this, a search of whole runs could not finish anyway.
const LISTED_SCENARIOS: usize = 4_096;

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

pub(crate) struct Runs {
    pub(super) job: Arc<Job>,
    behaviours: Behaviours,
    rng: Rng,
    /// The length of a recent execution, by which strategies place their random events.
    typical_turns: usize,
    horizon: Horizon,
    /// What sampled runs allow.
    pub(crate) semantics: Semantics,
    /// Whether a call went two ways on the same responses.
    has_plain_state: bool,
    pub(crate) has_starved: bool,
    pub(crate) economises: bool,
    pub(crate) usage: Usage,
}

impl Runs {
    pub(crate) fn new(job: &Arc<Job>) -> Self {
        let (behaviours, usage) = (Behaviours::default(), Usage::default());
        Self {
            job: Arc::clone(job),
            behaviours,
            rng: Rng::with_seed(job.seed),
            typical_turns: 4 * job.threads(),
            horizon: Horizon::None,
            semantics: Semantics::Sequential,
            has_plain_state: false,
            has_starved: false,
            economises: false,
            usage,
        }
    }

    /// Counts one execution, and takes its cost out of `allowance`.
    pub(crate) fn count(&mut self, record: &Record, facts: &mut Facts, allowance: &mut Allowance) {
        let surcharge = if facts.fails(&self.job) {
            effort::COST_AFTER_FAILURE
        } else if self.economises {
            COST_WHEN_ECONOMISING
        } else {
            1
        };
        allowance.turns = allowance
            .turns
            .saturating_sub(record.turns.len().max(effort::TURNS_PER_EXECUTION) * surcharge);
        facts.learn_from(record);
        facts.work += record.turns.len();
        self.usage.absorb(&record.objects);
        if record.unjudged {
            facts.stop(Stop::Executions, "");
            facts.notes.insert(
                "some runs had too many overlapping calls to judge, and are not counted".into(),
            );
        } else {
            facts.explored += 1;
        }
        if let Horizon::Wary { usual } = &mut self.horizon {
            allowance.is_paused |= record.truncated
                || record.max_steps > SPIN_FACTOR * (*usual.get_or_insert(record.max_steps) + 1);
        }
        match self.behaviours.contradiction_in(record) {
            // Code on atomics may keep plain state, which only the search of graphs can judge.
            Some(_) if facts.features.has_any(Features::SYNC) => {
                facts.features |= Features::OTHER_STATE;
                self.has_plain_state = true;
            }
            Some(observation) => facts.observe(Property::Isolation, observation),
            None => {}
        }
        if facts.has(Property::Isolation) || self.job.is_out_of_time() {
            allowance.turns = 0;
        }
    }

    pub(crate) fn allowance(executions: usize) -> Allowance {
        Allowance::of(executions.saturating_mul(effort::TURNS_PER_EXECUTION))
    }

    /// Where calls are stopped: late enough to refute each progress guarantee, and early once
    /// there is nothing left to refute.
    pub(crate) fn step_limit(&self, facts: &Facts) -> usize {
        let generous = match self.horizon {
            Horizon::At(steps) => steps,
            Horizon::None | Horizon::Wary { .. } => self.farthest_horizon(),
        };
        if facts.has(self.job.options.claim.property()) {
            generous.min(effort::TURNS_PER_EXECUTION / 4)
        } else {
            generous
        }
    }

    fn farthest_horizon(&self) -> usize {
        // A fair round can take several steps of one thread.
        let factor = if self.job.requires(Property::DeadlockFreedom) { 4 } else { 2 };
        self.job.budget().saturating_mul(factor).saturating_add(1)
    }

    /// Every kind of schedule that is not a listing: `executions` random ones, and those for calls
    /// that are repeated.
    pub(crate) fn probe(
        &mut self,
        schedulers: &Schedulers<'_>,
        space: &Space,
        executions: usize,
    ) -> Facts {
        let mut facts = Facts::stopped(Stop::Sampled, "");
        self.sample_by(schedulers, space, executions, &mut facts);
        self.keep_calling(space, executions.div_ceil(8), &mut facts);
        facts
    }

    /// Looks for starvation, and then for faults of later calls in `executions` runs.
    pub(crate) fn keep_calling(&mut self, space: &Space, executions: usize, facts: &mut Facts) {
        let (Space::Scenario(scenario), true) = (space, self.job.endless) else { return };
        // Starvation that fails nothing need only be shown once.
        if !self.has_starved {
            self.try_to_starve(scenario, facts);
        }
        self.has_starved |= facts.has(Property::WaitFreedom) && !self.job.forbids_starvation();
        if !facts.fails(&self.job) {
            self.sample_later_calls(scenario, executions, facts);
        }
    }

    /// Runs random schedules on random scenarios of `space`.
    pub(crate) fn sample(&mut self, space: &Space, executions: usize, facts: &mut Facts) {
        self.sample_by(&Schedulers::default(), space, executions, facts);
    }

    fn sample_by(
        &mut self,
        schedulers: &Schedulers<'_>,
        space: &Space,
        executions: usize,
        facts: &mut Facts,
    ) {
        let (threads, mut allowance) = (self.job.threads(), Self::allowance(executions));
        let mut index = self.rng.usize(..ROTATION);
        while !allowance.is_spent() {
            let step_limit = self.step_limit(facts);
            let trials = (0..RUNS_PER_BATCH
                .min(allowance.turns.div_ceil(effort::TURNS_PER_EXECUTION)))
                .map(|_| {
                    index += 1;
                    let scenario = space.pick(threads, |_, options| self.rng.usize(..options));
                    let plan = Plan { memory: self.semantics, ..Plan::of(scenario) };
                    Trial {
                        plan,
                        step_limit,
                        strategy: schedulers.nth(
                            index,
                            self.rng.fork(),
                            threads,
                            self.typical_turns,
                        ),
                    }
                });
            let trials = trials.collect();
            let records = perform(
                &self.job,
                trials,
                allowance.turns.min(RUNS_PER_BATCH * effort::TURNS_PER_EXECUTION),
            );
            let finite = records.iter().filter(|record| !record.truncated);
            self.typical_turns =
                finite.map(|record| record.turns.len()).max().unwrap_or(self.typical_turns);
            records.iter().for_each(|record| self.count(record, facts, &mut allowance));
        }
    }

    /// The scenarios that an exhaustive search of `space` must cover, and whether that is all.
    /// A task needs every set of participants, since a reduction may reorder the start of a call.
    pub(crate) fn scenarios(&self, space: &Space) -> (Vec<Scenario>, bool) {
        match space {
            Space::Scenario(scenario) if self.job.goal.is_object() => {
                (vec![scenario.clone()], true)
            }
            _ => space.partial_vectors(self.job.threads(), LISTED_SCENARIOS),
        }
    }

    /// Searches each scenario with `search`, which returns whether it was exhaustive. The early,
    /// small scenarios may use more than an equal share.
    pub(crate) fn exhaust(
        &mut self,
        space: &Space,
        executions: usize,
        mut search: impl FnMut(&mut Self, &Scenario, &mut Facts, &mut Allowance) -> bool,
    ) -> Facts {
        let (scenarios, mut complete) = self.scenarios(space);
        let (mut facts, mut left) = (Facts::default(), Self::allowance(executions).turns);
        for (done, scenario) in scenarios.iter().enumerate() {
            if left == 0
                || facts.stop == Some(Stop::Error)
                || facts.has(Property::Isolation)
                || self.job.is_out_of_time()
            {
                complete = false;
                break;
            }
            let share = left
                .div_ceil((scenarios.len() - done).min(8))
                .max(effort::TURNS_PER_EXECUTION)
                .min(left);
            let mut allowance = Allowance::of(share);
            complete &= self.deepen(&mut allowance, |runs, allowance| {
                search(runs, scenario, &mut facts, allowance)
            });
            left -= share - allowance.turns;
        }
        if self.has_plain_state {
            facts.stop(Stop::Sampled, "");
            let note =
                "calls depend on plain state, and only the explorer tests that no threads share it";
            facts.notes.insert(note.into());
        }
        if facts.features.has_any(Features::FREES) {
            facts.stop(Stop::Sampled, "");
            facts.notes.insert("only the explorer hands out a freed address again".into());
        }
        let waits = facts.has(Property::WaitFreedom);
        if !complete {
            facts.stop(
                if self.job.is_out_of_time() { Stop::TimeLimit } else { Stop::Executions },
                "",
            );
        } else if facts.stop.is_none() {
            facts.coverage.add(false, [Question::Safety, Question::Deadlock]);
            // A run that waits for a lock has steps to spare, so its length says nothing.
            facts.coverage.add(false, Question::PROGRESS.into_iter().filter(|_| !waits));
        }
        facts
    }

    /// Runs `search`, and if a call spins, again with short calls first.
    fn deepen(
        &mut self,
        allowance: &mut Allowance,
        mut search: impl FnMut(&mut Self, &mut Allowance) -> bool,
    ) -> bool {
        if !self.job.requires(Property::WaitFreedom) {
            self.horizon = Horizon::Wary { usual: None };
        }
        let mut is_exhausted = search(self, allowance);
        if let (Horizon::Wary { usual }, true) = (self.horizon, allowance.is_paused) {
            allowance.is_paused = false;
            let Ok::<_, Infallible>(covered) =
                deepen(usual.unwrap_or(1) + 1, self.farthest_horizon(), |steps| {
                    self.horizon = Horizon::At(steps);
                    Ok(match search(self, allowance) {
                        true => Round::Complete,
                        false if allowance.is_spent() => Round::OutOfEffort,
                        false => Round::Bounded,
                    })
                });
            is_exhausted = covered.is_none();
        }
        self.horizon = Horizon::None;
        is_exhausted
    }

    /// Every schedule of `space`, one by one, with shuttle's depth-first search.
    pub(crate) fn depth_first(
        &mut self,
        tasks: &[&Task],
        space: &Space,
        executions: usize,
    ) -> Facts {
        let search =
            |runs: &mut Self, scenario: &Scenario, facts: &mut Facts, allowance: &mut Allowance| {
                // The search replays earlier choices, so the limit must not change under it.
                let (dfs, step_limit, mut truncated) =
                    (Dfs::new(tasks), runs.step_limit(facts), false);
                while !dfs.is_exhausted() && !allowance.is_spent() {
                    let trial = || Trial {
                        plan: Plan::of(scenario.clone()),
                        step_limit,
                        strategy: Box::new(&dfs),
                    };
                    let trials = std::iter::repeat_with(trial).take(RUNS_PER_BATCH).collect();
                    for record in perform(
                        &runs.job,
                        trials,
                        allowance.turns.min(RUNS_PER_BATCH * effort::TURNS_PER_EXECUTION),
                    ) {
                        truncated |= record.truncated;
                        runs.count(&record, facts, allowance);
                    }
                }
                dfs.is_exhausted() && !truncated
            };
        self.exhaust(space, executions, search)
    }

    /// Runs random schedules in which the threads repeat their calls, since a guarantee weaker than
    /// wait-freedom may hold in the first round and fail in a later one.
    fn sample_later_calls(&mut self, scenario: &Scenario, executions: usize, facts: &mut Facts) {
        let plan = Plan { endless: true, ..Plan::of(scenario.clone()) };
        let calls = ROUNDS * scenario.0.iter().map(Vec::len).max().unwrap_or(0);
        let (threads, turns, step_limit) =
            (self.job.threads(), ROUNDS * self.typical_turns, self.step_limit(facts));
        let (first, schedulers) = (self.rng.usize(..ROTATION), Schedulers::default());
        let trials = (first..first + executions).map(|index| {
            let inner = schedulers.nth(index, self.rng.fork(), threads, turns);
            Trial { plan: plan.clone(), step_limit, strategy: Box::new(Rounds { inner, calls }) }
        });
        let trials = trials.collect();
        for record in perform(&self.job, trials, Self::allowance(ROUNDS * executions).turns) {
            facts.learn_from(&record);
        }
    }

    /// Tries to starve each call while a rival keeps calling.
    fn try_to_starve(&mut self, scenario: &Scenario, facts: &mut Facts) {
        let plan = Plan { endless: true, ..Plan::of(scenario.clone()) };
        let step_limit = self.job.budget().saturating_add(1);
        for relay in Relay::starving(scenario, &mut self.rng) {
            if facts.has(Property::WaitFreedom) || self.job.is_out_of_time() {
                return;
            }
            let trial = Trial { plan: plan.clone(), step_limit, strategy: Box::new(relay) };
            for mut record in perform(&self.job, vec![trial], usize::MAX) {
                record.excuse_growth(self.job.budget());
                facts.learn_from(&record);
            }
        }
    }
}
