//! Operations on the types of `sync`, which have std's layout and so are known only by address.
//!
//! Every one of them is a word of up to 128 bits, so the engines need no generics.

use std::{fmt, sync::atomic::Ordering};

use super::{Access, Site, block, choose};
use crate::spec::{Features, Sequential};

/// How the bits of a word are read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Format {
    Unsigned {
        bits: u8,
    },
    Signed {
        bits: u8,
    },
    Bool,
    Pointer,
    /// A [`LockWord`].
    Lock {
        guards_data: bool,
    },
    /// A [`StdLock`].
    StdLock,
    /// What std's `unpark` leaves for `park`.
    Token,
    /// Plain memory, whose contents the checker never reads.
    Cell,
    /// The allocator's own pointer.
    FreeList,
}

/// The parts of a lock's word.
pub(crate) struct LockWord;

impl LockWord {
    /// These bits count the readers. A writer sets them all.
    pub(crate) const HOLDERS: u128 = u32::MAX as u128;
    /// One writer that waits for readers. New readers wait behind it, as they do for std's lock.
    pub(crate) const QUEUED: u128 = 1 << 32;
    pub(crate) const POISON: u128 = 1 << 48;

    /// What `action` makes of `old`. The operand of an unlock is its poison, and that of a lock is
    /// the place in the queue that the thread has taken.
    fn after(action: Action, old: u128, operand: u128) -> Option<u128> {
        let (holders, is_wanted) = (old & Self::HOLDERS, old % Self::POISON >= Self::QUEUED);
        match action {
            Action::Lock(Hold::Exclusive) | Action::TryLock(Hold::Exclusive) if holders == 0 => {
                Some(old.saturating_sub(operand) | Self::HOLDERS)
            }
            Action::Lock(Hold::Exclusive) if holders != Self::HOLDERS && operand == 0 => {
                Some(old + Self::QUEUED)
            }
            Action::Lock(Hold::Shared) | Action::TryLock(Hold::Shared) => {
                (holders != Self::HOLDERS && !is_wanted).then_some(old + 1)
            }
            Action::Unlock(Hold::Exclusive) => Some(old - holders + (operand & !old)),
            Action::Unlock(Hold::Shared) => Some(old - holders.min(1)),
            _ => None,
        }
    }
}

/// The word of one of std's own locks. The operand is the holder's share of it: 1, but for a writer.
pub(crate) struct StdLock;

impl StdLock {
    /// As in a [`LockWord`].
    pub(crate) const HOLDERS: u128 = (1 << 30) - 1;
    const QUEUED: u128 = 1 << 31;

    fn after(action: Action, old: u128, share: u128) -> Option<u128> {
        let is_open = old & Self::HOLDERS != Self::HOLDERS && old & Self::QUEUED == 0;
        match action {
            Action::Lock(Hold::Exclusive) if old & Self::HOLDERS == 0 => Some(share),
            Action::Lock(Hold::Exclusive) => {
                (is_open && share == Self::HOLDERS).then_some(old | Self::QUEUED)
            }
            Action::Lock(Hold::Shared) => is_open.then_some(old + share),
            _ => Some(old.wrapping_sub(share)),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Hold {
    Exclusive,
    Shared,
}

/// Each prints as the name of its method, once a trace has put it in snake case.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Action {
    Load,
    Store,
    Swap,
    FetchAdd,
    FetchSub,
    FetchAnd,
    FetchNand,
    FetchOr,
    FetchXor,
    FetchMax,
    FetchMin,
    CompareExchange,
    CompareExchangeWeak {
        may_fail: bool,
    },
    Lock(Hold),
    TryLock(Hold),
    Unlock(Hold),
    /// A load that waits for as long as it would find what is expected.
    Wait,
    With,
    WithMut,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct WordOp {
    pub(crate) action: Action,
    pub(crate) format: Format,
    pub(crate) order: Ordering,
    /// For an exchange that stores nothing.
    pub(crate) failure: Ordering,
    pub(crate) operand: u128,
    pub(crate) expected: u128,
}

/// What an operation found, and whether it stored anything.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Found {
    pub(crate) value: u128,
    pub(crate) wrote: bool,
}

/// An object's real memory. It holds the latest store, so `get_mut` and `Drop` need no engine.
pub(crate) trait Storage {
    fn get(&self) -> u128;
    fn set(&self, value: u128);
}

/// What an `AtomicPtr` points to, for the names in a trace.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pointee {
    pub(crate) name: fn() -> &'static str,
    pub(crate) size: usize,
}

/// Where a word is. `shape` tells apart a cell and its first field.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Address {
    pub(crate) start: usize,
    pub(crate) shape: usize,
}

impl Address {
    /// The shape of a cell behind a wide pointer, which has lost its type.
    pub(crate) const UNSIZED: usize = usize::MAX;
}

#[derive(Clone, Copy)]
pub(crate) struct WordStep<'a> {
    pub(crate) address: Address,
    pub(crate) op: WordOp,
    pub(crate) storage: &'a dyn Storage,
    pub(crate) pointee: Option<Pointee>,
    /// The bytes of a cell, or of a lock with its data. 0 for an atomic.
    pub(crate) size: usize,
    pub(crate) site: Site,
}

impl Format {
    pub(crate) fn counts_as_a_step(self) -> bool {
        !matches!(self, Self::Cell | Self::FreeList)
    }

    fn mask(self) -> u128 {
        let bits = match self {
            Self::Unsigned { bits } | Self::Signed { bits } => bits.into(),
            Self::Bool => 1,
            Self::StdLock | Self::Token => u32::BITS,
            Self::Lock { .. } => u64::BITS,
            Self::Pointer | Self::FreeList | Self::Cell => usize::BITS,
        };
        u128::MAX >> (u128::BITS - bits)
    }

    /// Flipping this bit makes the order of the bits that of the values.
    pub(crate) fn sign(self) -> u128 {
        if let Self::Signed { bits } = self { 1 << (bits - 1) } else { 0 }
    }

    fn text(self, value: u128) -> String {
        match self {
            Self::Signed { .. } => {
                (value ^ self.sign()).wrapping_sub(self.sign()).cast_signed().to_string()
            }
            Self::Bool => (value == 1).to_string(),
            Self::Pointer | Self::FreeList if value == 0 => "null".into(),
            Self::Pointer | Self::FreeList => format!("{value:#x}"),
            _ => value.to_string(),
        }
    }
}

impl WordOp {
    /// An operation with no operand.
    pub(crate) const fn new(action: Action, format: Format, order: Ordering) -> Self {
        Self { action, format, order, failure: Ordering::Relaxed, operand: 0, expected: 0 }
    }

    /// What it stores on finding `old`, if it does not fail for no reason.
    #[inline]
    pub(crate) fn written(&self, old: u128) -> Option<u128> {
        use Action::*;
        let (operand, key) = (self.operand, |value: &u128| value ^ self.format.sign());
        let new = match self.action {
            Load | Wait | With | WithMut => return None,
            CompareExchange | CompareExchangeWeak { .. } => {
                return (old == self.expected).then_some(operand);
            }
            Store | Swap => operand,
            FetchAdd => old.wrapping_add(operand),
            FetchSub => old.wrapping_sub(operand),
            FetchAnd => old & operand,
            FetchNand => !(old & operand),
            FetchOr => old | operand,
            FetchXor => old ^ operand,
            FetchMax => std::cmp::max_by_key(old, operand, key),
            FetchMin => std::cmp::min_by_key(old, operand, key),
            Lock(_) | Unlock(_) if self.format == Format::StdLock => {
                StdLock::after(self.action, old, operand)?
            }
            Lock(_) | TryLock(_) | Unlock(_) => LockWord::after(self.action, old, operand)?,
        };
        Some(new & self.format.mask())
    }

    pub(crate) fn may_fail(&self) -> bool {
        self.action == Action::CompareExchangeWeak { may_fail: true }
    }

    /// Whether it waits, if it finds `old` and stores nothing.
    #[inline]
    pub(crate) fn waits_on(&self, old: u128) -> bool {
        matches!(self.action, Action::Lock(_))
            || self.action == Action::Wait && old == self.expected
    }

    #[inline]
    pub(crate) fn access(&self) -> Access {
        let (success, failure) = (self.order, self.failure);
        match self.action {
            Action::Load | Action::Wait => Access::Load(self.order),
            Action::Store => Access::Store(self.order),
            Action::CompareExchange | Action::CompareExchangeWeak { .. } | Action::TryLock(_) => {
                Access::Cas { success, failure }
            }
            Action::Lock(_) | Action::Unlock(_) => Access::Lock(self.order),
            Action::With | Action::WithMut => {
                Access::Plain { writes: self.action == Action::WithMut }
            }
            _ => Access::Rmw(self.order),
        }
    }

    #[inline]
    pub(super) fn features(&self) -> Features {
        let own = match self.format {
            Format::Pointer => Features::POINTERS,
            Format::Cell => Features::CELLS,
            Format::Lock { guards_data } => Features::OTHER_STATE.only_if(guards_data),
            // Any integer that is wide enough may be an address, shifted or tagged.
            _ => Features::WIDE_VALUES.only_if(self.operand >> (usize::BITS / 2) != 0),
        };
        let is_weak = matches!(self.action, Action::CompareExchangeWeak { .. });
        own | Features::SYNC
            | Features::WEAK_ORDERINGS.only_if(self.access().is_weak())
            | Features::WEAK_EXCHANGES.only_if(is_weak)
    }
}

/// Reads like the call in the source.
impl fmt::Debug for WordOp {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { action, format, order, failure, .. } = *self;
        let (operand, expected) = (format.text(self.operand), format.text(self.expected));
        let exchange = format!("({expected}, {operand}, {order:?}, {failure:?})");
        match action {
            Action::Load => write!(f, "Load({order:?})"),
            Action::CompareExchange => write!(f, "CompareExchange{exchange}"),
            Action::CompareExchangeWeak { .. } => write!(f, "CompareExchangeWeak{exchange}"),
            Action::Lock(Hold::Exclusive) => f.write_str("Lock"),
            Action::Lock(Hold::Shared) => f.write_str("Read"),
            Action::TryLock(Hold::Exclusive) => f.write_str("TryLock"),
            Action::TryLock(Hold::Shared) => f.write_str("TryRead"),
            Action::Unlock(_) => f.write_str("Unlock"),
            Action::Wait => f.write_str("Wait"),
            Action::With | Action::WithMut => write!(f, "{action:?}"),
            _ => write!(f, "{action:?}({operand}, {order:?})"),
        }
    }
}

/// A word as a specification, for the engines that treat every object alike.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Word(pub(crate) u128);

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct WordReply {
    pub(crate) found: Found,
    action: Action,
    format: Format,
}

impl WordReply {
    /// What a call cannot see is left out, since it must not tell local states apart.
    pub(crate) fn new(op: &WordOp, Found { value, wrote }: Found) -> Self {
        let value = match (op.action, op.format) {
            (Action::Store, _) => 0,
            (Action::Lock(Hold::Exclusive), Format::StdLock) => (value & StdLock::HOLDERS).min(1),
            (_, Format::StdLock) => 0,
            (Action::Lock(Hold::Exclusive), _) => {
                value & LockWord::POISON | u128::from(value & LockWord::HOLDERS != 0)
            }
            (_, Format::Lock { .. }) => value & LockWord::POISON,
            _ => value,
        };
        Self { found: Found { value, wrote }, action: op.action, format: op.format }
    }
}

impl Sequential for Word {
    type Op = WordOp;
    type Ret = WordReply;

    fn apply(&mut self, op: WordOp) -> WordReply {
        let written = op.written(self.0).filter(|_| !op.may_fail() || choose(2) == 0);
        if written.is_none() && op.waits_on(self.0) {
            block();
        }
        let found = Found { value: self.0, wrote: written.is_some() };
        self.0 = written.unwrap_or(self.0);
        WordReply::new(&op, found)
    }
}

impl fmt::Debug for WordReply {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        use Action::*;
        let value = self.format.text(self.found.value);
        match self.action {
            Lock(_) if self.found.value & LockWord::HOLDERS != 0 => f.write_str("queued"),
            Store | Lock(_) | Unlock(_) | With | WithMut => f.write_str("()"),
            TryLock(_) => self.found.wrote.fmt(f),
            CompareExchange | CompareExchangeWeak { .. } if self.found.wrote => {
                write!(f, "Ok({value})")
            }
            CompareExchange | CompareExchangeWeak { .. } => write!(f, "Err({value})"),
            _ => f.write_str(&value),
        }
    }
}
