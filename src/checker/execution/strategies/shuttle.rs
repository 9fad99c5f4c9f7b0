//! Shuttle's own schedulers: random, PCT (Burckhardt et al., ASPLOS 2010) and depth first.
//!
//! They choose among shuttle's tasks. So one idle task stands for each thread, and the executor
//! moves the thread whose task is chosen.

use std::{
    cell::{Cell, RefCell},
    env,
    rc::Rc,
};

use fastrand::Rng;
use shuttle::{
    Config, FailurePersistence, MaxSteps, Runner,
    scheduler::{DfsScheduler, PctScheduler, RandomScheduler, Schedule, Scheduler, Task, TaskId},
};

use super::{Chooser, Execution, Strategy};
use crate::objects::runtime::install_panic_hook;

/// Nearly all known faults need no more orderings of steps than this.
const PCT_DEPTH: usize = 4;

type Work = Box<dyn FnOnce(&[&Task])>;

/// Does its work once the main task has spawned the others and ended.
struct Lender {
    work: Option<Work>,
}

impl Scheduler for Lender {
    fn new_execution(&mut self) -> Option<Schedule> {
        self.work.is_some().then(|| Schedule::new(0))
    }

    fn next_task(&mut self, tasks: &[&Task], _: Option<TaskId>, _: bool) -> Option<TaskId> {
        if let Some(work) = self.work.take_if(|_| usize::from(tasks[0].id()) > 0) {
            work(tasks);
        }
        Some(tasks[0].id())
    }

    fn next_u64(&mut self) -> u64 {
        unreachable!("the tasks draw nothing")
    }
}

/// Runs `work` with a task for each of `threads`, and two at least.
pub(crate) fn with_tasks<R: 'static>(
    threads: usize,
    work: impl FnOnce(&[&Task]) -> R + 'static,
) -> R {
    let result = Rc::new(Cell::new(None));
    let own = Rc::clone(&result);
    lend(threads.max(2), Box::new(move |tasks| own.set(Some(work(tasks)))));
    result.take().expect("the work is done once the tasks are there")
}

fn lend(tasks: usize, work: Work) {
    let mut config = Config::new();
    config.failure_persistence = FailurePersistence::None;
    config.max_steps = MaxSteps::None;
    config.silence_warnings = true;
    let spawn = move || (0..tasks).for_each(|_| drop(shuttle::thread::spawn(|| ())));
    Runner::new(Lender { work: Some(work) }, config).run(spawn);
}

/// Installs the panic hook. Shuttle's own, which it installs on first use and which prints on
/// every panic of the process, is replaced.
pub(crate) fn prepare_process() {
    install_panic_hook(|| lend(1, Box::new(|_| ())));
}

fn pick(
    scheduler: &mut dyn Scheduler,
    tasks: &[&Task],
    ready: &[usize],
    current: Option<TaskId>,
) -> Option<usize> {
    let runnable: Vec<&Task> = ready.iter().map(|&thread| tasks[thread]).collect();
    let picked = scheduler.next_task(&runnable, current, false)?;
    ready.iter().copied().find(|&thread| tasks[thread].id() == picked)
}

/// Its random schedulers.
pub(crate) struct Shuttle<'a> {
    tasks: &'a [&'a Task],
    /// It learns how long runs are, so one serves them all. It refuses to go on after a run with
    /// no choice, so it is kept only once it has had one.
    pct: Cell<Option<PctScheduler>>,
}

impl<'a> Shuttle<'a> {
    /// `None` if the environment would override their seeds, and so could change a verdict.
    pub(crate) fn new(tasks: &'a [&'a Task]) -> Option<Self> {
        env::var_os("SHUTTLE_RANDOM_SEED").is_none().then(|| Self { tasks, pct: Cell::new(None) })
    }

    pub(super) fn random(&self, mut rng: Rng) -> Box<dyn Strategy + '_> {
        let scheduler = RandomScheduler::new_from_seed(rng.u64(..), 1);
        Box::new(Random { tasks: self.tasks, scheduler, rng })
    }

    pub(super) fn pct(&self, rng: Rng) -> Box<dyn Strategy + '_> {
        Box::new(Pct { shuttle: self, scheduler: None, current: None, has_chosen: false, rng })
    }
}

struct Random<'a> {
    tasks: &'a [&'a Task],
    scheduler: RandomScheduler,
    rng: Rng,
}

impl Strategy for Random<'_> {
    fn pick(&mut self, _: &Execution, ready: &[usize]) -> Option<usize> {
        pick(&mut self.scheduler, self.tasks, ready, None)
    }
}

impl Chooser for Random<'_> {
    fn choose(&mut self, options: usize) -> usize {
        self.rng.usize(..options)
    }
}

struct Pct<'a> {
    shuttle: &'a Shuttle<'a>,
    scheduler: Option<PctScheduler>,
    current: Option<TaskId>,
    has_chosen: bool,
    rng: Rng,
}

impl Strategy for Pct<'_> {
    fn pick(&mut self, _: &Execution, ready: &[usize]) -> Option<usize> {
        let scheduler = self.scheduler.get_or_insert_with(|| {
            let kept = self.shuttle.pct.take().inspect(|_| self.has_chosen = true);
            let new = || PctScheduler::new_from_seed(self.rng.u64(..), PCT_DEPTH, usize::MAX);
            let mut scheduler = kept.unwrap_or_else(new);
            scheduler.new_execution();
            scheduler
        });
        let thread = pick(scheduler, self.shuttle.tasks, ready, self.current)?;
        self.current = Some(self.shuttle.tasks[thread].id());
        self.has_chosen |= ready.len() > 1;
        Some(thread)
    }
}

impl Chooser for Pct<'_> {
    fn choose(&mut self, options: usize) -> usize {
        self.rng.usize(..options)
    }
}

impl Drop for Pct<'_> {
    fn drop(&mut self) {
        if let Some(scheduler) = self.scheduler.take().filter(|_| self.has_chosen) {
            self.shuttle.pct.set(Some(scheduler));
        }
    }
}

/// Its depth-first search. Each run of a reference to it takes the next schedule.
pub(crate) struct Dfs<'a> {
    tasks: &'a [&'a Task],
    scheduler: RefCell<DfsScheduler>,
    is_exhausted: Cell<bool>,
}

impl<'a> Dfs<'a> {
    pub(crate) fn new(tasks: &'a [&'a Task]) -> Self {
        let scheduler = RefCell::new(DfsScheduler::new(None, false));
        Self { tasks, scheduler, is_exhausted: Cell::new(false) }
    }

    pub(crate) fn is_exhausted(&self) -> bool {
        self.is_exhausted.get()
    }
}

impl Strategy for &Dfs<'_> {
    fn start(&mut self) -> bool {
        self.is_exhausted.set(self.scheduler.borrow_mut().new_execution().is_none());
        !self.is_exhausted()
    }

    fn pick(&mut self, _: &Execution, ready: &[usize]) -> Option<usize> {
        pick(&mut *self.scheduler.borrow_mut(), self.tasks, ready, None)
    }
}

impl Chooser for &Dfs<'_> {
    /// Counts in unary: each toss either settles on this option or passes it over.
    fn choose(&mut self, options: usize) -> usize {
        let scheduler = &mut *self.scheduler.borrow_mut();
        (1..options).take_while(|_| pick(scheduler, self.tasks, &[0, 1], None) == Some(1)).count()
    }
}
