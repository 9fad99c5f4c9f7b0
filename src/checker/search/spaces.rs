//! One engine on one job: the spaces that the claim is about, then drawn scenarios and edge inputs.

use std::sync::Arc;

use fastrand::Rng;

use super::{
    Search, Share,
    explorer::Explorer,
    facts::{Candidate, Facts},
    livelocks,
    loom::Loom,
    runs::Runs,
    shuttle::Shuttle,
    sweep,
    threads::Threads,
    usage::Usage,
};
use crate::{
    checker::execution::{
        Job, Schedulers, Space,
        cases::{Draw, Origin, ShrinkMove},
    },
    objects::runtime::Backing,
    spec::{Coverage, Engine, Features, Property, Stop, effort, ordered::Set},
};

/// Progress may fail only in long runs of a certain rhythm, so it gets these too.
const LEAST_PROGRESS_RUNS: usize = 256;
/// The work after which drawing ends beside an exhaustive search, so that it never dominates one.
const EXTRA_SAMPLES_WORK: usize = 100_000;
/// The same in place of one: a few seconds, unoptimised.
const SAMPLES_WORK: usize = 2_000_000;
/// However costly they are, this many are drawn.
const FEWEST_SAMPLES: usize = 6;
/// Shuttle tries this many edge inputs: the top bit and the largest value, in both orders.
const SAMPLED_EDGES: usize = 4;
/// Proptest's moves on one scenario. They are spelt out in the replay line.
const SHRINK_MOVES: usize = 512;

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
    let (sweeps, has_failed) = (job.options.sweeps, refuted.iter().any(|&it| job.requires(it)));
    let search: Box<dyn Search> = match engine {
        Engine::Explorer if sweeps => Box::new(sweep::Groups {
            job: Arc::clone(job),
            explorer: Explorer::new(job),
            has_failed,
        }),
        Engine::Shuttle if sweeps => {
            Box::new(sweep::Schedules { job: Arc::clone(job), runs: Runs::new(job) })
        }
        Engine::Explorer => Box::new(Explorer::new(job)),
        Engine::Loom => Box::new(Loom::new(job)),
        Engine::Shuttle => Box::new(Shuttle::new(job)),
        Engine::Threads => Box::new(Threads::new(job)),
    };
    let mut spaces = Spaces { job, engine, search, refuted, all: Searched::default() };
    spaces.search_all(has_failed && engine != Engine::Explorer, !sweeps);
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
    /// A check that `has_failed` already gets only a second opinion.
    fn search_all(&mut self, has_failed: bool, draws: bool) {
        let (job, is_explorer) = (self.job, self.engine == Engine::Explorer);
        // The explorer's first act is to build an instance, and it reports a failure itself.
        let build = || job.build(&job.world(Backing::Native)).map(|it| job.discard(it));
        if !is_explorer && let Err(fault) = build() {
            return self.all.facts.new_failed(&fault);
        }
        let share =
            if has_failed { Share::OneIn(effort::COST_AFTER_FAILURE) } else { Share::Whole };
        for space in &job.cases.fixed {
            if self.is_over() {
                break;
            }
            let mut facts = if draws {
                self.search_space(space, share)
            } else {
                self.search.search(space, share)
            };
            if facts.features.has_any(Features::CHOICES_IN_DROP) {
                facts.coverage = Coverage::default();
                facts.stop(Stop::Sampled, "");
                facts.notes.insert(
                    "nothing is proved, since `Drop` makes a choice, and only the first is tried"
                        .into(),
                );
            }
            facts.stop.inspect(|&stop| self.all.facts.stop(stop, &facts.reason));
            self.all.coverage.push(facts.coverage.clone());
            self.all.facts.absorb(facts);
        }
        if draws && (!has_failed || job.cases.fixed.is_empty()) {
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
        let (job, mut facts) = (self.job, self.search.search(space, share));
        let claim = job.options.claim;
        let is_open = facts.explored > 0
            && !facts.fails(job)
            && !facts.coverage.decides(claim.property(), job.endless);
        if is_open && share == Share::Whole && job.options.proof_work.is_some() && !job.endless {
            let share = Share::OneIn(job.cases.fixed.len());
            facts.absorb(Facts { explored: 0, ..Shuttle::new(job).search(space, share) });
        } else if is_open && self.engine != Engine::Threads && job.options.has_limits() {
            let executions = share.of(LEAST_PROGRESS_RUNS);
            facts.absorb(Facts {
                explored: 0,
                ..Runs::new(job).probe(&Schedulers::default(), space, executions)
            });
            livelocks::search(job, space, executions, &mut facts);
        }
        facts
    }

    fn search_samples(&mut self) {
        let (job, cases) = (self.job, &self.job.cases);
        let Some(generator) = cases.generator.as_ref() else {
            return;
        };
        let (usual, work) = match cases.fixed.is_empty() {
            true => (effort::SAMPLES, SAMPLES_WORK),
            false => (effort::EXTRA_SAMPLES, EXTRA_SAMPLES_WORK),
        };
        let (count, work) = job.options.samples.map_or((usual, work), |count| (count, usize::MAX));
        let parts = if cases.fixed.is_empty() { count.clamp(1, usual) } else { 4 * usual };
        let goes_on = |this: &Self, done: usize, start: usize| {
            !this.is_over() && (done < FEWEST_SAMPLES || this.all.facts.work - start <= work)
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
            Engine::Shuttle if count > 0 => (SAMPLED_EDGES, 2 * SAMPLED_EDGES),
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
        while draw.origin.moves.len() < SHRINK_MOVES && work < SAMPLES_WORK / 2 && draw.shrink(next)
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
