//! Schedules that random ones seldom hit: each thread alone, whole calls one after another, a
//! thread stalled at each step while the others finish, and a rival that wins each of its tries.
//!
//! Code that gives up after so many tries, or has so many slots, may outlast any script. So a sweep
//! repeats an object's script for as long as the code's own numbers ask.

use std::sync::Arc;

use fastrand::Rng;

use super::{facts::Facts, participants, runs::Runs};
use crate::{
    checker::execution::{
        Job, Record, Schedulers, Space, Strategy, Tail, Trial, perform, replay,
        schedule::Plan,
        strategies::{Brief, Hold, Relay, Victim},
    },
    objects::runtime::Backing,
    spec::{Property, effort},
};

/// However long runs are, the allowance is split among this many.
const FEWEST_RUNS: usize = 4;
/// Schedules between looks at the allowance: one of each kind.
const SCHEDULES_PER_BATCH: usize = 8;
/// What starting and ending a thread costs, in turns.
const TURNS_PER_CALLER: usize = 4;
/// Two runs of each kind of scheduler.
const SWEEP_RANDOM_RUNS: usize = 20;

#[derive(Clone, Copy)]
enum Kind {
    InOrder,
    InReverse,
    Shuffled,
    Alone(usize),
    Held(usize, Hold),
    /// The same, with rivals that keep calling.
    Starved(usize, Hold),
    Random(usize),
    /// A lone thread repeats its script up to this many calls.
    Prolonged(usize),
}

const RIVALRIES: [Hold; 4] = [
    Hold::AtEachWrite { calls: 1 },
    Hold::AtEachTurn { calls: 1 },
    // Two calls can put a value back.
    Hold::AtEachWrite { calls: 2 },
    Hold::AtEachTurn { calls: 2 },
];

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Extent {
    /// The calls of the space, beside random schedules that are run anyway.
    Given,
    /// Also random schedules, other integers, and more calls than a script has.
    Sweep,
}

pub(super) struct Directed<'a> {
    job: Arc<Job>,
    schedulers: &'a Schedulers<'a>,
    extent: Extent,
    space: &'a Space,
    runs: &'a mut Runs,
    rng: Rng,
    threads: Vec<usize>,
    /// No one run takes more of the allowance than this, beside the call that it is in.
    turns_per_run: usize,
    turns_left: usize,
    typical_turns: usize,
    trials: usize,
}

impl<'a> Directed<'a> {
    pub(super) fn new(
        space: &'a Space,
        runs: &'a mut Runs,
        schedulers: &'a Schedulers<'a>,
        turns: usize,
        extent: Extent,
    ) -> Self {
        let job = Arc::clone(&runs.job);
        let threads = space.pick(job.threads(), |_, _| 0).participants();
        let (rng, turns_per_run) = (Rng::with_seed(job.seed), turns.div_ceil(FEWEST_RUNS));
        Self {
            job,
            schedulers,
            extent,
            space,
            runs,
            rng,
            threads,
            turns_per_run,
            turns_left: turns,
            typical_turns: 0,
            trials: 0,
        }
    }

    /// Returns how many executions it judged.
    pub(super) fn run(mut self, facts: &mut Facts) -> usize {
        if self.threads.len() < 2 {
            let first = self.perform(&[Kind::InOrder], facts);
            return first + self.perform(self.exhaustion().as_slice(), facts);
        }
        // These show how many steps there are to stall at.
        let first = self.perform(&[Kind::InReverse, Kind::InOrder], facts);
        let plan = self.plan(facts.max_steps);
        first + self.perform(&plan, facts)
    }

    fn calls(&self, thread: usize) -> usize {
        (0..).take_while(|&slot| !self.space.menu(thread, slot).is_empty()).count()
    }

    /// Whether runs longer than the scripts are judged too. With more threads they cost too much.
    fn prolongs(&self) -> bool {
        self.extent == Extent::Sweep && self.job.endless && self.job.threads() <= 2
    }

    /// More calls than `new` makes objects, unless the script has as many.
    fn exhaustion(&self) -> Option<Kind> {
        let thread = *self.threads.first().filter(|_| self.prolongs())?;
        let world = self.job.world(Backing::Native);
        let instance = self.job.build(&world).ok()?;
        let objects = world.objects().len();
        self.job.discard(instance);
        (objects >= self.calls(thread)).then_some(Kind::Prolonged(objects + 1))
    }

    /// An endless run speaks only of progress. If its victim got through, but only after the rivals
    /// had come to the end of their scripts, the same run is judged as a finite one.
    fn judge_replies(&self, record: &Record, facts: &mut Facts) {
        let finite = record.as_finite();
        let mut scripts = finite.plan.scenario.0.iter().zip(&record.plan.scenario.0);
        if record.breaches.is_empty() && scripts.any(|(made, script)| made.len() > script.len()) {
            facts.learn_from(&replay(&self.job, &finite, Property::Linearizability, Tail::Stop));
        }
    }

    /// The kinds take turns, so that each is tried however soon the allowance ends.
    fn plan(&mut self, steps: usize) -> Vec<Kind> {
        let (job, sweeps) = (Arc::clone(&self.job), self.extent == Extent::Sweep);
        // Faults of size show at the ends of the range of ids.
        let mut threads = self.threads.clone();
        threads.rotate_right(1);
        self.rng.shuffle(&mut threads[2..]);
        let fewest_calls = threads.iter().map(|&thread| self.calls(thread)).min();
        let is_victim = |&thread: &usize| Some(self.calls(thread)) == fewest_calls;
        let victims: Vec<usize> = threads.iter().copied().filter(is_victim).collect();
        // The start of an object's call is a turn too.
        let mut stalls: Vec<Hold> = (1..steps.min(self.turns_left)
            + usize::from(job.goal.is_object()))
            .map(|after| Hold::Once { after })
            .collect();
        self.rng.shuffle(&mut stalls);
        let each = |victims: &[usize], holds: &[Hold], kind: fn(usize, Hold) -> Kind| {
            let of = |&thread| holds.iter().map(move |&hold| kind(thread, hold));
            victims.iter().flat_map(of).collect::<Vec<_>>()
        };
        let ends = &victims[..victims.len().min(2)];
        // The orders of many overlapping calls are too many to list.
        let may_overlap = !job.goal.is_object() || threads.len() <= effort::LARGEST_GROUP;
        let random = if sweeps && may_overlap { SWEEP_RANDOM_RUNS } else { 0 };
        let starving = if self.prolongs() { &RIVALRIES } else { &RIVALRIES[..1] };
        let kinds = [
            each(if sweeps && job.endless { ends } else { &[] }, starving, Kind::Starved),
            threads.iter().map(|&thread| Kind::Alone(thread)).collect(),
            each(ends, &RIVALRIES, Kind::Held),
            each(&victims, &stalls, Kind::Held),
            (0..random).map(Kind::Random).collect(),
            vec![Kind::Shuffled; threads.len() - 2],
        ];
        let longest = kinds.iter().map(Vec::len).max().unwrap_or(0);
        (0..longest).flat_map(|at| kinds.iter().filter_map(move |it| it.get(at))).copied().collect()
    }

    fn trial(&mut self, kind: Kind, step_limit: usize) -> Trial<'a> {
        let mut order = if let Kind::Alone(it) = kind { vec![it] } else { self.threads.clone() };
        let mut scenario = participants::scenario(
            &self.job,
            self.space,
            &order,
            (self.extent == Extent::Sweep).then_some(self.trials),
            &mut self.rng,
        );
        self.trials += 1;
        let endless = matches!(kind, Kind::Starved(..));
        let mut turns = if endless { usize::MAX } else { self.turns_per_run };
        let mut victim = None;
        match kind {
            Kind::InReverse => order.reverse(),
            Kind::Shuffled => self.rng.shuffle(&mut order),
            Kind::Held(thread, hold) | Kind::Starved(thread, hold) => {
                self.rng.shuffle(&mut order);
                victim = Some(Victim { thread, calls: self.calls(thread), hold });
            }
            Kind::Prolonged(calls) => {
                scenario = scenario.repeated(|_| calls);
                turns = effort::FOLLOWED_TURNS;
            }
            Kind::InOrder | Kind::Alone(_) | Kind::Random(_) => {}
        }
        let rng = self.rng.fork();
        let strategy: Box<dyn Strategy + 'a> = match kind {
            Kind::Random(index) => {
                let inner = self.schedulers.nth(index, rng, self.job.threads(), self.typical_turns);
                Box::new(Brief { inner, turns })
            }
            _ => Box::new(Relay::new(&order, victim, turns, rng)),
        };
        Trial { plan: Plan { endless, ..Plan::of(scenario) }, step_limit, strategy }
    }

    fn perform(&mut self, kinds: &[Kind], facts: &mut Facts) -> usize {
        let (job, mut judged) = (&Arc::clone(&self.job), 0);
        for batch in kinds.chunks(SCHEDULES_PER_BATCH) {
            if self.turns_left == 0 || facts.fails(job) || job.is_out_of_time() {
                break;
            }
            let step_limit = self.runs.step_limit(facts);
            let trials = batch.iter().map(|&kind| self.trial(kind, step_limit)).collect();
            for mut record in perform(job, trials, self.turns_left) {
                if record.plan.endless {
                    record.excuse_growth(job.budget());
                    if self.prolongs() {
                        self.judge_replies(&record, facts);
                    }
                }
                let turns = record.turns.len();
                let callers = record.plan.scenario.participants().len();
                let cost = turns + record.objects.len() / 2 + callers * TURNS_PER_CALLER;
                self.turns_left = self.turns_left.saturating_sub(cost);
                self.typical_turns = self.typical_turns.max(turns);
                facts.learn_from(&record);
                self.runs.usage.absorb(&record.objects);
                judged += usize::from(!record.unjudged);
            }
        }
        judged
    }
}
