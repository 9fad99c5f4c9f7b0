//! One check at one size, with its types erased.

use std::{
    borrow::Borrow,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
    time::{Duration, Instant},
};

use super::{CALL_STACK_BYTES, Cases, Goal, Part};
use crate::{
    checker::report::Tick,
    objects::runtime::{
        Activity, Backing, Fault, IS_INSTRUMENTED, Interrupt, Phase, Tuning, Value, Watch, World,
        enter, guard,
    },
    spec::{Engine, Progress, Property, Resources, Setup, effort},
};

/// A thread that goes through the rounds it missed may do both halves of each, and its rivals one.
const CATCHING_UP: usize = 2;

/// Sets of threads are 64-bit masks.
pub(crate) const MAX_THREADS: usize = 64;

/// One instance of the user's type: takes a thread id and an input, and returns the output.
pub(crate) type Instance = Arc<dyn Fn(usize, &Value) -> Value + Send + Sync>;

/// Where the user's value itself lies.
pub(crate) fn bytes_of(instance: &Instance) -> std::ops::Range<usize> {
    let start = Arc::as_ptr(instance).cast::<u8>().expose_provenance();
    start..start + size_of_val(&**instance)
}

/// The user's type.
pub(crate) type Subject = Arc<dyn Build>;

pub(crate) trait Build: Fn(Setup) -> Instance + Send + Sync {
    /// It has the name of the user's type in it.
    fn name(&self) -> &'static str {
        std::any::type_name::<Self>()
    }
}

impl<F: Fn(Setup) -> Instance + Send + Sync> Build for F {}

/// An `Arc<AtomicBool>` whose type is hidden, since rustc would share the code that frees one with the
/// user's crate, and this crate's is not instrumented.
#[derive(Clone)]
pub(crate) struct Flag(Arc<dyn Borrow<AtomicBool> + Send + Sync>);

impl Flag {
    pub(crate) fn new(flag: Arc<AtomicBool>) -> Self {
        Self(flag)
    }

    fn get(&self) -> &AtomicBool {
        (*self.0).borrow()
    }
}

pub(crate) type Listener = Arc<dyn Fn(&Tick) + Send + Sync>;

#[derive(Clone)]
pub(crate) struct Options {
    pub(crate) claim: Progress,
    pub(crate) tuning: Tuning,
    /// A hard bound on the steps of a call. Without one, the budget is a reason to look further.
    pub(crate) step_bound: Option<usize>,
    /// How many times the default budget calls get, now that some have turned out long.
    pub(crate) budget_factor: usize,
    /// Whether this is one size of many, which gets a quick look and no proof.
    pub(crate) sweeps: bool,
    /// The work after which a proof is given up for sampled runs.
    pub(crate) proof_work: Option<usize>,
    pub(crate) samples: Option<usize>,
    pub(crate) executions: Option<usize>,
    pub(crate) max_states: Option<usize>,
    pub(crate) memory_limit: usize,
    /// The most that the explorer uses. Otherwise, all that the process may.
    pub(crate) cores: Option<usize>,
    /// Groups of threads, each in rising order.
    pub(crate) interchangeable: Vec<Vec<usize>>,
    pub(crate) part: Option<Arc<Part>>,
    pub(crate) time_limit: Option<Duration>,
    pub(crate) cancel: Option<Flag>,
    pub(crate) stall_limit: Duration,
    pub(crate) unreduced: bool,
    pub(crate) shuttle_dfs: bool,
    pub(crate) denies_leaks: bool,
    /// Whether a graph counts although it fits no order of the calls in real time.
    pub(crate) has_strict_order: bool,
    pub(crate) listener: Option<Listener>,
}

impl Options {
    /// Whether the user has chosen to end searches early.
    pub(crate) fn has_limits(&self) -> bool {
        self.max_states.is_some() || self.executions.is_some() || self.time_limit.is_some()
    }
}

impl Default for Options {
    fn default() -> Self {
        Self {
            claim: Progress::WaitFree,
            tuning: Tuning { spurious_failures: 2, ..Tuning::default() },
            step_bound: None,
            budget_factor: 1,
            sweeps: false,
            proof_work: None,
            samples: None,
            executions: None,
            max_states: None,
            memory_limit: 2 << 30,
            cores: None,
            interchangeable: Vec::new(),
            part: None,
            time_limit: None,
            cancel: None,
            stall_limit: Duration::from_secs(3),
            unreduced: false,
            shuttle_dfs: false,
            denies_leaks: false,
            has_strict_order: false,
            listener: None,
        }
    }
}

#[derive(Clone)]
pub(crate) struct Job {
    pub(crate) subject: Subject,
    pub(crate) goal: Goal,
    pub(crate) setup: Setup,
    pub(crate) cases: Cases,
    pub(crate) resources: Option<Resources>,
    /// Whether progress is also judged with every thread repeating its calls for ever.
    pub(crate) endless: bool,
    pub(crate) seed: u64,
    pub(crate) options: Options,
    pub(crate) watch: Arc<Watch>,
    pub(crate) started: Instant,
    /// Whether the user's flag was ever seen set. It may be cleared again before a search has ended.
    pub(crate) was_cancelled: Flag,
}

impl Job {
    /// The same job with a new clock and a new heartbeat, for one engine's run.
    pub(crate) fn restarted(&self) -> Arc<Self> {
        Arc::new(Self { watch: Arc::default(), started: Instant::now(), ..self.clone() })
    }

    pub(crate) fn threads(&self) -> usize {
        self.setup.threads
    }

    pub(crate) fn cores(&self) -> usize {
        self.options
            .cores
            .unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from))
    }

    pub(crate) fn budget(&self) -> usize {
        let usual = effort::STEP_BUDGET * self.threads().div_ceil(effort::THREADS_PER_BUDGET);
        self.options.step_bound.unwrap_or(usual * self.options.budget_factor)
    }

    /// For each step taken before a thread was left alone, how many it may need to catch up.
    pub(crate) fn catching_up(&self) -> usize {
        let is_soft = self.options.step_bound.is_none();
        if is_soft { CATCHING_UP * self.options.budget_factor } else { 0 }
    }

    /// The budget of a thread that runs alone after `earlier` steps of the run.
    pub(crate) fn budget_alone(&self, earlier: usize) -> usize {
        self.budget().max(earlier.saturating_mul(self.catching_up()))
    }

    /// A real thread's grows with the budget, since a call may retry by recursion.
    pub(crate) fn thread_stack(&self) -> usize {
        CALL_STACK_BYTES * self.options.budget_factor
    }

    /// The same job under each larger budget that may be tried, smallest first.
    pub(crate) fn with_larger_budgets(&self) -> impl Iterator<Item = Arc<Self>> {
        let Options { step_bound, budget_factor, .. } = self.options;
        let is_open = move |&factor: &usize| step_bound.is_none() && factor > budget_factor;
        effort::BUDGET_FACTORS.into_iter().filter(is_open).map(|budget_factor| {
            let options = Options { budget_factor, ..self.options.clone() };
            Arc::new(Self { options, started: Instant::now(), ..self.clone() })
        })
    }

    /// Whether a violation of `property` fails the check.
    pub(crate) fn requires(&self, property: Property) -> bool {
        property.is_required_by(self.options.claim)
    }

    /// Whether the claim is about every call, so that one which starves fails the check.
    pub(crate) fn forbids_starvation(&self) -> bool {
        matches!(self.options.claim, Progress::WaitFree | Progress::Randomized)
    }

    pub(crate) fn is_cancelled(&self) -> bool {
        self.options.cancel.as_ref().is_some_and(|flag| {
            let is_set = flag.get().load(Ordering::Relaxed);
            self.was_cancelled.get().fetch_or(is_set, Ordering::Relaxed) || is_set
        })
    }

    pub(crate) fn is_out_of_time(&self) -> bool {
        self.watch.is_abandoned()
            || self.is_cancelled()
            || self.options.time_limit.is_some_and(|limit| self.started.elapsed() >= limit)
    }

    pub(crate) fn tick(&self, engine: Engine, explored: usize, share_done: Option<f64>) {
        if let Some(listener) = &self.options.listener {
            listener(&Tick {
                engine,
                threads: self.threads(),
                explored: explored as u64,
                share_done,
            });
        }
    }

    /// Drops an instance that has seen no whole run, so what its `Drop` does is not judged.
    pub(crate) fn discard(&self, instance: Instance) {
        // No hook would see what it does to statics, and so that could not be taken back.
        if IS_INSTRUMENTED {
            return std::mem::forget(instance);
        }
        drop(self.watch.during(Activity::Dropping, || guard(|| drop(instance))));
    }

    pub(crate) fn world(&self, backing: Backing) -> Arc<World> {
        World::new(backing, &self.watch, self.options.tuning.clone())
    }

    /// Runs the user's `new` inside `world`.
    pub(crate) fn build(&self, world: &Arc<World>) -> Result<Instance, Fault> {
        let build = || guard(|| enter(&Phase::building(world), || (self.subject)(self.setup)));
        world.settle(self.watch.during(Activity::Building, build)).map_err(Interrupt::into_fault)
    }
}
