//! A thread's own side of its pauses.
#![allow(unsafe_code, reason = "a paused coroutine lends what is on its stack")]

use std::{
    cell::Cell,
    mem::transmute,
    panic::{AssertUnwindSafe, catch_unwind, resume_unwind},
    ptr::NonNull,
    sync::Arc,
};

use corosensei::Yielder;

use super::{locals::run_destructors, processor::with_registers_on_stack};
use crate::{
    checker::execution::Instance,
    objects::runtime::{
        Erased, Fault, Found, Host, LoopMark, Step, Value, WordStep, World, outside,
    },
    spec::Property,
};

pub(crate) enum Work {
    Call(Instance, Value),
    /// The destructors of its thread-locals.
    Exit,
    /// The instance or, with none, the thread-locals that its `Drop` has used.
    Drop(Cell<Option<Instance>>),
}

pub(super) enum Pause<'a> {
    Step(&'a Step<'a>),
    Word(&'a WordStep<'a>),
    Stop(Option<Box<Fault>>),
}

/// Hears of what a thread does between its pauses. That costs less than a pause.
pub(crate) trait Listener {
    fn mark(&mut self, _mark: LoopMark<'_>) {}

    /// The reply to `step`, if it is known. Otherwise the thread pauses.
    fn replay(&mut self, _step: &Step<'_>) -> Option<&dyn Erased> {
        None
    }

    /// Returns whether it has [answered](super::Thread::answer) the step. Otherwise the thread pauses. This
    /// runs with the thread's thread-locals, so it must call no user code.
    fn word(&mut self, _step: &WordStep<'_>) -> bool {
        false
    }
}

/// What both sides see. The coroutine owns none of it, so that it can be left at any pause.
#[derive(Default)]
pub(super) struct Shared {
    pub(super) job: std::cell::UnsafeCell<Option<(Arc<World>, Work)>>,
    /// The ends of the part of the stack that belongs to the work.
    pub(super) top: Cell<usize>,
    pub(super) bottom: Cell<usize>,
    /// So much of the stack is cleared for each work, since it has been read as part of a state.
    pub(super) bytes_read: Cell<usize>,
    /// The last answer, field by field. Copied whole, its padding would carry the driver's stale
    /// bytes into the thread's state.
    pub(super) reply: Cell<Option<NonNull<dyn Erased>>>,
    pub(super) found: Cell<u128>,
    pub(super) wrote: Cell<bool>,
    pub(super) has_hint: Cell<bool>,
    /// Set while the thread runs.
    pub(super) listener: Cell<Option<NonNull<dyn Listener>>>,
}

impl Work {
    pub(super) fn run(&self, thread: Option<usize>) -> Option<Value> {
        match self {
            Self::Call(instance, input) => return Some(instance(thread?, input)),
            Self::Exit => run_destructors(),
            Self::Drop(instance) => instance.take().map_or_else(run_destructors, drop),
        }
        None
    }
}

/// The engine, as the coroutine's own code sees it.
pub(super) struct Inside<'a> {
    pub(super) yielder: &'a Yielder<(), Pause<'static>>,
    pub(super) shared: &'a Shared,
}

impl Inside<'_> {
    #[inline]
    fn tell(&self, tell: &mut dyn FnMut(&mut dyn Listener)) {
        if let Some(mut listener) = self.shared.listener.get() {
            // SAFETY: `resume` has lent it for as long as the thread runs.
            self.aside(&mut || outside(|| tell(unsafe { listener.as_mut() })));
        }
    }

    #[inline]
    fn pause(&self, pause: Pause<'_>) {
        // SAFETY: what the pause refers to is on this stack, which stays as it is meanwhile.
        let mut pause = Some(unsafe { transmute::<Pause<'_>, Pause<'static>>(pause) });

        with_registers_on_stack(&mut |bottom| {
            self.shared.bottom.set(bottom);
            if let Some(pause) = pause.take() {
                outside(|| self.yielder.suspend(pause));
            }
        });
    }
}

impl Host for Inside<'_> {
    fn step(&self, step: &Step<'_>) -> Option<&dyn Erased> {
        let reply = &self.shared.reply;
        reply.set(None);
        self.tell(&mut |listener| reply.set(listener.replay(step).map(NonNull::from_ref)));
        if reply.get().is_none() {
            self.pause(Pause::Step(step));
        }
        // SAFETY: the driver keeps its replies until the run ends, and `Drop`'s until the next step.
        Some(unsafe { self.shared.reply.get().expect("a step is answered").as_ref() })
    }

    fn word(&self, step: &WordStep<'_>) -> Option<Found> {
        let mut is_answered = false;
        self.tell(&mut |listener| is_answered = listener.word(step));
        if !is_answered {
            self.pause(Pause::Word(step));
        }
        Some(Found { value: self.shared.found.get(), wrote: self.shared.wrote.get() })
    }

    fn stop(&self, fault: Option<Fault>) {
        self.pause(Pause::Stop(fault.map(Box::new)));
        unreachable!("a thread that has stopped is not resumed")
    }

    fn aside(&self, work: &mut dyn FnMut()) {
        struct OnThisThread<'a>(&'a mut dyn FnMut());
        // SAFETY: the parent's stack is that of the same real thread.
        unsafe impl Send for OnThisThread<'_> {}
        let mut panic = None;
        with_registers_on_stack(&mut |bottom| {
            self.shared.bottom.set(bottom);
            let work = OnThisThread(work);
            let work = AssertUnwindSafe(move || ({ work }.0)());
            panic = self.yielder.on_parent_stack(move || catch_unwind(work).err());
        });
        if let Some(payload) = panic {
            resume_unwind(payload);
        }
    }

    fn is_compared(&self) -> bool {
        self.shared.bytes_read.get() > 0
    }

    fn hint(&self) {
        self.shared.has_hint.set(true);
    }

    fn mark(&self, mark: LoopMark<'_>) {
        self.tell(&mut |listener| listener.mark(mark));
    }

    /// Only `Drop` takes a real lock, and no thread is left to release it.
    fn blocked(&self) {
        self.stop(Some(Fault::new(
            Property::DeadlockFreedom,
            "it waits for a lock that no thread can release",
        )));
    }
}
