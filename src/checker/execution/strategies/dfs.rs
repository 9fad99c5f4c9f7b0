use std::{
    cell::{Cell, RefCell},
    rc::Rc,
};

use shuttle::scheduler::{DfsScheduler, Scheduler};

use super::{Execution, Ready, Strategy, Task};

/// Shuttle's depth-first search. Clones share it: each runs the next schedule.
#[derive(Clone)]
pub(crate) struct Dfs {
    scheduler: Rc<RefCell<DfsScheduler>>,
    exhausted: Rc<Cell<bool>>,
}

impl Dfs {
    pub(crate) fn new() -> Self {
        Self {
            scheduler: Rc::new(RefCell::new(DfsScheduler::new(None, false))),
            exhausted: Rc::default(),
        }
    }

    pub(crate) fn is_exhausted(&self) -> bool {
        self.exhausted.get()
    }
}

impl Strategy for Dfs {
    fn start(&mut self) -> bool {
        self.exhausted.set(self.scheduler.borrow_mut().new_execution().is_none());
        !self.is_exhausted()
    }

    fn pick(&mut self, _: &Execution, ready: &[Ready<'_>]) -> Option<usize> {
        let tasks: Vec<&Task> = ready.iter().map(|candidate| candidate.task).collect();
        let picked = self.scheduler.borrow_mut().next_task(&tasks, None, false)?;
        ready
            .iter()
            .find(|candidate| candidate.task.id() == picked)
            .map(|candidate| candidate.thread)
    }

    /// Counts in unary: each toss either settles on this option or passes it over.
    fn choose(&mut self, options: usize, coin: [&Task; 2]) -> usize {
        let mut scheduler = self.scheduler.borrow_mut();
        (1..options)
            .take_while(|_| scheduler.next_task(&coin, None, false) == Some(coin[1].id()))
            .count()
    }
}
