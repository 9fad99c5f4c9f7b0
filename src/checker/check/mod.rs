//! The builder through which every check is set up and run.

#[cfg(feature = "quickcheck")]
mod arbitrary;
mod conformance;
mod engine;
mod inputs;
mod jobs;
mod options;
mod orderings;
mod parts;
mod play;
mod programs;
mod regressions;
mod report_builder;
mod run;
mod subjects;
mod thread_counts;
mod valence;

use std::{fmt, marker::PhantomData, path::PathBuf, sync::Arc};

use proptest::strategy::{SBoxedStrategy, Strategy};

#[doc(hidden)]
pub use conformance::test_engine;
pub use orderings::{OrderingUse, Orderings};
pub(crate) use play::Played;
pub use programs::{Handles, Program};
pub use thread_counts::ThreadCounts;
pub(crate) use valence::Unfolder;

use crate::{
    checker::{
        execution::{Goal, Options, Scenario, Subject},
        report::Report,
    },
    objects::{hooks::Probe, runtime::Value},
    spec::{Data, Engine, Resources, Setup, ordered::Map},
};
use inputs::Domain;

/// A check of one protocol or object. `I` is the type of a call's argument.
///
/// ```
/// use bivalent::prelude::*;
///
/// struct FirstWins(CasRegister<Option<u32>>);
///
/// impl Consensus for FirstWins {
///     fn new(_: Setup) -> Self {
///         Self(CasRegister::new(None))
///     }
///
///     fn decide(&self, _: usize, input: u32) -> u32 {
///         self.0.compare_and_set(None, Some(input));
///         self.0.read().unwrap()
///     }
/// }
///
/// let report = Check::consensus::<FirstWins>().threads(3).values(2).engine(Engine::Explorer).run();
/// assert_eq!(report.verdict(Property::Consistency), Verdict::Proved);
/// assert_eq!(report.max_steps(), Some(2));
/// ```
///
/// # The environment
///
/// `LOOM_*`, `SHUTTLE_*` and `PROPTEST_*` variables change no verdict, but a `LOOM_*` value that
/// loom cannot parse is an error.
///
/// The first check installs a panic hook that is silent inside checks, and passes other panics to
/// the hook before it. It replaces shuttle's, so a failing shuttle test of your own may not print
/// its schedule.
///
/// Traces take the names of objects from your source files, if those can be read from the working
/// directory or above it.
///
/// On Unix the first check also installs handlers for the signals of a crash. They act only on a
/// check's own threads, and pass any other to the handler before them.
///
/// Except under [`Engine::Threads`], a thread that cannot return is left where it is, and what it
/// owns is leaked. On Linux with glibc each has its own thread-locals. Elsewhere they share them,
/// and the scope of a proof says so.
#[must_use = "a check does nothing until it is `run`"]
pub struct Check<I = u32> {
    config: Config,
    input: PhantomData<fn(I)>,
}

/// Stands for the argument type of a [`Check`] that has been [erased](Check::erase).
pub enum AnyInput {}

#[derive(Clone)]
struct Config {
    subject: Subject,
    probe: Probe,
    goal: Goal,
    /// The inputs that the task itself suggests.
    domain: Domain,
    max_threads: usize,
    threads: Option<ThreadCounts>,
    values: Option<u32>,
    inputs: Option<Vec<Value>>,
    strategy: Option<SBoxedStrategy<Value>>,
    roles: Map<usize, SBoxedStrategy<Value>>,
    scenarios: Vec<Scenario>,
    calls_per_thread: Option<usize>,
    rivals_keep_calling: Option<bool>,
    engines: Vec<Engine>,
    resources: Option<Arc<dyn Fn(Setup) -> Resources + Send + Sync>>,
    seed: Option<u64>,
    replays: Vec<String>,
    regressions: Option<PathBuf>,
    options: Options,
    /// A mistake in an argument, reported when the check is run.
    mistake: Option<String>,
    /// Whether sibling tests of `conformance!` run the other engines.
    is_shared: bool,
}

impl<I> Check<I> {
    fn new(subject: Subject, probe: Probe, goal: Goal, domain: Domain) -> Self {
        let config = Config {
            subject,
            probe,
            goal,
            domain,
            max_threads: usize::MAX,
            threads: None,
            values: None,
            inputs: None,
            strategy: None,
            roles: Map::default(),
            scenarios: Vec::new(),
            calls_per_thread: None,
            rivals_keep_calling: None,
            engines: Engine::ALL.to_vec(),
            resources: None,
            seed: None,
            replays: Vec::new(),
            regressions: None,
            options: Options::default(),
            mistake: None,
            is_shared: false,
        };
        Self { config, input: PhantomData }
    }

    fn with(mut self, change: impl FnOnce(&mut Config)) -> Self {
        change(&mut self.config);
        self
    }

    /// Runs the check. A wrong protocol gives a report that has not passed, and never a panic.
    pub fn run(&self) -> Report {
        self.config.run()
    }

    /// Forgets the argument type, so that checks of different types fit in one collection.
    pub fn erase(self) -> Check<AnyInput> {
        Check { config: self.config, input: PhantomData }
    }
}

impl<I: Data> Check<I> {
    /// For a task, covers every vector over exactly these inputs; put the simplest first. For an
    /// object, generates scenarios from these operations.
    pub fn inputs(self, inputs: impl IntoIterator<Item = I>) -> Self {
        self.with(|config| config.inputs = Some(inputs.into_iter().map(Value::new).collect()))
    }

    /// Draws inputs, or an object's operations, from a proptest strategy, which also shrinks them.
    /// Use `sboxed` where you would use `boxed`.
    pub fn strategy(self, strategy: impl Strategy<Value = I> + Send + Sync + 'static) -> Self {
        self.with(|config| config.strategy = Some(strategy.prop_map(Value::new).sboxed()))
    }

    /// Gives one thread a strategy of its own, such as enqueues only.
    pub fn role(
        self,
        thread: usize,
        strategy: impl Strategy<Value = I> + Send + Sync + 'static,
    ) -> Self {
        self.with(|config| {
            config.roles.insert(thread, strategy.prop_map(Value::new).sboxed());
        })
    }

    /// Checks exactly these calls, one `Vec` for each thread. Call it again to add a scenario.
    pub fn scenario(self, calls: impl IntoIterator<Item = Vec<I>>) -> Self {
        let calls =
            calls.into_iter().map(|calls| calls.into_iter().map(Value::new).collect()).collect();
        self.with(|config| config.scenarios.push(Scenario(calls)))
    }
}

impl<I> Clone for Check<I> {
    fn clone(&self) -> Self {
        Self { config: self.config.clone(), input: PhantomData }
    }
}

impl<I> fmt::Debug for Check<I> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Config { threads, values, engines, .. } = &self.config;
        f.debug_struct("Check")
            .field("threads", threads)
            .field("values", values)
            .field("engines", engines)
            .finish_non_exhaustive()
    }
}
