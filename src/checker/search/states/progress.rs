//! Which progress guarantees hold in one space.
//!
//! If no call's graph has a cycle, its longest path is the bound. Otherwise the product graph is
//! searched for cycles. Where that graph has no end, a run past the step budget stands in for one.

use std::collections::BTreeMap;

use super::{
    Halt, chance, cycles,
    graph::Graph,
    lasso,
    machine::Machine,
    model::{Loops, Model},
    stalling, starvation,
    steps::StateSearch,
};
use crate::{
    checker::{
        execution::{Space, schedule::Turn},
        report::Termination,
        search::{
            Share,
            facts::{Candidate, Facts, Observation},
        },
    },
    spec::{Cause, Progress, Property, Question, Stop, effort},
};

/// Cycles are first looked for in a graph of this size, which holds nearly all short ones.
const FIRST_GRAPH: usize = 20_000;
/// With no finite graph, each thread is run alone from this many of the earliest states.
const SOLO_STARTS: usize = 4_000;
/// And those runs share this many states.
const SOLO_STATES: usize = 40_000;
/// The least for the search for starvation: two calls that reach the default budget.
const STARVATION_STATES: usize = 2_000;

impl StateSearch<'_> {
    /// The size to which a graph that may be infinite is grown.
    fn small_graph(&self) -> usize {
        self.share.of(FIRST_GRAPH).max(500)
    }

    /// For a graph that is not meant to be complete, the state limit only makes it smaller.
    fn grow_within_limit(
        graph: &mut Graph,
        machine: &mut Machine<'_>,
        size: usize,
    ) -> Result<(), Halt> {
        match graph.grow(machine, size) {
            Err(Halt::Stop(Stop::StateLimit)) => Ok(()),
            grown => grown,
        }
    }

    fn note_cycles(facts: &mut Facts, machine: &Machine<'_>, graph: &Graph) {
        for (property, witness) in cycles::refutations(machine, graph) {
            facts.candidates.insert(property, Candidate::Witnessed(witness));
        }
    }

    /// Judges a complete graph, in which the cycles are already noted.
    fn settle_on_graph(
        facts: &mut Facts,
        machine: &Machine<'_>,
        graph: &Graph,
    ) -> Result<(), Halt> {
        let job = &machine.model.job;
        if !facts.has(Property::WaitFreedom) {
            let (steps, path) = cycles::longest_call(machine, graph, Property::WaitFreedom);
            facts.max_steps = steps;
            if steps > job.budget() {
                // With finitely many calls, lock-freedom and wait-freedom are the same thing.
                let refuted =
                    if machine.endless { Property::WaitFreedom } else { Property::LockFreedom };
                facts.witness(refuted, machine.witness(&path, &[]));
            }
        }
        // A bound that the user has set holds for the weaker guarantees too.
        for guarantee in [Property::LockFreedom, Property::ObstructionFreedom] {
            if let Some(bound) = job.options.step_bound
                && facts.has(Property::WaitFreedom)
                && !facts.has(guarantee)
                && let (steps, path) = cycles::longest_call(machine, graph, guarantee)
                && steps > bound
            {
                facts.witness(guarantee, machine.witness(&path, &[]));
            }
        }
        let wants_chances =
            machine.model.tables.flips_coins || job.options.claim == Progress::Randomized;
        if wants_chances && machine.endless {
            if !facts.has(Property::Termination)
                && let Some(thread) = chance::starved_thread(machine, graph)?
            {
                let headline = format!(
                    "while its rivals keep calling, an adversary who sees past coins can keep a call of \
                     thread {thread} from ever returning"
                );
                facts.observe(Property::Termination, Observation::new(Cause::Chance, headline));
                // The figures were for finitely many calls.
                facts.termination = None;
            }
        } else if wants_chances {
            let (termination, strategy) = chance::termination(machine, graph)?;
            facts.termination = Some(termination);
            // A long run of unlucky coins is no facts against an exact answer.
            facts.candidates.remove(&Property::Termination);
            strategy
                .into_iter()
                .for_each(|strategy| facts.observe(Property::Termination, strategy));
        }
        let is_answered = |it: &Question| *it != Question::Chance || wants_chances;
        facts.coverage.add(machine.endless, Question::PROGRESS.into_iter().filter(is_answered));
        Ok(())
    }

    /// Called when every reachable local state is known.
    pub(super) fn settle_progress(&mut self) -> Result<(), Halt> {
        let tables = &self.model.tables;
        let wants_chances = tables.flips_coins && self.share == Share::Whole
            || self.job.options.claim == Progress::Randomized;
        if !tables.may_cycle {
            self.facts.max_steps = tables.longest;
            // Calls that passed a small budget may still have been followed to their end.
            if tables.longest <= self.job.budget() {
                self.facts.coverage.add(false, Question::PROGRESS);
            }
            if !wants_chances {
                return Ok(());
            }
            self.facts.termination = Some(Termination { probability: 1.0, expected_steps: None });
        }
        let is_settled = !self.model.tables.may_cycle;
        let small = self.small_graph();
        let mut graph =
            Graph::new(&mut Machine::for_progress(self.model, self.space, usize::MAX, false))?;
        let mut size = small;
        loop {
            let machine = &mut Machine::for_progress(self.model, self.space, usize::MAX, false);
            let grown = graph.grow(machine, size);
            Self::note_cycles(self.facts, machine, &graph);
            self.facts.work += graph.len();
            grown?;
            if graph.is_expanded() {
                return Self::settle_on_graph(self.facts, machine, &graph);
            }
            if is_settled || self.share != Share::Whole || self.facts.fails(self.job) {
                return Ok(());
            }
            if size == small
                && !self.facts.has(Property::WaitFreedom)
                && self.ends_when_unrolled()?
            {
                self.facts.coverage.add(false, Question::PROGRESS);
                return Ok(());
            }
            size = size.saturating_mul(effort::STAGE_GROWTH);
        }
    }

    /// A retry loop that is in fact bounded needs no graph: unrolled, the decoupled search ends.
    fn ends_when_unrolled(&mut self) -> Result<bool, Halt> {
        let bound = self.model.tables.longest_path().filter(|&steps| steps <= self.job.budget());
        // With a bound in hand, the exact count is worth no more effort than a sample.
        let share = if bound.is_some() { Share::OneIn(1) } else { self.share };
        let counted = Model::new(self.job, Loops::Counted, self.model.tables.declines)?;
        let folded = std::mem::replace(self.model, counted);
        let share = std::mem::replace(&mut self.share, share);
        let is_complete = self.search_safety(&mut BTreeMap::new());
        let counted = std::mem::replace(self.model, folded);
        self.share = share;
        let ends = match is_complete {
            Err(Halt::Stop(_)) => false,
            other => other? && !counted.tables.may_cycle,
        };
        if let (false, Some(steps)) = (ends, bound) {
            self.facts.max_steps = steps;
            let note =
                "the bound on steps is the longest way through the code, which no run need take";
            self.facts.notes.insert(note.into());
        }
        Ok(ends || bound.is_some())
    }

    /// Looks for violations of the weaker guarantees, when calls cannot be followed to their end.
    pub(super) fn refute_weaker_guarantees(&mut self) -> Result<(), Halt> {
        let (starts, states) = (self.share.of(SOLO_STARTS), self.share.of(SOLO_STATES));
        let machine = &mut Machine::for_progress(self.model, self.space, usize::MAX, false);
        let mut graph = Graph::new(machine)?;
        Self::grow_within_limit(&mut graph, machine, starts)?;
        Self::note_cycles(self.facts, machine, &graph);
        if !self.facts.has(Property::ObstructionFreedom)
            && let Some(witness) = lasso::solo_overrun(machine, &graph, states)?
        {
            self.facts.witness(Property::ObstructionFreedom, witness);
        }
        // A run that never ends may also be one that is fair, or has no coin.
        let endless: Vec<_> = self
            .facts
            .candidates
            .values()
            .filter_map(|violation| match violation {
                Candidate::Witnessed(witness) if !witness.schedule.cycle.is_empty() => {
                    Some(witness.clone())
                }
                _ => None,
            })
            .collect();
        for witness in endless {
            let mut fair = witness.clone();
            fair.schedule.cycle =
                fair.plan.scenario.participants().into_iter().map(Turn::of).collect();
            fair.proven_cycle = false;
            for (property, witness) in [
                (Property::DeadlockFreedom, &witness),
                (Property::DeadlockFreedom, &fair),
                (Property::Termination, &witness),
            ] {
                if !self.facts.has(property) && lasso::holds(machine, witness, property) {
                    self.facts.witness(property, witness.clone());
                }
            }
        }
        if self.job.options.claim == Progress::Randomized
            && self.share == Share::Whole
            && !self.facts.fails(self.job)
            && !graph.is_expanded()
            && let Some(observation) = stalling::stall(machine, &graph)?
        {
            self.facts.observe(Property::Termination, observation);
        }
        if !self.facts.fails(self.job) {
            let explored = self.facts.explored;
            self.runs.sample(self.space, self.share.of(effort::FAIR_RUNS), self.facts);
            self.facts.explored = explored;
        }
        Ok(())
    }

    /// Judges progress with every thread repeating its calls for ever.
    pub(super) fn keep_calling(&mut self) -> Result<(), Halt> {
        // A weaker guarantee that is claimed may hold for these calls and fail in later ones.
        let is_starved = self.facts.has(Property::WaitFreedom);
        let is_enough = match self.share {
            Share::Whole => is_starved && self.facts.fails(self.job),
            _ => is_starved || self.runs.has_starved,
        };
        let later_runs = self.share.of(effort::LATER_RUNS);
        if is_enough {
            self.runs.keep_calling(self.space, later_runs, self.facts);
            return Ok(());
        }
        let size = self.small_graph();
        // A model of its own: what later calls do must not count as part of the scenario.
        let mut model = Model::new(self.job, self.model.tables.loops, self.model.tables.declines)?;
        let machine =
            &mut Machine::for_progress(&mut model, self.space, self.job.budget().min(64), true);
        let mut graph = Graph::new(machine)?;
        Self::grow_within_limit(&mut graph, machine, size / 2)?;
        let known = (machine.model.tables.values.len(), machine.model.tables.nodes.len());
        Self::grow_within_limit(&mut graph, machine, size)?;
        // With no new value and no new local state in its second half, the graph is likely to end.
        let tables = &machine.model.tables;
        if self.share == Share::Whole && known == (tables.values.len(), tables.nodes.len()) {
            Self::grow_within_limit(&mut graph, machine, size * effort::STAGE_GROWTH)?;
        }
        self.facts.work += graph.len();
        Self::note_cycles(self.facts, machine, &graph);

        // A call that fails never returns, and a thread that stops calling starves nobody.
        let has_failures = machine.model.tables.has_failures;
        if graph.is_expanded() && graph.first_cut.is_none() && !has_failures {
            Self::settle_on_graph(self.facts, machine, &graph)?;
        } else {
            self.runs.keep_calling(self.space, later_runs, self.facts);
            if let (Space::Scenario(scenario), false) =
                (self.space, self.facts.has(Property::WaitFreedom))
            {
                let machine = &mut Machine::for_progress(&mut model, self.space, usize::MAX, true);
                let states = size.max(STARVATION_STATES) * self.job.options.budget_factor;
                if let Some(witness) = starvation::search(machine, scenario, states)? {
                    self.facts.witness(Property::WaitFreedom, witness);
                }
            }
            let note = match has_failures {
                true => {
                    "with rivals that keep calling some call panics or is refused, so progress is not proved there"
                }
                false => {
                    "with rivals that keep calling the states are too many to list, so progress is sampled there"
                }
            };
            self.facts.notes.insert(note.into());
        }
        // If starvation fails the check, later searches are attempts to shrink it, and must look again.
        self.runs.has_starved |=
            self.facts.has(Property::WaitFreedom) && !self.job.forbids_starvation();
        Ok(())
    }
}
