//! Every tuned number of the checker, with its reason.
//!
//! They say how hard to look, never what may be concluded: a search that one of them ends reports
//! less coverage. So a change here can move a verdict between `Unrefuted` and the true one, and
//! nothing else. The stated limits, such as 64 threads, stand beside the code that enforces them.

use std::time::Duration;

// The least search behind a pass that is no proof, however low the user's limits are.

/// Fewer states than this do not get past the first few steps of two threads.
pub(crate) const LEAST_STATES: usize = 100;
/// One run of each kind of scheduler.
pub(crate) const LEAST_EXECUTIONS: usize = 10;
/// Progress may fail only in long runs of a certain rhythm, so it gets these too.
pub(crate) const LEAST_PROGRESS_RUNS: usize = 256;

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
/// The same while rivals keep calling, where they have by then won thousands of times.
pub(crate) const FOLLOWED_RIVALRY: usize = 30_000;
/// A thread that goes through the rounds it missed may do both halves of each, and its rivals one.
pub(crate) const CATCHING_UP: usize = 2;

// Drills, and the sweep over many sizes.

/// Shuttle adds drills worth a tenth of its executions.
pub(crate) const DRILL_TURNS_PER_EXECUTION: usize = TURNS_PER_EXECUTION / 10;
/// However long runs are, the allowance is split among this many.
pub(crate) const FEWEST_DRILLS: usize = 4;
/// Drills that share one set of stacks: one of each kind, and then a look at the allowance.
pub(crate) const DRILLS_PER_BATCH: usize = 8;
/// What starting and ending a thread costs, in turns.
pub(crate) const TURNS_PER_CALLER: usize = 4;
/// The drills of one swept scenario: a few milliseconds.
pub(crate) const SWEEP_TURNS: usize = 2_000;
/// And this for each of its calls, so that a long script is played out a dozen times.
pub(crate) const SWEEP_TURNS_PER_CALL: usize = 150;
/// Two runs of each kind of scheduler.
pub(crate) const SWEEP_RANDOM_RUNS: usize = 20;
/// Two rivals, and a third that sets the scene. Larger groups cannot be exhausted cheaply.
pub(crate) const LARGEST_GROUP: usize = 3;
/// A pair and a triple for each kind of input.
pub(crate) const SWEEP_GROUPS: usize = 8;
/// The explorer's work on the groups of one size: enough for two rounds of a ballot protocol.
pub(crate) const SWEEP_WORK: usize = 24_000;
/// No group takes more than one part in this many.
pub(crate) const FEWEST_GROUPS: usize = 2;

// Which inputs are tried.

/// With `.values(m)`, every vector is covered if there are no more than this: seconds of search.
pub(crate) const EXHAUSTED_VECTORS: u64 = 1 << 16;
/// Or if there are this few values, which the explorer handles as sets at any thread count.
pub(crate) const ALWAYS_EXHAUSTED_VALUES: u32 = 8;
/// Quickcheck's bound on the length of collections. Small values make short traces.
#[cfg(feature = "quickcheck")]
pub(crate) const ARBITRARY_SIZE: usize = 16;
/// Scenarios drawn beside an exhaustive search, where they only look for faults of wide inputs.
pub(crate) const EXTRA_SAMPLES: usize = 24;
/// Scenarios drawn in place of an exhaustive search.
pub(crate) const SAMPLES: usize = 64;
/// The work after which drawing ends beside an exhaustive search, so that it never dominates one.
pub(crate) const EXTRA_SAMPLES_WORK: usize = 100_000;
/// The same in place of one: a few seconds, unoptimised.
pub(crate) const SAMPLES_WORK: usize = 2_000_000;
/// However costly they are, this many are drawn.
pub(crate) const FEWEST_SAMPLES: usize = 6;
/// Shuttle tries this many edge inputs: the top bit and the largest value, in both orders.
pub(crate) const SAMPLED_EDGES: usize = 4;

// Whole runs: loom, shuttle and real threads.

/// Enough to finish the two-thread protocols of the chapter.
pub(crate) const LOOM_EXECUTIONS: usize = 4_000;
/// Drawn scenarios share the executions, and a fault may need several stale loads.
pub(crate) const LOOM_EXECUTIONS_FOR_WEAK_SAMPLES: usize = 32_000;
/// Beyond this, objects share the tickets by which loom sees conflicts, which costs only reduction.
pub(crate) const LOOM_TICKETS: usize = 64;
/// A run with more free choices than this leaves loom's search incomplete.
pub(crate) const LOOM_COINS: usize = 256;
/// Under loom a loop that polls must see a store in the end. Loom proves nothing of weak orderings.
pub(crate) const STALE_READS_IN_A_ROW: usize = 2;
/// A hundred runs of each kind of scheduler.
pub(crate) const SHUTTLE_EXECUTIONS: usize = 1_000;
/// Every schedule of two threads of about eight steps.
pub(crate) const DEPTH_FIRST_EXECUTIONS: usize = 20_000;
/// Real threads seldom overlap, so more races would add time and little else.
pub(crate) const THREADS_EXECUTIONS: usize = 400;
/// Races that share one set of threads, since spawning costs more than a race.
pub(crate) const RACES_PER_SPAWN: usize = 100;
/// How long a real thread spins for the others before it starts without them.
pub(crate) const START_SPINS: usize = 2_000;
/// The steps that a real thread may wait for a descheduled one: several time slices.
pub(crate) const PATIENCE: usize = 200_000;
/// Runs that share one shuttle runner, and so its stacks.
pub(crate) const RUNS_PER_BATCH: usize = 32;
/// Each execution of an allowance comes with this many turns, so that long ones count as several.
pub(crate) const TURNS_PER_EXECUTION: usize = 200;
/// Once a check has failed, other faults are worth this fraction of the effort.
pub(crate) const COST_AFTER_FAILURE: usize = 8;
/// Likewise for a search by loom that cannot finish, and that the explorer covers.
pub(crate) const COST_WHEN_ECONOMISING: usize = 4;
/// How often a thread repeats its calls in a sampled run: enough to wrap a small ring.
pub(crate) const ROUNDS: usize = 4;
/// A call that is this many times as long as usual probably spins.
pub(crate) const SPIN_FACTOR: usize = 8;
/// With more input vectors than this, a search of whole runs could not finish anyway.
pub(crate) const LISTED_SCENARIOS: usize = 4_096;
/// Past this many, moves are compared but not kept, which holds the table to tens of megabytes.
pub(crate) const REMEMBERED_MOVES: usize = 500_000;
/// Nearly all known faults need at most this many preemptions.
pub(crate) const PCT_CHANGE_POINTS: usize = 4;
/// Enough to hold a stale write for each of three threads, twice.
pub(crate) const COVERING_SWITCHES: usize = 6;
/// After a run, a call gets this many steps to return by itself, which is cheaper than unwinding.
pub(crate) const GRACE_STEPS: usize = 64;
/// It gets them this often, in turn with the others, since it may wait for one of them.
pub(crate) const GRACE_ROUNDS: usize = 3;
/// How often a search is looked at. A stall is counted in naps, so a suspended process has none.
pub(crate) const NAP: Duration = Duration::from_millis(25);

// The search of states. Work is counted in units of about one state.

/// So many visits of members, or steps of user code, cost about as much as a state.
pub(crate) const STEPS_PER_WORK: usize = 8;
/// Small proofs end within this much work, before any look for a quick way to fail.
pub(crate) const FIRST_STAGE: usize = 30_000;
/// Later looks grow rarer by this factor, so they stay a small share of the search.
pub(crate) const STAGE_GROWTH: usize = 8;
/// The limits on time and memory are looked at this often: about a millisecond.
pub(crate) const WORK_BETWEEN_LOOKS: usize = 1_024;
/// And within one closure, after this many of its members.
pub(crate) const VISITS_BETWEEN_LOOKS: usize = 1_024;
/// A batch has one draft for so many that are done, so a small search stays strictly breadth first.
pub(crate) const DRAFTS_PER_BATCHED: usize = 64;
/// Starting a helper costs about as much as closing this many drafts.
pub(crate) const SMALLEST_SPREAD_BATCH: usize = 128;
/// More would no longer fit in a core's cache.
pub(crate) const LARGEST_BATCH: usize = 4_096;
/// Other cores mind no limits, so they leave a thread's sets after this many members: some 20 ms.
pub(crate) const VISITS_PER_BATCH: usize = 1_000_000;
/// Random runs at the first look: a shallow fault shows sooner in these than breadth first.
pub(crate) const PROBES: usize = 128;
/// Once the check has failed, the other properties get this much more.
pub(crate) const WORK_AFTER_FAILURE: usize = 150_000;
/// The most that one drawn scenario gets.
pub(crate) const WORK_PER_SAMPLE: usize = 250_000;
/// For safety up to a depth, once the check has failed. Otherwise ten times as much.
pub(crate) const WORK_FOR_DEPTH: usize = 40_000;
/// Deepening ends here, where only a lone spin still fits the effort.
pub(crate) const DEEPEST_BOUND: usize = 4_096;
/// Cycles are first looked for in a graph of this size, which holds nearly all short ones.
pub(crate) const FIRST_GRAPH: usize = 20_000;
/// With no finite graph, each thread is run alone from this many of the earliest states.
pub(crate) const SOLO_STARTS: usize = 4_000;
/// And those runs share this many states.
pub(crate) const SOLO_STATES: usize = 40_000;
/// Random runs that are tried then. A tenth are fair, and look for a livelock.
pub(crate) const FAIR_RUNS: usize = 512;
/// Random runs with threads that keep calling, when that graph is not finite.
pub(crate) const LATER_RUNS: usize = 128;
/// The least for the search for starvation: two calls that reach the default budget.
pub(crate) const STARVATION_STATES: usize = 2_000;
/// Rivals tried against each call. A fixed number keeps the effort linear in the threads.
pub(crate) const STARVING_RIVALS: usize = 2;
/// After this many steps of a starved call, and at each doubling, the pattern is tried for real.
pub(crate) const FIRST_STARVATION_GUESS: usize = 24;
/// The same for a path that may go on for ever: three rounds of a short loop.
pub(crate) const FIRST_LASSO_GUESS: usize = 48;
/// Against coins in a plain loop, the adversary looks this many moves ahead: two rounds of two threads.
pub(crate) const STALLING_LOOKAHEAD: usize = 24;
/// It tries this many of the earliest states, which covers the threads' first steps in every order.
pub(crate) const STALLING_STARTS: usize = 200;
/// It gives up after replaying this many steps: about a second.
pub(crate) const STALLING_WORK: usize = 30_000_000;
/// What looking at one position costs, in replayed steps.
pub(crate) const WORK_PER_POSITION: usize = 32;
/// With many threads and inputs a state has thousands of moves, and counts as several.
pub(crate) const MOVES_PER_STATE: usize = 16;
/// A call is learned this far past the frontier, which mostly reaches its return.
pub(crate) const RUN_AHEAD: usize = 96;
/// Running through known states only rechecks them, and a cycle would never end.
pub(crate) const KNOWN_STEPS_IN_A_ROW: usize = 24;
/// What a stored value costs beside its contents: its box, and its slots in two tables.
pub(crate) const BYTES_PER_VALUE: usize = 200;
/// A new state is compared with this many of the same memory, to see whether one covers it.
pub(crate) const FREE_COMPARISONS: usize = 8;
/// Further comparisons are paid from a credit, so that they stay cheap where they seldom succeed.
pub(crate) const CREDIT_PER_STATE: usize = 4;
/// A comparison that succeeds saves a whole subtree, and earns this many.
pub(crate) const CREDIT_PER_SUCCESS: usize = 1_024;
/// Whole runs that are held against the learned calls: two fixed schedules, and two random ones.
pub(crate) const FEWEST_AUDITS: usize = 4;
/// One more for this much work, so that the audit takes about as long as a small search.
pub(crate) const WORK_PER_AUDIT: usize = 64;
/// Several of each kind of scheduler.
pub(crate) const MOST_AUDITS: usize = 64;
/// A thread changes its private objects silently this often: enough to announce a few things.
pub(crate) const PRIVATE_CHANGES: usize = 4;
/// Value iteration ends at this relative change. Whether a probability is 1 is decided exactly.
pub(crate) const CHANCE_TOLERANCE: f64 = 1e-13;
/// Or after this many rounds.
pub(crate) const CHANCE_ITERATIONS: usize = 200_000;
/// The forecast of memory makes enough runs to expect this many, if the states just fit.
pub(crate) const EXPECTED_COINCIDENCES: usize = 50;
/// Fewer than this then happen by chance about twice in a billion.
pub(crate) const SUSPICIOUS_COINCIDENCES: usize = 15;
/// The least that a stored state takes, beside four bytes for each thread.
pub(crate) const BYTES_PER_STATE: usize = 40;
/// The forecast follows a run this far for each thread: memories differ most early on.
pub(crate) const FORECAST_STEPS: usize = 6;

// Counterexamples, which are true however little they are shrunk.

/// Proptest's moves on one scenario. They are spelt out in the replay line.
pub(crate) const SHRINK_MOVES: usize = 512;
/// The most states in a search for the shortest one. Past it, the greedy shrinker takes over.
pub(crate) const SHORTEST_STATES: usize = 20_000;
/// That search stops soon after it succeeds.
pub(crate) const STATES_BETWEEN_LOOKS: usize = 250;
/// The greedy shrinker's effort: a fraction of a second, unoptimised.
pub(crate) const SHRINK_TURNS: usize = 60_000;
/// What building an instance costs, in turns.
pub(crate) const TURNS_PER_ATTEMPT: usize = 40;
/// The longest cycle that is recognised at the end of a run: a round of 64 threads, three steps each.
pub(crate) const LONGEST_PERIOD: usize = 200;
/// A block of rows that comes this often is folded. Fewer read better in full.
pub(crate) const FOLDED_REPEATS: usize = 4;
/// The longest block that is looked for.
pub(crate) const FOLDED_BLOCK: usize = 16;
/// Of an endless run with no pattern, about a screen is shown.
pub(crate) const ROWS_WITHOUT_PATTERN: usize = 40;
/// The most states that are labelled to find the book's case for a failure.
pub(crate) const STATES_FOR_A_NOTE: usize = 4_000;
/// Whole runs of each input vector, to catch state that the labelled graph cannot show.
pub(crate) const VALENCE_AUDITS: usize = 4;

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
/// The same for one drawn scenario, and for what is left to find once the check has failed.
pub(crate) const GRAPH_EVENTS_PER_SAMPLE: usize = 100_000;
/// The same where calls can go on for ever, and are followed to a growing bound.
pub(crate) const GRAPH_EVENTS_FOR_DEPTH: usize = 1_000_000;
/// A call this long makes the search ask whether it has an end. Retry loops of six threads are shorter.
pub(crate) const LONG_CALL: usize = 48;
/// A loop that repeats itself for this many events, or the step budget if that is more, is a wait.
pub(crate) const WAIT_TRIAL: usize = 1_000;
/// The first executions of a scenario are run again in another order, and then one at each doubling.
pub(crate) const AUDITED_EXECUTIONS: usize = 4;
/// Runs that show whether code on `SeqCst` atomics keeps all its state in them.
pub(crate) const SCOUTING_RUNS: usize = 48;
/// Judged histories, and tested loops, that are remembered. Then all are forgotten, so memory stays flat.
pub(crate) const REMEMBERED_HISTORIES: usize = 100_000;
/// Freed memory that one run may hold back. A run that frees more proves no memory safety.
pub(crate) const HELD_BYTES: usize = 256 << 20;
/// With no listener, a long search prints a line this often.
pub(crate) const PROGRESS_LINE: Duration = Duration::from_secs(10);
