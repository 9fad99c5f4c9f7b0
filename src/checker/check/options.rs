//! The options that every check has.

use std::{
    path::PathBuf,
    sync::{Arc, atomic::AtomicBool},
    time::Duration,
};

use super::{Check, ThreadCounts};
use crate::{
    checker::{
        execution::{Flag, MAX_THREADS},
        report::Tick,
    },
    spec::{Engine, Progress, Resources, Setup},
};

impl<I> Check<I> {
    /// The number of threads, or a range of numbers, up to 64. The default is 2, or a scenario's own.
    /// A range is checked from its low end, up to the first size that fails.
    pub fn threads(self, threads: impl Into<ThreadCounts>) -> Self {
        self.with(|config| config.threads = Some(threads.into()))
    }

    /// Takes integer inputs from `0..values`.
    ///
    /// All vectors are covered if there are at most 65,536, or `values` is at most 8 or the number of
    /// threads. Otherwise the small ones are, the rest are drawn, and nothing counts as proved.
    ///
    /// Without this, [`Setup::values`] is `u32::MAX`, proofs are for the vectors over
    /// `0..max(threads, 2)`, and larger inputs are sampled besides, with common sentinels such as
    /// 42, 999 and `i32::MAX`. `u32::MAX` is never an input, and a `Vec` of `setup.values` items
    /// can exhaust memory and end the process.
    pub fn values(self, values: u32) -> Self {
        self.with(|config| config.values = Some(values))
    }

    /// Runs this engine alone. By default all four run.
    pub fn engine(self, engine: Engine) -> Self {
        self.engines([engine])
    }

    /// Runs these engines, in this order.
    pub fn engines(self, engines: impl IntoIterator<Item = Engine>) -> Self {
        self.with(|config| config.engines = engines.into_iter().collect())
    }

    /// The progress guarantee that must hold for a pass. The default is wait-freedom.
    pub fn claim(self, claim: Progress) -> Self {
        self.with(|config| config.options.claim = claim)
    }

    /// A hard bound on the steps of one call, up to 1,000,000.
    ///
    /// Without one, a call that passes 1,000 steps for each 8 threads is followed up to 32 times as
    /// far, and counts as endless only if it still has not returned.
    pub fn step_budget(self, steps: usize) -> Self {
        self.with(|config| config.options.step_bound = Some(steps))
    }

    /// Allows only these objects. By default any are allowed.
    pub fn resources(self, resources: Resources) -> Self {
        self.resources_for(move |_| resources.clone())
    }

    /// Like [`resources`](Self::resources), with counts that depend on the size.
    pub fn resources_for(
        self,
        resources: impl Fn(Setup) -> Resources + Send + Sync + 'static,
    ) -> Self {
        self.with(|config| config.resources = Some(Arc::new(resources)))
    }

    /// Whether an object's progress is also judged with every thread repeating its calls for ever.
    /// Only then can a lock-free object be told from a wait-free one. The default is `true` for
    /// generated scenarios; a given one is checked exactly as given.
    pub fn rivals_keep_calling(self, keep_calling: bool) -> Self {
        self.with(|config| config.rivals_keep_calling = Some(keep_calling))
    }

    /// The most calls of one thread in a generated scenario: by default 3 with two threads, else 2.
    pub fn calls_per_thread(self, calls: usize) -> Self {
        self.with(|config| config.calls_per_thread = Some(calls))
    }

    /// How often `compare_exchange_weak` may fail for no reason in one call. The default is 2.
    pub fn spurious_failures(self, failures: u8) -> Self {
        self.with(|config| config.options.tuning.spurious_failures = failures)
    }

    /// Fails the check if a run allocates a block that is never freed, which violates
    /// [`MemorySafety`](crate::Property::MemorySafety). By default that is a note. It needs
    /// [`Heap`](crate::sync::Heap), and the explorer.
    pub fn deny_leaks(self) -> Self {
        self.with(|config| config.options.denies_leaks = true)
    }

    /// Also counts the executions that fit no order of the calls in real time, such as store buffering
    /// across calls. Their replies must fit some order of the calls, or linearizability is violated.
    /// By default such an execution gets a note.
    pub fn strict_order(self) -> Self {
        self.with(|config| config.options.has_strict_order = true)
    }

    /// Seeds all sampling. The default is the `BIVALENT_SEED` variable, or else 0.
    pub fn seed(self, seed: u64) -> Self {
        self.with(|config| config.seed = Some(seed))
    }

    /// How many input vectors or scenarios to draw. By default up to 24 beside an exhaustive search,
    /// and up to 64 in place of one; fewer if they are costly.
    pub fn samples(self, samples: usize) -> Self {
        self.with(|config| config.options.samples = Some(samples))
    }

    /// How many executions loom (4,000 by default), shuttle (1,000) and real threads (400) get at each
    /// size. Under loom and shuttle, one that is longer than 200 steps counts as several.
    /// Unless you set this, loom uses fewer on a protocol of primitives that it cannot finish.
    pub fn executions(self, executions: usize) -> Self {
        self.with(|config| config.options.executions = Some(executions))
    }

    /// Ends the explorer's search after about this many states. Such a search can pass, as unrefuted.
    pub fn max_states(self, states: usize) -> Self {
        self.with(|config| config.options.max_states = Some(states))
    }

    /// The most bytes for the explorer's tables: 2 GiB by default, and up to 15 GiB. A search that
    /// reaches it does not pass.
    /// The size of each distinct value is estimated from how much it hashes.
    pub fn memory_limit(self, bytes: usize) -> Self {
        self.with(|config| config.options.memory_limit = bytes)
    }

    /// The most processor cores that a large search uses; 0 counts as 1. By default it uses all.
    /// The report is the same for any number. In a search of graphs each core runs instances of
    /// its own, unless the code uses an atomic in a static.
    pub fn cores(self, cores: usize) -> Self {
        self.with(|config| config.options.cores = Some(cores))
    }

    /// Declares that these threads do the same, up to a renaming of their ids and values. The
    /// search of graphs then runs one execution for all that differ only by swapping them.
    ///
    /// Call it once for each group. The claim is tested on some runs, and refused if they show it
    /// false. A proof's scope names it. For a task, only threads with equal inputs are swapped.
    pub fn interchangeable(self, threads: impl IntoIterator<Item = usize>) -> Self {
        let mut group: Vec<usize> = threads.into_iter().take(MAX_THREADS + 1).collect();
        group.sort_unstable();
        self.with(|config| config.options.interchangeable.push(group))
    }

    /// Ends each engine's search at each size after about this long. Such a search can pass, as
    /// unrefuted. There is no limit by default, so that a slow machine searches as far as a fast one.
    pub fn time_limit(self, limit: Duration) -> Self {
        self.with(|config| config.options.time_limit = Some(limit))
    }

    /// Ends the check soon after `flag` is set, by a signal handler for example. The report has
    /// what was found until then, and does not pass.
    pub fn cancel_on(self, flag: Arc<AtomicBool>) -> Self {
        self.cancel_by(Flag::new(flag))
    }

    pub(crate) fn cancel_by(self, flag: Flag) -> Self {
        self.with(|config| config.options.cancel = Some(flag))
    }

    /// How long code may run without taking a step before it counts as stuck. The default is 3 seconds.
    /// `new` and `Drop` get that long in all, whatever steps they take. On Linux only time spent
    /// running or blocked counts, so a busy machine or a suspended process causes no stall.
    ///
    /// A stall ends the check. Stuck code cannot be interrupted, so its thread runs until the process
    /// ends; if it keeps allocating, it can end the process.
    pub fn stall_limit(self, limit: Duration) -> Self {
        self.with(|config| config.options.stall_limit = limit)
    }

    /// First tries the counterexample that a report printed as this line. If it still fails, that is
    /// the result; otherwise the check runs as usual.
    pub fn replay(self, line: impl Into<String>) -> Self {
        self.with(|config| config.replays.push(line.into()))
    }

    /// First tries the counterexamples in this file, and adds new ones to it. It is made at the first
    /// failure.
    pub fn regressions(self, path: impl Into<PathBuf>) -> Self {
        self.with(|config| config.regressions = Some(path.into()))
    }

    /// Makes the explorer list every interleaved state. This is far slower, and serves to check the
    /// reduction.
    pub fn unreduced(self) -> Self {
        self.with(|config| config.options.unreduced = true)
    }

    /// Makes shuttle run every schedule in turn, up to 20,000 [`executions`](Self::executions) by
    /// default, in place of random ones.
    pub fn shuttle_dfs(self) -> Self {
        self.with(|config| config.options.shuttle_dfs = true)
    }

    /// Takes a quick look in place of a search: a few schedules of each kind, and small groups.
    pub(crate) fn sweep(self) -> Self {
        self.engines([Engine::Shuttle, Engine::Explorer])
            .with(|config| config.options.sweeps = true)
    }

    /// Gives up a proof after about this much work, and samples runs instead.
    pub(crate) fn proof_work(self, work: usize) -> Self {
        self.with(|config| config.options.proof_work = Some(work))
    }

    /// Calls `listener`, from another thread, as each engine starts and now and then during a search.
    pub fn on_progress(self, listener: impl Fn(&Tick) + Send + Sync + 'static) -> Self {
        self.with(|config| config.options.listener = Some(Arc::new(listener)))
    }
}
