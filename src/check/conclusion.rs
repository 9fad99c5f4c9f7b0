//! From evidence to verdicts: every counterexample is confirmed on a fresh instance first.

use std::{
    collections::{BTreeMap, BTreeSet},
    sync::Arc,
};

use crate::{
    counterexample::{self, shrink::shrink},
    execution::{
        Job, Record, Tail, replay,
        supervise::Failure,
        text::{location_text, scenario_text},
    },
    report::{EngineRun, Finding, ObjectUse, Termination, count},
    runtime::{Activity, Place},
    search::{
        evidence::{Cut, Evidence, Observation, Refusal, Violation, Witness},
        usage::Usage,
    },
    spec::{Engine, Progress, Property, Verdict},
};

const NO_PROBABILITY: &str = "the probability of ending can only be computed on a complete graph of \
    states; write the loop with `repeat`, keep its state and the objects' states finite, and lock no data";

/// The properties that an earlier engine has shown to be violated.
pub(crate) type Known = BTreeSet<Property>;

/// What one engine has to say about one size.
pub(crate) struct Conclusion {
    pub(crate) run: EngineRun,
    pub(crate) verdicts: BTreeMap<Property, Verdict>,
    pub(crate) findings: Vec<Finding>,
    pub(crate) max_steps: Option<usize>,
    pub(crate) termination: Option<Termination>,
    pub(crate) objects: Vec<ObjectUse>,
    pub(crate) notes: Vec<String>,
    pub(crate) problems: Vec<String>,
    /// Whether the other engines would only run into the same wall.
    pub(crate) is_fatal: bool,
}

impl Conclusion {
    fn empty(job: &Job, engine: Engine, summary: String) -> Self {
        Self {
            run: EngineRun {
                engine,
                threads: job.threads(),
                explored: 0,
                complete: false,
                skipped: false,
                summary,
                is_cut_short: false,
            },
            verdicts: BTreeMap::new(),
            findings: Vec::new(),
            max_steps: None,
            termination: None,
            objects: Vec::new(),
            notes: Vec::new(),
            problems: Vec::new(),
            is_fatal: false,
        }
    }

    pub(super) fn refused(job: &Job, engine: Engine, refusal: Refusal) -> Self {
        match refusal {
            Refusal::Unsuited(reason) => {
                let mut conclusion = Self::empty(job, engine, reason);
                conclusion.run.skipped = true;
                conclusion
            }
            Refusal::Failed(problem) => {
                Self { problems: vec![problem], ..Self::empty(job, engine, "could not run".into()) }
            }
        }
    }

    pub(super) fn interrupted(job: &Job, engine: Engine, failure: Failure) -> Self {
        let mut conclusion =
            Self { is_fatal: true, ..Self::empty(job, engine, "interrupted".into()) };
        let (Place { activity, last_step }, is_asleep) = match failure {
            Failure::Stalled { place, is_asleep } => (place, is_asleep),
            Failure::Crashed(cause) => {
                conclusion.problems.push(format!(
                    "{engine} stopped on {cause}. Look at the task's conditions, the strategy, and the `Eq`, `Hash`, \
                     `Clone` and `Debug` of the values; if they are sound, this is a bug in bivalent"
                ));
                return conclusion;
            }
        };
        let who = match activity {
            Activity::Calling { thread } => format!("thread {thread}"),
            Activity::Building => "`new`".into(),
            Activity::Dropping => "`Drop`".into(),
            Activity::Applying => "`Sequential::apply`".into(),
            Activity::Racing | Activity::Checking => "a call".into(),
        };
        let after = last_step
            .map(|site| format!(" after its step at {}", location_text(site)))
            .unwrap_or_default();
        let counts_steps = !matches!(activity, Activity::Building | Activity::Dropping);
        let cause = match is_asleep {
            true => {
                "it is blocked on a std mutex, a channel or a sleep, which the checker cannot see"
            }
            false if counts_steps => {
                "it is in a loop that takes no step, waits for std atomics or a std mutex, or waits in a \
                 destructor while it unwinds"
            }
            false => {
                "it waits for something, or loops over `0..setup.values`, which is huge without `.values(m)`"
            }
        };
        let omission = if counts_steps { "taking a step or returning" } else { "returning" };
        let headline = format!(
            "{who} ran for {:?}{after} without {omission}: {cause}",
            job.options.stall_limit
        );
        let advice = match counts_steps {
            true => {
                "read shared state through a primitive inside the loop. If the code is only slow, raise `.stall_limit(..)`"
            }
            false => {
                "no other thread runs meanwhile. If the code is only slow, raise `.stall_limit(..)`"
            }
        };
        let mut violated = vec![
            job.options.claim.property(),
            Property::WaitFreedom,
            Property::LockFreedom,
            Property::ObstructionFreedom,
        ];
        if is_asleep {
            violated.insert(0, Property::Isolation);
        }
        for property in violated {
            if conclusion.verdicts.insert(property, Verdict::Violated).is_none() {
                let notes = if is_asleep { Vec::new() } else { vec![advice.into()] };
                let observation = Observation { notes, ..Observation::new(headline.clone()) };
                conclusion.findings.push(counterexample::observed(
                    job,
                    engine,
                    property,
                    observation,
                    None,
                ));
            }
        }
        conclusion
    }

    pub(super) fn of_replay(job: &Arc<Job>, evidence: Evidence, usage: &Usage) -> Self {
        let mut conclusion = Self::of(job, Engine::Shuttle, evidence, 0, usage, &Known::new());
        conclusion.run.summary = "replayed a saved counterexample".into();
        conclusion
    }

    pub(super) fn of(
        job: &Arc<Job>,
        engine: Engine,
        mut evidence: Evidence,
        samples: usize,
        usage: &Usage,
        known: &Known,
    ) -> Self {
        if let Some(headline) =
            job.resources.as_ref().and_then(|resources| usage.breach_of(resources))
        {
            evidence.observe(Property::Resources, Observation::new(headline));
        }
        let mut conclusion = Self::empty(job, engine, String::new());
        conclusion.confirm_all(job, &mut evidence, known);
        let is_judged = |property: Property| {
            job.goal.has(property)
                && evidence.explored > 0
                && match property {
                    Property::Isolation => engine != Engine::Threads,
                    Property::Termination => {
                        evidence.flips_coins || job.options.claim == Progress::Randomized
                    }
                    _ => true,
                }
        };
        // With hidden state, the runs that were searched are not the runs that exist.
        let is_trusted = !evidence.has(Property::Isolation);
        for &property in Property::ALL {
            let verdict = match () {
                () if evidence.has(property)
                    && (is_judged(property) || property != Property::Termination) =>
                {
                    Verdict::Violated
                }
                () if !is_judged(property) || !is_trusted => continue,
                // Hidden state is hunted by sampling, so its absence is never proved.
                () if evidence.proved.contains(&property) && property != Property::Isolation => {
                    Verdict::Proved
                }
                () => Verdict::Unrefuted,
            };
            conclusion.verdicts.insert(property, verdict);
        }
        conclusion.findings.retain(|finding| conclusion.verdicts.contains_key(&finding.property));
        let fails = evidence.fails(job);
        conclusion.run.explored = evidence.explored as u64;
        conclusion.run.complete =
            is_trusted && evidence.cut.is_none() && !evidence.proved.is_empty();
        conclusion.run.is_cut_short = evidence.cut.is_some();
        conclusion.run.summary = summary(job, engine, &evidence, samples, conclusion.run.complete);
        conclusion.max_steps = (evidence.explored > 0 && is_trusted).then_some(evidence.max_steps);
        conclusion.termination = evidence.termination.filter(|_| is_trusted);
        conclusion.objects = usage.objects();
        conclusion.is_fatal = fails && evidence.explored == 0 && is_trusted;
        if !fails {
            conclusion
                .problems
                .extend(evidence.cut.and_then(|cut| unchosen_limit(job, cut, evidence.explored)));
            let lacks_probability = job.options.claim == Progress::Randomized
                && evidence.termination.is_none()
                && !evidence.proved.contains(&Property::Termination);
            if engine == Engine::Explorer && lacks_probability {
                conclusion.problems.push(NO_PROBABILITY.into());
            }
        }
        conclusion.notes.extend(evidence.notes);
        conclusion
    }

    /// Adds a finding for each violation, and turns one that does not reproduce into a violation of
    /// isolation.
    fn confirm_all(&mut self, job: &Arc<Job>, evidence: &mut Evidence, known: &Known) {
        let engine = self.run.engine;
        let run = |witness: &Witness, property| {
            replay(job, &witness.plan, &witness.schedule, property, Tail::Stop)
        };
        // A run that refutes a weak guarantee refutes the stronger ones too, and says more.
        let mut solo: Option<(Witness, Record)> = None;
        let mut order: Vec<Property> = evidence
            .violations
            .keys()
            .copied()
            .filter(|property| !known.contains(property))
            .collect();
        order.sort_by_key(|&property| {
            (property == Property::Isolation, property != Property::ObstructionFreedom)
        });
        let mut unreproduced = None;
        for property in order {
            let witness = match evidence.violations[&property].clone() {
                Violation::Observed(observation) => {
                    let illustration = observation
                        .illustration
                        .as_ref()
                        .map(|witness| run(witness, Property::LockFreedom));
                    self.findings.push(counterexample::observed(
                        job,
                        engine,
                        property,
                        observation,
                        illustration.as_ref(),
                    ));
                    continue;
                }
                Violation::Witnessed(witness) => witness,
            };
            if let Some((witness, record)) = solo
                .as_ref()
                .filter(|(_, record)| property.is_progress() && record.breach(property).is_some())
            {
                self.findings
                    .push(counterexample::witnessed(job, engine, property, witness, record));
                continue;
            }
            let is_shown = job.requires(property)
                || property == Property::ObstructionFreedom
                    && evidence.has(job.options.claim.property());
            let reproduces = run(&witness, property).breach(property).is_some();
            let witness =
                if reproduces && is_shown { shrink(job, property, witness) } else { witness };
            let record = run(&witness, property);
            if !reproduces || record.breach(property).is_none() {
                evidence.violations.remove(&property);
                unreproduced.get_or_insert(format!(
                    "a run that violated {property} (with {}) went differently on a fresh instance, under the same schedule",
                    scenario_text(&witness.plan.scenario, &job.goal)
                ));
                continue;
            }
            self.findings.push(counterexample::witnessed(job, engine, property, &witness, &record));
            if property == Property::ObstructionFreedom {
                solo = Some((witness, record));
            }
        }
        if let Some(headline) = unreproduced.filter(|_| !evidence.has(Property::Isolation)) {
            let observation = Observation::new(headline);
            self.findings.push(counterexample::observed(
                job,
                engine,
                Property::Isolation,
                observation.clone(),
                None,
            ));
            evidence.observe(Property::Isolation, observation);
        }
        self.findings
            .sort_by_key(|finding| (finding.property != Property::Isolation, finding.property));
    }
}

fn summary(
    job: &Job,
    engine: Engine,
    evidence: &Evidence,
    samples: usize,
    complete: bool,
) -> String {
    let unit = if engine == Engine::Explorer { "state" } else { "execution" };
    let extent = match evidence.cut {
        _ if complete => "complete".into(),
        Some(Cut::Memory) => "cut short by the memory limit".into(),
        Some(Cut::States) => "cut short by the state limit".into(),
        Some(Cut::Time) => "cut short by the time limit".into(),
        Some(Cut::Effort) => "ended early after a violation".into(),
        Some(Cut::Executions) => "bounded".into(),
        Some(Cut::MemoryModel) => "all that its model of weak memory has".into(),
        Some(Cut::Depth(depth)) => format!("all runs with up to {depth} steps a call"),
        None if job.is_out_of_time() => "cut short by the time limit".into(),
        None => "sampled".into(),
    };
    let what = if job.goal.is_object() { "drawn scenario" } else { "drawn input vector" };
    let drawn = if samples == 0 { String::new() } else { format!(", {}", count(samples, what)) };
    format!("{}, {extent}{drawn}", count(evidence.explored, unit))
}

/// A limit that the user did not set as a bound must not end in a pass.
fn unchosen_limit(job: &Job, cut: Cut, explored: usize) -> Option<String> {
    match cut {
        Cut::Memory => Some(format!(
            "nothing is proved for {} threads: the states do not fit in the explorer's memory limit of {} MiB, and it \
             stopped after {explored}. \
             Use fewer threads or `.values(2)`, write long loops with `repeat`, raise `.memory_limit(bytes)`, or accept a partial search with \
             `.max_states(n)` or `.engine(Engine::Shuttle)`",
            job.threads(),
            job.options.memory_limit >> 20
        )),
        // Under a weaker claim, calls without end are expected, and a depth is all that can be had.
        Cut::Depth(depth)
            if matches!(job.options.claim, Progress::WaitFree | Progress::LockFree) =>
        {
            Some(format!(
                "nothing is proved: calls have more local states than the explorer can follow, and it covered only \
             {depth} steps a call. Bound the state of `repeat` loops, or raise `.step_budget(n)`"
            ))
        }
        _ => None,
    }
}
