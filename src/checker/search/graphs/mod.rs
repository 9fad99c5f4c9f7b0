//! The explorer's search of execution graphs: stateless model checking under RC11.
//!
//! Each execution runs on a fresh instance, so code may own memory and keep plain state. `branch`
//! makes every consistent graph appear once, `run` follows and extends one, `waits` keeps spin loops
//! finite, and `judge` looks at each that has come to rest. The monitor of the run sees races and
//! freed memory on the way. docs/graphs.md argues why that is complete.

mod branch;
mod history;
mod judge;
mod locations;
mod operation;
mod run;
mod threads;
mod waits;

use std::sync::Arc;

use fastrand::Rng;

use super::{
    Share,
    facts::{Facts, Observation},
    pulse::Pulse,
    runs::Runs,
};
use crate::{
    checker::{
        execution::{
            Job, Space,
            graph::Graph,
            schedule::{Plan, Semantics},
            text::location_text,
        },
        report::Termination,
    },
    objects::runtime::Reuse,
    spec::{Cause, Features, Progress, Property, Question, Stop, effort, ordered::Set},
};
use judge::{Judge, Waits};
use run::{Mode, Status};
use threads::Threads;
use waits::Wait;

const HEAP_NOTE: &str = "memory safety is not proved, and a cell that a call allocates is not \
    watched from its making, unless the tests have these two lines:\n\
    #[global_allocator]\nstatic HEAP: bivalent::sync::Heap = bivalent::sync::Heap::new();";

pub(super) fn search(job: &Arc<Job>, runs: &mut Runs, space: &Space, share: Share) -> Facts {
    let threads = match Threads::new(job) {
        Ok(threads) => threads,
        Err(error) => {
            return Facts::stopped(Stop::Error, format!("could not make a stack: {error}"));
        }
    };
    let events_left = match (share, job.options.proof_work) {
        _ if job.options.sweeps => share.of(effort::SWEEP_WORK),
        (Share::Whole, Some(work)) => work / job.cases.fixed.len().max(1),
        (Share::Whole, None) => effort::GRAPH_EVENTS,
        _ => effort::GRAPH_EVENTS_PER_SAMPLE,
    };
    let mut search = GraphSearch {
        job,
        runs,
        space,
        share,
        threads,
        facts: Facts { features: Features::BY_GRAPHS, ..Facts::default() },
        waits: Waits::default(),
        events_left: if job.options.max_states.is_some() && share == Share::Whole {
            usize::MAX
        } else {
            events_left
        },
        reuses: Set::default(),
        has_sampled: false,
        pulse: Pulse::new(),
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
    threads: Threads,
    facts: Facts,
    waits: Waits,
    events_left: usize,
    /// The ways to hand out freed addresses that would change some execution.
    reuses: Set<Reuse>,
    has_sampled: bool,
    pulse: Pulse,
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
        let mut next = Some(Reuse::Never);
        while let Some(reuse) = next {
            for scenario in &scenarios {
                let plan =
                    Plan { memory: Semantics::Unordered, reuse, ..Plan::of(scenario.clone()) };
                self.search_plan(plan, scenarios.len())?;
            }
            next = self.reuses.iter().copied().find(|&other| other > reuse);
        }
        if is_all { Ok(()) } else { Err(Stop::Sampled) }
    }

    /// Most calls are short. If one is not, it is followed up to the budget, unless it is known to
    /// pass that: depth first, all the effort would then go on the lengths of one loop.
    fn search_plan(&mut self, plan: Plan, plans: usize) -> Result<(), Stop> {
        self.threads.set_plan(&plan);
        let (job, budget) = (self.job, self.job.budget());
        let judge = &mut Judge::new(&job.goal, plan, &mut self.threads.run());
        if self.pass(judge, effort::LONG_CALL.min(budget), AtBound::GiveUp)? {
            return Ok(());
        }
        self.sample();
        if !self.facts.has(Property::WaitFreedom) && self.pass(judge, budget, AtBound::GiveUp)? {
            return Ok(());
        }
        let share = (self.share.of(effort::GRAPH_EVENTS_FOR_DEPTH) / plans).min(self.events_left);
        let reserve = std::mem::replace(&mut self.events_left, share) - share;
        let (mut covered, mut bound) = (0, 2);
        let is_whole = loop {
            match self.pass(judge, bound.min(budget), AtBound::GoOn) {
                Ok(false) if bound < budget => {
                    (covered, bound) = (bound, bound + bound.div_ceil(3))
                }
                Ok(is_whole) => break is_whole,
                Err(Stop::Executions) => break false,
                Err(stop) => return Err(stop),
            }
        };
        self.events_left += reserve;
        self.waits.depth = self.waits.depth.into_iter().chain((!is_whole).then_some(covered)).min();
        Ok(())
    }

    /// Runs every graph in which no call has more than `bound` steps. Returns whether none was cut.
    fn pass(
        &mut self,
        judge: &mut Judge<'_>,
        bound: usize,
        at_bound: AtBound,
    ) -> Result<bool, Stop> {
        let mut run = self.threads.run();
        (run.frontier.graphs, run.bound) = (vec![Graph::new(self.job.threads())], bound);
        drop(run);
        let mut is_whole = true;
        for executions in 1_usize.. {
            let Some(graph) = self.threads.run().frontier.graphs.pop() else { break };
            self.mind_limits()?;
            self.threads.run().counts_objects = executions == 1 || self.job.resources.is_some();
            self.execute(graph, Mode::Exploring)?;
            let mut run = self.threads.run();
            let cut = run.threads.iter().position(|thread| thread.status == Status::Cut);
            if !run.is_void && run.departure.is_none() {
                self.facts.explored += 1;
                judge.judge(&mut run, &mut self.waits, &mut self.facts);
            }
            if let Some(thread) =
                cut.filter(|_| bound == self.job.budget() && !self.facts.has(Property::LockFreedom))
            {
                self.facts
                    .witness(Property::LockFreedom, judge.witness(&run, &run.order, &[thread]));
            }
            let is_due = executions <= effort::AUDITED_EXECUTIONS || executions.is_power_of_two();
            let audited =
                (is_due && !run.is_void && run.faults.is_empty()).then(|| run.graph.clone());
            let has_ended =
                !run.is_void && run.threads.iter().all(|thread| thread.status == Status::Done);
            drop(run);
            if let Some(fault) = self.finish()?.filter(|_| has_ended) {
                let run = self.threads.run();
                self.facts.witness(fault.property, judge.witness(&run, &run.order, &[]));
            }
            self.heed_failure()?;
            if let Some(graph) = audited {
                self.audit(graph, judge, executions)?;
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
    fn audit(&mut self, graph: Graph, judge: &Judge<'_>, number: usize) -> Result<(), Stop> {
        self.execute(graph, Mode::Auditing(Rng::with_seed(self.job.seed ^ number as u64)))?;
        let run = self.threads.run();
        for (thread, fault) in &run.faults {
            self.facts.witness(fault.property, judge.witness(&run, &run.order, &[*thread]));
        }
        drop(run);
        self.finish().and_then(|_| self.heed_failure())
    }

    fn execute(&mut self, graph: Graph, mode: Mode) -> Result<(), Stop> {
        let built = self.threads.execute(graph, mode);
        built.map_err(|fault| self.facts.new_failed(&fault)).or(Err(Stop::Effort))?;
        let events = self.threads.run().order.len();
        self.events_left = self.events_left.saturating_sub(events);
        self.facts.work += events;
        Ok(())
    }

    /// Ends the run. Returns the fault of `Drop`.
    fn finish(&mut self) -> Result<Option<crate::objects::runtime::Fault>, Stop> {
        let departure = self.threads.run().departure.take();
        let fault = self.threads.finish();
        let mut run = self.threads.run();
        self.facts.features |= run.world.features();
        run.world.monitor().add_reuses(&mut self.reuses);
        if run.counts_objects || run.world.next_index() > 1 {
            self.runs.usage.absorb(&run.world.objects());
        }
        run.departure = None;
        let Some(departure) = departure else { return Ok(fault) };
        if run.world.monitor().reuse() != Reuse::Never {
            // Every graph has been followed with fresh addresses, so no state is hidden.
            self.facts
                .notes
                .insert(format!("nothing is proved, since with reused addresses {departure}"));
            return Err(Stop::Sampled);
        }
        self.facts.observe(Property::Isolation, Observation::new(Cause::HiddenState, departure));
        Err(Stop::Effort)
    }

    /// Nothing is defined after a race. After any other failure, the rest is worth little effort.
    fn heed_failure(&mut self) -> Result<(), Stop> {
        if self.facts.has(Property::RaceFreedom) || self.facts.has(Property::MemorySafety) {
            return Err(Stop::Effort);
        }
        if self.facts.fails(self.job) {
            self.events_left = self.events_left.min(effort::GRAPH_EVENTS_PER_SAMPLE);
        }
        Ok(())
    }

    fn mind_limits(&mut self) -> Result<(), Stop> {
        let (job, explored) = (self.job, self.facts.explored);
        if job.options.max_states.is_some_and(|most| explored >= most) {
            return Err(Stop::StateLimit);
        }
        if self.events_left == 0 || job.options.executions.is_some_and(|most| explored >= most) {
            return Err(Stop::Executions);
        }
        if explored % 1_024 == 1_023 {
            self.pulse.beat(job, explored, "executions");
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
        let (job, run) = (self.job, self.threads.run());
        self.facts.max_steps = self.facts.max_steps.max(run.longest_call);
        self.facts.flips_coins |= run.flips_coins;
        drop(run);
        self.explain_loops();
        let is_defined = Property::GROUNDS.iter().all(|&it| !self.facts.has(it));
        if is_defined && self.facts.explored > 0 && !self.facts.fails(job) {
            // No graph has the moment before anyone begins.
            if self.facts.stop.is_some() || job.goal.has_passing_violations() {
                self.sample();
            }
            self.runs.keep_calling(self.space, self.share.of(effort::LATER_RUNS), &mut self.facts);
        }
        let (mut facts, has) = (self.facts, |features: Features, it| features.has_any(it));
        facts.features |= Features::WAITS.only_if(self.waits.kinds.contains(&Wait::Hinted));
        let sees_heap =
            has(facts.features, Features::HEAP) && !has(facts.features, Features::TOO_MUCH_FREED);
        if !has(facts.features, Features::HEAP) && has(facts.features, Features::MEMORY) {
            facts.notes.insert(HEAP_NOTE.into());
        }
        if facts.stop.is_none() {
            facts.coverage.heeds_orderings = true;
            let answered = [
                (Question::Safety, true),
                (Question::Deadlock, true),
                (Question::Races, sees_heap || !has(facts.features, Features::POINTERS)),
                (Question::Frees, sees_heap),
                // How long a wait takes depends on the other threads, and on when stores arrive.
                (Question::Steps, self.waits.kinds.is_empty()),
                (Question::Chance, self.waits.kinds.is_empty()),
            ];
            facts.coverage.add(false, answered.into_iter().filter(|it| it.1).map(|it| it.0));
            let is_asked = facts.flips_coins || job.options.claim == Progress::Randomized;
            facts.termination = (is_asked && self.waits.kinds.is_empty())
                .then_some(Termination { probability: 1.0, expected_steps: None });
        }
        facts
    }

    /// Says which line keeps the search from a proof.
    fn explain_loops(&mut self) {
        if let Some((depth, site)) = self.waits.depth.zip(self.waits.cut) {
            self.facts.stop(Stop::Depth, &format!("all runs with up to {depth} steps a call"));
            self.facts.notes.insert(format!(
                "nothing is proved, since the loop at {} may go on for ever while values change",
                location_text(site)
            ));
        }
        for &site in self.waits.unhinted.iter() {
            self.facts.stop(Stop::UnhintedWait, "");
            self.facts.notes.insert(format!(
                "nothing is proved, since the wait at {} has no hint. If a pass that changes no value \
                 changes nothing at all, call `bivalent::sync::spin_loop()` in it",
                location_text(site)
            ));
        }
    }
}
