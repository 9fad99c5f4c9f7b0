//! The threads engine: real threads on real atomics, with steps counted but not scheduled.

mod counter;
mod standstill;

use std::{
    hint,
    rc::Rc,
    sync::{
        Arc,
        atomic::{AtomicUsize, Ordering::SeqCst},
    },
    thread,
};

use fastrand::Rng;

use super::{
    Searcher, Share,
    evidence::{Evidence, Observation, Refusal},
    usage::Usage,
};
use crate::{
    execution::{
        CALL_STACK_BYTES, Instance, Job, Scenario, Space,
        goal::Referee,
        text::{Moment, history_text, scenario_text},
    },
    runtime::{Activity, Backing, Interrupt, Phase, Value, World, enter, guard},
    spec::Property,
};
use counter::Counter;
use standstill::{Pace, Standstill};

const EXECUTIONS: usize = 400;
/// Executions that share one set of threads.
const BATCH: usize = 100;
/// How long a thread spins for the others before it starts without them.
const START_SPINS: usize = 2_000;

pub(crate) struct Threads {
    job: Arc<Job>,
    rng: Rng,
    usage: Usage,
}

/// One instance, and the calls to make on it.
struct Race {
    world: Arc<World>,
    instance: Instance,
    scenario: Scenario,
    seed: u64,
    arrived: AtomicUsize,
    pace: Arc<Pace>,
}

struct CallLog {
    thread: usize,
    input: Value,
    started: usize,
    ended: usize,
    result: Result<Value, Interrupt>,
    steps: usize,
    blocked: bool,
    flipped: bool,
    standstill: Standstill,
}

impl Race {
    fn run(&self, job: &Job, thread: usize) -> Vec<CallLog> {
        let expected = job.threads();
        self.arrived.fetch_add(1, SeqCst);
        (0..START_SPINS)
            .take_while(|_| self.arrived.load(SeqCst) < expected)
            .for_each(|_| hint::spin_loop());
        job.watch.beat();
        let mut logs: Vec<CallLog> = Vec::new();
        for input in &self.scenario.0[thread] {
            if logs.last().is_some_and(|log| log.result.is_err()) {
                break;
            }
            let counter = Counter::new(job, self, Some(thread));
            let _scope = enter(Phase::calling(&self.world, Rc::clone(&counter) as _, Some(thread)));
            let started = self.pace.tick();
            let result = guard(|| (self.instance)(thread, input));
            let ended = self.pace.tick();
            let (steps, blocked, flipped) =
                (counter.steps.get(), counter.blocked.get(), counter.flipped.get());
            logs.push(CallLog {
                thread,
                input: input.clone(),
                started,
                ended,
                result,
                steps,
                blocked,
                flipped,
                standstill: counter.standstill.take(),
            });
        }
        // A call that was given up is still owed turns: the others may be right to wait for it.
        if !logs.iter().any(|log| matches!(log.result, Err(Interrupt::Stopped))) {
            self.pace.finish(thread);
        }
        logs
    }
}

impl Threads {
    pub(crate) fn new(job: &Arc<Job>) -> Self {
        Self { job: Arc::clone(job), rng: Rng::with_seed(job.seed), usage: Usage::default() }
    }

    fn prepare(&mut self, space: &Space) -> Result<Race, crate::runtime::Fault> {
        let world = World::new(Backing::Native, &self.job.watch);
        let instance = self.job.build(&world)?;
        let mut scenario = space.pick(self.job.threads(), |_, options| self.rng.usize(..options));
        // A thread that never runs proposes nothing. Blocking code may need everyone.
        if !self.job.goal.is_object() && self.rng.u8(..4) == 0 {
            let present = scenario.participants();
            let kept = self.rng.choice(&present).copied();
            present
                .iter()
                .filter(|&&thread| Some(thread) != kept && self.rng.bool())
                .for_each(|&thread| scenario.0[thread].clear());
        }
        Ok(Race {
            world,
            instance,
            pace: Arc::new(Pace::of(&scenario)),
            scenario,
            seed: self.rng.u64(..),
            arrived: 0.into(),
        })
    }

    /// The calls of each race. A thread whose call was stopped skips the later races.
    fn run_all(&self, races: &[Race]) -> Result<Vec<Vec<CallLog>>, Refusal> {
        let job = &*self.job;
        let first_stop = AtomicUsize::new(usize::MAX);
        let run_thread = |thread: usize| {
            let wanted =
                races.iter().enumerate().take_while(|&(index, _)| index <= first_stop.load(SeqCst));
            let run = |(index, race): (usize, &Race)| {
                let logs = race.run(job, thread);
                if logs.iter().any(|log| matches!(log.result, Err(Interrupt::Stopped))) {
                    first_stop.fetch_min(index, SeqCst);
                }
                logs
            };
            wanted.map(run).collect::<Vec<_>>()
        };
        let by_thread = job.watch.during(Activity::Racing, || {
            thread::scope(|scope| {
                let spawn = |thread| {
                    thread::Builder::new()
                        .stack_size(CALL_STACK_BYTES)
                        .spawn_scoped(scope, move || run_thread(thread))
                };
                let handles: Result<Vec<_>, _> = (0..job.threads()).map(spawn).collect();
                let handles = handles.map_err(|error| {
                    Refusal::Failed(format!("could not start a thread: {error}"))
                })?;
                let join = |handle: thread::ScopedJoinHandle<'_, _>| {
                    handle.join().expect("calls are guarded")
                };
                Ok(handles.into_iter().map(join).collect::<Vec<Vec<Vec<CallLog>>>>())
            })
        })?;
        let mut by_race: Vec<Vec<CallLog>> = races.iter().map(|_| Vec::new()).collect();
        for logs in by_thread {
            by_race.iter_mut().zip(logs).for_each(|(race, calls)| race.extend(calls));
        }
        by_race.truncate(first_stop.into_inner().saturating_add(1));
        Ok(by_race)
    }

    /// Returns whether every call ended by itself.
    fn judge(&mut self, race: Race, logs: &[CallLog], evidence: &mut Evidence) -> bool {
        let job = &*self.job;
        let mut found: Vec<(Property, String)> = Vec::new();
        let mut moments: Vec<(usize, &CallLog)> =
            logs.iter().flat_map(|log| [(log.started, log), (log.ended, log)]).collect();
        moments.sort_by_key(|&(time, _)| time);
        let mut referee = Referee::new(&job.goal, job.threads());
        for &(time, log) in &moments {
            let thread = log.thread;
            match &log.result {
                _ if time == log.started => referee.call(thread, &log.input),
                Ok(output) => {
                    let complaints = referee.returned(thread, output, &job.watch);
                    found.extend(
                        complaints
                            .into_iter()
                            .map(|complaint| (complaint.property, complaint.headline)),
                    );
                }
                Err(Interrupt::Fault(fault)) => {
                    found.push((
                        fault.property,
                        Observation::of_fault(&format!("thread {thread}"), fault).headline,
                    ));
                }
                Err(Interrupt::Stopped) => {}
            }
        }
        for log in logs {
            evidence.max_steps = evidence.max_steps.max(log.steps);
            evidence.flips_coins |= log.flipped;
            let (thread, budget) = (log.thread, job.budget());
            if log.blocked {
                let waited =
                    [Property::WaitFreedom, Property::LockFreedom, Property::ObstructionFreedom];
                found.extend(
                    waited.map(|property| {
                        (property, format!("thread {thread} had to wait for a lock"))
                    }),
                );
            } else if log.steps > budget {
                let headline = format!(
                    "thread {thread} took more than {budget} steps in one call; `.step_budget(n)` raises that"
                );
                found.push((Property::WaitFreedom, headline));
            }
            if log.standstill.rounds() > budget {
                let is_solo = log.standstill.is_solo();
                let company = if is_solo { "it ran alone" } else { "all threads kept running" };
                let headline = format!(
                    "thread {thread} took more than {budget} steps in which no call returned, though {company}"
                );
                let refuted = [
                    (Property::LockFreedom, true),
                    (Property::Termination, logs.iter().all(|log| !log.flipped)),
                    (Property::ObstructionFreedom, is_solo),
                    (Property::DeadlockFreedom, true),
                ];
                let refuted = refuted.into_iter().filter(|&(_, is_refuted)| is_refuted);
                found.extend(refuted.map(|(property, _)| (property, headline.clone())));
            }
        }
        self.usage.absorb(&race.world.objects());
        let ended = !logs.iter().any(|log| matches!(log.result, Err(Interrupt::Stopped)));
        let (calls, counter) =
            (scenario_text(&race.scenario, &job.goal), Counter::new(job, &race, None));
        let _scope = enter(Phase::calling(&race.world, counter, None));
        if let Err(Interrupt::Fault(fault)) =
            job.watch.during(Activity::Dropping, || guard(|| drop(race.instance)))
            && logs.iter().all(|log| log.result.is_ok())
        {
            found.push((fault.property, Observation::of_fault("`Drop`", &fault).headline));
        }
        for (property, headline) in found {
            let events = moments.iter().filter_map(|&(time, log)| {
                let output =
                    if time == log.started { None } else { Some(log.result.as_ref().ok()?) };
                Some(Moment { thread: log.thread, input: &log.input, output })
            });
            let notes = vec![
                format!("seen on real threads with {calls}: {}", history_text(events, &job.goal)),
                "real threads leave no schedule to replay; the other engines give one".into(),
            ];
            evidence.observe(property, Observation { notes, ..Observation::new(headline) });
        }
        evidence.explored += usize::from(!referee.gave_up() && (ended || evidence.fails(job)));
        ended
    }
}

impl Searcher for Threads {
    fn search(&mut self, space: &Space, share: Share) -> Result<Evidence, Refusal> {
        let mut evidence = Evidence::default();
        let mut left = share.of(self.job.options.executions.unwrap_or(EXECUTIONS));
        while left > 0 && !evidence.fails(&self.job) && !self.job.is_out_of_time() {
            let races: Result<Vec<Race>, _> =
                (0..left.min(BATCH)).map(|_| self.prepare(space)).collect();
            let races = match races {
                Ok(races) => races,
                Err(fault) => {
                    evidence.observe(fault.property, Observation::of_fault("`new`", &fault));
                    break;
                }
            };
            left -= races.len();
            let logs = self.run_all(&races)?;
            let mut races = races.into_iter();
            for (logs, race) in logs.iter().zip(&mut races) {
                if !self.judge(race, logs, &mut evidence) {
                    left = 0;
                    if !evidence.fails(&self.job) {
                        evidence.notes.insert(
                            "on real threads a call was given up, far past its budget".into(),
                        );
                    }
                }
            }
            // Races that did not run have nothing to say, even if their `Drop` panics.
            races.for_each(|race| self.job.discard(race.instance));
        }
        Ok(evidence)
    }

    fn usage(&mut self) -> Usage {
        self.usage.clone()
    }
}
