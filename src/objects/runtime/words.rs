//! The way from an operation of `sync` to the engine that is running, by way of the monitor.

use std::sync::atomic::Ordering;

use super::{
    Access, Action, Address, Backing, Call, Fault, Format, Found, LocalOp, Monitor, Phase, Role,
    Site, Step, Value, Word, WordReply, WordStep, World,
    context::{Watching, current, inside_apply, watch},
    local_step,
    statics::is_static,
    with_call,
};
use crate::spec::{Features, Property, effort};

/// The running check's reply, or `None` if the real memory must perform the operation.
#[inline(never)]
pub(crate) fn word_step(mut step: WordStep<'_>) -> Option<Found> {
    let _unwatched = watch(Watching::Nothing);
    let phase = current()?;
    match &*phase {
        Phase::Applying(_) => inside_apply(step.site),
        Phase::Building(builder) => {
            builder.world.note_address(step.address);
            None
        }
        Phase::Calling(call) => {
            call.world.note_address(step.address);
            // A weak exchange may fail for no reason only so often, or no loop around it would end.
            if let Action::CompareExchangeWeak { may_fail } = &mut step.op.action {
                *may_fail = call.spurious_failures.get() < call.world.tuning.spurious_failures;
            }
            if let Some(weakening) = &call.world.tuning.weakening
                && step.op.format.counts_as_a_step()
            {
                weakening.apply(step.site, &mut step.op);
            }
            call.world.note(step.op.features());
            if std::thread::panicking()
                && call.world.backing == Backing::Model
                && let Some(found) = call.note_unwinding(&step)
            {
                return Some(found);
            }
            call.raise_pending();
            let found = call.host.word(call, &step);
            let is_spurious = |found: Found| !found.wrote && found.value == step.op.expected;
            if step.op.may_fail() && found.is_some_and(is_spurious) {
                call.spurious_failures.update(|failures| failures + 1);
            }
            found
        }
    }
}

impl World {
    #[inline]
    fn note_address(&self, address: Address) {
        if is_static(address.start) {
            self.note(Features::STATICS);
            self.watch.take_statics();
        }
    }
}

impl Call {
    /// No thread can switch while one unwinds, so such a step belongs to no execution, and a call
    /// that goes on afterwards is refused. A destructor that waits is given random small values,
    /// since the real one can never change and a second panic would abort the process.
    #[cold]
    fn note_unwinding(&self, step: &WordStep<'_>) -> Option<Found> {
        let steps = self.unwinding_steps.replace(self.unwinding_steps.get() + 1);
        if steps == 0 {
            let message = "a destructor took this step during a panic that the call then caught, and \
                           the checker cannot schedule such a step. Check this without the panic";
            self.world.defer(Fault::new(Property::Isolation, message).at(step.site));
        }
        if steps < effort::GRACE_STEPS || step.op.format == Format::Pointer {
            return None;
        }
        let value = fastrand::Rng::with_seed(steps as u64).u32(..=steps.ilog2()).into();
        let value = if step.op.format == Format::Bool { value % 2 } else { value };
        Some(Found { value, wrote: step.op.written(value).is_some() })
    }

    /// Hands the step to the host as one on any other object.
    pub(super) fn word_as_object(&self, word: &WordStep<'_>) -> Option<Found> {
        let world = &self.world;
        let (slot, object) = world.object_of(word);
        let mirror = |state: &Value| world.monitor().mirror(slot, word, state.get::<Word>().0);
        let (access, site) = (word.op.access(), word.site);
        let reply =
            self.step(&Step { object: &object, op: &word.op, access, site, mirror: Some(&mirror) });
        let found = reply.map(|reply| reply.get::<WordReply>().found);
        let judged =
            world.monitor().access(slot, self.thread, word, found.map_or(0, |it| it.value));
        if let (Err(fault), false) = (judged, std::thread::panicking()) {
            fault.raise();
        }
        found
    }

    /// Real memory performs a step of `Drop`, unless it is freed.
    pub(crate) fn word_in_drop(&self, word: &WordStep<'_>) -> Option<Found> {
        let slot = self.world.monitor().slot(word, false);
        let judged = self.world.monitor().access(slot, None, word, 0);
        match judged {
            _ if std::thread::panicking() => None,
            Err(fault) => fault.raise(),
            Ok(()) if self.world.watch.is_abandoned() => super::stop(),
            Ok(()) => None,
        }
    }
}

/// An atomic is lent out by `get_mut`, which counts as a plain write. Like a free, it takes no turn.
pub(crate) fn lend_word(step: &WordStep<'_>) {
    let _unwatched = watch(Watching::Nothing);
    let lend = |call: &Call| {
        let thread = call.thread.filter(|_| call.world.backing == Backing::Model)?;
        call.world.monitor().lend(thread, step).err()
    };
    if let Some(fault) = with_call(lend).flatten().filter(|_| !std::thread::panicking()) {
        fault.raise();
    }
}

/// The closure of a cell's `with` or `with_mut` has ended.
pub(crate) fn leave_cell(address: Address, writes: bool) {
    let _unwatched = watch(Watching::Nothing);
    with_call(|call| call.thread.map(|thread| call.world.monitor().leave(address, thread, writes)));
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
    let hint = |call: &Call| {
        call.world.note(Features::HINTS);
        call.host.hint();
    };
    with_call(hint).is_some()
}

/// Runs `work` on the monitor, with the thread that is allocating, if user code of a check is.
#[inline]
pub(crate) fn with_monitor<R>(work: impl FnOnce(&mut Monitor, Option<usize>) -> R) -> Option<R> {
    if Watching::now() == Watching::Nothing {
        return None;
    }
    let unwatched = watch(Watching::Nothing);
    let phase = current()?;
    let (world, thread) = match &*phase {
        Phase::Building(builder) => (&builder.world, None),
        Phase::Calling(call) => (&call.world, call.thread.filter(|_| unwatched.0 == Watching::Own)),
        Phase::Applying(_) => return None,
    };
    let mut monitor = world.monitor();
    let result = work(&mut monitor, thread);
    if monitor.pending.is_some() {
        world.has_pending.store(true, Ordering::Relaxed);
    }
    Some(result)
}

/// What `work` allocates counts as made by `new`.
pub(crate) fn as_setup<R>(work: impl FnOnce() -> R) -> R {
    let _setup = (Watching::now() == Watching::Own).then(|| watch(Watching::AsSetup));
    work()
}
