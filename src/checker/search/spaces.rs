//! One engine on one job: the spaces that the claim is about, then drawn scenarios and edge inputs.

use std::sync::Arc;

use fastrand::Rng;

use super::{
    Search, Share, casting,
    explorer::Explorer,
    facts::{Candidate, Facts},
    loom::Loom,
    runs::Runs,
    shuttle::Shuttle,
    threads::Threads,
    usage::Usage,
};
use crate::{
    checker::execution::{
        Job, Space,
        cases::{Draw, Origin, ShrinkMove},
    },
    objects::runtime::Backing,
    spec::{Coverage, Engine, Progress, Property, Stop, effort, ordered::Set},
};

/// The facts of all the spaces that one engine searched.
#[derive(Default)]
pub(crate) struct Searched {
    pub(crate) facts: Facts,
    /// One for each of the job's fixed spaces that was reached.
    pub(crate) coverage: Vec<Coverage>,
    pub(crate) samples: usize,
    pub(crate) usage: Usage,
}

/// Runs `engine` on `job`. Counterexamples to what is `refuted` already are not shrunk again.
pub(crate) fn search(job: &Arc<Job>, engine: Engine, refuted: &Set<Property>) -> Searched {
    let search: Box<dyn Search> = match engine {
        Engine::Explorer => Box::new(Explorer::new(job)),
        Engine::Loom => Box::new(Loom::new(job)),
        Engine::Shuttle => Box::new(Shuttle::new(job)),
        Engine::Threads => Box::new(Threads::new(job)),
    };
    let mut spaces = Spaces { job, engine, search, refuted, all: Searched::default() };
    spaces.search_all();
    if job.is_cancelled() {
        spaces.all.facts.stop(Stop::Cancelled, "the search was cancelled before it ended");
    }
    Searched { usage: spaces.search.usage(), ..spaces.all }
}

/// Notes how to draw the scenario of each witness again.
pub(crate) fn label(facts: &mut Facts, origin: Option<&Origin>) {
    for candidate in facts.candidates.values_mut() {
        if let Candidate::Witnessed(witness) = candidate {
            witness.origin = origin.cloned();
        }
    }
}

struct Spaces<'a> {
    job: &'a Arc<Job>,
    engine: Engine,
    search: Box<dyn Search>,
    refuted: &'a Set<Property>,
    all: Searched,
}

impl Spaces<'_> {
    fn search_all(&mut self) {
        let (job, is_explorer) = (self.job, self.engine == Engine::Explorer);
        // The explorer's first act is to build an instance, and it reports a failure itself.
        let build = || job.build(&job.world(Backing::Native)).map(|it| job.discard(it));
        if !is_explorer && let Err(fault) = build() {
            return self.all.facts.new_failed(&fault);
        }
        // A check that has failed already gets only a second opinion from the other engines.
        let has_failed = !is_explorer && self.refuted.iter().any(|&it| job.requires(it));
        let share =
            if has_failed { Share::OneIn(effort::COST_AFTER_FAILURE) } else { Share::Whole };
        for space in &job.cases.fixed {
            if self.is_over() {
                break;
            }
            let facts = self.search_space(space, share);
            facts.stop.inspect(|&stop| self.all.facts.stop(stop, &facts.reason));
            self.all.coverage.push(facts.coverage.clone());
            self.all.facts.absorb(facts);
        }
        if !has_failed || job.cases.fixed.is_empty() {
            self.search_samples();
        }
        if !job.cases.complete || self.all.coverage.len() < job.cases.fixed.len() {
            let stop = if job.is_out_of_time() { Stop::TimeLimit } else { Stop::Sampled };
            self.all.facts.stop(stop, "");
        }
    }

    /// Whether more searching would only repeat itself or mislead.
    fn is_over(&self) -> bool {
        let (job, facts) = (self.job, &self.all.facts);
        facts.has(Property::Isolation)
            || facts.has(job.options.claim.property())
            || facts.fails(job) && facts.explored == 0
            || facts.stop.is_some_and(|stop| stop.rules_out_a_pass() || stop == Stop::Unsuited)
            || job.is_out_of_time()
    }

    /// A progress guarantee that the user's limits leave open still meets every scheduler, and so
    /// does a proof that was given up.
    fn search_space(&mut self, space: &Space, share: Share) -> Facts {
        if self.job.options.sweeps {
            return self.sweep(space, share);
        }
        let (job, mut facts) = (self.job, self.search.search(space, share));
        let claim = job.options.claim;
        let is_open = facts.explored > 0
            && !facts.fails(job)
            && !facts.coverage.decides(claim.property(), job.endless);
        let lacks_schedulers = match self.engine {
            Engine::Explorer | Engine::Loom => true,
            // It has run each of them, which is enough for all but a rare rhythm.
            Engine::Shuttle => claim != Progress::WaitFree,
            Engine::Threads => false,
        };
        if is_open && share == Share::Whole && job.options.proof_work.is_some() && !job.endless {
            let share = Share::OneIn(job.cases.fixed.len());
            facts.absorb(Facts { explored: 0, ..Shuttle::new(job).search(space, share) });
        } else if is_open && lacks_schedulers && job.options.has_limits() {
            let executions = share.of(effort::LEAST_PROGRESS_RUNS);
            facts.absorb(Facts { explored: 0, ..Runs::new(job).probe(space, executions) });
        }
        facts
    }

    /// The explorer takes small groups of the threads, one by one.
    fn sweep(&mut self, space: &Space, share: Share) -> Facts {
        if self.engine != Engine::Explorer {
            return self.search.search(space, share);
        }
        let mut facts = Facts::stopped(Stop::Sampled, "");
        let has_failed = self.refuted.iter().any(|&it| self.job.requires(it));
        for group in casting::groups(self.job, space) {
            if facts.work >= effort::SWEEP_WORK || facts.fails(self.job) || has_failed {
                break;
            }
            let share = Share::OneIn(effort::FEWEST_GROUPS);
            facts.absorb(self.search.search(&Space::Scenario(group), share));
        }
        facts
    }

    fn search_samples(&mut self) {
        let (job, cases) = (self.job, &self.job.cases);
        let Some(generator) = cases.generator.as_ref().filter(|_| !job.options.sweeps) else {
            return;
        };
        let (usual, work) = match cases.fixed.is_empty() {
            true => (effort::SAMPLES, effort::SAMPLES_WORK),
            false => (effort::EXTRA_SAMPLES, effort::EXTRA_SAMPLES_WORK),
        };
        let (count, work) = job.options.samples.map_or((usual, work), |count| (count, usize::MAX));
        let parts = if cases.fixed.is_empty() { count.clamp(1, usual) } else { 4 * usual };
        let goes_on = |this: &Self, done: usize, start: usize| {
            !this.is_over()
                && (done < effort::FEWEST_SAMPLES || this.all.facts.work - start <= work)
        };
        // Samples prove nothing, so one failure among them is enough.
        let (start, had_failed) = (self.all.facts.work, self.all.facts.fails(job));
        let mut rng = Rng::with_seed(job.seed);
        while self.all.samples < count
            && goes_on(self, self.all.samples, start)
            && self.all.facts.fails(job) == had_failed
        {
            let facts = match Draw::new(generator, rng.u64(..)) {
                Ok(draw) => self.search_and_shrink(draw, Share::OneIn(parts)),
                Err(error) => Facts::stopped(Stop::Error, error),
            };
            self.all.facts.absorb(facts);
            self.all.samples += 1;
        }
        let (edges, parts) = match self.engine {
            Engine::Explorer if count > 0 => (cases.edges.len(), parts),
            // Where calls are too long for a search to reach their end, whole runs still try these.
            Engine::Shuttle if count > 0 => (effort::SAMPLED_EDGES, 2 * effort::SAMPLED_EDGES),
            _ => return,
        };
        let start = self.all.facts.work;
        for (done, edge) in cases.edges.iter().enumerate().take(edges) {
            if goes_on(self, done, start) {
                let facts = self.search.search(&Space::Scenario(edge.clone()), Share::OneIn(parts));
                self.all.facts.absorb(facts);
            }
        }
    }

    fn search_draw(&mut self, draw: &Draw, share: Share) -> Facts {
        let scenario = draw.scenario();
        if scenario.participants().is_empty() {
            return Facts::default();
        }
        let mut facts = self.search_space(&Space::Scenario(scenario), share);
        // Integers are written out in full, so they need no origin.
        label(&mut facts, Some(&draw.origin).filter(|_| !self.job.cases.integers));
        facts
    }

    /// Searches one drawn scenario and, if it shows a new failure, lets proptest shrink it.
    fn search_and_shrink(&mut self, mut draw: Draw, share: Share) -> Facts {
        let mut facts = self.search_draw(&draw, share);
        let target = facts.candidates.iter().find(|&(&property, candidate)| {
            let is_known = self.all.facts.has(property) || self.refuted.contains(&property);
            self.job.requires(property) && !is_known && matches!(candidate, Candidate::Witnessed(_))
        });
        let Some((&property, _)) = target else { return facts };
        let (mut next, mut work) = (ShrinkMove::Simplify, 0);
        while draw.origin.moves.len() < effort::SHRINK_MOVES
            && work < effort::SAMPLES_WORK / 2
            && draw.shrink(next)
        {
            let mut simpler = self.search_draw(&draw, share);
            (next, work) = (ShrinkMove::Complicate, work + simpler.work);
            if simpler.has(property) {
                next = ShrinkMove::Simplify;
                facts.candidates.append(&mut simpler.candidates);
            }
        }
        facts
    }
}
