//! The explorer's search of execution graphs: stateless model checking under RC11.
//!
//! Each execution runs on a fresh instance, so code may own memory and keep plain state. `branch`
//! makes every consistent graph appear once, `run` follows and extends one, `waits` keeps spin loops
//! finite, and `judge` looks at each that has come to rest. The monitor of the run sees races and
//! freed memory on the way. `symmetry` leaves out mirror images, `helpers` uses the other cores, and
//! `parts` other machines. docs/graphs.md argues why that is complete.

mod branch;
mod conclusion;
mod entry;
mod estimate;
mod helpers;
mod judge;
mod mirror;
mod parts;
mod run;
mod symmetry;
mod waits;

use std::sync::Arc;

use fastrand::Rng;

use super::{
    Share,
    deepening::{Round, deepen},
    facts::{Facts, Observation},
    reporter::Reporter,
    runs::Runs,
};
use crate::{
    checker::execution::{
        Job, Space, Tail,
        executor::Ending,
        graph::Graph,
        replay,
        schedule::{Plan, Semantics},
    },
    objects::runtime::Reuse,
    spec::{Cause, Features, Property, Stop, effort, ordered::Set},
};
use estimate::Forecast;
use judge::{Judge, Shown};
use run::{Mode, Run, Status};
use symmetry::has_unordered_stores;

/// What it gets before the search of states may take over: enough for the small sizes.
const EVENTS_BEFORE_STATES: usize = 100_000;
/// The same for one drawn scenario, and for what is left to find once the check has failed.
const GRAPH_EVENTS_PER_SAMPLE: usize = 100_000;
/// The same where calls can go on for ever, and are followed to a growing bound.
const GRAPH_EVENTS_FOR_DEPTH: usize = 1_000_000;
/// A call this long makes the search ask whether it has an end. Retry loops of six threads are shorter.
const LONG_CALL: usize = 48;
/// The first executions of a scenario are run again in another order, and then one at each doubling.
const RECHECKED_EXECUTIONS: usize = 4;
/// Other cores join in after this many events that showed nothing new. Starting them costs a tenth of that.
const EVENTS_ALONE: usize = 100_000;

/// The search that follows if this one leaves a question open.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Successor {
    None,
    /// Unless the code turns out to need graphs.
    States,
}

pub(super) fn search(
    job: &Arc<Job>,
    runs: &mut Runs,
    space: &Space,
    share: Share,
    successor: Successor,
) -> Facts {
    let mut search = GraphSearch { successor, ..GraphSearch::new(job, runs, space, share) };
    if let Err(stop) = search.search_scenarios() {
        search.facts.stop(stop, "");
    }
    search.conclude()
}

struct GraphSearch<'a> {
    job: &'a Arc<Job>,
    runs: &'a mut Runs,
    space: &'a Space,
    share: Share,
    successor: Successor,
    run: Run,
    facts: Facts,
    shown: Shown,
    events_left: usize,
    /// The ways to hand out freed addresses that would change some execution.
    reuses: Set<Reuse>,
    /// Those of them that every part of a cut search knows of.
    common_reuses: Set<Reuse>,
    /// Whether every part searches the present plan, so that they can share it.
    is_common: bool,
    /// Whether an execution has shown that symmetry cannot be used for the present plan.
    breaks_symmetry: bool,
    /// The executions of this pass that were run here, and whether all are now run twice.
    visits: usize,
    is_wary: bool,
    forecast: Forecast,
    has_sampled: bool,
    has_leaked: bool,
    reporter: Reporter,
}

/// What becomes of a pass over the graphs when the bound cuts a call.
#[derive(Clone, Copy, PartialEq, Eq)]
enum AtBound {
    GiveUp,
    GoOn,
}

impl<'a> GraphSearch<'a> {
    fn new(job: &'a Arc<Job>, runs: &'a mut Runs, space: &'a Space, share: Share) -> Self {
        let events_left = match (share, job.options.proof_work) {
            (Share::Whole, _) if job.options.max_states.is_some() => usize::MAX,
            (Share::Whole, Some(work)) => work / job.cases.fixed.len().max(1),
            (Share::Whole, None) => effort::GRAPH_EVENTS,
            (Share::OneIn(_), _) => GRAPH_EVENTS_PER_SAMPLE,
            (Share::Safety { work }, _) => work,
        };
        Self {
            job,
            runs,
            space,
            share,
            successor: Successor::None,
            run: Run::new(job),
            facts: Facts { features: Features::BY_GRAPHS, ..Facts::default() },
            shown: Shown::default(),
            events_left,
            reuses: Set::default(),
            common_reuses: Set::default(),
            is_common: true,
            breaks_symmetry: false,
            visits: 0,
            is_wary: false,
            forecast: Forecast::default(),
            has_sampled: false,
            has_leaked: false,
            reporter: Reporter::new(),
        }
    }

    fn search_scenarios(&mut self) -> Result<(), Stop> {
        let (scenarios, is_all) = self.runs.scenarios(self.space);
        let (mut next, mut tried) = (Some(Reuse::Never), Vec::new());
        while let Some(reuse) = next {
            tried.push(reuse);
            for scenario in &scenarios {
                self.is_common = reuse == Reuse::Never || self.common_reuses.contains(&reuse);
                self.forecast.plans = scenarios.len() * (1 + self.reuses.len());
                let plan =
                    Plan { memory: Semantics::Unordered, reuse, ..Plan::of(scenario.clone()) };
                self.search_with_symmetry(plan, scenarios.len())?;
                self.forecast.plans_done += 1;
            }
            let mut reuses = self.common_reuses.iter().chain(self.reuses.iter()).copied();
            next = reuses.find(|other| !tried.contains(other));
        }
        if is_all { Ok(()) } else { Err(Stop::Sampled) }
    }

    /// Most calls are short. If one is not, it is followed up to the budget, unless it is known to
    /// pass that: depth first, all the effort would then go on the lengths of one loop.
    fn search_plan(&mut self, plan: Plan, plans: usize) -> Result<(), Stop> {
        self.run.executor.plan.clone_from(&plan);
        let (job, budget) = (self.job, self.job.budget());
        let judge = &mut Judge::new(&job.goal, plan, &mut self.run);
        if self.pass(judge, LONG_CALL.min(budget), AtBound::GiveUp)? {
            return Ok(());
        }
        self.sample();
        if !self.facts.has(Property::WaitFreedom) && self.pass(judge, budget, AtBound::GiveUp)? {
            return Ok(());
        }
        let share = (self.share.of(GRAPH_EVENTS_FOR_DEPTH) / plans).min(self.events_left);
        let reserve = std::mem::replace(&mut self.events_left, share) - share;
        let depth = deepen(2, budget, |bound| match self.pass(judge, bound, AtBound::GoOn) {
            Ok(true) => Ok(Round::Complete),
            Ok(false) => Ok(Round::Bounded),
            Err(Stop::Executions) => Ok(Round::OutOfEffort),
            Err(stop) => Err(stop),
        })?;
        self.events_left += reserve;
        self.shown.depth = self.shown.depth.into_iter().chain(depth).min();
        Ok(())
    }

    /// Runs every graph in which no call has more than `bound` steps. Returns whether none was cut.
    fn pass(
        &mut self,
        judge: &mut Judge<'_>,
        bound: usize,
        at_bound: AtBound,
    ) -> Result<bool, Stop> {
        (self.run.frontier.graphs, self.run.bound) = (vec![Graph::new(self.job.threads())], bound);
        (self.visits, self.is_wary) = (0, false);
        self.forecast.begin_pass(self.facts.explored);
        let (job, is_proof) = (self.job, self.share == Share::Whole && at_bound == AtBound::GiveUp);
        if let Some(part) = job.options.part.as_ref().filter(|_| is_proof && self.is_common)
            && !self.deal(judge, part)?
        {
            return Ok(false);
        }
        let (mut is_whole, mut news, mut since) = (true, self.news(), self.facts.work);
        let mut may_spread = is_proof;
        while let Some(graph) = self.run.frontier.graphs.pop() {
            self.mind_limits()?;
            is_whole &= self.visit(judge, graph)?;
            if !is_whole && at_bound == AtBound::GiveUp {
                break;
            }
            if news != self.news() {
                (news, since, self.is_wary) = (self.news(), self.facts.work, false);
            } else if may_spread && self.facts.work - since > EVENTS_ALONE {
                // What a helper met and this search does not, it would meet again.
                may_spread = !std::mem::take(&mut self.is_wary) && self.helpers() > 1;
                if may_spread {
                    self.spread(self.helpers());
                    (since, self.is_wary) = (self.facts.work, true);
                }
            }
        }
        Ok(is_whole)
    }

    /// Runs and judges `graph`, and leaves its branches on the frontier. Returns whether no call was cut.
    fn visit(&mut self, judge: &mut Judge<'_>, graph: Graph) -> Result<bool, Stop> {
        self.visits += 1;
        self.run.executor.counts_objects = self.visits == 1 || self.job.resources.is_some();
        self.run.executor.watches_plain_memory = self.may_hand_over();
        self.execute(graph, Mode::Exploring)?;
        self.spend(self.run.order.len());
        let run = &mut self.run;
        let cut = run.threads.iter().position(|thread| thread.status == Status::Cut);
        if run.divergence.is_none() {
            self.facts.explored += 1;
            judge.judge(run, &mut self.shown, &mut self.facts);
        }
        let is_overrun = run.bound == self.job.budget() && !self.facts.has(Property::LockFreedom);
        if let Some(thread) = cut.filter(|_| is_overrun) {
            self.facts.witness(Property::LockFreedom, judge.witness(run, &run.order, &[thread]));
        }
        let is_due =
            self.visits <= RECHECKED_EXECUTIONS || self.visits.is_power_of_two() || self.is_wary;
        let again = (is_due && run.faults.is_empty()).then(|| run.executor.graph.clone());
        let may_break_symmetry =
            !run.frontier.symmetry.twins.is_empty() && has_unordered_stores(&run.executor.graph);
        let Ending { fault, leak } = self.finish()?;
        if let Some(fault) = fault {
            self.facts.witness(fault.property, judge.witness(&self.run, &self.run.order, &[]));
        } else if leak.is_some() && !self.has_leaked {
            self.confirm_leak(judge);
        }
        self.heed_failure()?;
        if may_break_symmetry
            && self.run.executor.world.features().has_any(Features::WEAK_ORDERINGS)
        {
            self.breaks_symmetry = true;
            return Err(Stop::Effort);
        }
        if let Some(graph) = again {
            self.recheck(graph, judge)?;
        }
        Ok(cut.is_none())
    }

    /// A call may depend only on the stores that lead to it. Hidden state shows as a call that goes
    /// otherwise when the same graph is run in another order.
    fn recheck(&mut self, graph: Graph, judge: &Judge<'_>) -> Result<(), Stop> {
        self.execute(graph, Mode::Rechecking(Rng::with_seed(self.job.seed ^ self.visits as u64)))?;
        for (thread, fault) in &self.run.faults {
            self.facts
                .witness(fault.property, judge.witness(&self.run, &self.run.order, &[*thread]));
        }
        self.finish().and_then(|_| self.heed_failure())
    }

    /// What only the first run allocates, such as a lazy static, is no leak. So the run is repeated.
    fn confirm_leak(&mut self, judge: &Judge<'_>) {
        let witness = judge.witness(&self.run, &self.run.order, &[]);
        let Some(leak) = replay(self.job, &witness, Property::MemorySafety, Tail::Stop).leak else {
            return;
        };
        self.has_leaked = true;
        if self.job.options.denies_leaks {
            self.facts.features |= Features::FREES;
            self.facts.witness(Property::MemorySafety, witness);
        } else if self.share == Share::Whole {
            self.facts.notes.insert(format!(
                "there is a leak: {leak}. With `.deny_leaks()` that fails the check"
            ));
        }
    }

    fn may_hand_over(&self) -> bool {
        self.successor == Successor::States && !self.facts.features.has_any(Features::NEED_GRAPHS)
    }

    fn hands_over(&self) -> bool {
        self.may_hand_over() && self.facts.work > EVENTS_BEFORE_STATES
    }

    fn execute(&mut self, graph: Graph, mode: Mode) -> Result<(), Stop> {
        if let Err(fault) = self.run.execute(graph, mode) {
            self.run.executor.finish();
            self.facts.new_failed(&fault);
            return Err(Stop::Effort);
        }
        Ok(())
    }

    fn spend(&mut self, events: usize) {
        self.events_left = self.events_left.saturating_sub(events);
        self.facts.work += events;
    }

    fn finish(&mut self) -> Result<Ending, Stop> {
        let executor = &mut self.run.executor;
        executor.world.monitor().add_reuses(&mut self.reuses);
        let ending = executor.finish();
        self.facts.features |= executor.world.features();
        if executor.counts_objects || executor.world.next_index() > 1 {
            self.runs.usage.absorb(&executor.world.objects());
        }
        let Some(divergence) = self.run.divergence.take() else { return Ok(ending) };
        if executor.plan.reuse != Reuse::Never {
            // Every graph has been followed with fresh addresses, so no state is hidden.
            self.facts
                .notes
                .insert(format!("nothing is proved, since with reused addresses {divergence}"));
            return Err(Stop::Sampled);
        }
        self.facts.observe(Property::Isolation, Observation::new(Cause::HiddenState, divergence));
        Err(Stop::Effort)
    }

    /// Nothing is defined after a race. After any other failure, the rest is worth little effort.
    fn heed_failure(&mut self) -> Result<(), Stop> {
        if self.facts.has(Property::RaceFreedom) || self.facts.has(Property::MemorySafety) {
            return Err(Stop::Effort);
        }
        if self.facts.fails(self.job) {
            self.events_left = self.events_left.min(GRAPH_EVENTS_PER_SAMPLE);
        }
        Ok(())
    }

    fn mind_limits(&mut self) -> Result<(), Stop> {
        let (job, explored) = (self.job, self.facts.explored);
        if job.options.max_states.is_some_and(|most| explored >= most) {
            return Err(Stop::StateLimit);
        }
        if self.events_left == 0
            || self.hands_over()
            || job.options.executions.is_some_and(|most| explored >= most)
        {
            return Err(Stop::Executions);
        }
        if explored % 1_024 == 1_023 {
            self.show_progress();
        }
        if job.is_out_of_time() { Err(Stop::TimeLimit) } else { Ok(()) }
    }

    /// Random schedules reach what a depth-first search that is cut short does not.
    fn sample(&mut self) {
        if !std::mem::replace(&mut self.has_sampled, true) {
            let mut sampled = Facts::default();
            self.runs.sample(self.space, self.share.of(effort::FAIR_RUNS), &mut sampled);
            self.facts.absorb(Facts { explored: 0, ..sampled });
        }
    }
}
