//! The loom engine: an exhaustive search with loom's partial-order reduction.
//!
//! Loom's own atomics are not sequentially consistent even under `SeqCst`, so no value lives in
//! them. Each object has a ticket, a loom atomic that a thread bumps before its step; that tells
//! loom which steps conflict. Loom has no call for a free choice, so one is made by a relaxed load
//! that may or may not see a store.

use std::{
    cell::{Cell, RefCell},
    panic::resume_unwind,
    rc::Rc,
    sync::{Arc, atomic::Ordering::Relaxed},
};

use loom::{model::Builder, sync::atomic::AtomicU8, thread::Thread};

use super::{
    Searcher, Share,
    evidence::{Cut, Evidence, Refusal},
    runs::{Allowance, Tally},
    usage::Usage,
};
use crate::{
    execution::{
        CALL_STACK_BYTES, Execution, Gate, Job, Point, Record, Scenario, Space, run_thread,
        schedule::{MemoryModel, Plan},
    },
    runtime::{Contents, Interrupt, guard},
};

/// Loom runs five threads, and one of them only spawns the others.
const MAX_THREADS: usize = 4;
const EXECUTIONS: usize = 4_000;
/// Drawn cases share the effort, and no other engine will look at their orderings.
const EXECUTIONS_FOR_WEAK_SAMPLES: usize = 32_000;
/// Loom counts a stack in 8-byte words.
const STACK_WORDS: usize = CALL_STACK_BYTES / 8;
/// Beyond this, objects share tickets, which costs only reduction.
const MAX_TICKETS: usize = 64;
const MAX_COINS: usize = 256;

const WEAK_MEMORY_NOTE: &str = "orderings weaker than SeqCst are checked by loom alone, which lets loads return \
    older stores but has no load buffering and does not see races on plain memory; see specs/sync.md";

/// How many loom atomics each execution starts with. They must exist before the threads do.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Supplies {
    tickets: usize,
    coins: usize,
}

pub(crate) struct Loom {
    job: Arc<Job>,
    tally: Tally,
    supplies: Supplies,
    has_weak_orderings: bool,
    /// Set once a search that the check is about has used up its executions, so no proof can come.
    is_outrun: bool,
    is_beyond_explorer: bool,
}

impl Loom {
    pub(crate) fn new(job: &Arc<Job>) -> Self {
        Self {
            job: Arc::clone(job),
            tally: Tally::new(job),
            supplies: Supplies { tickets: 4, coins: 0 },
            has_weak_orderings: false,
            is_outrun: false,
            is_beyond_explorer: false,
        }
    }
}

impl Searcher for Loom {
    fn search(&mut self, space: &Space, share: Share) -> Result<Evidence, Refusal> {
        let threads = self.job.threads();
        if threads > MAX_THREADS {
            return Err(Refusal::Unsuited(format!(
                "loom runs at most {MAX_THREADS} threads, not {threads}; use fewer, or the explorer or shuttle"
            )));
        }
        let is_only_judge = self.has_weak_orderings && self.job.cases.fixed.is_empty();
        let default = if is_only_judge { EXECUTIONS_FOR_WEAK_SAMPLES } else { EXECUTIONS };
        let executions = share.of(self.job.options.executions.unwrap_or(default));
        let may_economise = matches!(share, Share::Whole) && self.job.options.executions.is_none();
        let Self { job, tally, supplies, is_outrun, is_beyond_explorer, .. } = self;
        let mut evidence =
            tally.exhaust(space, executions, |tally, scenario, evidence, allowance| {
                loop {
                    let search = Search::run(job, scenario, *supplies, tally, evidence, allowance)?;
                    // A search that is cut short varies only the end of its first schedule, which
                    // is worth little where the explorer covers them all.
                    *is_outrun |=
                        may_economise && allowance.is_used_up() && !search.exhaustive.get();
                    *is_beyond_explorer |= search.is_beyond_explorer.get();
                    tally.economises = *is_outrun && !*is_beyond_explorer;
                    if search.wanted.get() == *supplies {
                        return Ok(search.exhaustive.get());
                    }
                    *supplies = search.wanted.get();
                }
            })?;
        if evidence.notes.contains(WEAK_MEMORY_NOTE) {
            self.has_weak_orderings = true;
            evidence.proved.clear();
            evidence.cut.get_or_insert(Cut::MemoryModel);
        }
        Ok(evidence)
    }

    fn usage(&mut self) -> Usage {
        self.tally.usage.clone()
    }
}

/// Whether the run used anything but primitives that live as long as the instance.
fn may_be_beyond_explorer(record: &Record) -> bool {
    record.uses_weak_orderings
        || record
            .objects
            .iter()
            .any(|object| object.contents != Contents::Visible || object.kind.is_from_sync())
}

/// One loom search of one scenario.
struct Search {
    job: Arc<Job>,
    plan: Plan,
    step_limit: usize,
    supplies: Supplies,
    /// More than `supplies` once they have run out, which calls for a new search.
    wanted: Cell<Supplies>,
    exhaustive: Cell<bool>,
    is_beyond_explorer: Cell<bool>,
    results: RefCell<(Tally, Evidence, Allowance)>,
}

thread_local! {
    /// Loom wants a `Send` closure, though it runs it on this thread.
    static SEARCH: RefCell<Option<Rc<Search>>> = const { RefCell::new(None) };
    static ROUND: RefCell<Option<Rc<Round>>> = const { RefCell::new(None) };
}

/// Every field is set, so that no `LOOM_*` variable can shorten the search.
fn builder() -> Builder {
    let mut builder = Builder::new();
    builder.max_threads = MAX_THREADS + 1;
    builder.max_permutations = None;
    builder.max_duration = None;
    builder.preemption_bound = None;
    builder.checkpoint_file = None;
    builder.checkpoint_interval = usize::MAX;
    builder.expect_explicit_explore = false;
    builder.location = false;
    builder.log = false;
    builder
}

impl Search {
    fn run(
        job: &Arc<Job>,
        scenario: &Scenario,
        supplies: Supplies,
        tally: &mut Tally,
        evidence: &mut Evidence,
        allowance: &mut Allowance,
    ) -> Result<Rc<Self>, Refusal> {
        let step_limit = tally.step_limit(evidence).min(job.budget().saturating_add(1));
        let search = Rc::new(Self {
            job: Arc::clone(job),
            plan: Plan { memory: MemoryModel::Weak, ..Plan::of(scenario.clone()) },
            step_limit,
            supplies,
            wanted: Cell::new(supplies),
            exhaustive: Cell::new(true),
            is_beyond_explorer: Cell::new(false),
            results: RefCell::new((
                std::mem::replace(tally, Tally::new(job)),
                std::mem::take(evidence),
                *allowance,
            )),
        });
        let calls: usize = scenario.0.iter().map(Vec::len).sum();
        SEARCH.set(Some(Rc::clone(&search)));
        let result = guard(|| {
            let mut builder = builder();
            // Loom reserves this much up front. A step may also wait for a lock a few times.
            builder.max_branches =
                (calls * (step_limit.min(1 << 16) + 4) * 2 + 4 * MAX_COINS).next_power_of_two();
            builder.check(Round::spawn);
        });
        SEARCH.set(None);
        ROUND.set(None);
        let results = &mut *search.results.borrow_mut();
        std::mem::swap(tally, &mut results.0);
        (*evidence, *allowance) = (std::mem::take(&mut results.1), results.2);
        match result {
            Ok(()) => {}
            Err(Interrupt::Stopped) => search.exhaustive.set(false),
            // Code that differs from run to run also derails loom, and is reported as such.
            Err(Interrupt::Fault(_)) if evidence.has(crate::spec::Property::Isolation) => {
                search.exhaustive.set(false)
            }
            Err(Interrupt::Fault(fault)) => {
                return Err(Refusal::Failed(format!(
                    "loom could not run: {}. Unset any invalid LOOM_* variable, and check that calls depend on \
                     nothing but their input and their responses",
                    fault.message.lines().next().unwrap_or_default()
                )));
            }
        }
        Ok(Rc::clone(&search))
    }
}

/// One execution under loom.
struct Round {
    search: Rc<Search>,
    /// The first ticket orders the starts and returns of calls.
    tickets: Vec<AtomicU8>,
    coins: Vec<AtomicU8>,
    coins_used: Cell<usize>,
    /// Built by the first thread to run, since the main thread's stack is too small for user code.
    execution: RefCell<Option<Rc<Execution>>>,
    sleepers: RefCell<Vec<(usize, Thread)>>,
    unfinished: Cell<usize>,
}

impl Round {
    fn spawn() {
        let search = SEARCH.with_borrow(Clone::clone).expect("set by `Search::run`");
        if search.results.borrow().2.is_spent() || search.wanted.get() != search.supplies {
            resume_unwind(Box::new(Interrupt::Stopped));
        }
        let atomics = |count: usize| (0..count).map(|_| AtomicU8::new(0)).collect();
        let participants = search.plan.scenario.participants();
        let round = Rc::new(Self {
            tickets: atomics(search.supplies.tickets),
            coins: atomics(search.supplies.coins),
            coins_used: Cell::new(0),
            execution: RefCell::new(None),
            sleepers: RefCell::default(),
            unfinished: Cell::new(participants.len()),
            search,
        });
        ROUND.set(Some(Rc::clone(&round)));
        for thread in participants {
            let body =
                move || ROUND.with_borrow(Clone::clone).expect("set by `spawn`").play(thread);
            // Not joined: joins multiply the executions. The last thread to finish does the judging.
            loom::thread::Builder::new()
                .stack_size(STACK_WORDS)
                .spawn(body)
                .expect("loom never fails to spawn");
        }
        // Stored after the spawns, so that no thread is bound to see them.
        loom::stop_exploring();
        round.coins.iter().for_each(|coin| coin.store(1, Relaxed));
        loom::explore();
    }

    fn execution(&self) -> Rc<Execution> {
        let search = &self.search;
        let start = || Execution::start(&search.job, search.plan.clone(), search.step_limit);
        Rc::clone(self.execution.borrow_mut().get_or_insert_with(start))
    }

    fn play(self: Rc<Self>, thread: usize) {
        let (execution, search) = (self.execution(), &self.search);
        run_thread(&execution, Rc::clone(&self) as _, thread);
        if self.unfinished.replace(self.unfinished.get() - 1) > 1 {
            return;
        }
        let record = execution.finish();
        if search.wanted.get() == search.supplies {
            let (tally, evidence, allowance) = &mut *search.results.borrow_mut();
            tally.count(&record, evidence, allowance);
            if may_be_beyond_explorer(&record) {
                search.is_beyond_explorer.set(true);
            }
            if record.truncated {
                search.exhaustive.set(false);
            }
            if record.uses_weak_orderings && !evidence.notes.contains(WEAK_MEMORY_NOTE) {
                evidence.notes.insert(WEAK_MEMORY_NOTE.into());
            }
        }
    }

    fn ask_for(&self, supplies: Supplies) {
        self.search.wanted.set(supplies);
        self.execution().end();
    }

    fn toss(&self) -> bool {
        let used = self.coins_used.replace(self.coins_used.get() + 1);
        if let Some(coin) = self.coins.get(used) {
            return coin.load(Relaxed) == 1;
        }
        if used < MAX_COINS {
            self.ask_for(Supplies {
                coins: (used + 1).next_power_of_two(),
                ..self.search.wanted.get()
            });
        }
        self.search.exhaustive.set(false);
        false
    }
}

impl Gate for Round {
    fn wait(&self, _: usize, point: Point) {
        let ticket = match point {
            // Any step may begin or end a call, and such a task can tell in which order they did.
            _ if self.search.job.goal.has_passing_violations() => 0,
            Point::Private => return,
            Point::History => 0,
            Point::Object(index) => index + 1,
        };
        if ticket >= self.tickets.len() && self.tickets.len() < MAX_TICKETS {
            return self.ask_for(Supplies {
                tickets: (ticket + 1).min(MAX_TICKETS),
                ..self.search.wanted.get()
            });
        }
        self.tickets[ticket % self.tickets.len()].fetch_add(1, Relaxed);
    }

    /// Counts in unary: each toss either settles on this option or passes it over.
    fn choose(&self, options: usize) -> usize {
        (1..options).take_while(|_| self.toss()).count()
    }

    fn sleep(&self, thread: usize) {
        self.sleepers.borrow_mut().push((thread, loom::thread::current()));
        loom::thread::park();
    }

    fn wake(&self) {
        if self.sleepers.borrow().is_empty() {
            return;
        }
        let execution = self.execution();
        let can_move =
            |(thread, _): &mut (usize, Thread)| execution.is_over() || execution.is_ready(*thread);
        self.sleepers.borrow_mut().extract_if(.., can_move).for_each(|(_, handle)| handle.unpark());
    }
}
