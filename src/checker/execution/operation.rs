//! What a thread asks to do, and what that does to a given value.

use std::sync::{Arc, atomic::Ordering};

use rustc_hash::FxHashMap;

use super::graph::{Event, Kind};
use crate::{
    checker::store::{Interner, id},
    objects::runtime::{
        Access, Format, Found, Outcome, Step, Transition, Value, Watch, WordOp, outcomes,
    },
};

id! {
    /// An operation, a reply, a fault or the state of a primitive, which is then the value of a write.
    ValueId
}

#[derive(Clone, Copy)]
pub(crate) enum Operation {
    Word(WordOp),
    /// On a primitive, or on nothing if `is_local`: a fence, a coin or a choice.
    Object {
        op: ValueId,
        access: Access,
        transition: Transition,
        is_local: bool,
    },
    Call,
    Return(ValueId),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Reply {
    None,
    Word(Found),
    Value(ValueId),
    Fault(ValueId),
}

/// One way in which an operation can turn out.
#[derive(Clone, Copy)]
pub(crate) struct Effect {
    pub(crate) kind: Kind,
    pub(crate) order: Ordering,
    pub(crate) written: u128,
    pub(crate) reply: Reply,
}

impl Effect {
    #[inline]
    pub(crate) fn on(self, event: Event, choice: u16) -> Event {
        let mut event = event;
        (event.kind, event.order, event.value, event.choice) =
            (self.kind, self.order, self.written, choice);
        event
    }
}

impl Operation {
    pub(super) fn of(step: &Step<'_>, values: &mut Values) -> Self {
        let Step { object, access, op, .. } = *step;
        let op = values.all.intern(op.to_value());
        Self::Object { op, access, transition: object.transition, is_local: object.is_local() }
    }

    pub(crate) fn access(&self) -> Option<Access> {
        match self {
            Self::Word(op) => Some(op.access()),
            Self::Object { access, .. } => Some(*access),
            Self::Call | Self::Return(_) => None,
        }
    }

    #[inline]
    pub(crate) fn has_location(&self) -> bool {
        match self {
            Self::Word(op) => op.format != Format::Cell,
            Self::Object { is_local, .. } => !is_local,
            Self::Call | Self::Return(_) => false,
        }
    }

    #[inline]
    pub(crate) fn counts_as_a_step(&self) -> bool {
        match self {
            Self::Word(op) => op.format.counts_as_a_step(),
            Self::Object { .. } => true,
            Self::Call | Self::Return(_) => false,
        }
    }

    /// Whether two requests of one run are the same.
    pub(crate) fn is(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Word(a), Self::Word(b)) => a == b,
            (Self::Object { op: a, .. }, Self::Object { op: b, .. }) => a == b,
            _ => false,
        }
    }
}

/// Values by number, and what operations do to them.
pub(crate) struct Values {
    pub(crate) all: Interner<ValueId, Value>,
    results: FxHashMap<[ValueId; 2], Vec<Applied>>,
    watch: Arc<Watch>,
}

/// One outcome of an operation of a specification. A blocked one has no reply.
#[derive(Clone, Copy)]
pub(crate) struct Applied {
    pub(crate) state: ValueId,
    pub(crate) reply: Reply,
}

impl Values {
    pub(crate) fn new(watch: &Arc<Watch>) -> Self {
        Self { all: Interner::default(), results: FxHashMap::default(), watch: Arc::clone(watch) }
    }

    pub(crate) fn apply(
        &mut self,
        transition: Transition,
        state: ValueId,
        op: ValueId,
    ) -> &[Applied] {
        let Self { all, results, watch } = self;
        results.entry([state, op]).or_insert_with(|| {
            let found = outcomes(transition, &all[state], &all[op], watch);
            let applied = |outcome| match outcome {
                Outcome::Done { state, reply } => {
                    Applied { state: all.intern(state), reply: Reply::Value(all.intern(reply)) }
                }
                Outcome::Fault(fault) => {
                    Applied { state, reply: Reply::Fault(all.intern(Value::new(fault))) }
                }
                Outcome::Blocked => Applied { state, reply: Reply::None },
            };
            found.into_iter().map(applied).collect()
        })
    }

    /// How many outcomes `operation` has on finding `old`.
    pub(crate) fn outcomes(&mut self, operation: &Operation, old: u128) -> usize {
        match *operation {
            Operation::Object { op, transition, .. } => {
                self.apply(transition, ValueId(old as u32), op).len()
            }
            _ => 1 + usize::from(self.effect(operation, old, 1).is_some()),
        }
    }

    /// Outcome number `choice` of `operation` on finding `old`. There is always a first.
    #[inline]
    pub(crate) fn effect(
        &mut self,
        operation: &Operation,
        old: u128,
        choice: u16,
    ) -> Option<Effect> {
        let plain =
            |kind, written| Effect { kind, order: Ordering::Relaxed, written, reply: Reply::None };
        let (access, written, reply, waits, is_local) = match *operation {
            Operation::Call => return (choice == 0).then(|| plain(Kind::Call, 0)),
            Operation::Return(output) => {
                return (choice == 0).then(|| plain(Kind::Return, output.0.into()));
            }
            Operation::Word(ref op) => {
                let written = op.written(old);
                if choice > u16::from(written.is_some() && op.may_fail()) {
                    return None;
                }
                let written = written.filter(|_| choice == 0);
                let reply = Reply::Word(Found { value: old, wrote: written.is_some() });
                (op.access(), written, reply, op.waits_on(old), false)
            }
            Operation::Object { op, access, transition, is_local } => {
                let before = ValueId(old as u32);
                let Applied { state, reply } =
                    *self.apply(transition, before, op).get(usize::from(choice))?;
                let writes =
                    matches!(access, Access::Store(_)) || access.may_write() && state != before;
                (access, writes.then_some(state.0.into()), reply, reply == Reply::None, is_local)
            }
        };
        let kind = match access {
            Access::Fence(_) => Kind::Fence,
            Access::Plain { .. } => Kind::Plain,
            _ if is_local => return Some(Effect { reply, ..plain(Kind::Choice, 0) }),
            Access::Store(_) => Kind::Write,
            _ if written.is_some() => Kind::Claim,
            _ if waits => Kind::Waiting,
            _ => Kind::Read,
        };
        Some(Effect {
            kind,
            order: access.ordering(written.is_some()),
            written: written.unwrap_or(0),
            reply,
        })
    }
}
