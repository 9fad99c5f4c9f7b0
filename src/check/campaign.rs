//! One engine on one job: the fixed spaces, then the drawn ones.

use std::sync::Arc;

use fastrand::Rng;

use super::conclusion::{Conclusion, Known};
use crate::{
    counterexample::Saved,
    execution::{
        self, Job, Space, Tail,
        cases::{Draw, ShrinkMove},
        supervise::supervise,
    },
    runtime::{Backing, World},
    search::{
        Searcher, Share,
        evidence::{Cut, Evidence, Observation, Refusal, Violation},
        loom::Loom,
        shuttle::Shuttle,
        states::Explorer,
        threads::Threads,
        usage::Usage,
    },
    spec::{Engine, Property},
};

/// How many scenarios are drawn beside an exhaustive search, and how many in place of one.
const EXTRA_SAMPLES: usize = 24;
const SAMPLES: usize = 64;
/// Unless their number was chosen, samples end after this much work, though not before `FEWEST`.
const EXTRA_WORK: usize = 100_000;
const WORK: usize = 2_000_000;
const FEWEST: usize = 6;
/// The first edges are the top bit and the largest value.
const SAMPLED_EDGES: usize = 4;
const MAX_SHRINK_MOVES: usize = 512;

/// Runs `engine` on `job`. Violations that are `known` already are not shrunk or shown again.
pub(crate) fn run(job: &Arc<Job>, engine: Engine, known: Known) -> Conclusion {
    let work = move |job: &Arc<Job>| {
        let mut searcher: Box<dyn Searcher> = match engine {
            Engine::Explorer => Box::new(Explorer::new(job)),
            Engine::Loom => Box::new(Loom::new(job)),
            Engine::Shuttle => Box::new(Shuttle::new(job)),
            Engine::Threads => Box::new(Threads::new(job)),
        };
        match (Campaign {
            job,
            engine,
            searcher: &mut *searcher,
            evidence: Evidence::default(),
            known: &known,
        })
        .run()
        {
            Ok((evidence, samples)) => {
                Conclusion::of(job, engine, evidence, samples, &searcher.usage(), &known)
            }
            Err(refusal) => Conclusion::refused(job, engine, refusal),
        }
    };
    supervise(job, work).unwrap_or_else(|failure| Conclusion::interrupted(job, engine, failure))
}

/// Replays a saved counterexample. `None` if the job no longer covers its calls.
pub(crate) fn replay(job: &Arc<Job>, saved: &Saved) -> Option<Conclusion> {
    let saved = saved.clone();
    let work = move |job: &Arc<Job>| {
        let witness = saved.resolve(job)?;
        let tail = Tail::Finish(job.budget().saturating_add(1));
        let record =
            execution::replay(job, &witness.plan, &witness.schedule, saved.property(), tail);
        let (mut evidence, mut usage) =
            (Evidence { explored: 1, ..Evidence::default() }, Usage::default());
        if record.breach(saved.property()).is_some_and(|breach| breach.overrun.is_some())
            && !witness.schedule.cycle.is_empty()
        {
            evidence.witness(saved.property(), witness.clone());
        }
        evidence.learn_from(&record);
        label(&mut evidence, witness.origin.as_ref());
        usage.absorb(&record.objects);
        Some(Conclusion::of_replay(job, evidence, &usage))
    };
    supervise(job, work)
        .unwrap_or_else(|failure| Some(Conclusion::interrupted(job, Engine::Shuttle, failure)))
}

fn label(evidence: &mut Evidence, origin: Option<&execution::cases::Origin>) {
    for violation in evidence.violations.values_mut() {
        if let Violation::Witnessed(witness) = violation {
            witness.origin = origin.cloned();
        }
    }
}

struct Campaign<'a> {
    job: &'a Arc<Job>,
    engine: Engine,
    searcher: &'a mut dyn Searcher,
    evidence: Evidence,
    known: &'a Known,
}

impl Campaign<'_> {
    /// Returns the evidence, and how many scenarios were drawn.
    fn run(mut self) -> Result<(Evidence, usize), Refusal> {
        let (job, cases) = (self.job, &self.job.cases);
        // The explorer's first act is to build an instance, and it reports a failure itself.
        if self.engine != Engine::Explorer
            && let Err(fault) = job
                .build(&World::new(Backing::Native, &job.watch))
                .map(|instance| job.discard(instance))
        {
            self.evidence.observe(fault.property, Observation::of_fault("`new`", &fault));
            return Ok((self.evidence, 0));
        }
        // A check that has failed already gets only a second opinion from the samplers.
        let is_second_opinion = self.engine != Engine::Explorer
            && self.known.iter().any(|&property| job.requires(property));
        let share = if is_second_opinion { Share::OneIn(8) } else { Share::Whole };
        for (index, space) in cases.fixed.iter().enumerate() {
            if self.is_over() {
                self.evidence.proved.clear();
                break;
            }
            let evidence = self.searcher.search(space, share)?;
            if index == 0 { self.evidence = evidence } else { self.evidence.conjoin(evidence) }
        }
        if !cases.complete {
            self.evidence.proved.clear();
        }
        let samples =
            if is_second_opinion && !cases.fixed.is_empty() { 0 } else { self.search_samples()? };
        Ok((self.evidence, samples))
    }

    fn is_over(&self) -> bool {
        self.evidence.is_final(self.job)
            || self.job.is_out_of_time()
            || self.evidence.cut == Some(Cut::Memory)
            || self.evidence.fails(self.job) && self.evidence.explored == 0
    }

    fn search_samples(&mut self) -> Result<usize, Refusal> {
        let (job, cases) = (self.job, &self.job.cases);
        let Some(generator) = &cases.generator else { return Ok(0) };
        let is_extra = !cases.fixed.is_empty();
        let count = job.options.samples.unwrap_or(if is_extra { EXTRA_SAMPLES } else { SAMPLES });
        let allowance = if job.options.samples.is_some() {
            usize::MAX
        } else if is_extra {
            EXTRA_WORK
        } else {
            WORK
        };
        let share =
            Share::OneIn(if is_extra { 4 * EXTRA_SAMPLES } else { count.clamp(1, SAMPLES) });
        let (mut rng, start, mut drawn) = (Rng::with_seed(job.seed), self.evidence.work, 0);
        let is_spent = |campaign: &Self, done: usize, start: usize| {
            done >= FEWEST && campaign.evidence.work - start > allowance
        };
        // Samples prove nothing, so one failure among them is enough.
        let failed_before = self.evidence.fails(job);
        while drawn < count
            && !self.is_over()
            && !is_spent(self, drawn, start)
            && (failed_before || !self.evidence.fails(job))
        {
            let draw = Draw::new(generator, rng.u64(..)).map_err(Refusal::Failed)?;
            self.search_draw(draw, share)?;
            drawn += 1;
        }
        let start = self.evidence.work;
        let (edges, share) = match self.engine {
            _ if count == 0 => (0, share),
            Engine::Explorer => (cases.edges.len(), share),
            // Where calls are too long for a search to reach their end, whole runs still try these.
            Engine::Shuttle => (SAMPLED_EDGES, Share::OneIn(2 * SAMPLED_EDGES)),
            Engine::Loom | Engine::Threads => (0, share),
        };
        for (done, edge) in cases.edges.iter().enumerate().take(edges) {
            if self.is_over() || is_spent(self, done, start) {
                break;
            }
            let evidence = self.searcher.search(&Space::Scenario(edge.clone()), share)?;
            self.evidence.absorb(evidence);
        }
        Ok(drawn)
    }

    fn search_scenario(&mut self, draw: &Draw, share: Share) -> Result<Evidence, Refusal> {
        let scenario = draw.scenario();
        if scenario.participants().is_empty() {
            return Ok(Evidence::default());
        }
        let mut evidence = self.searcher.search(&Space::Scenario(scenario), share)?;
        // Integers are written out in full, so they need no origin.
        label(&mut evidence, Some(&draw.origin).filter(|_| !self.job.cases.integers));
        Ok(evidence)
    }

    /// Searches one drawn scenario and, if it shows a new failure, lets proptest shrink it.
    fn search_draw(&mut self, mut draw: Draw, share: Share) -> Result<(), Refusal> {
        let mut evidence = self.search_scenario(&draw, share)?;
        let is_news = |property: &Property| {
            self.job.requires(*property)
                && !self.evidence.has(*property)
                && !self.known.contains(property)
        };
        let target = evidence.violations.iter().find(|(property, violation)| {
            is_news(property) && matches!(violation, Violation::Witnessed(_))
        });
        if let Some((&property, _)) = target {
            let (mut next, mut work) = (ShrinkMove::Simplify, 0);
            while draw.origin.moves.len() < MAX_SHRINK_MOVES && work < WORK / 2 && draw.shrink(next)
            {
                let mut simpler = self.search_scenario(&draw, share)?;
                work += simpler.work;
                next = if simpler.has(property) {
                    ShrinkMove::Simplify
                } else {
                    ShrinkMove::Complicate
                };
                if simpler.has(property) {
                    evidence.violations.append(&mut simpler.violations);
                }
            }
        }
        if !self.job.cases.complete {
            self.evidence.note_cut(evidence.cut.filter(|&cut| cut == Cut::Memory));
        }
        self.evidence.absorb(evidence);
        Ok(())
    }
}
