//! The loom engine: an exhaustive search with loom's partial-order reduction.
//!
//! Loom's own atomics are not sequentially consistent even under `SeqCst`, so no value lives in
//! them. Each object has a ticket, which a thread touches before its step; that tells loom which
//! steps conflict. Loom has no call for a free choice, so one is made by a relaxed load that may or
//! may not see a store.

use std::{
    cell::{Cell, RefCell},
    panic::resume_unwind,
    rc::Rc,
    sync::{Arc, atomic::Ordering::Relaxed},
};

use loom::{
    model::Builder,
    sync::{Condvar, atomic::AtomicU8},
    thread::Thread,
};

use super::{
    Search, Share,
    facts::Facts,
    runs::{Allowance, Runs},
    usage::Usage,
};
use crate::{
    checker::execution::{
        CALL_STACK_BYTES, Chooser, Execution, Job, Point, Scenario, Space,
        schedule::{Plan, Semantics},
    },
    objects::runtime::{Interrupt, guard},
    spec::{Features, Property, Stop, effort},
};

/// Loom runs five threads, and one of them only spawns the others.
const MAX_THREADS: usize = 4;
/// Loom counts a stack in 8-byte words. Specifications and conditions run on it.
const STACK_WORDS: usize = CALL_STACK_BYTES / 8;

/// Loom counts each thread's operations in 16 bits. Longer calls are followed in sampled runs.
const MAX_OPERATIONS: usize = 60_000;

const WEAK_MEMORY_NOTE: &str = "loom shows only some of what weak orderings allow: loads may return older stores, \
    and nothing else. The explorer shows all that needs no load buffering";
/// Drawn scenarios share the executions, and a fault may need several stale loads.
const LOOM_EXECUTIONS_FOR_WEAK_SAMPLES: usize = 32_000;
/// Beyond this, objects share the tickets by which loom sees conflicts, which costs only reduction.
const LOOM_TICKETS: usize = 64;
/// A run with more free choices than this leaves loom's search incomplete.
const LOOM_COINS: usize = 256;

/// How many loom objects each execution starts with. They must exist before the threads do.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Supplies {
    tickets: usize,
    coins: usize,
}

pub(crate) struct Loom {
    job: Arc<Job>,
    runs: Runs,
    supplies: Supplies,
    has_weak_orderings: bool,
}

impl Loom {
    pub(crate) fn new(job: &Arc<Job>) -> Self {
        Self {
            job: Arc::clone(job),
            runs: Runs::new(job),
            supplies: Supplies { tickets: 4, coins: 0 },
            has_weak_orderings: false,
        }
    }
}

impl Search for Loom {
    fn search(&mut self, space: &Space, share: Share) -> Facts {
        let threads = self.job.threads();
        if threads > MAX_THREADS {
            let fix = "use fewer, or the explorer or shuttle";
            let reason = format!("loom runs at most {MAX_THREADS} threads, not {threads}; {fix}");
            return Facts::stopped(Stop::Unsuited, reason);
        }
        let usual = match self.has_weak_orderings && self.job.cases.fixed.is_empty() {
            true => LOOM_EXECUTIONS_FOR_WEAK_SAMPLES,
            false => effort::LOOM_EXECUTIONS,
        };
        let executions = share.of(self.job.options.executions.unwrap_or(usual));
        let may_economise = share == Share::Whole && self.job.options.executions.is_none();
        let Self { job, runs, supplies, .. } = self;
        let mut facts = runs.exhaust(space, executions, |runs, scenario, facts, allowance| {
            loop {
                let (is_exhausted, wanted) =
                    Listing::run(job, scenario, *supplies, runs, facts, allowance);
                // A search that is cut short varies only the end of its first schedule, which is
                // worth little where the explorer covers them all.
                runs.economises |= may_economise && allowance.is_used_up() && !is_exhausted;
                runs.economises &= runs.usage.has_only_primitives();
                if std::mem::replace(supplies, wanted) == wanted {
                    if is_exhausted && facts.features.has_any(Features::WEAK_ORDERINGS) {
                        facts.stop(Stop::WeakMemory, "");
                    }
                    if facts.max_steps >= longest_call(scenario) && !facts.fails(job) {
                        let space = Space::Scenario(scenario.clone());
                        runs.sample(&space, effort::LEAST_EXECUTIONS, facts);
                    }
                    return is_exhausted;
                }
            }
        });
        if facts.features.has_any(Features::WEAK_ORDERINGS) {
            self.has_weak_orderings = true;
            facts.notes.insert(WEAK_MEMORY_NOTE.into());
        }
        facts
    }

    fn usage(&self) -> Usage {
        self.runs.usage.clone()
    }
}

fn longest_call(scenario: &Scenario) -> usize {
    let most_calls = scenario.0.iter().map(Vec::len).max().unwrap_or(1);
    (MAX_OPERATIONS / most_calls).saturating_sub(4).max(1)
}

/// One loom search of one scenario.
struct Listing {
    job: Arc<Job>,
    plan: Plan,
    step_limit: usize,
    supplies: Supplies,
    /// More than `supplies` once they have run out, which calls for a new search.
    wanted: Cell<Supplies>,
    exhaustive: Cell<bool>,
    results: RefCell<(Runs, Facts, Allowance)>,
    execution: RefCell<Execution>,
}

thread_local! {
    /// Loom wants a `Send` closure, though it runs it on this thread.
    static LISTING: RefCell<Option<Rc<Listing>>> = const { RefCell::new(None) };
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

impl Listing {
    /// Returns whether every run was listed, and the supplies that the runs need.
    fn run(
        job: &Arc<Job>,
        scenario: &Scenario,
        supplies: Supplies,
        runs: &mut Runs,
        facts: &mut Facts,
        allowance: &mut Allowance,
    ) -> (bool, Supplies) {
        let step_limit = runs.step_limit(facts).min(job.budget().saturating_add(1));
        let step_limit = step_limit.min(longest_call(scenario));
        let search = Rc::new(Self {
            job: Arc::clone(job),
            plan: Plan { memory: Semantics::Weak, ..Plan::of(scenario.clone()) },
            step_limit,
            supplies,
            wanted: Cell::new(supplies),
            exhaustive: Cell::new(true),
            execution: RefCell::new(Execution::new(job)),

            results: RefCell::new((
                std::mem::replace(runs, Runs::new(job)),
                std::mem::take(facts),
                *allowance,
            )),
        });
        let calls: usize = scenario.0.iter().map(Vec::len).sum();
        LISTING.set(Some(Rc::clone(&search)));
        let result = guard(|| {
            let mut builder = builder();
            // Loom reserves this much up front. A step may also wait for a lock a few times.
            builder.max_branches =
                (calls * (step_limit.min(1 << 16) + 4) * 2 + 4 * LOOM_COINS).next_power_of_two();
            builder.check(Round::spawn);
        });
        LISTING.set(None);
        ROUND.set(None);
        let results = &mut *search.results.borrow_mut();
        std::mem::swap(runs, &mut results.0);
        (*facts, *allowance) = (std::mem::take(&mut results.1), results.2);
        // Code that differs from run to run also derails loom, and is reported as such.
        if let (Err(Interrupt::Fault(fault)), false) = (&result, facts.has(Property::Isolation)) {
            let cause = fault.message.lines().next().unwrap_or_default();
            let fix = "Unset any invalid LOOM_* variable, and check that calls depend on nothing but \
                       their input and their responses";
            facts.stop(Stop::Error, &format!("loom could not run: {cause}. {fix}"));
        }
        (result.is_ok() && search.exhaustive.get(), search.wanted.get())
    }
}

/// One execution under loom.
struct Round {
    search: Rc<Listing>,
    /// The first ticket orders the starts and returns of calls. Nobody waits on any: to notify a
    /// condvar is loom's cheapest operation that conflicts with every other on its object.
    tickets: Vec<Condvar>,
    coins: Vec<AtomicU8>,
    coins_used: Cell<usize>,
    /// The first thread to run begins it, since the main thread's stack is too small for user code.
    has_begun: Cell<bool>,
    sleepers: RefCell<Vec<(usize, Thread)>>,
    unfinished: Cell<usize>,
}

impl Round {
    fn spawn() {
        let search = LISTING.with_borrow(Clone::clone).expect("set by `Listing::run`");
        if search.results.borrow().2.is_spent() || search.wanted.get() != search.supplies {
            resume_unwind(Box::new(Interrupt::Stopped));
        }
        let participants = search.plan.scenario.participants();
        let round = Rc::new(Self {
            tickets: (0..search.supplies.tickets).map(|_| Condvar::new()).collect(),
            coins: (0..search.supplies.coins).map(|_| AtomicU8::new(0)).collect(),
            coins_used: Cell::new(0),
            has_begun: Cell::new(false),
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

    /// Takes each turn of `thread`, when loom lets it.
    fn play(self: Rc<Self>, thread: usize) {
        let (search, execution) = (&self.search, &self.search.execution);
        if !self.has_begun.replace(true) {
            execution.borrow_mut().begin(search.plan.clone(), search.step_limit);
        }
        while !self.is_over() {
            if execution.borrow().is_blocked(thread) {
                self.sleep(thread);
            } else if execution.borrow().is_ready(thread) {
                let point = execution.borrow().point(thread);
                self.wait(point);
                if !self.is_over() {
                    execution.borrow_mut().take_turn(thread, &mut &*self);
                }
                self.wake();
            } else {
                break;
            }
        }
        if self.unfinished.replace(self.unfinished.get() - 1) > 1 {
            return;
        }
        let record = execution.borrow_mut().finish();
        if search.wanted.get() == search.supplies {
            let (runs, facts, allowance) = &mut *search.results.borrow_mut();
            runs.count(&record, facts, allowance);
            if record.truncated {
                search.exhaustive.set(false);
            }
        }
    }

    fn is_over(&self) -> bool {
        self.search.wanted.get() != self.search.supplies || self.search.execution.borrow().is_over()
    }

    /// Ends the execution.
    fn ask_for(&self, supplies: Supplies) {
        self.search.wanted.set(supplies);
    }

    fn toss(&self) -> bool {
        let used = self.coins_used.replace(self.coins_used.get() + 1);
        if let Some(coin) = self.coins.get(used) {
            return coin.load(Relaxed) == 1;
        }
        if used < LOOM_COINS {
            self.ask_for(Supplies {
                coins: (used + 1).next_power_of_two(),
                ..self.search.wanted.get()
            });
        }
        self.search.exhaustive.set(false);
        false
    }

    fn wait(&self, point: Point) {
        let ticket = match point {
            // Any step may begin or end a call, and such a task can tell in which order they did.
            _ if self.search.job.goal.has_passing_violations() => 0,
            Point::Private => return,
            Point::History => 0,
            Point::Object(index) => index + 1,
        };
        if ticket >= self.tickets.len() && self.tickets.len() < LOOM_TICKETS {
            return self.ask_for(Supplies {
                tickets: (ticket + 1).min(LOOM_TICKETS),
                ..self.search.wanted.get()
            });
        }
        self.tickets[ticket % self.tickets.len()].notify_one();
    }

    fn sleep(&self, thread: usize) {
        self.sleepers.borrow_mut().push((thread, loom::thread::current()));
        loom::thread::park();
    }

    fn wake(&self) {
        let is_blocked =
            |thread| !self.is_over() && self.search.execution.borrow().is_blocked(thread);
        let woken =
            Vec::from_iter(self.sleepers.borrow_mut().extract_if(.., |it| !is_blocked(it.0)));
        woken.into_iter().for_each(|(_, handle)| handle.unpark());
    }
}

impl Chooser for &Round {
    /// Counts in unary: each toss either settles on this option or passes it over.
    fn choose(&mut self, options: usize) -> usize {
        (1..options).take_while(|_| self.toss()).count()
    }
}
