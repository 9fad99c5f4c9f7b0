//! Repeats a stretch of a random run for ever, if it brings a call back to a step that it has taken.
//!
//! A livelock needs one exact rhythm. A random run keeps that for a thousand steps almost never, but
//! for one round quite often.

use std::sync::Arc;

use fastrand::Rng;
use rustc_hash::FxHashSet;

use super::facts::Facts;
use crate::checker::execution::{
    Chooser, Event, EventKind, Execution, Job, Record, Rounds, Script, Space, Strategy, Tail,
    Trial, perform, random_walk,
    schedule::{Plan, Schedule, Turn},
};
use crate::spec::Progress;

/// In turns.
const LONGEST_STRETCH: usize = 24;
/// The calls of one thread, and the steps of one call, after which a random run ends.
const CALLS: usize = 4;
const STEPS: usize = 32;
/// A stretch that keeps its rhythm this often is run to the budget, and only so many are.
const TRIAL_ROUNDS: usize = 5;
const LONG_RUNS: usize = 16;

pub(super) fn search(job: &Arc<Job>, space: &Space, runs: usize, facts: &mut Facts) {
    let (mut rng, mut tried) = (Rng::with_seed(job.seed), FxHashSet::default());
    let mut long_runs = 0;
    let names_of = |record: &Record| {
        let name = |event: &Event| match &event.kind {
            EventKind::Step(it) => Some((
                event.thread,
                Some((it.site, it.object.key, it.op.clone(), it.reply.clone())),
            )),
            _ => job.goal.is_object().then_some((event.thread, None)),
        };
        record.events.iter().filter_map(name).collect::<Vec<_>>()
    };
    for _ in 0..runs {
        let scenario = space.pick(job.threads(), |_, options| rng.usize(..options));
        let plan = Plan { endless: job.endless, ..Plan::of(scenario) };
        let strategy = Box::new(Rounds { inner: random_walk(rng.fork()), calls: CALLS });
        let walk = Trial { plan: plan.clone(), step_limit: STEPS, strategy };
        let Some(walk) = perform(job, vec![walk], usize::MAX).pop() else { return };
        let names = names_of(&walk);
        // A call of a task that takes no step has a turn of its own.
        if names.len() != walk.turns.len() {
            continue;
        }
        for (start, (thread, step)) in names.iter().enumerate() {
            let is_boundary = |&at: &usize| names[at].0 == *thread && names[at].1.is_none();
            let ends = (start + 1..names.len()).take(LONGEST_STRETCH);
            let ends = ends.take_while(|at| step.is_some() && !is_boundary(at));
            for end in ends.filter(|&end| names[end] == names[start]) {
                if long_runs == LONG_RUNS || facts.fails(job) || job.is_out_of_time() {
                    return;
                }
                let stretch = &names[start..end];
                if !may_refute(job, stretch, &names[end..]) || !tried.insert(stretch.to_vec()) {
                    continue;
                }
                let (prefix, cycle) = (&walk.turns[..start], &walk.turns[start..end]);
                let run = |schedule| {
                    let claim = job.options.claim.property();
                    let script = Script::new(schedule, claim, Tail::Stop, job.budget());
                    let calls = (0..start).filter(is_boundary).count() / 2;
                    let strategy = Box::new(WhileInCall { script, thread: *thread, calls });
                    let trial = Trial { plan: plan.clone(), step_limit: usize::MAX, strategy };
                    perform(job, vec![trial], usize::MAX).pop().expect("a script always starts")
                };
                // Most stretches fall apart at once, and are not worth a whole budget.
                let trial = [prefix, &cycle.repeat(TRIAL_ROUNDS)].concat();
                let rounds = names_of(&run(Schedule::finite(trial)));
                if rounds.get(start + (TRIAL_ROUNDS - 1) * stretch.len()..) == Some(stretch) {
                    let mut record =
                        run(Schedule { prefix: prefix.to_vec(), cycle: cycle.to_vec() });
                    record.excuse_growth(job.budget());
                    facts.learn_from(&record);
                    long_runs += 1;
                }
            }
        }
    }
}

/// Each turn is a thread and its step, or `None` for the start or the return of a call.
fn may_refute<S>(job: &Job, stretch: &[(usize, Option<S>)], later: &[(usize, Option<S>)]) -> bool {
    let has_return = stretch.iter().any(|turn| turn.1.is_none());
    match job.options.claim {
        Progress::WaitFree | Progress::Randomized => true,
        Progress::ObstructionFree => stretch.iter().all(|turn| turn.0 == stretch[0].0),
        Progress::LockFree => !has_return,
        _ => !has_return && later.iter().all(|other| stretch.iter().any(|it| it.0 == other.0)),
    }
}

/// Follows a script until `thread` has completed more than `calls` calls.
struct WhileInCall {
    script: Script,
    thread: usize,
    calls: usize,
}

impl Strategy for WhileInCall {
    fn pick(&mut self, execution: &Execution, ready: &[usize]) -> Option<usize> {
        let goes_on = execution.returns(self.thread) <= self.calls;
        goes_on.then(|| self.script.pick(execution, ready))?
    }
}

impl Chooser for WhileInCall {
    fn scripted(&self) -> Option<Turn> {
        self.script.scripted()
    }

    fn choose(&mut self, options: usize) -> usize {
        self.script.choose(options)
    }
}
