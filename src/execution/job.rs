//! One check at one size, with its types erased.

use std::{
    rc::Rc,
    sync::Arc,
    time::{Duration, Instant},
};

use super::{Cases, Goal};
use crate::{
    report::Tick,
    runtime::{
        Activity, Backing, Fault, Host, Interrupt, Phase, Tuning, Value, Watch, World, enter, guard,
    },
    spec::{Engine, Features, Progress, Property, Resources, Setup},
};

/// Sets of threads are 64-bit masks.
pub(crate) const MAX_THREADS: usize = 64;

/// One instance of the user's type: takes a thread id and an input, and returns the output.
pub(crate) type Instance = Arc<dyn Fn(usize, &Value) -> Value + Send + Sync>;

/// The user's type.
pub(crate) type Subject = Arc<dyn Fn(Setup) -> Instance + Send + Sync>;

pub(crate) type Listener = Arc<dyn Fn(&Tick) + Send + Sync>;

#[derive(Clone)]
pub(crate) struct Options {
    pub(crate) claim: Progress,
    pub(crate) step_budget: usize,
    pub(crate) tuning: Tuning,
    pub(crate) samples: Option<usize>,
    pub(crate) executions: Option<usize>,
    pub(crate) max_states: Option<usize>,
    pub(crate) memory_limit: usize,
    pub(crate) time_limit: Option<Duration>,
    pub(crate) stall_limit: Duration,
    pub(crate) unreduced: bool,
    pub(crate) shuttle_dfs: bool,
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
            step_budget: 1_000,
            tuning: Tuning { spurious_failures: 2, weakening: None },
            samples: None,
            executions: None,
            max_states: None,
            memory_limit: 2 << 30,
            time_limit: None,
            stall_limit: Duration::from_secs(3),
            unreduced: false,
            shuttle_dfs: false,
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
}

impl Job {
    /// The same job with a new clock and a new heartbeat, for one engine's run.
    pub(crate) fn restarted(&self) -> Arc<Self> {
        Arc::new(Self { watch: Arc::default(), started: Instant::now(), ..self.clone() })
    }

    pub(crate) fn threads(&self) -> usize {
        self.setup.threads
    }

    pub(crate) fn budget(&self) -> usize {
        self.options.step_budget
    }

    /// Whether a violation of `property` fails the check.
    pub(crate) fn requires(&self, property: Property) -> bool {
        property.is_required_by(self.options.claim)
    }

    /// Whether the claim is about every call, so that one which starves fails the check.
    pub(crate) fn forbids_starvation(&self) -> bool {
        matches!(self.options.claim, Progress::WaitFree | Progress::Randomized)
    }

    pub(crate) fn is_out_of_time(&self) -> bool {
        self.watch.is_abandoned()
            || self.options.time_limit.is_some_and(|limit| self.started.elapsed() >= limit)
    }

    pub(crate) fn tick(&self, engine: Engine, explored: usize) {
        if let Some(listener) = &self.options.listener {
            listener(&Tick { engine, threads: self.threads(), explored: explored as u64 });
        }
    }

    /// Drops an instance that has seen no whole run, so what its `Drop` does is not judged.
    pub(crate) fn discard(&self, instance: Instance) {
        drop(self.watch.during(Activity::Dropping, || guard(|| drop(instance))));
    }

    pub(crate) fn world(&self, backing: Backing) -> Arc<World> {
        World::new(backing, &self.watch, self.options.tuning.clone())
    }

    /// Runs the user's `new` inside `world`.
    pub(crate) fn build(&self, world: &Arc<World>) -> Result<Instance, Fault> {
        let build = || {
            let _scope = enter(Phase::building(world));
            guard(|| (self.subject)(self.setup))
        };
        world.settle(self.watch.during(Activity::Building, build)).map_err(Interrupt::into_fault)
    }

    /// Drops an instance after its run, and returns the fault of its `Drop`, if `is_whole`. A `Drop`
    /// may assume that no call was left halfway, so otherwise one that may own memory is not run.
    pub(crate) fn finish(
        &self,
        world: &Arc<World>,
        instance: Instance,
        host: Rc<dyn Host>,
        is_whole: bool,
    ) -> Option<Fault> {
        world.monitor().stop_clocks();
        if !is_whole && world.features().has_any(Features::MEMORY) {
            std::mem::forget(instance);
            return None;
        }
        let dropped = self.watch.during(Activity::Dropping, || {
            let _scope = enter(Phase::calling(world, host, None));
            guard(|| drop(instance))
        });
        match world.settle(dropped) {
            Err(Interrupt::Fault(fault)) if is_whole => Some(fault),
            _ => None,
        }
    }
}
