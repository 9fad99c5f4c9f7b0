//! Every way in which an operation on a [`Sequential`] can turn out.

use std::cell::{Cell, RefCell};

use super::{Activity, Fault, Interrupt, Phase, Value, Watch, context::with_phase, enter, guard};
use crate::spec::{Property, Sequential};

/// The most outcomes that one operation may have, and the most choices on the way to one.
pub(super) const MAX_OUTCOMES: usize = 4096;

/// [`Sequential::apply`] with its types erased.
pub(crate) type Transition = fn(state: &Value, op: &Value) -> Outcome;

pub(crate) fn transition_of<S: Sequential>(state: &Value, op: &Value) -> Outcome {
    let mut state = state.get::<S>().clone();
    let reply = state.apply(op.get::<S::Op>().clone());
    Outcome::Done { state: Value::new(state), reply: Value::new(reply) }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Outcome {
    Done {
        state: Value,
        reply: Value,
    },
    /// The operation cannot happen in this state: a lock is held.
    Blocked,
    Fault(Fault),
}

#[derive(Clone, Copy)]
struct Pick {
    taken: usize,
    options: usize,
}

/// The answers that `choose` gives inside one `apply`; an odometer over all of them.
#[derive(Default)]
pub(crate) struct Tape {
    picks: RefCell<Vec<Pick>>,
    position: Cell<usize>,
    blocked: Cell<bool>,
}

impl Tape {
    pub(super) fn choose(&self, options: usize) -> usize {
        let position = self.position.replace(self.position.get() + 1);
        if position == MAX_OUTCOMES {
            too_many_outcomes().raise();
        }
        let mut picks = self.picks.borrow_mut();
        if position == picks.len() {
            picks.push(Pick { taken: 0, options });
        }
        picks[position].taken.min(options - 1)
    }

    fn advance(&self) -> bool {
        self.position.set(0);
        let mut picks = self.picks.borrow_mut();
        while let Some(pick) = picks.pop() {
            if pick.taken + 1 < pick.options {
                picks.push(Pick { taken: pick.taken + 1, ..pick });
                return true;
            }
        }
        false
    }
}

pub(super) fn too_many_outcomes() -> Fault {
    let message =
        format!("one operation has more than {MAX_OUTCOMES} outcomes; give `choose` fewer options");
    Fault::new(Property::Resources, message)
}

/// Marks the running `apply` as impossible in this state.
pub(crate) fn block() {
    with_phase(|phase| {
        if let Some(Phase::Applying(tape)) = phase {
            tape.blocked.set(true);
        }
    });
}

/// All outcomes of `op` in `state`, in the order of their choices. Never empty.
pub(crate) fn outcomes(
    transition: Transition,
    state: &Value,
    op: &Value,
    watch: &Watch,
) -> Vec<Outcome> {
    let tape = &Tape::default();
    let list = || {
        let mut all = Vec::with_capacity(1);
        loop {
            all.push(match guard(|| transition(state, op)) {
                Ok(_) if tape.blocked.take() => Outcome::Blocked,
                Ok(outcome) => outcome,
                Err(Interrupt::Fault(fault)) => Outcome::Fault(fault),
                Err(Interrupt::Stopped) => {
                    unreachable!("`apply` takes no step at which to be stopped")
                }
            });
            if !tape.advance() {
                return all;
            }
            if all.len() == MAX_OUTCOMES {
                return vec![Outcome::Fault(too_many_outcomes())];
            }
        }
    };
    watch.during(Activity::Applying, || enter(&Phase::Applying(tape), list))
}
