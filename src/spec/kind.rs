//! The kinds of shared object.

use std::{any::type_name, fmt};

use super::Sequential;

/// What the chapter says of a kind's consensus number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Power {
    /// Exactly `number`, by the cited result.
    Finite {
        number: usize,
        source: &'static str,
    },
    Infinite,
    /// It depends on the object's parameters or definition.
    Varies,
}

const fn finite(number: usize, source: &'static str) -> Power {
    Power::Finite { number, source }
}

macro_rules! kinds {
    ($($(#[$doc:meta])* $variant:ident = $name:literal, $power:expr;)*) => {
        /// A kind of shared object, as [`Resources`](super::Resources) counts them.
        #[non_exhaustive]
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub enum Kind {
            $($(#[$doc])* $variant,)*
            /// A [`Shared`](crate::Shared) object; see [`Kind::of`].
            #[non_exhaustive]
            Custom(&'static str),
        }

        impl Kind {
            /// Every kind that is not [`Custom`](Kind::Custom).
            pub const BUILT_IN: &'static [Self] = &[$(Self::$variant),*];

            /// The name used in reports and files: the primitive's, or the specification's path.
            pub const fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                    Self::Custom(name) => name,
                }
            }

            const fn power(self) -> Power {
                match self {
                    $(Self::$variant => $power,)*
                    Self::Custom(_) => Power::Varies,
                }
            }
        }
    };
}

kinds! {
    /// [`Register`](crate::Register).
    Register = "Register", finite(1, "Theorem 5.2.1");
    /// [`CasRegister`](crate::CasRegister).
    CasRegister = "CasRegister", Power::Infinite;
    /// [`SwapRegister`](crate::SwapRegister).
    SwapRegister = "SwapRegister", finite(2, "Theorem 5.7.3");
    /// [`TestAndSet`](crate::TestAndSet).
    TestAndSet = "TestAndSet", finite(2, "Theorem 5.7.3");
    /// [`FetchAdd`](crate::FetchAdd).
    FetchAdd = "FetchAdd", finite(2, "Theorem 5.7.3");
    /// [`StickyBit`](crate::StickyBit).
    StickyBit = "StickyBit", Power::Infinite;
    /// [`Queue`](crate::Queue).
    Queue = "Queue", finite(2, "Theorem 5.4.3");
    /// [`PeekQueue`](crate::PeekQueue).
    PeekQueue = "PeekQueue", Power::Infinite;
    /// [`Stack`](crate::Stack).
    Stack = "Stack", finite(2, "Exercise 5.7");
    /// [`Assignment`](crate::Assignment).
    Assignment = "Assignment", Power::Varies;
    /// [`TrinaryRegister`](crate::TrinaryRegister).
    TrinaryRegister = "TrinaryRegister", Power::Infinite;
    /// [`TeamObject`](crate::TeamObject).
    TeamObject = "TeamObject", Power::Infinite;
    /// [`CasOnlyRegister`](crate::CasOnlyRegister).
    CasOnlyRegister = "CasOnlyRegister", Power::Infinite;
    /// [`LlScRegister`](crate::LlScRegister).
    LlScRegister = "LlScRegister", Power::Infinite;
    /// [`PriorityQueue`](crate::PriorityQueue).
    PriorityQueue = "PriorityQueue", finite(2, "§5.4");
    /// [`Set`](crate::Set).
    Set = "Set", finite(2, "§5.4");
    /// [`Deque`](crate::Deque).
    Deque = "Deque", finite(2, "§5.4");
    /// [`MemorySwap`](crate::MemorySwap).
    MemorySwap = "MemorySwap", Power::Infinite;
    /// [`MemoryMove`](crate::MemoryMove).
    MemoryMove = "MemoryMove", Power::Infinite;
    /// [`ConsensusObject`](crate::ConsensusObject).
    ConsensusObject = "ConsensusObject", Power::Infinite;
    /// [`BinaryConsensus`](crate::BinaryConsensus).
    BinaryConsensus = "BinaryConsensus", Power::Infinite;
    /// [`PairRegisters`](crate::PairRegisters).
    PairRegisters = "PairRegisters", Power::Varies;
    /// [`A2Cas`](crate::A2Cas).
    A2Cas = "A2Cas", Power::Infinite;
    /// [`OrderedBroadcast`](crate::OrderedBroadcast).
    OrderedBroadcast = "OrderedBroadcast", Power::Infinite;
    /// [`BoundedCas`](crate::BoundedCas).
    BoundedCas = "BoundedCas", Power::Varies;
    /// An atomic of [`sync`](crate::sync).
    Atomic = "Atomic", Power::Infinite;
    /// [`sync::Mutex`](crate::sync::Mutex).
    Mutex = "Mutex", Power::Varies;
}

impl Kind {
    /// The kind of a [`Shared<S>`](crate::Shared), which never passes for a built-in one.
    pub fn of<S: Sequential>() -> Self {
        Self::Custom(type_name::<S>())
    }

    /// Whether it is one of std's look-alikes in [`sync`](crate::sync).
    pub(crate) const fn is_from_sync(self) -> bool {
        matches!(self, Self::Atomic | Self::Mutex)
    }

    /// The power of objects whose parameter is at most `capacity`.
    pub(crate) const fn power_with(self, capacity: Option<usize>) -> Power {
        match (self, capacity) {
            (Self::Assignment, Some(m @ 2..)) => {
                finite(m.saturating_mul(2) - 2, "2m - 2 for m fields at once, Herlihy 1991")
            }
            (Self::BoundedCas, Some(n @ 2..)) => finite(n, "n for n calls, Exercise 5.24"),
            _ => self.power(),
        }
    }

    /// The built-in kind with this [`name`](Self::name).
    pub fn from_name(name: &str) -> Option<Self> {
        Self::BUILT_IN.iter().copied().find(|kind| kind.name() == name)
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let bare = self.name().split('<').next().unwrap_or_default();
        f.pad(bare.rsplit("::").next().unwrap_or_default())
    }
}
