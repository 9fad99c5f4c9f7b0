//! How hard the checker looks by default, and the numbers that several files share.
//!
//! Any other such number stands beside its one use. None says what may be concluded: a search that
//! one of them ends reports less coverage. So a change can move a verdict between `Unrefuted` and
//! the true one, and nothing else.

use std::time::Duration;

// The least search behind a pass that is no proof, however low the user's limits are.

/// Fewer states than this do not get past the first few steps of two threads.
pub(crate) const LEAST_STATES: usize = 100;
/// One run of each kind of scheduler.
pub(crate) const LEAST_EXECUTIONS: usize = 10;

// How long a call is followed, where the user sets no bound. A call that outlasts these counts as
// endless, so they are stated in specs/wait-freedom.md.

/// The steps at which a call becomes suspect: far more than any protocol of the chapter takes.
pub(crate) const STEP_BUDGET: usize = 1_000;
/// It is granted once for each so many threads, since most calls read something of every thread.
pub(crate) const THREADS_PER_BUDGET: usize = 8;
/// The multiples of it to which a suspect call is followed. The first is small, since most end there.
pub(crate) const BUDGET_FACTORS: [usize; 3] = [2, 8, 32];
/// A run of more turns than this is followed no further: the next would take seconds.
pub(crate) const FOLLOWED_TURNS: usize = 250_000;

// The sweep over many sizes.

/// Two rivals, and a third that sets the scene. Larger groups cannot be exhausted cheaply.
pub(crate) const LARGEST_GROUP: usize = 3;

// Which inputs are tried.

/// Every vector over this few values is covered: the explorer handles them as sets.
pub(crate) const ALWAYS_EXHAUSTED_VALUES: u32 = 8;
/// Scenarios drawn beside an exhaustive search, where they only look for faults of wide inputs.
pub(crate) const EXTRA_SAMPLES: usize = 24;
/// Scenarios drawn in place of an exhaustive search.
pub(crate) const SAMPLES: usize = 64;

// Whole runs: loom, shuttle and real threads.

/// Enough to finish the two-thread protocols of the chapter.
pub(crate) const LOOM_EXECUTIONS: usize = 4_000;
/// A hundred runs of each kind of scheduler.
pub(crate) const SHUTTLE_EXECUTIONS: usize = 1_000;
/// Every schedule of two threads of about eight steps.
pub(crate) const DEPTH_FIRST_EXECUTIONS: usize = 20_000;
/// Real threads seldom overlap, so more races would add time and little else.
pub(crate) const THREADS_EXECUTIONS: usize = 400;
/// Each execution of an allowance comes with this many turns, so that long ones count as several.
pub(crate) const TURNS_PER_EXECUTION: usize = 200;
/// Once a check has failed, other faults are worth this fraction of the effort.
pub(crate) const COST_AFTER_FAILURE: usize = 8;
/// How often a search is looked at. A stall is counted in naps, so a suspended process has none.
pub(crate) const NAP: Duration = Duration::from_millis(25);

// The search of states. Work is counted in units of about one state.

/// So many visits of members, or steps of user code, cost about as much as a state.
pub(crate) const STEPS_PER_WORK: usize = 8;
/// Small proofs end within this much work, before any look for a quick way to fail.
pub(crate) const FIRST_STAGE: usize = 30_000;
/// Later looks grow rarer by this factor, so they stay a small share of the search.
pub(crate) const STAGE_GROWTH: usize = 8;
/// Random runs where calls may have no end. A tenth are fair, and look for a livelock.
pub(crate) const FAIR_RUNS: usize = 512;
/// Random runs with threads that keep calling, when their graph is not finite.
pub(crate) const LATER_RUNS: usize = 128;
/// What a stored value costs beside its contents: its box, and its slots in two tables.
pub(crate) const BYTES_PER_VALUE: usize = 200;

// Counterexamples, which are true however little they are shrunk.

/// The longest block that is looked for.
pub(crate) const FOLDED_BLOCK: usize = 16;

// The catalogue.

/// Where a search stops if right answers may have infinitely many states: under a second.
pub(crate) const SEARCH_STATES: usize = 30_000;
/// Where the proof of one size is given up, and the answer flagged: about a second.
pub(crate) const PROOF_WORK: usize = 3_000_000;
/// A swept rival's calls: every tag of up to 8 bits comes round exactly.
pub(crate) const RIVAL_CALLS: usize = 256;
/// A swept thread's calls alone: more than a log of 1,000 or 1,024 slots holds.
pub(crate) const SOLO_CALLS: usize = 1_100;
/// Shuttle's executions at a size past the proofs, where runs are long.
pub(crate) const SAMPLED_SIZE_EXECUTIONS: usize = 100;
/// The same where a search covers only the start of each run, and a fault may come late.
pub(crate) const LONG_RUN_EXECUTIONS: usize = 10_000;
/// A size that the user asks for is sampled if it has more input vectors than this.
pub(crate) const PROVABLE_VECTORS: u64 = 4_096;

// The search of execution graphs.

/// Unless the user sets a limit, it ends after this many events: about a minute, optimised.
pub(crate) const GRAPH_EVENTS: usize = 300_000_000;
