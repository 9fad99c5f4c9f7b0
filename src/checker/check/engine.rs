//! One engine at one size: it searches under supervision, and what it found is confirmed.

use std::sync::Arc;

use crate::{
    checker::{
        counterexample::{Saved, confirm},
        execution::{
            self, Job, Record, Tail,
            supervise::{Interruption, supervise},
            text::{crash_text, location_text},
        },
        report::Finding,
        search::{
            escalation,
            facts::{Facts, Observation},
            spaces::{self, Searched},
        },
    },
    objects::runtime::{Activity, Crash, IS_INSTRUMENTED, Place, Site},
    spec::{
        Cause, Engine, Features, Property, Stop,
        ordered::Set,
        verdict::{Account, Claim},
    },
};

/// A search whose candidates have become findings.
pub(super) struct Confirmed {
    pub(super) engine: Engine,
    pub(super) searched: Searched,
    pub(super) findings: Vec<Finding>,
    /// Whether the other engines would only run into the same wall.
    pub(super) is_last: bool,
}

/// Runs `engine`. What `earlier` engines have refuted is not shown again.
pub(super) fn search(job: &Job, claim: Claim, engine: Engine, earlier: &[Confirmed]) -> Confirmed {
    let refuted: Set<Property> = earlier.iter().flat_map(Confirmed::refuted).collect();
    let job = job.restarted();
    if IS_INSTRUMENTED && engine == Engine::Threads {
        let reason = "`bivalent test` cannot watch real threads; plain `cargo test` runs them";
        let searched =
            Searched { facts: Facts::stopped(Stop::Unsuited, reason), ..Searched::default() };
        return Confirmed::of(&job, claim, engine, searched);
    }
    let work = move |job: &Arc<Job>| {
        let (job, mut searched) = escalation::search(job, engine, &refuted);
        mind_blindness(&job, engine, &mut searched);
        let is_new = |property: &Property| !refuted.contains(property);
        searched.facts.candidates.retain(|it, _| is_new(it) || *it == Property::Isolation);
        Confirmed::of(&job, claim, engine, searched)
    };
    supervise(&job, work).unwrap_or_else(|cause| Confirmed::interrupted(&job, claim, engine, cause))
}

/// If no step was seen, each thread has only run alone. A protocol may need none, but threads that own
/// handles are there to share something, and so do it through types that the checker cannot see.
fn mind_blindness(job: &Job, engine: Engine, searched: &mut Searched) {
    const BLIND: &str = "the threads used nothing that the checker can see. Run `bivalent test`, \
                         which sees std's own types, or import them from `bivalent::sync`";
    let facts = &mut searched.facts;
    let is_blind = !IS_INSTRUMENTED
        && engine != Engine::Threads
        && job.threads() > 1
        && facts.explored > 0
        && facts.max_steps == 0
        && searched.usage.objects().is_empty();
    if !is_blind || facts.fails(job) {
        return;
    }
    if facts.features.has_any(Features::HANDLES) {
        (facts.stop, facts.reason) = (Some(Stop::Error), BLIND.into());
        searched.coverage.clear();
    } else {
        facts.notes.insert(BLIND.into());
    }
}

/// Replays a saved counterexample. `None` if the job no longer covers its calls.
pub(super) fn replay(job: &Job, claim: Claim, saved: Saved) -> Option<Confirmed> {
    let (job, engine) = (job.restarted(), Engine::Shuttle);
    let work = move |job: &Arc<Job>| {
        let (witness, property) = (saved.resolve(job)?, saved.property());
        let tail = Tail::Finish(job.budget_alone(witness.schedule.prefix.len()).saturating_add(1));
        // What only a first run allocates, such as a lazy static, is no leak.
        job.options.denies_leaks.then(|| execution::replay(job, &witness, property, tail));
        let record = execution::replay(job, &witness, property, tail);
        let facts = Facts::stopped(Stop::Sampled, "replayed a saved counterexample");
        let mut searched =
            Searched { facts: Facts { explored: 1, ..facts }, ..Searched::default() };
        let overran = |run: &Record| run.breach(property).is_some_and(|it| it.overrun.is_some());
        // The saved schedule may go on past the budget, and it is the one to follow further.
        if overran(&record) && overran(&execution::replay(job, &witness, property, Tail::Stop)) {
            searched.facts.witness(property, witness.clone());
        }
        searched.facts.learn_from(&record);
        escalation::excuse_long_call(job, &mut searched.facts);
        spaces::label(&mut searched.facts, witness.origin.as_ref());
        searched.usage.absorb(&record.objects);
        Some(Confirmed::of(job, claim, engine, searched))
    };
    supervise(&job, work).unwrap_or_else(|it| Some(Confirmed::interrupted(&job, claim, engine, it)))
}

impl Confirmed {
    fn of(job: &Arc<Job>, claim: Claim, engine: Engine, mut searched: Searched) -> Self {
        let facts = &mut searched.facts;
        if let Some(headline) = job.resources.as_ref().and_then(|it| searched.usage.breach_of(it)) {
            facts.observe(Property::Resources, Observation::new(Cause::Rule, headline));
        }
        let is_last = facts.fails(job) && facts.explored == 0 && !facts.has(Property::Isolation);
        let mut candidates = std::mem::take(&mut facts.candidates);
        candidates
            .retain(|&property, _| claim.concerns(property, facts.flips_coins, facts.features));
        Self { engine, searched, findings: confirm(job, engine, candidates), is_last }
    }

    fn interrupted(job: &Arc<Job>, claim: Claim, engine: Engine, cause: Interruption) -> Self {
        let facts = match cause {
            Interruption::Stall { place, is_asleep } => stall(job, place, is_asleep),
            Interruption::Crash { place, crash } => crashed(place, crash),
            Interruption::Error(cause) => Facts::stopped(
                Stop::Error,
                format!(
                    "{engine} stopped on {cause}. Look at the task's conditions, the strategy, and \
                     the `Eq`, `Hash`, `Clone` and `Debug` of the values; if they are sound, this \
                     is a bug in bivalent"
                ),
            ),
        };
        let searched = Searched { facts, ..Searched::default() };
        Self { is_last: true, ..Self::of(job, claim, engine, searched) }
    }

    pub(super) fn refuted(&self) -> impl Iterator<Item = Property> {
        self.findings.iter().map(|finding| finding.property)
    }

    pub(super) fn account(&self) -> Account {
        let facts = &self.searched.facts;
        Account {
            engine: self.engine,
            explored: facts.explored,
            coverage: self.searched.coverage.clone(),
            stop: facts.stop,
            refuted: self.refuted().collect(),
            flips_coins: facts.flips_coins,
            features: facts.features,
            has_probability: facts.termination.is_some(),
        }
    }
}

fn who(activity: Activity) -> String {
    match activity {
        Activity::Calling { thread } => format!("thread {thread}"),
        Activity::Building => "`new`".into(),
        Activity::Dropping => "`Drop`".into(),
        Activity::Applying => "`Sequential::apply`".into(),
        Activity::Racing => "a call".into(),
        Activity::Checking => "a task's condition, or a trait of a value,".into(),
    }
}

fn after(last_step: Option<Site>) -> String {
    last_step.map(|site| format!(" after its step at {}", location_text(site))).unwrap_or_default()
}

/// Code that would have ended the process.
fn crashed(Place { activity, last_step }: Place, crash: Crash) -> Facts {
    let (property, advice) = match crash {
        Crash::StackOverflow => {
            (Property::NoPanic, "look for a recursion with no end, or a huge local")
        }
        Crash::SecondPanic => {
            (Property::NoPanic, "let the destructor test `std::thread::panicking()`")
        }
        Crash::Abort | Crash::InvalidAccess { .. } | Crash::InvalidInstruction => (
            Property::MemorySafety,
            "look at the `unsafe` code. With `sync::Heap` as the allocator, a bad free gets a trace",
        ),
    };
    let headline = format!("{} {}{}", who(activity), crash_text(crash), after(last_step));
    let mut facts = Facts::stopped(Stop::Crash, "");
    facts.features = Features::FREES.only_if(property == Property::MemorySafety);
    let notes = vec![advice.into()];
    facts.observe(property, Observation { notes, ..Observation::new(Cause::Crash, headline) });
    facts
}

/// Code that neither steps nor returns keeps no progress guarantee.
fn stall(job: &Job, Place { activity, last_step }: Place, is_asleep: bool) -> Facts {
    let (omission, mut cause, advice) = match activity {
        Activity::Building | Activity::Dropping => (
            "returning",
            "it waits for something, or loops over `0..setup.values`, which is huge without `.values(m)`",
            "no other thread runs meanwhile",
        ),
        _ if IS_INSTRUMENTED => (
            "taking a step or returning",
            "it is in a loop that uses no atomic, or in code that is not instrumented",
            "read shared state through an atomic inside the loop",
        ),
        _ => (
            "taking a step or returning",
            "it is in a loop that takes no step, or waits for std atomics or a std mutex",
            "read shared state through a primitive inside the loop, or run `bivalent test`, which sees std's types",
        ),
    };
    let mut notes = vec![format!("{advice}. If the code is only slow, raise `.stall_limit(..)`")];
    let mut refuted = vec![job.options.claim.property(), Property::ObstructionFreedom];
    if is_asleep {
        notes.clear();
        if IS_INSTRUMENTED {
            cause = "it is blocked in a system call, such as one for input, which is not modelled";
        } else {
            cause =
                "it is blocked on a std mutex, a channel or a sleep, which the checker cannot see";
            notes.push("`bivalent test` sees them".into());
        }
        refuted.push(Property::Isolation);
    }
    let (who, limit, after) = (who(activity), job.options.stall_limit, after(last_step));
    let headline = format!("{who} ran for {limit:?}{after} without {omission}: {cause}");
    let observation = Observation { notes, ..Observation::new(Cause::Stall, headline) };
    let mut facts = Facts::stopped(Stop::Stall, "");
    refuted.into_iter().for_each(|property| facts.observe(property, observation.clone()));
    facts
}
