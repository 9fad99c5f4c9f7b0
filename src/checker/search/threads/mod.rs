//! The threads engine: a stress test on real threads and real atomics.
//!
//! Steps are counted and randomly delayed, but not scheduled. A shared clock orders the starts and
//! returns of calls, and the history is judged afterwards.

mod counter;
mod standstill;

use std::{
    hint, io,
    sync::{
        Arc,
        atomic::{AtomicUsize, Ordering::SeqCst},
    },
    thread,
};

use fastrand::Rng;

use super::{
    Search, Share,
    facts::{Facts, Observation},
    usage::Usage,
};
use crate::{
    checker::execution::{
        Instance, Job, Scenario, Space, crash,
        goal::Referee,
        text::{Moment, history_text, scenario_text},
    },
    objects::runtime::{
        Activity, Backing, Fault, Interrupt, Phase, Value, World, enter, guard, stack_position,
    },
    spec::{Cause, Features, Property, Stop, effort, ordered},
};
use counter::{Counter, Counts};
use standstill::Pace;

/// Races that share one set of threads, since spawning costs more than a race.
const RACES_PER_SPAWN: usize = 100;
/// How long a real thread spins for the others before it starts without them.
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
    counts: Counts,
}

impl CallLog {
    fn was_stopped(&self) -> bool {
        matches!(self.result, Err(Interrupt::Stopped))
    }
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
            // The frames of the call begin at most this far above those that set it up.
            let top = stack_position() + 256;
            self.world
                .monitor()
                .begin_call(thread, top.saturating_sub(job.thread_stack() / 8 * 7)..top);
            let started = self.pace.tick();
            let phase = Phase::calling(&self.world, &counter, Some(thread));
            let result = guard(|| enter(&phase, || (self.instance)(thread, input)));
            let ended = self.pace.tick();
            let result = self.world.end_call(thread, result);
            let (input, counts) = (input.clone(), counter.counts.take());
            logs.push(CallLog { thread, input, started, ended, result, counts });
        }
        // A call that was given up is still owed turns: the others may be right to wait for it.
        if !logs.iter().any(CallLog::was_stopped) {
            self.pace.finish(thread);
        }
        logs
    }

    /// Drops the instance, and returns the fault of its `Drop`, if `is_whole`. A `Drop` may assume
    /// that no call was left halfway, so otherwise one that may own memory is not run.
    fn finish(self, job: &Job, is_whole: bool) -> Option<Fault> {
        let (counter, world) = (Counter::new(job, &self, None), &self.world);
        if !is_whole && world.features().has_any(Features::MEMORY) {
            std::mem::forget(self.instance);
            return None;
        }
        let drop = || enter(&Phase::calling(world, &counter, None), || drop(self.instance));
        match world.settle(job.watch.during(Activity::Dropping, || guard(drop))) {
            Err(Interrupt::Fault(fault)) if is_whole => Some(fault),
            _ => None,
        }
    }
}

impl Threads {
    pub(crate) fn new(job: &Arc<Job>) -> Self {
        Self { job: Arc::clone(job), rng: Rng::with_seed(job.seed), usage: Usage::default() }
    }

    fn prepare(&mut self, space: &Space) -> Result<Race, Fault> {
        let world = self.job.world(Backing::Native);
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
    fn run_all(&self, races: &[Race]) -> io::Result<Vec<Vec<CallLog>>> {
        let job = &*self.job;
        let first_stop = AtomicUsize::new(usize::MAX);
        let run_thread = |thread: usize| {
            let wanted =
                races.iter().enumerate().take_while(|&(index, _)| index <= first_stop.load(SeqCst));
            let run = |(index, race): (usize, &Race)| {
                let logs = race.run(job, thread);
                if logs.iter().any(CallLog::was_stopped) {
                    first_stop.fetch_min(index, SeqCst);
                }
                logs
            };
            wanted.map(run).collect::<Vec<_>>()
        };
        let by_thread = job.watch.during(Activity::Racing, || {
            thread::scope(|scope| {
                let spawn = |thread| {
                    thread::Builder::new().stack_size(job.thread_stack()).spawn_scoped(
                        scope,
                        move || {
                            crash::caught(&job.watch, job.thread_stack(), || run_thread(thread))
                        },
                    )
                };
                let handles = (0..job.threads()).map(spawn).collect::<io::Result<Vec<_>>>()?;
                let join = |handle: thread::ScopedJoinHandle<'_, _>| {
                    handle.join().expect("calls are guarded")
                };
                io::Result::Ok(handles.into_iter().map(join).collect::<Vec<Vec<Vec<CallLog>>>>())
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
    fn judge(&mut self, race: Race, logs: &[CallLog], facts: &mut Facts) -> bool {
        let job = &*self.job;
        let mut found: Vec<(Property, Cause, String)> = Vec::new();
        let mut moments: Vec<(usize, &CallLog)> =
            logs.iter().flat_map(|log| [(log.started, log), (log.ended, log)]).collect();
        ordered::sort_by_key(&mut moments, |&(time, _)| time);
        let mut referee = Referee::new(&job.goal, job.threads());
        for &(time, log) in &moments {
            let thread = log.thread;
            match &log.result {
                _ if time == log.started => referee.call(thread, &log.input),
                Ok(output) => {
                    let complaints = referee.returned(thread, output, &job.watch);
                    found.extend(complaints.into_iter().map(|complaint| {
                        (complaint.property, Cause::WrongReply, complaint.headline)
                    }));
                }
                Err(Interrupt::Fault(fault)) => {
                    found.push((
                        fault.property,
                        fault.cause(),
                        fault.headline(&format!("thread {thread}")),
                    ));
                }
                Err(Interrupt::Stopped) => {}
            }
        }
        let flips_coins = logs.iter().any(|log| log.counts.flipped);
        facts.flips_coins |= flips_coins;
        for CallLog { thread, counts, .. } in logs {
            facts.max_steps = facts.max_steps.max(counts.steps);
            let overran = format!("thread {thread} took more than {} steps", job.budget());
            if counts.blocked {
                let headline = format!("thread {thread} had to wait for a lock");
                found.extend(
                    Property::REFUTED_BY_A_LOCK.map(|it| (it, Cause::Lock, headline.clone())),
                );
            } else if counts.steps > job.budget() {
                let headline = format!("{overran} in one call; `.step_budget(n)` raises that");
                found.push((Property::WaitFreedom, Cause::Budget, headline));
            }
            if counts.standstill.rounds > job.budget() {
                let is_solo = counts.standstill.is_solo;
                let company = if is_solo { "it ran alone" } else { "all threads kept running" };
                let headline = format!("{overran} in which no call returned, though {company}");
                let refuted = [
                    Some(Property::DeadlockFreedom),
                    is_solo.then_some(Property::ObstructionFreedom),
                    (!flips_coins).then_some(Property::Termination),
                ];
                found.extend(
                    refuted.into_iter().flatten().map(|it| (it, Cause::Budget, headline.clone())),
                );
            }
        }
        self.usage.absorb(&race.world.objects());
        let ended = !logs.iter().any(CallLog::was_stopped);
        let (calls, world) = (scenario_text(&race.scenario, &job.goal), Arc::clone(&race.world));
        let is_whole = logs.iter().all(|log| log.result.is_ok());
        if let Some(fault) = race.finish(job, is_whole) {
            found.push((fault.property, fault.cause(), fault.headline("`Drop`")));
        }
        facts.features |= world.features();
        // What follows a race or a use of freed memory is undefined.
        let is_undefined =
            |it: &(Property, Cause, String)| matches!(it.1, Cause::Race | Cause::FreedMemory);
        if found.iter().any(is_undefined) {
            found.retain(is_undefined);
        }
        for (property, cause, headline) in found {
            let events = moments.iter().filter_map(|&(time, log)| {
                let output =
                    if time == log.started { None } else { Some(log.result.as_ref().ok()?) };
                Some(Moment { thread: log.thread, input: &log.input, output })
            });
            let notes = vec![
                format!("seen on real threads with {calls}: {}", history_text(events, &job.goal)),
                "real threads leave no schedule to replay; the other engines give one".into(),
            ];
            facts.observe(property, Observation { notes, ..Observation::new(cause, headline) });
        }
        facts.explored += usize::from(!referee.gave_up() && (ended || facts.fails(job)));
        ended
    }
}

impl Search for Threads {
    fn search(&mut self, space: &Space, share: Share) -> Facts {
        let mut facts = Facts::stopped(Stop::Sampled, "");
        let mut left = share.of(self.job.options.executions.unwrap_or(effort::THREADS_EXECUTIONS));
        while left > 0 && !facts.fails(&self.job) && !self.job.is_out_of_time() {
            // A static serves one instance at a time, and any atomic may be a lazy static's. A race
            // is also the life of its threads, which may keep state in their thread-locals.
            let is_alone = facts.explored == 0 || facts.features.has_any(Features::SYNC);
            let batch = if is_alone { 1 } else { RACES_PER_SPAWN };
            let races: Result<Vec<Race>, _> =
                (0..left.min(batch)).map(|_| self.prepare(space)).collect();
            let races = match races {
                Ok(races) => races,
                Err(fault) => {
                    facts.new_failed(&fault);
                    break;
                }
            };
            left -= races.len();
            let logs = match self.run_all(&races) {
                Ok(logs) => logs,
                Err(error) => {
                    return Facts::stopped(
                        Stop::Error,
                        format!("could not start a thread: {error}"),
                    );
                }
            };
            let mut races = races.into_iter();
            for (logs, race) in logs.iter().zip(&mut races) {
                if !self.judge(race, logs, &mut facts) {
                    left = 0;
                    if !facts.fails(&self.job) {
                        facts.notes.insert(
                            "on real threads a call was given up, far past its budget".into(),
                        );
                    }
                }
            }
            // Races that did not run have nothing to say, even if their `Drop` panics.
            races.for_each(|race| self.job.discard(race.instance));
        }
        facts
    }

    fn usage(&self) -> Usage {
        self.usage.clone()
    }
}
