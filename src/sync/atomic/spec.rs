//! The sequential specification that all atomics share.

use std::{fmt, sync::atomic::Ordering};

use crate::{
    runtime::{Access, Value, choose},
    spec::{Data, Sequential},
};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Update {
    Swap,
    FetchAdd,
    FetchSub,
    FetchAnd,
    FetchNand,
    FetchOr,
    FetchXor,
    FetchMax,
    FetchMin,
}

/// What an atomic holds.
pub(super) trait Scalar: Data + Copy {
    /// Only asked for the updates that the atomic has methods for.
    fn updated(self, update: Update, operand: Self) -> Self;
}

macro_rules! integer_scalars {
    ($($type:ty),*) => {$(
        impl Scalar for $type {
            fn updated(self, update: Update, operand: Self) -> Self {
                match update {
                    Update::Swap => operand,
                    Update::FetchAdd => self.wrapping_add(operand),
                    Update::FetchSub => self.wrapping_sub(operand),
                    Update::FetchAnd => self & operand,
                    Update::FetchNand => !(self & operand),
                    Update::FetchOr => self | operand,
                    Update::FetchXor => self ^ operand,
                    Update::FetchMax => self.max(operand),
                    Update::FetchMin => self.min(operand),
                }
            }
        }
    )*};
}

integer_scalars!(u8, u16, u32, u64, usize, i8, i16, i32, i64, isize);

impl Scalar for bool {
    fn updated(self, update: Update, operand: Self) -> Self {
        u8::from(self).updated(update, operand.into()) & 1 == 1
    }
}

/// A pointer, as the checker sees it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Address(pub(super) usize);

impl fmt::Debug for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.0 == 0 { f.write_str("null") } else { write!(f, "{:#x}", self.0) }
    }
}

impl Scalar for Address {
    fn updated(self, update: Update, operand: Self) -> Self {
        Self(self.0.updated(update, operand.0))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Strength {
    Strong,
    Weak { may_fail: bool },
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Op<T> {
    Load(Ordering),
    Store(T, Ordering),
    Update(Update, T, Ordering),
    Exchange { current: T, new: T, success: Ordering, failure: Ordering, strength: Strength },
}

/// Reads like the call in the source, once a trace has put it in snake case.
impl<T: fmt::Debug> fmt::Debug for Op<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Load(order) => write!(f, "Load({order:?})"),
            Self::Store(value, order) => write!(f, "Store({value:?}, {order:?})"),
            Self::Update(update, operand, order) => write!(f, "{update:?}({operand:?}, {order:?})"),
            Self::Exchange { current, new, success, failure, strength } => {
                let weak = if *strength == Strength::Strong { "" } else { "Weak" };
                write!(f, "CompareExchange{weak}({current:?}, {new:?}, {success:?}, {failure:?})")
            }
        }
    }
}

impl<T: Scalar> Op<T> {
    /// # Panics
    /// On the orderings that std rejects.
    #[track_caller]
    pub(super) fn access(&self) -> Access {
        let has = |order: Ordering, half: Ordering| order == half || order == Ordering::AcqRel;
        match *self {
            Self::Load(order) | Self::Exchange { failure: order, .. }
                if has(order, Ordering::Release) =>
            {
                panic!("a load cannot have the ordering {order:?}; use Acquire, Relaxed or SeqCst")
            }
            Self::Store(_, order) if has(order, Ordering::Acquire) => {
                panic!("a store cannot have the ordering {order:?}; use Release, Relaxed or SeqCst")
            }
            Self::Load(order) => Access::Load(order),
            Self::Store(_, order) => Access::Store(order),
            Self::Update(_, _, order) => Access::Rmw(order),
            Self::Exchange { success, failure, strength, .. } => {
                let succeeded = |reply: &Value| matches!(reply.get(), Reply::<T>::Exchanged(Ok(_)));
                Access::Cas { success, failure, succeeded, is_weak: strength != Strength::Strong }
            }
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Reply<T> {
    Stored,
    Found(T),
    Exchanged(Result<T, T>),
}

impl<T> Reply<T> {
    /// The value that the operation found, as `Err` if it is an exchange that failed.
    pub(super) fn result(self) -> Result<T, T> {
        match self {
            Self::Found(value) => Ok(value),
            Self::Exchanged(result) => result,
            Self::Stored => unreachable!("a store's reply is never read"),
        }
    }

    pub(super) fn value(self) -> T {
        self.result().unwrap_or_else(|found| found)
    }
}

impl<T: fmt::Debug> fmt::Debug for Reply<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Stored => f.write_str("()"),
            Self::Found(value) => value.fmt(f),
            Self::Exchanged(result) => result.fmt(f),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Atomic<T>(pub(super) T);

impl<T: Scalar> Sequential for Atomic<T> {
    type Op = Op<T>;
    type Ret = Reply<T>;

    fn apply(&mut self, op: Op<T>) -> Reply<T> {
        let old = self.0;
        match op {
            Op::Load(_) => Reply::Found(old),
            Op::Store(value, _) => {
                self.0 = value;
                Reply::Stored
            }
            Op::Update(update, operand, _) => {
                self.0 = old.updated(update, operand);
                Reply::Found(old)
            }
            Op::Exchange { current, new, strength, .. } => {
                if old != current
                    || strength == (Strength::Weak { may_fail: true }) && choose(2) == 1
                {
                    return Reply::Exchanged(Err(old));
                }
                self.0 = new;
                Reply::Exchanged(Ok(old))
            }
        }
    }
}
