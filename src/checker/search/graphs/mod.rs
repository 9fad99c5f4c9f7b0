//! The explorer's search of execution graphs: stateless model checking under RC11.
//!
//! Each execution runs on a fresh instance, so code may own memory and keep plain state. `branch`
//! makes every consistent graph appear once, `run` follows and extends one, `waits` keeps spin loops
//! finite, and `judge` looks at each that has come to rest. The monitor of the run sees races and
//! freed memory on the way. docs/graphs.md argues why that is complete.

mod branch;
mod entry;
mod judge;
mod run;
mod waits;

use std::sync::Arc;

use fastrand::Rng;

use super::{
    HEAP_LINES, Share,
    deepening::{Round, deepen},
    facts::{Facts, Observation},
    reporter::Reporter,
    runs::Runs,
};
use crate::{
    checker::{
        execution::{
            Job, Space, Tail,
            executor::Ending,
            graph::Graph,
            replay,
            schedule::{Plan, Semantics},
            text::location_text,
        },
        report::Termination,
    },
    objects::runtime::Reuse,
    spec::{Cause, Features, Progress, Property, Question, Stop, effort, ordered::Set},
};
use judge::{Judge, Shown};
use run::{Mode, Run, Status};
use waits::Wait;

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
    let events_left = match (share, job.options.proof_work) {
        (Share::Whole, Some(work)) => work / job.cases.fixed.len().max(1),
        (Share::Whole, None) => effort::GRAPH_EVENTS,
        (Share::OneIn(_), _) => GRAPH_EVENTS_PER_SAMPLE,
        (Share::Safety { work }, _) => work,
    };
    let mut search = GraphSearch {
        job,
        runs,
        space,
        share,
        successor,
        run: Run::new(job),
        facts: Facts { features: Features::BY_GRAPHS, ..Facts::default() },
        shown: Shown::default(),
        events_left: if job.options.max_states.is_some() && share == Share::Whole {
            usize::MAX
        } else {
            events_left
        },
        reuses: Set::default(),
        has_sampled: false,
        has_leaked: false,
        reporter: Reporter::new(),
    };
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

impl GraphSearch<'_> {
    fn search_scenarios(&mut self) -> Result<(), Stop> {
        let (scenarios, is_all) = self.runs.scenarios(self.space);
        let (mut next, mut tried) = (Some(Reuse::Never), Vec::new());
        while let Some(reuse) = next {
            tried.push(reuse);
            for scenario in &scenarios {
                let plan =
                    Plan { memory: Semantics::Unordered, reuse, ..Plan::of(scenario.clone()) };
                self.search_plan(plan, scenarios.len())?;
            }
            next = self.reuses.iter().copied().find(|other| !tried.contains(other));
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
        let mut is_whole = true;
        for executions in 1_usize.. {
            let Some(graph) = self.run.frontier.graphs.pop() else { break };
            self.mind_limits()?;
            self.run.executor.counts_objects = executions == 1 || self.job.resources.is_some();
            self.run.executor.watches_plain_memory = self.may_hand_over();
            self.execute(graph, Mode::Exploring)?;
            let run = &mut self.run;
            let cut = run.threads.iter().position(|thread| thread.status == Status::Cut);
            if run.divergence.is_none() {
                self.facts.explored += 1;
                judge.judge(run, &mut self.shown, &mut self.facts);
            }
            if let Some(thread) =
                cut.filter(|_| bound == self.job.budget() && !self.facts.has(Property::LockFreedom))
            {
                self.facts
                    .witness(Property::LockFreedom, judge.witness(run, &run.order, &[thread]));
            }
            let is_due = executions <= RECHECKED_EXECUTIONS || executions.is_power_of_two();
            let again = (is_due && run.faults.is_empty()).then(|| run.executor.graph.clone());
            let Ending { fault, leak } = self.finish()?;
            if let Some(fault) = fault {
                self.facts.witness(fault.property, judge.witness(&self.run, &self.run.order, &[]));
            } else if leak.is_some() && !self.has_leaked {
                self.confirm_leak(judge);
            }
            self.heed_failure()?;
            if let Some(graph) = again {
                self.recheck(graph, judge, executions)?;
            }
            is_whole &= cut.is_none();
            if !is_whole && at_bound == AtBound::GiveUp {
                break;
            }
        }
        Ok(is_whole)
    }

    /// A call may depend only on the stores that lead to it. Hidden state shows as a call that goes
    /// otherwise when the same graph is run in another order.
    fn recheck(&mut self, graph: Graph, judge: &Judge<'_>, number: usize) -> Result<(), Stop> {
        self.execute(graph, Mode::Rechecking(Rng::with_seed(self.job.seed ^ number as u64)))?;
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
        let events = self.run.order.len();
        self.events_left = self.events_left.saturating_sub(events);
        self.facts.work += events;
        Ok(())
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
            self.reporter.beat(job, explored, "executions");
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

    fn conclude(mut self) -> Facts {
        let (job, run) = (self.job, &self.run);
        self.facts.max_steps = self.facts.max_steps.max(run.longest_call);
        self.facts.flips_coins |= run.flips_coins;
        self.explain_loops();
        self.facts.notes.extend(self.shown.unordered.take().map(|replies| {
            format!(
                "some executions are left out, since they fit no order of the calls in real time. A \
                 processor can still show them. In one, {replies}. With `.strict_order()` they count"
            )
        }));
        let is_defined = Property::GROUNDS.iter().all(|&it| !self.facts.has(it));
        if is_defined && !self.hands_over() && self.facts.explored > 0 && !self.facts.fails(job) {
            // No graph has the moment before anyone begins.
            if self.facts.stop.is_some() || job.goal.has_passing_violations() {
                self.sample();
            }
            self.runs.keep_calling(self.space, self.share.of(effort::LATER_RUNS), &mut self.facts);
        }
        let (mut facts, has) = (self.facts, |features: Features, it| features.has_any(it));
        facts.features |= Features::WAITS.only_if(self.shown.kinds.contains(&Wait::Loop));
        let sees_heap =
            has(facts.features, Features::HEAP) && !has(facts.features, Features::TOO_MUCH_FREED);
        // A cell that a call has made reaches another thread only by an address in an atomic.
        let may_pass_cells = has(facts.features, Features::POINTERS)
            || has(facts.features, Features::WIDE_VALUES)
                && has(facts.features, Features::INDIRECT);
        if !has(facts.features, Features::HEAP)
            && (has(facts.features, Features::MEMORY)
                || may_pass_cells && has(facts.features, Features::WEAK_ORDERINGS))
        {
            facts.notes.insert(format!(
                "memory safety is not proved, and a cell that a call allocates is not watched from \
                 its making, unless the tests have {HEAP_LINES}"
            ));
        }
        if facts.stop.is_none() {
            facts.coverage.heeds_orderings = true;
            let answered = [
                (Question::Safety, true),
                (Question::Deadlock, true),
                (Question::Races, sees_heap || !may_pass_cells),
                (Question::Frees, sees_heap),
                // How long a wait takes depends on the other threads, and on when stores arrive.
                (Question::Steps, self.shown.kinds.is_empty()),
                (Question::Chance, self.shown.kinds.is_empty()),
            ];
            facts.coverage.add(false, answered.into_iter().filter(|it| it.1).map(|it| it.0));
            let is_asked = facts.flips_coins || job.options.claim == Progress::Randomized;
            facts.termination = (is_asked && self.shown.kinds.is_empty())
                .then_some(Termination { probability: 1.0, expected_steps: None });
        }
        facts
    }

    /// Says which line keeps the search from a proof.
    fn explain_loops(&mut self) {
        if let Some((depth, site)) = self.shown.depth.zip(self.shown.cut) {
            self.facts.stop(Stop::Depth, &format!("all runs with up to {depth} steps a call"));
            self.facts.notes.insert(format!(
                "nothing is proved, since the loop at {} may go on for ever while values or its own state change",
                location_text(site)
            ));
        }
        for &site in self.shown.unhinted.iter() {
            self.facts.stop(Stop::UnhintedWait, "");
            self.facts.notes.insert(format!(
                "nothing is proved, since the wait at {} may keep state on the heap. \
                 Call `bivalent::sync::spin_loop()` in it to declare that it does not, or give the tests {HEAP_LINES}",
                location_text(site)
            ));
        }
    }
}
