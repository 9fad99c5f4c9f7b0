//! One coroutine, as its driver sees it.
#![allow(
    unsafe_code,
    reason = "a paused coroutine lends what is on its stack, and is never unwound"
)]

use std::{
    io,
    mem::transmute,
    ops::Range,
    ptr::{self, NonNull},
    rc::Rc,
    sync::Arc,
};

use corosensei::{
    Coroutine, CoroutineResult, Yielder,
    stack::{DefaultStack, Stack},
};

use super::{
    inside::{Inside, Listener, Pause, Shared, Work},
    locals::{Locals, Pointer},
    processor::with_registers_on_stack,
};
use crate::{
    checker::execution::crash,
    objects::runtime::{
        Activity, Erased, Fault, Found, Interrupt, Phase, Place, Site, Step, Value, WordStep,
        World, enter, guard,
    },
};

/// Each call of a thread begins this much further down its stack, so that the locals of the last stay
/// dead. After so many calls it begins at the top again.
const CALL_SPACING: usize = 16 << 10;
const SPACED_CALLS: usize = 8;

/// Where a thread stands.
pub(crate) enum Want<'a> {
    /// It has no work, or has been stopped.
    Nothing,
    Step(Step<'a>),
    Word(WordStep<'a>),
    /// Its work is done. Only a call has an output.
    Return(Option<Value>),
    Fault(Fault),
}

#[derive(Clone, Copy)]
pub(crate) enum Answer<'a> {
    /// To begin.
    Nothing,
    Value(&'a dyn Erased),
    Word(Found),
}

type Ending = Result<Option<Value>, Interrupt>;

pub(crate) struct Thread {
    id: usize,
    coroutine: Option<Coroutine<(), Pause<'static>, Ending>>,
    /// Here while no coroutine has it.
    stack: Option<DefaultStack>,
    bounds: Range<usize>,
    /// How many pieces of work it has begun since it was fresh, and where the last one's stack ends.
    begun: usize,
    stack_top: usize,
    shared: Rc<Shared>,
    want: Want<'static>,
    last_step: Option<Site>,
    /// Whether its listener has been told what it wants.
    has_arrived: bool,
    locals: Option<Locals>,
}

impl Thread {
    pub(super) fn new(id: usize, stack_bytes: usize, locals: Option<Locals>) -> io::Result<Self> {
        let stack = DefaultStack::new(stack_bytes)?;
        let bounds = stack.limit().get()..stack.base().get();
        Ok(Self {
            id,
            coroutine: None,
            stack: Some(stack),
            begun: 0,
            stack_top: bounds.end,
            bounds,
            shared: Rc::default(),
            want: Want::Nothing,
            last_step: None,
            has_arrived: false,
            locals,
        })
    }

    /// What it lends stays in place until it is resumed or stopped, and both need `&mut self`.
    #[inline]
    pub(crate) fn want(&self) -> &Want<'_> {
        &self.want
    }

    /// Whether it has given a spin hint since its last step.
    #[inline]
    pub(crate) fn has_hint(&self) -> bool {
        self.shared.has_hint.get()
    }

    pub(crate) fn has_own_locals(&self) -> bool {
        self.locals.is_some()
    }

    #[inline]
    pub(crate) fn has_destructors(&self) -> bool {
        self.locals.as_ref().is_some_and(Locals::has_destructors)
    }

    #[inline]
    pub(crate) fn stack_used(&self) -> usize {
        self.shared.top.get().saturating_sub(self.shared.bottom.get())
    }

    pub(crate) fn is_stack_half_full(&self) -> bool {
        self.stack_used() > self.bounds.len() / 2
    }

    /// Its thread-locals and its stack, with its registers, while it waits at a step.
    pub(super) fn memory(&self) -> [Range<usize>; 2] {
        let stack = self.shared.bottom.get()..self.shared.top.get();
        if !stack.is_empty() {
            self.shared
                .bytes_read
                .update(|bytes| bytes.max(self.stack_top.saturating_sub(stack.start)));
        }
        [self.locals.as_ref().map_or(0..0, Locals::block), stack]
    }

    /// Sets it to `work`, which begins when it is resumed.
    pub(crate) fn start(&mut self, world: &Arc<World>, work: Work) {
        self.stop();
        let thread = (!matches!(work, Work::Drop(_))).then_some(self.id);
        let depth = self.begun % SPACED_CALLS;
        self.stack_top = self.bounds.end - depth * CALL_SPACING;
        if let Some(id) = thread {
            let mut monitor = world.monitor();
            let locals = self.locals.as_ref().filter(|_| self.begun == 0);
            locals.inspect(|locals| monitor.begin_call(id, locals.block()));
            monitor.begin_call(id, self.bounds.start..self.stack_top);
        }
        let (shared, stack_end) = (NonNull::from_ref(&*self.shared), self.bounds.start);
        let stale = self
            .stack_top
            .saturating_sub(self.shared.bytes_read.get())
            .max(self.bounds.start + CALL_SPACING)..self.stack_top;
        // SAFETY: no coroutine is on the stack, or refers to the job.
        unsafe {
            if !stale.is_empty() {
                ptr::with_exposed_provenance_mut::<u8>(stale.start).write_bytes(0, stale.len());
            }
            *self.shared.job.get() = Some((Arc::clone(world), work));
        }
        let body = move |yielder: &Yielder<_, _>, ()| {
            // SAFETY: `stop` ends the coroutine before the job is changed or dropped.
            let (shared, job) = unsafe { (shared.as_ref(), &*shared.as_ref().job.get()) };
            let ((world, work), mut ending) = (job.as_ref().expect("set by `start`"), Ok(None));
            crash::expect(&world.watch, stack_end);
            let mut run = |top| {
                // Until its first step it has nothing on the stack.
                shared.top.set(top);
                shared.bottom.set(top);
                let inside = Inside { yielder, shared };
                ending =
                    guard(|| enter(&Phase::calling(world, &inside, thread), || work.run(thread)));
            };
            if depth == 0 {
                with_registers_on_stack(&mut run)
            } else {
                descend(depth, &mut run)
            }
            ending
        };
        self.coroutine = self.stack.take().map(|stack| Coroutine::with_stack(stack, body));
        (self.last_step, self.begun) = (None, self.begun + 1);
    }

    /// Its world, and its id unless it runs `Drop`.
    #[inline]
    fn job(shared: &Shared, id: usize) -> (&World, Option<usize>) {
        // SAFETY: only `start` and `stop` change the job, and they have the whole thread to themselves.
        let (world, work) = unsafe { &*shared.job.get() }.as_ref().expect("it has work");
        (world, (!matches!(work, Work::Drop(_))).then_some(id))
    }

    /// Gives it what it will find when it goes on, which must follow at once.
    #[inline]
    pub(crate) fn answer(&mut self, answer: Answer<'_>) {
        // `Drop` has no heartbeat, so a loop of steps in it is a stall.
        if let (world, Some(thread)) = Self::job(&self.shared, self.id) {
            let activity = Activity::Calling { thread };
            world.watch.visit(Place { activity, last_step: self.last_step });
        }
        match answer {
            Answer::Nothing => {}
            Answer::Value(reply) => self.shared.reply.set(Some(NonNull::from_ref(reply))),
            Answer::Word(Found { value, wrote }) => {
                self.shared.found.set(value);
                self.shared.wrote.set(wrote);
            }
        }
        self.shared.has_hint.set(false);
        self.has_arrived = false;
    }

    /// Runs it to its next step, or to the end of its work.
    #[inline]
    pub(crate) fn resume(&mut self, listener: Option<&mut dyn Listener>) {
        let mut running = self.leave(listener.map(NonNull::from_mut));
        let result = running.run();
        self.come_back(running, result);
    }

    /// The same for a thread that its listener owns. Returns whether that knows where it stands.
    #[inline]
    pub(crate) fn resume_in<L: Listener>(
        owner: &mut L,
        thread: impl Fn(&mut L) -> &mut Self,
    ) -> bool {
        let mut running = thread(owner).leave(None);
        running.listen(Some(NonNull::from_mut(owner)));
        let result = running.run();
        let thread = thread(owner);
        let has_arrived = thread.has_arrived;
        thread.come_back(running, result);
        has_arrived
    }

    #[inline]
    fn leave(&mut self, listener: Option<NonNull<dyn Listener + '_>>) -> Running {
        let running = Running {
            coroutine: self.coroutine.take().expect("it has work"),
            shared: Rc::clone(&self.shared),
            locals: self.locals.as_ref().map(Locals::pointer),
        };
        running.listen(listener);
        running
    }

    #[inline]
    fn come_back(&mut self, running: Running, result: CoroutineResult<Pause<'static>, Ending>) {
        self.coroutine = Some(running.coroutine);
        if self.has_arrived {
            return;
        }
        let (world, thread) = Self::job(&self.shared, self.id);
        self.want = match result {
            CoroutineResult::Yield(Pause::Word(step)) => Want::Word(*step),
            CoroutineResult::Yield(Pause::Step(step)) => Want::Step(*step),
            CoroutineResult::Yield(Pause::Stop(fault)) => {
                fault.map_or(Want::Nothing, |fault| Want::Fault(*fault))
            }
            CoroutineResult::Return(ending) => {
                let ending = match thread {
                    Some(thread) => world.end_call(thread, ending),
                    None => world.settle(ending),
                };
                match ending {
                    Ok(output) => Want::Return(output),
                    Err(Interrupt::Fault(fault)) => Want::Fault(fault),
                    Err(Interrupt::Stopped) => Want::Nothing,
                }
            }
        };
        self.examine_want();
    }

    /// For its listener, which has been told of `step`.
    #[inline]
    pub(crate) fn arrive(&mut self, step: &WordStep<'_>) {
        // SAFETY: the step stays on its stack until it is answered, and is not looked at after that.
        self.want = Want::Word(unsafe { transmute::<WordStep<'_>, WordStep<'static>>(*step) });
        self.has_arrived = true;
        self.examine_want();
    }

    #[inline]
    fn examine_want(&mut self) {
        let (world, thread) = Self::job(&self.shared, self.id);
        thread.inspect(|_| world.watch.visit(Place::default()));
        if world.watch.is_abandoned() {
            self.want = Want::Nothing;
        } else if let Some(fault) = world.take_pending() {
            self.want = Want::Fault(fault);
        }
        match (&mut self.want, thread) {
            (Want::Word(step), _) => {
                self.last_step = Some(step.site);
                world.prepare(step);
            }
            (Want::Step(step), Some(thread)) => {
                self.last_step = Some(step.site);
                if let Err(fault) = step.object.admit(thread, step.access, step.site) {
                    self.want = Want::Fault(fault);
                }
            }
            _ => {}
        }
    }

    /// Leaves its work, wherever that is.
    #[inline]
    pub(crate) fn stop(&mut self) {
        self.want = Want::Nothing;
        if let Some(mut coroutine) = self.coroutine.take() {
            // SAFETY: what is on the stack is leaked. Other threads may have borrowed from it, but
            // the memory stays in place until they are stopped too.
            unsafe {
                coroutine.force_reset();
                *self.shared.job.get() = None;
            }
            self.stack = Some(coroutine.into_stack());
        }
    }

    pub(super) fn return_locals(&mut self) {
        self.stop();
        self.locals = None;
    }

    /// Makes it a new thread.
    #[inline]
    pub(crate) fn refresh(&mut self) {
        if std::mem::take(&mut self.begun) > 0 {
            self.stop();
            self.locals.iter_mut().for_each(Locals::reset);
        }
    }
}

#[inline(never)]
fn descend(levels: usize, run: &mut dyn FnMut(usize)) {
    let mut space = std::mem::MaybeUninit::<[u8; CALL_SPACING]>::uninit();
    std::hint::black_box(&mut space);
    if levels == 1 {
        with_registers_on_stack(run)
    } else {
        descend(levels - 1, run)
    }
    std::hint::black_box(&mut space);
}

/// A coroutine while it runs, apart from its thread, so that a listener may look at that.
struct Running {
    coroutine: Coroutine<(), Pause<'static>, Ending>,
    shared: Rc<Shared>,
    locals: Option<Pointer>,
}

impl Running {
    #[inline]
    fn listen(&self, listener: Option<NonNull<dyn Listener + '_>>) {
        // SAFETY: only the lifetime changes. It is used during `run`, which the lender outlasts.
        self.shared.listener.set(unsafe {
            transmute::<Option<NonNull<dyn Listener + '_>>, Option<NonNull<dyn Listener>>>(listener)
        });
    }

    #[inline]
    fn run(&mut self) -> CoroutineResult<Pause<'static>, Ending> {
        match self.locals {
            Some(locals) => locals.lend(|| self.coroutine.resume(())),
            None => self.coroutine.resume(()),
        }
    }
}

impl Drop for Thread {
    fn drop(&mut self) {
        self.stop();
    }
}
