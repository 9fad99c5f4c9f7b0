//! Runs executions on shuttle's coroutines, with a [`Strategy`] as the scheduler.

use std::{
    cell::{Cell, RefCell},
    rc::Rc,
    sync::Arc,
    time::Duration,
    vec,
};

use shuttle::{
    Config, FailurePersistence, MaxSteps, Runner,
    scheduler::{RoundRobinScheduler, Schedule, Scheduler, Task, TaskId},
};

use super::{
    CALL_STACK_BYTES, Execution, Gate, Job, Point, Record, Strategy, run_thread,
    schedule::{Plan, Turn},
};
use crate::objects::runtime::install_panic_hook;

/// One execution to run.
pub(crate) struct Trial {
    pub(crate) plan: Plan,
    pub(crate) step_limit: usize,
    pub(crate) strategy: Box<dyn Strategy>,
}

/// A thread that can take a turn.
#[derive(Clone, Copy)]
pub(crate) struct Ready<'a> {
    pub(crate) thread: usize,
    pub(crate) task: &'a Task,
}

/// What the coroutines and the scheduler share. Shuttle wants `Send` closures, so they find it in
/// a thread-local.
struct Stage {
    job: Arc<Job>,
    upcoming: RefCell<vec::IntoIter<Trial>>,
    trial: RefCell<Option<Trial>>,
    /// Set once every thread is spawned. Task `i + 1` is participant `i`.
    running: RefCell<Option<(Rc<Execution>, Vec<usize>)>>,
    /// The threads that wait for a turn.
    waiting: Cell<u64>,
    unfinished: Cell<usize>,
    question: Cell<Option<usize>>,
    answer: Cell<usize>,
    turns_left: Cell<usize>,
    records: RefCell<Vec<Record>>,
}

thread_local! {
    static STAGE: RefCell<Option<Rc<Stage>>> = const { RefCell::new(None) };
    static EXECUTION: RefCell<Option<Rc<Execution>>> = const { RefCell::new(None) };
}

fn config() -> Config {
    let mut config = Config::new();
    config.stack_size = CALL_STACK_BYTES;
    config.failure_persistence = FailurePersistence::None;
    config.max_steps = MaxSteps::None;
    config.silence_warnings = true;
    config
}

/// Installs the panic hook. Shuttle's own, which it installs on first use and which prints on
/// every panic of the process, is replaced.
pub(crate) fn prepare_process() {
    install_panic_hook(|| {
        Runner::new(RoundRobinScheduler::new(1), config()).run(|| ());
    });
}

/// Runs the trials in order, until a strategy declines to start or `turn_allowance` is used up.
pub(crate) fn perform(job: &Arc<Job>, trials: Vec<Trial>, turn_allowance: usize) -> Vec<Record> {
    let stage = Rc::new(Stage {
        job: Arc::clone(job),
        upcoming: RefCell::new(trials.into_iter()),
        trial: RefCell::new(None),
        running: RefCell::new(None),
        waiting: Cell::new(0),
        unfinished: Cell::new(0),
        question: Cell::new(None),
        answer: Cell::new(0),
        turns_left: Cell::new(turn_allowance),
        records: RefCell::default(),
    });
    STAGE.set(Some(Rc::clone(&stage)));
    let mut config = config();
    config.stack_size = job.coroutine_stack();
    Runner::new(Director(Rc::clone(&stage)), config).run(|| current_stage().play());
    STAGE.set(None);
    stage.records.take()
}

fn current_stage() -> Rc<Stage> {
    STAGE.with_borrow(Clone::clone).expect("set by `perform`")
}

/// A plain scheduling point. `yield_now` would also hint to schedulers that the thread is idle.
fn switch() {
    shuttle::thread::sleep(Duration::ZERO);
}

impl Stage {
    /// The main task of one execution.
    fn play(&self) {
        let (plan, step_limit, is_scripted) = {
            let trial = self.trial.borrow();
            let trial = trial.as_ref().expect("set by `new_execution`");
            (trial.plan.clone(), trial.step_limit, trial.strategy.scripted().is_some())
        };
        let participants = plan.scenario.participants();
        let execution = Execution::start(&self.job, plan, step_limit, is_scripted);
        EXECUTION.set(Some(Rc::clone(&execution)));
        self.unfinished.set(participants.len());
        for &thread in &participants {
            shuttle::thread::spawn(move || {
                let stage = current_stage();
                let execution = EXECUTION.with_borrow(Clone::clone).expect("set by `play`");
                run_thread(&execution, Rc::clone(&stage) as _, thread);
                stage.unfinished.set(stage.unfinished.get() - 1);
            });
        }
        self.running.replace(Some((Rc::clone(&execution), participants)));
        while self.unfinished.get() > 0 {
            switch();
        }
        self.running.take();
        EXECUTION.set(None);
        let record = execution.finish();
        self.turns_left.set(self.turns_left.get().saturating_sub(record.turns.len()));
        self.records.borrow_mut().push(record);
    }
}

impl Gate for Stage {
    fn scripted(&self) -> Option<Turn> {
        self.trial.borrow().as_ref()?.strategy.scripted()
    }

    fn wait(&self, thread: usize, _: Point) {
        self.waiting.set(self.waiting.get() | 1 << thread);
        switch();
    }

    fn give_way(&self, thread: usize) {
        self.wait(thread, Point::Private);
    }

    fn choose(&self, options: usize) -> usize {
        self.question.set(Some(options));
        switch();
        self.answer.get()
    }
}

/// Asks the strategy only about turns. Spawning, starting and exiting happen in a fixed order, so
/// that a depth-first search counts each schedule once.
struct Director(Rc<Stage>);

impl Scheduler for Director {
    fn new_execution(&mut self) -> Option<Schedule> {
        let stage = &self.0;
        let mut trial =
            stage.upcoming.borrow_mut().next().filter(|_| stage.turns_left.get() > 0)?;
        trial.strategy.start().then(|| {
            stage.trial.replace(Some(trial));
            Schedule::new(0)
        })
    }

    fn next_task(
        &mut self,
        tasks: &[&Task],
        current: Option<TaskId>,
        _is_yielding: bool,
    ) -> Option<TaskId> {
        let stage = &self.0;
        let (running, mut trial) = (stage.running.borrow(), stage.trial.borrow_mut());
        let (Some((execution, participants)), Some(trial), [main, others @ ..]) =
            (&*running, &mut *trial, tasks)
        else {
            return Some(tasks[0].id());
        };
        if let Some(options) = stage.question.take() {
            stage.answer.set(trial.strategy.choose(options, [main, others[0]]));
            return current;
        }
        let candidates = || {
            others
                .iter()
                .map(|&task| Ready { thread: participants[usize::from(task.id()) - 1], task })
        };
        let mut next =
            candidates().find(|candidate| stage.waiting.get() >> candidate.thread & 1 == 0);
        if next.is_none() && !execution.is_over() {
            let ready: Vec<Ready<'_>> =
                candidates().filter(|candidate| execution.is_ready(candidate.thread)).collect();
            let picked =
                if ready.is_empty() { None } else { trial.strategy.pick(execution, &ready) };
            next = ready.into_iter().find(|candidate| Some(candidate.thread) == picked);
            if next.is_none() {
                execution.end();
            }
        }
        let following =
            || candidates().find(|it| Some(it.task.id()) > current).or(candidates().next());
        let Some(next) = next.or_else(following) else { return Some(main.id()) };
        stage.waiting.set(stage.waiting.get() & !(1 << next.thread));
        Some(next.task.id())
    }

    fn next_u64(&mut self) -> u64 {
        unreachable!("choices go through `Gate::choose`")
    }
}
