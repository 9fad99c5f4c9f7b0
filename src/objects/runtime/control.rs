//! Choices, coins, declared loops and preconditions.

use std::{fmt, ops::ControlFlow, sync::atomic::Ordering};

use super::{
    Access, Fault, LoopMark, Phase, Site, Step,
    context::{inside_apply, unrepeatable_construction, with_phase},
    in_check, with_call,
};
use crate::spec::{Data, Property, Sequential};

/// The stand-in object for steps that touch no memory.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Local;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum LocalOp {
    Flip,
    Choose(usize),
    Fence(Ordering),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum LocalReply {
    Coin(bool),
    Choice(usize),
    Done,
}

impl fmt::Debug for LocalReply {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Coin(side) => side.fmt(f),
            Self::Choice(choice) => choice.fmt(f),
            Self::Done => f.write_str("()"),
        }
    }
}

impl Sequential for Local {
    type Op = LocalOp;
    type Ret = LocalReply;

    fn apply(&mut self, op: LocalOp) -> LocalReply {
        match op {
            LocalOp::Flip => LocalReply::Coin(choose(2) == 1),
            LocalOp::Choose(options) => LocalReply::Choice(choose(options)),
            LocalOp::Fence(_) => LocalReply::Done,
        }
    }
}

/// Takes a step that touches no object. `None` if no engine answers it.
pub(crate) fn local_step(op: LocalOp, access: Access, site: Site) -> Option<LocalReply> {
    let reply = with_call(|call| {
        let step = Step { object: call.world.local(), op: &op, access, site };
        super::unwatched(|| call.host.step(&step)).map(|reply| *reply.get())
    });
    reply.flatten()
}

/// Lets the adversary pick a number from `0..n`. A check tries every pick, up to 4,096 for one
/// operation; outside a check it is random.
///
/// Inside [`Sequential::apply`] it makes the object nondeterministic. Inside a call it is one step.
///
/// # Panics
/// If `n` is 0.
#[track_caller]
pub fn choose(n: usize) -> usize {
    assert!(n > 0, "choose(0) has nothing to choose from; pass at least 1");
    let site = Site::caller();
    with_phase(|phase| match phase {
        Some(Phase::Applying(tape)) => tape.choose(n),
        Some(Phase::Building(_)) => unrepeatable_construction(site),
        Some(Phase::Calling(_)) | None => {
            match local_step(LocalOp::Choose(n), Access::Read, site) {
                Some(LocalReply::Choice(choice)) => choice,
                _ => fastrand::usize(..n),
            }
        }
    })
}

/// Flips a fair coin, as one step. The adversary sees the result, but cannot foresee it.
#[track_caller]
pub fn flip() -> bool {
    let site = Site::caller();
    with_phase(|phase| match phase {
        Some(Phase::Applying(_)) => inside_apply(site),
        Some(Phase::Building(_)) => unrepeatable_construction(site),
        Some(Phase::Calling(_)) | None => match local_step(LocalOp::Flip, Access::Coin, site) {
            Some(LocalReply::Coin(side)) => side,
            _ => fastrand::bool(),
        },
    })
}

/// A loop whose only changing state is `state`.
///
/// The explorer recognises a repeated `state`, so it can prove that the loop ends or show a
/// cycle. For a plain `loop` it needs [`Heap`](crate::sync::Heap), and meets more states. `body`
/// must not change what it
/// captures, through a `Cell` or otherwise.
///
/// ```
/// use bivalent::prelude::*;
///
/// let counter = CasRegister::new(0_u32);
/// let before = repeat((), |()| {
///     let seen = counter.read();
///     if counter.compare_and_set(seen, seen + 1) { Break(seen) } else { Continue(()) }
/// });
/// assert_eq!((before, counter.read()), (0, 1));
/// ```
pub fn repeat<S: Data, R>(mut state: S, body: impl Fn(S) -> ControlFlow<R, S>) -> R {
    let _marks = in_check().then(LoopMarks::enter);
    loop {
        if in_check() {
            with_call(|call| {
                call.host.mark(LoopMark::Head {
                    state: &state,
                    spurious_failures: call.spurious_failures.get(),
                });
            });
        }
        match body(state) {
            ControlFlow::Continue(next) => state = next,
            ControlFlow::Break(result) => return result,
        }
    }
}

/// Marks the exit on drop, so that a panic which the caller catches also leaves the loop.
struct LoopMarks;

impl LoopMarks {
    fn enter() -> Self {
        with_call(|call| call.host.mark(LoopMark::Enter));
        Self
    }
}

impl Drop for LoopMarks {
    fn drop(&mut self) {
        with_call(|call| call.host.mark(LoopMark::Exit));
    }
}

/// States a precondition of an operation, usually inside [`Sequential::apply`]. In a check, a
/// call that breaks it violates [`Property::Resources`].
///
/// # Panics
/// Outside a check, if `condition` is false.
#[track_caller]
pub fn require(condition: bool, precondition: impl fmt::Display) {
    if !condition {
        let message = format!("a precondition does not hold: {precondition}");
        assert!(in_check(), "{message}");
        Fault { is_precondition: true, ..Fault::new(Property::Resources, message) }.raise();
    }
}
