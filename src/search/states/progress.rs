//! Which progress guarantees hold in one space.

use std::collections::BTreeMap;

use super::{
    Halt, chance, cycles, duel,
    graph::Graph,
    hunt,
    inquiry::{Ending, Inquiry},
    machine::Machine,
    model::{Loops, Model},
};
use crate::{
    execution::{Space, schedule::Turn},
    report::Termination,
    search::{
        Share,
        evidence::{Cut, Evidence, Observation, Violation},
    },
    spec::{Progress, Property},
};

/// The size of plain graph at which cycles are first looked for; it grows by `GRAPH_GROWTH`.
const FIRST_GRAPH: usize = 20_000;
const GRAPH_GROWTH: usize = 8;
/// The states from which each thread is run alone, when there is no finite graph.
const SOLO_STARTS: usize = 4_000;
const SOLO_STATES: usize = 40_000;
/// Random schedules that are tried then, the fair ones among them to look for a deadlock.
const FAIR_RUNS: usize = 512;
/// Random schedules with rivals that keep calling, when that graph is not finite.
const LATER_RUNS: usize = 128;
/// The least effort for the search for starvation then.
const DUEL_STATES: usize = 2_000;

impl Inquiry<'_> {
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
            Err(Halt::Cut(Cut::States)) => Ok(()),
            grown => grown,
        }
    }

    fn note_cycles(evidence: &mut Evidence, machine: &Machine<'_>, graph: &Graph) {
        for (property, witness) in cycles::refutations(machine, graph) {
            evidence.violations.insert(property, Violation::Witnessed(witness));
        }
    }

    /// Judges a complete graph, in which the cycles are already noted.
    fn settle_on_graph(evidence: &mut Evidence, machine: &Machine<'_>, graph: &Graph) {
        let job = &machine.model.job;
        if !evidence.has(Property::WaitFreedom) {
            let (steps, path) = cycles::longest_call(machine, graph);
            evidence.max_steps = steps;
            if steps > job.budget() {
                evidence.witness(Property::WaitFreedom, machine.witness(&path, &[]));
                if !machine.endless {
                    evidence.witness(Property::LockFreedom, machine.witness(&path, &[]));
                }
            }
        }
        let wants_chances =
            machine.model.tables.flips_coins || job.options.claim == Progress::Randomized;
        if wants_chances && machine.endless {
            if !evidence.has(Property::Termination)
                && let Some(thread) = chance::starved_thread(machine, graph)
            {
                let headline = format!(
                    "while its rivals keep calling, an adversary who sees past coins can keep a call of \
                     thread {thread} from ever returning"
                );
                evidence.observe(Property::Termination, Observation::new(headline));
                // The figures were for finitely many calls.
                evidence.termination = None;
            }
        } else if wants_chances {
            let (termination, strategy) = chance::termination(machine, graph);
            evidence.termination = Some(termination);
            // A long run of unlucky coins is no evidence against an exact answer.
            evidence.violations.remove(&Property::Termination);
            strategy
                .into_iter()
                .for_each(|strategy| evidence.observe(Property::Termination, strategy));
        }
        evidence.prove(Property::is_progress);
    }

    /// Called when every reachable local state is known.
    pub(super) fn settle_progress(&mut self) -> Result<(), Halt> {
        let tables = &self.model.tables;
        let wants_chances = tables.flips_coins && self.share == Share::Whole
            || self.job.options.claim == Progress::Randomized;
        if !tables.may_cycle {
            self.evidence.max_steps = tables.longest;
            // Calls that passed a small budget may still have been followed to their end.
            let within_budget = tables.longest <= self.job.budget();
            self.evidence.prove(|property| property.is_progress() && within_budget);
            if !wants_chances {
                return Ok(());
            }
            self.evidence.termination =
                Some(Termination { probability: 1.0, expected_steps: None });
        }
        let is_settled = !self.model.tables.may_cycle;
        let small = self.small_graph();
        let machine = &mut Machine::for_progress(self.model, self.space, usize::MAX, false);
        let (mut graph, mut size) = (Graph::new(machine)?, small);
        loop {
            let grown = graph.grow(machine, size);
            Self::note_cycles(self.evidence, machine, &graph);
            self.evidence.work += graph.len();
            grown?;
            if graph.is_expanded() {
                Self::settle_on_graph(self.evidence, machine, &graph);
                return Ok(());
            }
            if is_settled || self.share != Share::Whole || self.evidence.fails(self.job) {
                return Ok(());
            }
            if size == small && !self.evidence.has(Property::WaitFreedom) {
                let mut counted = Model::new(self.job, Loops::Counted)?;
                let Self { job, tally, rng, unbounded, starved, space, share, evidence, .. } = self;
                let mut inquiry = Inquiry {
                    job,
                    model: &mut counted,
                    tally,
                    rng,
                    unbounded,
                    starved,
                    space,
                    share: *share,
                    evidence,
                };
                if inquiry.prove_wait_freedom_by_counting()? {
                    return Ok(());
                }
            }
            size = size.saturating_mul(GRAPH_GROWTH);
        }
    }

    /// A retry loop that is in fact bounded needs no graph: unrolled, the decoupled search ends.
    fn prove_wait_freedom_by_counting(&mut self) -> Result<bool, Halt> {
        let ending = self.search_safety(&mut BTreeMap::new())?;
        let proved = ending == Ending::Complete && !self.model.tables.may_cycle;
        self.evidence.prove(|property| property.is_progress() && proved);
        Ok(proved)
    }

    /// Looks for violations of the weaker guarantees, when calls cannot be followed to their end.
    pub(super) fn hunt_weaker_guarantees(&mut self) -> Result<(), Halt> {
        let (starts, states) = (self.share.of(SOLO_STARTS), self.share.of(SOLO_STATES));
        let machine = &mut Machine::for_progress(self.model, self.space, usize::MAX, false);
        let mut graph = Graph::new(machine)?;
        Self::grow_within_limit(&mut graph, machine, starts)?;
        Self::note_cycles(self.evidence, machine, &graph);
        if !self.evidence.has(Property::ObstructionFreedom)
            && let Some(witness) = hunt::solo_overrun(machine, &graph, states)?
        {
            for property in
                [Property::ObstructionFreedom, Property::LockFreedom, Property::WaitFreedom]
            {
                self.evidence.witness(property, witness.clone());
            }
        }
        // A run that never ends may also be one that is fair, or has no coin.
        let endless: Vec<_> = self
            .evidence
            .violations
            .values()
            .filter_map(|violation| match violation {
                Violation::Witnessed(witness) if !witness.schedule.cycle.is_empty() => {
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
                if !self.evidence.has(property) && hunt::holds(machine, witness, property) {
                    self.evidence.witness(property, witness.clone());
                }
            }
        }
        if !self.evidence.fails(self.job) {
            let mut probed = Evidence::default();
            self.tally.sample(self.space, self.share.of(FAIR_RUNS), &mut probed);
            probed.explored = 0;
            self.evidence.absorb(probed);
        }
        Ok(())
    }

    /// Judges progress with every thread repeating its calls for ever.
    pub(super) fn keep_calling(&mut self) -> Result<(), Halt> {
        let finite = std::mem::take(&mut self.evidence.proved);
        self.evidence.prove(|property| finite.contains(&property) && !property.is_progress());
        // A weaker guarantee that is claimed may hold for these calls and fail in later ones.
        let is_starved = self.evidence.has(Property::WaitFreedom);
        let is_enough = match self.share {
            Share::Whole => is_starved && self.evidence.fails(self.job),
            _ => is_starved || *self.starved,
        };
        let later_runs = self.share.of(LATER_RUNS);
        if is_enough {
            self.tally.sample_later_calls(self.space, later_runs, self.evidence);
            return Ok(());
        }
        let size = self.small_graph();
        // A model of its own: what later calls do must not count as part of the scenario.
        let mut model = Model::new(self.job, Loops::Folded)?;
        let machine =
            &mut Machine::for_progress(&mut model, self.space, self.job.budget().min(64), true);
        let mut graph = Graph::new(machine)?;
        Self::grow_within_limit(&mut graph, machine, size)?;
        self.evidence.work += graph.len();
        Self::note_cycles(self.evidence, machine, &graph);
        // Without `repeat` a retry loop has no cycle, and runs into the horizon.
        if graph.is_expanded() && graph.first_cut.is_none() {
            Self::settle_on_graph(self.evidence, machine, &graph);
        } else {
            self.tally.hunt_starvation(self.space, self.evidence);
            if let (Space::Scenario(scenario), false) =
                (self.space, self.evidence.has(Property::WaitFreedom))
            {
                let machine = &mut Machine::for_progress(&mut model, self.space, usize::MAX, true);
                if let Some(witness) = duel::starvation(machine, scenario, size.max(DUEL_STATES))? {
                    self.evidence.witness(Property::WaitFreedom, witness);
                }
            }
            self.tally.sample_later_calls(self.space, later_runs, self.evidence);
            let note = "with rivals that keep calling the states are too many to list, so progress is sampled there";
            self.evidence.notes.insert(note.into());
        }
        // If starvation fails the check, later searches are attempts to shrink it, and must look again.
        *self.starved |=
            self.evidence.has(Property::WaitFreedom) && !self.job.requires(Property::WaitFreedom);
        Ok(())
    }
}
