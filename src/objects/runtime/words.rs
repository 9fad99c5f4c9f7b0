//! The way from an operation of `sync` to the engine that is running, by way of the monitor.

use std::sync::atomic::Ordering;

use super::{
    Access, Action, Address, Backing, Call, Found, LocalOp, Monitor, Phase, Role, Site, WordStep,
    World,
    context::{Watching, inside_apply, watch, with_phase},
    frames::Stack,
    local_step,
    statics::{is_on_this_stack, is_static},
    with_call,
};
use crate::spec::Features;

/// The running check's reply, or `None` if the real memory must perform the operation.
#[inline(never)]
pub(crate) fn word_step(mut step: WordStep<'_>) -> Option<Found> {
    let _unwatched = watch(Watching::Nothing);
    with_phase(|phase| match phase? {
        Phase::Applying(_) => inside_apply(step.site),
        Phase::Building(builder) => {
            builder.world.note_setup(step.address);
            None
        }
        Phase::Calling(call) if call.thread.is_none() => {
            call.word_in_drop(&step);
            None
        }
        Phase::Calling(call) => {
            // A weak exchange may fail for no reason only so often, or no loop around it would end.
            if let Action::CompareExchangeWeak { may_fail } = &mut step.op.action {
                *may_fail = call.spurious_failures.get() < call.world.tuning.spurious_failures;
            }
            let found = call.host.word(&step);
            let is_spurious = |found: Found| !found.wrote && found.value == step.op.expected;
            if step.op.may_fail() && found.is_some_and(is_spurious) {
                call.spurious_failures.update(|failures| failures + 1);
            }
            found
        }
    })
}

impl World {
    /// Notes what a step tells of the code, and gives it the orderings that it is to run with.
    #[inline]
    pub(crate) fn prepare(&self, step: &mut WordStep<'_>) {
        self.note_address(step.address);
        if let Some(weakening) = &self.tuning.weakening
            && step.op.format.counts_as_a_step()
        {
            weakening.apply(step.site, &mut step.op);
        }
        self.note(step.op.features());
    }

    #[inline]
    fn note_address(&self, address: Address) {
        if is_static(address.start) {
            self.note(Features::STATICS);
            self.watch.take_statics();
        }
    }

    /// What `new` sets up may be a lazy static on the heap, unless it is known to be this run's.
    fn note_setup(&self, address: Address) {
        self.note_address(address);
        if !is_on_this_stack(address.start) && !self.monitor().knows(address.start) {
            self.watch.take_statics();
        }
    }
}

impl Call<'_> {
    /// Real memory performs a step of `Drop`, unless it is freed.
    fn word_in_drop(&self, word: &WordStep<'_>) {
        self.world.note(Features::STEPS_IN_DROP);
        let slot = self.world.monitor().slot(word, false);
        let judged = self.world.monitor().access(slot, None, word, 0);
        match judged {
            Err(fault) => self.host.stop(Some(fault)),
            Ok(()) if self.world.watch.is_abandoned() => self.host.stop(None),
            Ok(()) => {}
        }
    }

    /// Runs `work` off the thread's own stack, where it would leave bytes that tell states apart.
    #[inline]
    pub(super) fn aside<R>(&self, work: impl FnOnce() -> R) -> R {
        let (mut work, mut result) = (Some(work), None);
        self.host.aside(&mut || result = work.take().map(|work| work()));
        result.expect("a host runs the work once")
    }

    #[inline]
    fn monitor<R>(&self, work: impl FnOnce(&mut Monitor) -> R) -> R {
        self.aside(|| self.world.with_monitor(work))
    }
}

/// A plain access to an atomic, by `get_mut` or `unsync_load`. Like a free, it takes no turn.
pub(crate) fn lend_word(step: &WordStep<'_>) {
    let _unwatched = watch(Watching::Nothing);
    with_call(|call| {
        call.world.note(Features::STEPS_IN_DROP.only_if(call.thread.is_none()));
        // It reads real memory, which holds the latest store only where each call runs once.
        call.world.note((Features::SYNC | Features::CELLS).only_if(step.op.action == Action::With));
        let thread = call.thread.filter(|_| call.world.backing == Backing::Model)?;
        let fault = call.monitor(|monitor| monitor.lend(thread, step).err())?;
        call.host.stop(Some(fault));
        None::<()>
    });
}

/// The closure of a cell's `with` or `with_mut` has ended.
pub(crate) fn leave_cell(address: Address, writes: bool) {
    let _unwatched = watch(Watching::Nothing);
    with_call(|call| {
        call.thread.map(|thread| call.monitor(|it| it.leave(address, thread, writes)))
    });
}

pub(crate) fn fence_step(order: Ordering, site: Site) {
    let _unwatched = watch(Watching::Nothing);
    let weakened = with_call(|call| {
        Some(call.world.tuning.weakening.as_ref()?.ordering(site, Role::Fence, order))
    });
    let order = weakened.flatten().unwrap_or(order);
    if order != Ordering::Relaxed {
        local_step(LocalOp::Fence(order), Access::Fence(order), site);
    }
}

/// Returns whether a call of a check took the hint.
pub(crate) fn spin_hint() -> bool {
    with_call(|call| call.host.hint()).is_some()
}

/// Runs `work` on the monitor, with the thread that is allocating, if user code of a check is.
#[inline]
pub(crate) fn with_monitor<R>(work: impl FnOnce(&mut Monitor, Option<usize>) -> R) -> Option<R> {
    if Watching::now() == Watching::Nothing {
        return None;
    }
    let watched = watch(Watching::Nothing);
    with_phase(|phase| match phase? {
        Phase::Building(builder) => Some(builder.world.with_monitor(|monitor| work(monitor, None))),
        Phase::Calling(call) => {
            let thread = call.thread.filter(|_| watched.0 == Watching::Own);
            if call.world.is_traced() {
                let stack = Stack::below(phase?.top());
                return Some(
                    call.monitor(|monitor| monitor.at(stack.site(), |it| work(it, thread))),
                );
            }
            Some(call.monitor(|monitor| work(monitor, thread)))
        }
        Phase::Applying(_) => None,
    })
}
